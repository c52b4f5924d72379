export const HASH_BYTES = 6;

/**
 * A fast 48-bit digest, never zero. Messages are remembered by these numbers
 * because 100,000 names would cost over ten times the memory.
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

type Crc32 = (data: string | Buffer, before: number) => number;

/** Up to this release, Node's internal function is known to take the same arguments as `zlib.crc32`. */
const LATEST_TRIED_NODE = 24;

/**
 * node:zlib loads all of Node's streams, which adds a tenth to the time of `--once`. Its `crc32` only wraps a native
 * function, so that is called directly where this is known to be safe.
 */
function loadCrc32(): Crc32 {
  try {
    const internals = process as unknown as { binding(name: 'zlib'): { crc32: Crc32 } };
    if (parseInt(process.versions.node) <= LATEST_TRIED_NODE) return internals.binding('zlib').crc32;
  } catch {
    // Node's permission model forbids `process.binding`.
  }
  return process.getBuiltinModule('node:zlib').crc32;
}

let loadedCrc32: Crc32 | undefined;

/** `before` must be an unsigned 32-bit number, such as an earlier result. */
export function crc32(data: string | Buffer, before = 0): number {
  if (data.length === 0) return before;
  return (loadedCrc32 ??= loadCrc32())(data, before);
}
