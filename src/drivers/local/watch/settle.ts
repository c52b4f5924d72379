// Waits for a mail client to finish rewriting a mailbox.
import { setTimeout as sleep } from 'node:timers/promises';
import { statIfExists } from '../../../system/files.js';

const QUIET_MS = 100;
const MOST_WAITS = 20;
const STALE_LOCK_MS = 60_000;

export async function isLocked(lockPath: string): Promise<boolean> {
  const lock = await statIfExists(lockPath).catch(() => undefined);
  return lock !== undefined && Math.abs(Date.now() - lock.mtimeMs) < STALE_LOCK_MS;
}

/**
 * Mail clients rewrite files in place, and a count taken halfway would make old mail seem to
 * arrive. Waits until the lock file is gone and then, two seconds at most, until `stamp` holds still.
 */
export async function settle(stamp: () => Promise<string>, lockPath?: string): Promise<void> {
  while (lockPath !== undefined && (await isLocked(lockPath))) await sleep(QUIET_MS);
  let before = await stamp();
  for (let waits = 0; waits < MOST_WAITS; waits++) {
    await sleep(QUIET_MS);
    const after = await stamp();
    if (after === before) return;
    before = after;
  }
}
