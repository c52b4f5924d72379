// Adds to a configuration and keeps each byte that it had.
import { parsePlist, type Plist } from '../config/plist.js';
import { type Additions, formatAdditions, formatConfiguration, formatEntry, octalEscapes } from './entry.js';

interface Encoding {
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** Makes new text fit it. */
  escape?(text: string): string;
}

const evenCopy = (bytes: Buffer) => Buffer.from(bytes.subarray(0, bytes.length & ~1));

/** Unlike decodeText, these keep byte-order marks and line ends, so that they can be undone. */
const ENCODINGS: Encoding[] = [
  { decode: (bytes) => bytes.toString(), encode: (text) => Buffer.from(text) },
  {
    decode: (bytes) => bytes.toString('latin1'),
    encode: (text) => Buffer.from(text, 'latin1'),
    escape: (text) => text.replace(/\P{ASCII}+/gu, octalEscapes),
  },
  { decode: (bytes) => bytes.toString('utf16le'), encode: (text) => Buffer.from(text, 'utf16le') },
  {
    decode: (bytes) => evenCopy(bytes).swap16().toString('utf16le'),
    encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  },
];

function tryToParse(text: string): Plist | undefined {
  try {
    return parsePlist(text.replaceAll('\r', '\n'));
  } catch {
    return undefined;
  }
}

function read(bytes: Buffer) {
  for (const encoding of ENCODINGS) {
    const text = encoding.decode(bytes);
    const root = encoding.encode(text).equals(bytes) ? tryToParse(text) : undefined;
    if (root?.kind === 'dictionary') return { encoding, text, root };
  }
  throw new Error('its text cannot be added to without changing it');
}

/** The top-level keys, in lower case. */
export function keysOf(bytes: Buffer | undefined): string[] {
  return bytes ? read(bytes).root.entries.map(({ key }) => key.toLowerCase()) : [];
}

/** Where a dictionary or a list ends: after the first bracket that completes it. */
function endOf(text: string, { offset, kind }: Plist): number {
  const bracket = kind === 'array' ? ')' : '}';
  let end = offset;
  do end = text.indexOf(bracket, end) + 1;
  while (end > 0 && !tryToParse(text.slice(offset, end)));
  return end;
}

type Insertion = [offset: number, text: string];

function appendToList(text: string, list: Plist & { kind: 'array' }, items: string): Insertion[] {
  const bracket = endOf(text, list) - 1;
  const before = text.slice(0, bracket).trimEnd();
  const isBracketOnOwnLine = /[\r\n]/.test(text.slice(before.length, bracket));
  const insertions: Insertion[] = [[before.length, isBracketOnOwnLine ? items : `${items}\n  `]];
  const last = list.items.at(-1);
  const lacksComma = last && !tryToParse(`${text.slice(list.offset, bracket)}{})`);
  return lacksComma ? [[endOf(text, last), ','], ...insertions] : insertions;
}

export function withAdditions(bytes: Buffer | undefined, { keys, entries }: Additions): Buffer {
  if (!bytes) return Buffer.from(formatConfiguration({ keys, entries }));
  const { encoding, text, root } = read(bytes);
  const list = root.entries.findLast(({ key }) => key.toLowerCase() === 'mailboxes')?.value;
  const insertions: Insertion[] = [];
  if (text[root.offset] !== '{') {
    // The file has nothing but comments.
    insertions.push([text.length, `\n${formatConfiguration({ keys, entries })}`]);
  } else if (list?.kind === 'array') {
    insertions.push([root.offset + 1, formatAdditions({ keys, entries: [] })]);
    if (entries.length > 0) insertions.push(...appendToList(text, list, entries.map(formatEntry).join(',')));
  } else insertions.push([root.offset + 1, formatAdditions({ keys, entries })]);

  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  let result = text;
  for (const [offset, added] of insertions.reverse()) {
    const fitted = (encoding.escape?.(added) ?? added).replaceAll('\n', lineEnd);
    result = result.slice(0, offset) + fitted + result.slice(offset);
  }
  return encoding.encode(result);
}
