// Ends running copies, and waits until they have ended: those of one configuration for --quit, and all for --uninstall.
import { setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../../common/errors.js';
import { WatcherLost } from '../../sharing/client.js';
import { groupsWith, namesAfter } from '../../sharing/socket-names.js';
import { isCopyRunning } from '../../sharing/other-process.js';
import { RemoteControl } from '../../sharing/remote-control.js';
import type { Context } from '../configuration.js';
import { EXIT } from '../exit.js';
import { findGroup } from '../group.js';

const POLL_MS = 20;
const END_WITHIN_MS = 5000;
/** A watcher of release 1.1 does not name its followers. Each is found when it takes over, within this time. */
const TAKE_OVER_MS = 1000;

async function end(pid: number): Promise<void> {
  if (!isCopyRunning(pid)) return;
  // A copy that Ctrl-Z has stopped would not act on SIGTERM.
  process.kill(pid, 'SIGCONT');
  process.kill(pid, 'SIGTERM');
  for (let waitedMs = 0; isCopyRunning(pid); waitedMs += POLL_MS) {
    if (waitedMs > END_WITHIN_MS) throw new Error(`process ${pid} is still there`);
    await sleep(POLL_MS);
  }
}

/** Ends the copies of each watcher that `findWatcher` gives, until it gives none. False if it gave none at all. */
async function endCopies(findWatcher: () => Promise<RemoteControl | undefined>): Promise<boolean> {
  const control = await findWatcher();
  if (!control) return false;
  const pids = await control.pids();
  if (!pids.some(isCopyRunning)) throw new Error('its process cannot be seen from here');
  // The watcher ends last, or a follower would take over and log in to every server first.
  await Promise.all(pids.slice(0, -1).map(end));
  await Promise.all(pids.slice(-1).map(end));
  if (control.isWatcherOld) await sleep(TAKE_OVER_MS);
  await endCopies(findWatcher);
  return true;
}

/** Ends all that answer, and then throws if one did not. */
export async function quitAllCopies(): Promise<void> {
  const silent = new Map<string, unknown>();
  await endCopies(async () => {
    for (const name of namesAfter('').filter((each) => !silent.has(each))) {
      try {
        return await RemoteControl.connectTo(name);
      } catch (error) {
        // Most sockets are those of watchers that have ended, or are only a tray icon's claim.
        if (!(error instanceof WatcherLost && ['absent', 'closed'].includes(error.kind)))
          silent.set(name, error);
      }
    }
    return undefined;
  });
  for (const error of silent.values()) throw error;
}

export async function quitCopies({ args, log }: Context): Promise<number> {
  const group = await findGroup(args);
  try {
    const endings = groupsWith(group).map((each) => endCopies(() => RemoteControl.connect(each)));
    if ((await Promise.all(endings)).includes(true)) return EXIT.fine;
  } catch (error) {
    throw failure('cannot end the running copy', error);
  }
  log.error(`no copy of this version is running with ${group.configPath}`);
  return EXIT.failed;
}
