// Keeps the memory of a copy that runs for months small.

/** Long enough for the alert and the saving that follow a count. */
const DELAY_MS = 1000;
const WORTH_COLLECTING_BYTES = 4 * 1024 * 1024;
/** The optimizing compilers keep about 10 MB once they have been used. */
const NO_OPTIMIZING = '--no-opt --no-maglev';
const V8_FLAGS = [
  NO_OPTIMIZING,
  // One large count would leave the space for young objects at many times its first size.
  '--semi-space-growth-factor=1',
  // Buffers are freed by the time that a collection ends, so that what is left can be measured.
  '--no-concurrent-array-buffer-sweeping',
  '--expose-gc',
];

/** What was in use after the last collection. Undefined unless `keepHeapSmall` has been called. */
let bytesBefore: number | undefined;
let timer: NodeJS.Timeout | undefined;
let largeCounts = 0;

/** A short run imports this file too, and has no use for that module. */
const v8 = () => process.getBuiltinModule('node:v8');

function usedBytes(): number {
  const statistics = v8().getHeapStatistics();
  return statistics.total_heap_size + statistics.external_memory;
}

function collect(): void {
  timer = undefined;
  // Otherwise the pages that a large count has left half empty would stay.
  v8().setFlagsFromString('--compact-on-every-full-gc');
  // Only a context that is made after the flag was set has `gc`.
  process.getBuiltinModule('node:vm').runInNewContext('gc()');
  v8().setFlagsFromString('--no-compact-on-every-full-gc');
  bytesBefore = usedBytes();
}

/** For a run that mostly waits. */
export function keepHeapSmall(): void {
  for (const flag of V8_FLAGS) v8().setFlagsFromString(flag);
  bytesBefore = usedBytes();
}

/** For the full count of a large mailbox, which takes several times as long unless V8 may optimize its code. */
export async function atFullSpeed<T>(count: () => Promise<T>): Promise<T> {
  if (bytesBefore === undefined) return count();
  if (largeCounts++ === 0) v8().setFlagsFromString('--opt');
  try {
    return await count();
  } finally {
    if (--largeCounts === 0) v8().setFlagsFromString(NO_OPTIMIZING);
  }
}

/**
 * Call after any work. An idle V8 may keep the garbage of a large count, or of many pictures, for a long time.
 * Further work does not put the collection off, since the C library keeps the memory of buffers that have piled up.
 */
export function tidyHeapSoon(): void {
  if (bytesBefore !== undefined && usedBytes() >= bytesBefore + WORTH_COLLECTING_BYTES)
    timer ??= setTimeout(collect, DELAY_MS).unref();
}
