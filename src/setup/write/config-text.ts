// Edits the text of a configuration, and keeps every byte that the edit does not concern.
import { parsePlist, type Plist } from '../../config/plist.js';
import { SECRET_KEYS } from '../../drivers/remote/server.js';
import { encodingOf } from '../../system/text-files.js';
import {
  type Additions,
  formatAdditions,
  formatConfiguration,
  formatEntry,
  formatValue,
  octalEscapes,
} from './entry.js';
import type { SecretOption } from '../discover/mail-server.js';

interface Encoding {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Replaces the characters that the encoding lacks. */
  escape?(text: string): string;
}

/** Unlike decodeText, these keep byte-order marks and line ends, so that encoding gives the same bytes. */
const ENCODINGS: Record<ReturnType<typeof encodingOf>, Encoding> = {
  'utf-8': { decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) },
  'windows-1252': {
    decode: (bytes) => bytes.toString('latin1'),
    encode: (text) => Buffer.from(text, 'latin1'),
    escape: (text) => text.replace(/\P{ASCII}+/gu, octalEscapes),
  },
  'utf-16le': {
    decode: (bytes) => bytes.toString('utf16le'),
    encode: (text) => Buffer.from(text, 'utf16le'),
  },
  'utf-16be': {
    decode: (bytes) => Buffer.from(bytes).swap16().toString('utf16le'),
    encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  },
};

function tryToParse(text: string): Plist | undefined {
  try {
    return parsePlist(text.replaceAll('\r', '\n'));
  } catch {
    return undefined;
  }
}

function read(bytes: Buffer) {
  const encoding = ENCODINGS[encodingOf(bytes)];
  const text = encoding.decode(bytes);
  const root = encoding.encode(text).equals(bytes) ? tryToParse(text) : undefined;
  if (root?.kind !== 'dictionary')
    throw new Error('its text cannot be edited without changing other parts; save it as UTF-8');
  return { encoding, text, root };
}

/** The top-level keys, in lower case. */
export function keysOf(bytes: Buffer | undefined): string[] {
  return bytes ? read(bytes).root.entries.map(({ key }) => key.toLowerCase()) : [];
}

function valueOf(dictionary: Plist | undefined, key: string): Plist | undefined {
  if (dictionary?.kind !== 'dictionary') return undefined;
  return dictionary.entries.findLast((entry) => entry.key.toLowerCase() === key.toLowerCase())?.value;
}

/** The `Options` of each entry in `Mailboxes`, in their order. */
export function optionsOfEntries(bytes: Buffer): (Plist | undefined)[] {
  const list = valueOf(read(bytes).root, 'Mailboxes');
  return list?.kind === 'array' ? list.items.map((entry) => valueOf(entry, 'Options')) : [];
}

/**
 * The offset just after a dictionary or a list. The parser records only where a value starts, and a bracket may
 * stand in a string or a comment, so each closing bracket is tried until the text up to it parses.
 */
function endOf(text: string, { offset, kind }: Plist): number {
  const bracket = kind === 'array' ? ')' : '}';
  let end = offset;
  do end = text.indexOf(bracket, end) + 1;
  while (end > 0 && !tryToParse(text.slice(offset, end)));
  return end;
}

/** The offset just after a string: the end of the shortest text that parses to the same string. */
function endOfString(text: string, string: Plist & { kind: 'string' }): number {
  for (let end = string.offset + 1; end < text.length; end++) {
    const parsed = tryToParse(text.slice(string.offset, end));
    if (parsed?.kind === 'string' && parsed.text === string.text) return end;
  }
  throw new Error('the end of its password cannot be found');
}

/** Puts `text` at `start`, in place of what stands from there to `end`. */
interface Edit {
  start: number;
  end?: number;
  text: string;
}

/** `edits` are in the order of the file. */
function applyEdits(text: string, encoding: Encoding, edits: Edit[]): Buffer {
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  let result = text;
  for (const { start, end = start, text: added } of edits.toReversed()) {
    const fitted = (encoding.escape?.(added) ?? added).replaceAll('\n', lineEnd);
    result = result.slice(0, start) + fitted + result.slice(end);
  }
  return encoding.encode(result);
}

function appendToList(text: string, list: Plist & { kind: 'array' }, items: string): Edit[] {
  const bracket = endOf(text, list) - 1;
  const before = text.slice(0, bracket).trimEnd();
  const isBracketOnOwnLine = /[\r\n]/.test(text.slice(before.length, bracket));
  const addition = { start: before.length, text: isBracketOnOwnLine ? items : `${items}\n  ` };
  const last = list.items.at(-1);
  // If a further item, "{}", does not parse at the end of the list, the last item has no comma after it.
  const lacksComma = last && !tryToParse(`${text.slice(list.offset, bracket)}{})`);
  return lacksComma ? [{ start: endOf(text, last), text: ',' }, addition] : [addition];
}

export function withAdditions(bytes: Buffer | undefined, { keys, entries }: Additions): Buffer {
  if (!bytes) return Buffer.from(formatConfiguration({ keys, entries }));
  const { encoding, text, root } = read(bytes);
  const list = valueOf(root, 'Mailboxes');
  const edits: Edit[] = [];
  if (text[root.offset] !== '{') {
    // The file has nothing but comments.
    edits.push({ start: text.length, text: `\n${formatConfiguration({ keys, entries })}` });
  } else if (list?.kind === 'array') {
    edits.push({ start: root.offset + 1, text: formatAdditions({ keys, entries: [] }) });
    if (entries.length > 0) edits.push(...appendToList(text, list, entries.map(formatEntry).join(',')));
  } else edits.push({ start: root.offset + 1, text: formatAdditions({ keys, entries }) });
  return applyEdits(text, encoding, edits);
}

const isSecretKey = ({ key }: { key: string }) =>
  SECRET_KEYS.some((each) => each.toLowerCase() === key.toLowerCase());

function replaceSecret(text: string, options: Plist, secret: SecretOption): Edit[] {
  const written = `${secret.key} = ${formatValue(secret.value)}`;
  const old = options.kind === 'dictionary' ? options.entries.filter(isSecretKey) : [];
  if (old.length === 0) return [{ start: options.offset + 1, text: ` ${written};` }];
  return old.flatMap(({ key, offset, value }) => {
    if (value.kind !== 'string') return [];
    const end = endOfString(text, value);
    const keepsKey = key.toLowerCase() === secret.key.toLowerCase();
    return keepsKey
      ? { start: value.offset, end, text: formatValue(secret.value) }
      : { start: offset, end, text: written };
  });
}

/** Replaces the secret of the entries at these indexes of `Mailboxes`. */
export function withSecret(bytes: Buffer, entryIndexes: number[], secret: SecretOption): Buffer {
  const { encoding, text } = read(bytes);
  const edits = optionsOfEntries(bytes).flatMap((options, index) =>
    options && entryIndexes.includes(index) ? replaceSecret(text, options, secret) : [],
  );
  return applyEdits(text, encoding, edits);
}
