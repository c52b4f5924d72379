// Keeps this process away from a network disk that hangs. A call to one would freeze the program or take one of
// libuv's four threads, and Node waits for those even to exit. So a child process asks the disk first.
import { lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { Fault } from '../common/fault.js';
import { LIMITS } from '../limits.js';

/** A line of the mount table whose file system is served by another machine or program. */
const SERVED_MOUNT =
  /^\S+ (\/\S+) (nfs4?|cifs|smb3|9p|afs|ceph|coda|lustre|virtiofs|autofs|fuse(?:\.\S+)?) /gm;
/** The mailboxes of one round of checks share the mount table, and a disk's answer, for this long. */
const ROUND_MS = 100;
const MOST_LINKS = 40;

let table: { readAt: number; mounts: Map<string, string> } | undefined;
/** By disk. An entry stays while its child lives, so that children that cannot be killed do not pile up. */
const questions = new Map<string, Promise<boolean>>();

/** The type of each served file system, by its mount point. The root is left out: nothing runs without it. */
function servedMounts(): Map<string, string> {
  if (table && performance.now() - table.readAt < ROUND_MS) return table.mounts;
  const mounts = new Map<string, string>();
  const unescape = (path: string) =>
    path.replace(/\\(\d{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
  try {
    for (const [, path = '', type = ''] of readFileSync('/proc/self/mounts', 'utf8').matchAll(SERVED_MOUNT))
      mounts.set(unescape(path), type);
  } catch {
    // Only Linux has this table.
  }
  table = { readAt: performance.now(), mounts };
  return mounts;
}

function targetOfLink(path: string): string | undefined {
  try {
    return lstatSync(path).isSymbolicLink() ? readlinkSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Where the served file system that `path` leads to is mounted, if it leads to one. This never touches such a one. */
export function networkDiskOf(path: string): string | undefined {
  const mounts = servedMounts();
  if (mounts.size === 0) return undefined;
  const levels = path.split('/');
  let disk: string | undefined;
  let here = '/';
  let links = 0;
  for (let level; (level = levels.shift()) !== undefined && links < MOST_LINKS;) {
    const next = join(here, level);
    // An automounter mounts each disk below its own directory, and only when that is first used.
    if (mounts.has(next) || mounts.get(here) === 'autofs') disk = next;
    const target = disk === undefined ? targetOfLink(next) : undefined;
    if (target === undefined) {
      here = next;
    } else {
      links++;
      levels.unshift(...target.split('/'));
      if (isAbsolute(target)) here = '/';
    }
  }
  return disk;
}

/** Whether the disk answers in time, even with an error. Unlike a file's stats, its free space is in no cache. */
async function ask(disk: string): Promise<boolean> {
  const { spawn } = await import('node:child_process');
  const child = spawn('stat', ['-f', `${disk}/.`], { stdio: 'ignore', cwd: '/' });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      kill();
      child.unref();
      resolve(false);
    }, LIMITS.diskSeconds * 1000);
    // If it cannot be started, 'close' follows the error.
    child.on('error', () => undefined);
    child.on('close', () => {
      clearTimeout(timer);
      process.off('exit', kill);
      setTimeout(() => questions.delete(disk), ROUND_MS).unref();
      resolve(true);
    });
  });
}

/** False if the path lies on a network disk that hangs. */
export async function doesDiskAnswer(path: string): Promise<boolean> {
  const disk = networkDiskOf(path);
  if (disk === undefined) return true;
  const answer = questions.get(disk) ?? ask(disk);
  questions.set(disk, answer);
  return answer;
}

/** Call before a path is used. Throws a fault of the kind 'away' if it lies on a network disk that hangs. */
export async function assertDiskAnswers(path: string): Promise<void> {
  if (await doesDiskAnswer(path)) return;
  throw new Fault('away', `the disk at ${networkDiskOf(path) ?? path} does not answer`);
}
