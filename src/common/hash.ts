export const HASH_BYTES = 6;

/**
 * A fast 48-bit digest, never zero. Messages are remembered by these numbers because 100,000 names would cost over
 * ten times the memory. Saved ids and the names of state files depend on the exact values, so a change here needs a
 * migration.
 */
export function hashText(text: string, start = 0, end = text.length): number {
  let low = 0x243f6a88;
  let high = 0x13198a2e;
  for (let index = start; index < end; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x2c9277b5);
    low ^= low >>> 15;
    high = (Math.imul(high ^ code, 0x5f356495) + low) | 0;
  }
  return (high >>> 16) * 2 ** 32 + (low >>> 0) || 1;
}

/** zlib brings Node's streams along, which takes a tenth of a short run, so it is loaded at the first use. */
export const crc32 = (data: string | Uint8Array, start?: number) =>
  process.getBuiltinModule('node:zlib').crc32(data, start);
