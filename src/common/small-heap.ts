// Keeps the memory of a copy that runs for months small.
import { setFlagsFromString } from 'node:v8';

const SETTLE_MS = 3000;
const WORTH_COLLECTING_BYTES = 6 * 1024 * 1024;

let timer: NodeJS.Timeout | undefined;

function usedBytes(): number {
  const { heapTotal, external } = process.memoryUsage();
  return heapTotal + external;
}

/**
 * For a run that mostly waits. V8's optimizing compilers would keep about 10 MB once they had been used, and
 * one large count would leave the space for young objects at many times its first size.
 */
export function keepHeapSmall(): void {
  for (const flag of ['--no-opt', '--no-maglev', '--semi-space-growth-factor=1', '--expose-gc'])
    setFlagsFromString(flag);
  let usedBefore = usedBytes();
  timer = setTimeout(() => {
    if (usedBytes() < usedBefore + WORTH_COLLECTING_BYTES) return;
    // Only a context that is made after the flag was set has `gc`.
    process.getBuiltinModule('node:vm').runInNewContext('gc()');
    usedBefore = usedBytes();
  }, SETTLE_MS).unref();
}

/** Call after any work. An idle V8 may keep the garbage of a large count, or of many pictures, for a long time. */
export function tidyHeapSoon(): void {
  timer?.refresh();
}
