// A file of saved state: one line with the whole memory, then one for each change since. See docs/architecture.md.
import { HASH_BYTES } from '../common/hash.js';
import { LIMITS } from '../limits.js';
import { apply, type Change, emptyMemory, LISTS, listsOf, type Memory, type Summary } from './memory.js';

const FORMAT_VERSION = 2;
/** In a record's first byte, after a bit for each list. */
const HAS_FINGERPRINT = 1 << LISTS.length;

export class NewerFormatError extends Error {}

function packRecords(memory: Memory): string {
  const bytes = Buffer.allocUnsafe(memory.known.size * (1 + 2 * HASH_BYTES));
  const lists = LISTS.map((name) => memory[name]);
  let at = 0;
  for (const id of memory.known) {
    const fingerprint = memory.known.get(id) ?? 0;
    let bits = fingerprint ? HAS_FINGERPRINT | 1 : 1;
    for (let index = 1; index < lists.length; index++) if (lists[index]?.has(id)) bits |= 1 << index;
    bytes[at] = bits;
    at = bytes.writeUIntBE(id % 256 ** HASH_BYTES, at + 1, HASH_BYTES);
    if (fingerprint) at = bytes.writeUIntBE(fingerprint, at, HASH_BYTES);
  }
  return bytes.toString('base64', 0, at);
}

function unpackRecords(memory: Memory, packed: string): void {
  const bytes = Buffer.from(packed, 'base64');
  // Several times as fast as readUIntBE, and this is most of a start's own work.
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const digestAt = (at: number) => view.getUint16(at) * 2 ** 32 + view.getUint32(at + 2);
  const ids: number[] = [];
  const bits: number[] = [];
  const fingerprints: number[] = [];
  let anyBits = 0;
  for (let at = 0; at < bytes.length; at += 1 + HASH_BYTES) {
    const own = view.getUint8(at);
    anyBits |= own;
    bits.push(own);
    ids.push(digestAt(at + 1));
    fingerprints.push(own & HAS_FINGERPRINT ? digestAt((at += HASH_BYTES) + 1) : 0);
  }
  memory.known.addAll(ids, anyBits & HAS_FINGERPRINT ? fingerprints : undefined);
  LISTS.forEach((name, bit) => {
    if (bit > 0 && anyBits & (1 << bit))
      memory[name].addAll(ids.filter((_, index) => (bits[index] ?? 0) & (1 << bit)));
  });
}

/** Version 1 has bare ids, the latest last, and says only how many of them are owed an alert. */
function unpackVersion1(memory: Memory, ids: string, unacknowledged: string): void {
  for (const [name, packed] of [
    ['known', ids],
    ['unacknowledged', unacknowledged],
  ] as const) {
    const bytes = Buffer.from(packed, 'base64');
    for (let at = 0; at < bytes.length; at += HASH_BYTES)
      memory[name].set(memory[name].firstFree(bytes.readUIntBE(at, HASH_BYTES)));
  }
  const { summary } = memory;
  for (const id of memory.known.latest(summary.unannounced).reverse()) memory.owed.set(id);
  summary.hasRung = summary.state === 'new' && summary.unannounced === 0;
  summary.isFlagless = summary.kind === 'flagless';
}

export function encodeMemory(memory: Memory): string {
  // Without ids, the first check after a restart goes by counts.
  const lists = memory.known.size <= LIMITS.savedIds ? { records: packRecords(memory) } : { kind: undefined };
  return `${JSON.stringify({ version: FORMAT_VERSION, ...memory.summary, ...lists })}\n`;
}

/** `summary` is the one that the change led to. */
export function encodeChange(change: Change, summary: Summary): string {
  const withoutEmpty = (_key: string, value: unknown) =>
    Array.isArray(value) && !value.length ? undefined : value;
  return `${JSON.stringify({ ...change, summary }, withoutEmpty)}\n`;
}

type Test = (value: unknown) => boolean;
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const optional = (type: string) => (value: unknown) => value === undefined || typeof value === type;
const SUMMARY_FIELDS: Record<keyof Summary, Test> = {
  state: (value) => value === 'empty' || value === 'old' || value === 'new',
  unread: (value) => value === null || isCount(value),
  total: (value) => value === null || isCount(value),
  unannounced: isCount,
  hasRung: optional('boolean'),
  kind: optional('string'),
  isFlagless: optional('boolean'),
  series: optional('string'),
  mark: optional('number'),
};

function readSummary(fields: Record<string, unknown>): Summary {
  const entries = Object.entries(SUMMARY_FIELDS).map(([name, isValid]) => {
    if (!isValid(fields[name])) throw new Error('unexpected content');
    return [name, fields[name]];
  });
  return Object.fromEntries(entries) as Summary;
}

function readPacked(value: unknown = ''): string {
  if (typeof value !== 'string' || /[^\w+/=]/.test(value)) throw new Error('unexpected content');
  return value;
}

function readChange(line: string): Change {
  const change = JSON.parse(line) as Change;
  if (!listsOf(change).flat(2).every(isCount) || change.cleared?.some((name) => !LISTS.includes(name)))
    throw new Error('unexpected content');
  return { ...change, summary: readSummary(change.summary ?? {}) };
}

/** Throws if the text is damaged, and a NewerFormatError if a later release wrote it. */
export function decodeMemory(text: string): Memory {
  const [first = '', ...changes] = text.split('\n');
  const fields = JSON.parse(first) as Record<string, unknown>;
  const { version } = fields;
  if (typeof version === 'number' && version > FORMAT_VERSION) throw new NewerFormatError();
  const memory = emptyMemory(readSummary(fields));
  if (version === 1) unpackVersion1(memory, readPacked(fields.ids), readPacked(fields.unacknowledged));
  else if (version === FORMAT_VERSION) unpackRecords(memory, readPacked(fields.records));
  else throw new Error('unexpected content');
  // What follows the last newline is nothing, or a line that a kill has cut short.
  for (const line of changes.slice(0, -1)) apply(memory, readChange(line));
  return memory;
}
