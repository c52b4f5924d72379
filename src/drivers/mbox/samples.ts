// Tells an append to an mbox from a rewrite, without reading the whole file.
import { readSync } from 'node:fs';
import { crc32 } from '../../common/hash.js';

const SAMPLE_BYTES = 2048;

/** A checksum of bytes that an append leaves alone, and a rewrite or a change of flags most likely does not. */
export interface Samples {
  /** The file's size when they were taken. */
  size: number;
  offsets: number[];
  sum: number;
}

function sumAt(fd: number, size: number, offsets: number[]): number {
  const bytes = Buffer.allocUnsafe(SAMPLE_BYTES);
  let sum = 0;
  for (const offset of offsets.filter((each) => each < size)) {
    const length = readSync(fd, bytes, 0, Math.min(SAMPLE_BYTES, size - offset), offset);
    sum = crc32(bytes.subarray(0, length), sum);
  }
  return sum;
}

/** Samples the start, the end and `offsets`. */
export function takeSamples(fd: number, size: number, offsets: number[]): Samples {
  const all = [0, Math.max(0, size - SAMPLE_BYTES), ...offsets];
  return { size, offsets: all, sum: sumAt(fd, size, all) };
}

export const samplesMatch = (fd: number, { size, offsets, sum }: Samples) => sumAt(fd, size, offsets) === sum;
