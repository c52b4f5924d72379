const TICK_MS = 2000;
const GAP_MS = 5000;

/** Calls `woke` after a suspend or a stop: either way, far more than a tick passes on the wall clock. */
export function watchForWake(woke: () => void): () => void {
  let lastTick = Date.now();
  const timer = setInterval(() => {
    const gap = Date.now() - lastTick - TICK_MS;
    lastTick = Date.now();
    if (gap > GAP_MS) woke();
  }, TICK_MS);
  return () => clearInterval(timer);
}
