// New entries and keys, and their text in the configuration's syntax.
import { homedir } from 'node:os';

/** Keys and their values, in the order in which they are written. An undefined value is left out. */
export interface Keys {
  [key: string]: string | string[] | Keys | undefined;
}

/** One item of `Mailboxes`. */
export interface NewEntry extends Keys {
  Name: string;
  Type: string;
  Exclude?: string[];
  Options: Keys;
}

/** What is to go into the configuration. */
export interface Additions {
  keys: Keys;
  entries: NewEntry[];
}

export const octalEscapes = (text: string) =>
  Array.from(Buffer.from(text), (byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');

/** Quotes a value in a way that Window Maker's own tools can read too. */
export function quote(text: string): string {
  if (/^[a-z\d][\w.]*$/i.test(text)) return text;
  return `"${text.replace(/["\\]/g, '\\$&').replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, octalEscapes)}"`;
}

export function formatValue(value: string | string[] | Keys): string {
  if (typeof value === 'string') return quote(value);
  return Array.isArray(value) ? `(${value.map(quote).join(', ')})` : `{ ${formatKeys(value).join(' ')} }`;
}

export function formatKeys(keys: Keys): string[] {
  return Object.entries(keys).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} = ${formatValue(value)};`,
  );
}

const indented = (lines: string[]) => lines.map((line) => `  ${line}`);

/** The entry's text for the list, with a line end before it. A short entry takes one line. */
export function formatEntry({ Options, ...keys }: NewEntry): string {
  const options = formatKeys(Options);
  const optionLines =
    options.length > 1
      ? ['Options = {', ...indented(options), '};']
      : options.map((option) => `Options = { ${option} };`);
  const body = [...formatKeys(keys), ...optionLines];
  const lines = body.length <= 3 ? [`{ ${body.join(' ')} }`] : ['{', ...indented(body), '}'];
  return lines.map((line) => `\n    ${line}`).join('');
}

/** The top-level keys, each with a line end before it. */
export function formatAdditions({ keys, entries }: Additions): string {
  const list = entries.length > 0 ? [`Mailboxes = (${entries.map(formatEntry).join(',')}\n  );`] : [];
  return [...formatKeys(keys), ...list].map((line) => `\n  ${line}`).join('');
}

export const formatConfiguration = (additions: Additions) => `{${formatAdditions(additions)}\n}\n`;

/** Writes the home directory at the start of a path as "~". */
export function withTilde(path: string): string {
  const home = homedir().replace(/\/$/, '');
  return path.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}

/** `name`, with a number after it if it is taken. */
export function freeName(name: string, taken: string[]): string {
  let free = name;
  for (let number = 2; taken.includes(free); number++) free = `${name} ${number}`;
  return free;
}
