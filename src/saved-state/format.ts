// The text of the state files. Each has one line with the whole content, then one for each change since.
// docs/architecture.md describes the fields.
import { HASH_BYTES } from '../common/hash.js';
import { firstFreeId, isCount, lastOf } from '../common/ids.js';
import { LIMITS } from '../limits.js';
import { ACKNOWLEDGED, emptyTable, type MessageTable } from '../state-machine/known-messages.js';
import {
  apply,
  type Change,
  emptyMemory,
  ID_LISTS,
  LISTS,
  listsOf,
  type Memory,
  type MemorySummary,
} from '../state-machine/memory.js';

/** Readers of version 3 pass over bits and fields that they do not know, so adding one needs no new version. */
const FORMAT_VERSION = 3;
/** In a record's first byte: a key follows the id or, in the table, a time of leaving follows the key. */
const HAS_SECOND_NUMBER = 16;
/** The bits of a mailbox record's first byte: the lists that hold the id. */
const BITS = {
  known: 1,
  unacknowledged: 2,
  arrivals: 4,
  owed: 8,
  keys: HAS_SECOND_NUMBER,
  muted: 32,
  important: 64,
};
const LONGEST_RECORD = 1 + 2 * HASH_BYTES;

export class NewerFormatError extends Error {}

type Fields = Record<string, unknown>;

const damaged = () => new Error('unexpected content');

/** A record is a byte of bits and a 48-bit number. A second number may follow. */
class RecordWriter {
  readonly #bytes: Buffer;
  #end = 0;

  constructor(mostRecords: number) {
    this.#bytes = Buffer.allocUnsafe(mostRecords * LONGEST_RECORD);
  }

  add(bits: number, first: number, second: number | undefined): void {
    this.#bytes[this.#end] = bits;
    this.#end = this.#bytes.writeUIntBE(first % 256 ** HASH_BYTES, this.#end + 1, HASH_BYTES);
    if (second !== undefined) this.#end = this.#bytes.writeUIntBE(second, this.#end, HASH_BYTES);
  }

  toString(): string {
    return this.#bytes.toString('base64', 0, this.#end);
  }
}

function readBase64(value: unknown = ''): Buffer {
  if (typeof value !== 'string' || /[^\w+/=]/.test(value)) throw damaged();
  return Buffer.from(value, 'base64');
}

function forEachRecord(packed: unknown, visit: (bits: number, first: number, second?: number) => void): void {
  const bytes = readBase64(packed);
  const numberAt = (at: number) => bytes.readUIntBE(at, HASH_BYTES);
  for (let at = 0; at < bytes.length;) {
    const bits = bytes.readUInt8(at);
    const hasSecond = bits & HAS_SECOND_NUMBER;
    visit(bits, numberAt(at + 1), hasSecond ? numberAt(at + 1 + HASH_BYTES) : undefined);
    at += hasSecond ? LONGEST_RECORD : 1 + HASH_BYTES;
  }
}

/** Throws if the text is damaged, and a NewerFormatError if a later release wrote it. */
function readLines(text: string): { version: number; first: Fields; changes: Fields[] } {
  const [firstLine = '', ...rest] = text.split('\n');
  const first = JSON.parse(firstLine) as Fields;
  const { version } = first;
  if (!isCount(version) || version === 0) throw damaged();
  if (version > FORMAT_VERSION) throw new NewerFormatError();
  // What follows the last newline is nothing, or a line that a kill has cut short.
  return { version, first, changes: rest.slice(0, -1).map((line) => JSON.parse(line) as Fields) };
}

export function isFromNewerRelease(text: string): boolean {
  try {
    readLines(text);
    return false;
  } catch (error) {
    return error instanceof NewerFormatError;
  }
}

// A mailbox's memory

function packMemory(memory: Memory): string {
  const records = new RecordWriter(memory.known.size);
  const lists = LISTS.filter((name) => name !== 'known' && memory[name].size > 0);
  for (const id of memory.known) {
    let bits = BITS.known;
    for (const name of lists) if (memory[name].has(id)) bits |= BITS[name];
    records.add(bits, id, bits & BITS.keys ? memory.keys.get(id) : undefined);
  }
  return records.toString();
}

function unpackMemory(memory: Memory, packed: unknown): void {
  const lists = ID_LISTS.map((name) => ({ bit: BITS[name], ids: memory[name] }));
  forEachRecord(packed, (bits, id, key) => {
    for (const { bit, ids } of lists) if (bits & bit) ids.add(id);
    if (key !== undefined) memory.keys.set(id, key);
  });
}

