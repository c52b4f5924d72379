import { setTimeout as sleep } from 'node:timers/promises';

const QUIET_MS = 100;
const MOST_WAITS = 20;

/**
 * Mail clients rewrite files in place, and a count taken halfway would make old mail seem to
 * arrive. Waits, two seconds at most, until `stamp` holds still; undefined means "still busy".
 */
export async function settle(stamp: () => Promise<string | undefined>): Promise<void> {
  let before = await stamp();
  for (let waits = 0; waits < MOST_WAITS; waits++) {
    await sleep(QUIET_MS);
    const after = await stamp();
    if (after !== undefined && after === before) return;
    before = after;
  }
}
