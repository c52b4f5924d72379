import { HASH_BYTES } from '../common/hash.js';
import { LIMITS } from '../limits.js';
import type { Memory } from './state-machine.js';

const FORMAT_VERSION = 1;

export class NewerFormatError extends Error {}

function packIds(ids: number[] | undefined): string | undefined {
  if (!ids) return undefined;
  const bytes = Buffer.allocUnsafe(ids.length * HASH_BYTES);
  // Several times as fast as writeUIntBE, and this runs at each delivery.
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  ids.forEach((id, index) => {
    view.setUint16(index * HASH_BYTES, id / 2 ** 32);
    view.setUint32(index * HASH_BYTES + 2, id);
  });
  return bytes.toString('base64');
}

function unpackIds(packed: string | undefined): number[] | undefined {
  if (packed === undefined) return undefined;
  const bytes = Buffer.from(packed, 'base64');
  return Array.from({ length: bytes.length / HASH_BYTES }, (_, index) =>
    bytes.readUIntBE(index * HASH_BYTES, HASH_BYTES),
  );
}

export function encodeMemory({ ids, unacknowledged, ...rest }: Memory): string {
  // Without ids, the first check after a restart goes by counts.
  const fits = (ids?.length ?? 0) <= LIMITS.savedIds;
  const lists = fits ? { ids: packIds(ids), unacknowledged: packIds(unacknowledged) } : {};
  return `${JSON.stringify({ version: FORMAT_VERSION, ...rest, ...lists })}\n`;
}

const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
const isPacked = (value: unknown) =>
  typeof value === 'string' && value.length % 8 === 0 && !/[^\w+/]/.test(value);
const FIELDS: Record<keyof Memory, (value: unknown) => boolean> = {
  state: (value) => value === 'empty' || value === 'old' || value === 'new',
  unread: (value) => value === null || isCount(value),
  total: (value) => value === null || isCount(value),
  unannounced: isCount,
  kind: (value) => value === undefined || typeof value === 'string',
  series: (value) => value === undefined || typeof value === 'string',
  mark: (value) => value === undefined || typeof value === 'number',
  ids: (value) => value === undefined || isPacked(value),
  unacknowledged: (value) => value === undefined || isPacked(value),
};

/** Throws if the text is damaged, and a NewerFormatError if a later release wrote it. */
export function decodeMemory(text: string): Memory {
  const { version, ...fields } = JSON.parse(text) as Record<string, unknown>;
  if (typeof version === 'number' && version > FORMAT_VERSION) throw new NewerFormatError();
  if (
    version !== FORMAT_VERSION ||
    !Object.entries(FIELDS).every(([name, isValid]) => isValid(fields[name]))
  ) {
    throw new Error('unexpected content');
  }
  const saved = fields as Omit<Memory, 'ids' | 'unacknowledged'> & { ids?: string; unacknowledged?: string };
  return { ...saved, ids: unpackIds(saved.ids), unacknowledged: unpackIds(saved.unacknowledged) };
}