/** Version 1 has bare ids, the latest last. It does not say which made the mailbox New, so all unread ones do. */
function unpackVersion1(memory: Memory, fields: Fields): void {
  for (const [name, packed] of [
    ['known', fields.ids],
    ['unacknowledged', fields.unacknowledged],
  ] as const) {
    const bytes = readBase64(packed);
    for (let at = 0; at < bytes.length; at += HASH_BYTES)
      memory[name].add(firstFreeId(bytes.readUIntBE(at, HASH_BYTES), memory[name]));
  }
  const { summary, known, unacknowledged } = memory;
  summary.hasRung = summary.state === 'new' && summary.unannounced === 0;
  summary.isFlagless = summary.kind === 'flagless';
  if (known.size === 0) return;
  const arrivals = summary.state === 'new' ? [...(summary.isFlagless ? unacknowledged : known)] : [];
  const owed = lastOf(known, summary.unannounced);
  apply(memory, { summary: { kind: 'messages' }, added: { arrivals, owed } });
}

export function encodeMemory(memory: Memory): string {
  // Without ids, the first check after a restart goes by counts.
  const withoutIds = { kind: undefined, hasFormerIds: undefined };
  const lists = memory.known.size <= LIMITS.savedIds ? { records: packMemory(memory) } : withoutIds;
  return `${JSON.stringify({ version: FORMAT_VERSION, ...memory.summary, ...lists })}\n`;
}

/** `summary` is the one that the change led to. */
export function encodeChange(change: Change, summary: MemorySummary): string {
  const withoutEmpty = (_key: string, value: unknown) =>
    Array.isArray(value) && !value.length ? undefined : value;
  return `${JSON.stringify({ ...change, summary }, withoutEmpty)}\n`;
}

const optional = (type: string) => (value: unknown) => value === undefined || typeof value === type;
const SUMMARY_FIELDS: Record<keyof MemorySummary, (value: unknown) => boolean> = {
  state: (value) => value === 'empty' || value === 'old' || value === 'new',
  unread: (value) => value === null || isCount(value),
  total: (value) => value === null || isCount(value),
  arrived: (value) => value === undefined || isCount(value),
  unannounced: isCount,
  hasRung: optional('boolean'),
  kind: optional('string'),
  isFlagless: optional('boolean'),
  hasFormerIds: optional('boolean'),
  judgedBy: optional('number'),
  series: optional('string'),
  mark: optional('number'),
  markKey: optional('number'),
  inodes: optional('string'),
  validator: optional('string'),
};

function readSummary(fields: Fields): MemorySummary {
  const entries = Object.entries(SUMMARY_FIELDS).map(([name, isValid]) => {
    if (!isValid(fields[name])) throw damaged();
    return [name, fields[name]];
  });
  // Versions 1 and 2 do not say how many messages are new.
  const arrived = fields.arrived ?? (fields.state === 'new' ? (fields.unread ?? 1) : 0);
  return { ...Object.fromEntries(entries), arrived } as MemorySummary;
}

function readChange({ fingerprints, ...fields }: Fields): Change {
  // Version 2 had fingerprints where version 3 has keys.
  const change = { keys: fingerprints, ...fields } as Change;
  if (!listsOf(change).flat(2).every(isCount) || change.cleared?.some((name) => !LISTS.includes(name)))
    throw damaged();
  return { ...change, summary: readSummary(change.summary ?? {}) };
}

export function decodeMemory(text: string): Memory {
  const { version, first, changes } = readLines(text);
  const memory = emptyMemory(readSummary(first));
  if (version === 1) unpackVersion1(memory, first);
  else unpackMemory(memory, first.records);
  for (const fields of changes) apply(memory, readChange(fields));
  if (version < FORMAT_VERSION && memory.summary.kind === 'messages')
    apply(memory, { summary: { hasFormerIds: true } });
  return memory;
}

// The table of known messages

/** One line with the rows of these keys. A row with the stage 0 is of a message that has been forgotten. */
export function encodeTableRows({ stages, leftAt, checkedAt }: MessageTable, keys: number[]): string {
  const records = new RecordWriter(keys.length);
  for (const key of keys) {
    const time = leftAt.get(key);
    records.add((stages.get(key) ?? 0) | (time === undefined ? 0 : HAS_SECOND_NUMBER), key, time);
  }
  return `${JSON.stringify({ version: FORMAT_VERSION, checkedAt, records: records.toString() })}\n`;
}

export const encodeTable = (table: MessageTable) =>
  encodeTableRows(table, lastOf(table.stages.keys(), LIMITS.savedIds));

export function decodeTable(text: string): MessageTable {
  const { first, changes } = readLines(text);
  const table = emptyTable();
  for (const { checkedAt, records } of [first, ...changes]) {
    if (!isCount(checkedAt)) throw damaged();
    table.checkedAt = checkedAt;
    forEachRecord(records, (bits, key, time) => {
      const stage = bits & ~HAS_SECOND_NUMBER;
      if (stage > ACKNOWLEDGED) throw damaged();
      if (stage === 0) table.stages.delete(key);
      else table.stages.set(key, stage);
      if (time !== undefined) table.leftAt.set(key, time);
      else if (table.leftAt.size > 0) table.leftAt.delete(key);
    });
  }
  return table;
}
