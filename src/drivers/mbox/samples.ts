import type { FileHandle } from 'node:fs/promises';
import { readAt } from '../../common/files.js';

const SAMPLE_BYTES = 2048;
const SAMPLED_UNREAD_HEADERS = 2;

/** By offset, bytes that an append leaves alone, and a rewrite or a change of flags most likely does not. */
export type Samples = Map<number, Buffer>;

/** `known` are samples that have just been found unchanged. */
export async function takeSamples(
  file: FileHandle,
  size: number,
  unreadOffsets: number[],
  known?: Samples,
): Promise<Samples> {
  const offsets = [0, Math.max(0, size - SAMPLE_BYTES), ...unreadOffsets.slice(-SAMPLED_UNREAD_HEADERS)];
  const take = async (offset: number) =>
    [
      offset,
      known?.get(offset) ?? (await readAt(file, offset, Math.min(SAMPLE_BYTES, size - offset))),
    ] as const;
  return new Map(await Promise.all(offsets.map(take)));
}

export async function samplesHold(file: FileHandle, samples: Samples): Promise<boolean> {
  const checks = Array.from(samples, async ([offset, bytes]) =>
    bytes.equals(await readAt(file, offset, bytes.length)),
  );
  return (await Promise.all(checks)).every(Boolean);
}
