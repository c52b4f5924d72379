import { setTimeout as sleep } from 'node:timers/promises';

/** Waits until `probe` gives something truthy without throwing. `describe` explains a time-out. */
export async function until(probe, describe = () => String(probe), timeoutMs = 20_000) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    let cause;
    try {
      const result = await probe();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`Timed out waiting for ${describe()}`, { cause });
    await sleep(10);
  }
}
