// Looks at the user's files and reads them, without changing them. A FIFO in a file's place does not block.
import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  type Stats,
  statSync,
} from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { formatBytes } from '../limits.js';
import { errorCode, isMissing } from '../common/errors.js';

export async function statIfExists(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export const statIfExistsSync = (path: string) => statSync(path, { throwIfNoEntry: false });

/** Undefined for a path that cannot be looked at, whatever the cause. */
export function statQuietly(path: string): Stats | undefined {
  try {
    return statIfExistsSync(path);
  } catch {
    return undefined;
  }
}

/** Differs when another file takes this one's name. */
export function identityOf(stats: Stats | undefined): string {
  return stats ? `${stats.dev}:${stats.ino}` : 'missing';
}

/** Differs after any change. It includes ctime because mutt puts mtime back after a rewrite. */
export function stampOf(stats: Stats | undefined): string {
  return stats ? `${identityOf(stats)}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : 'missing';
}

/** True while a further change could fall into the same clock tick, and so leave the stamp as it is. */
export function isStampTooFresh(stats: Stats | undefined): boolean {
  if (!stats) return false;
  // A whole second suggests a coarse file system, whose clock may step by two seconds, as FAT's does.
  const tickMs = stats.ctimeMs % 1000 === 0 ? 2000 : 20;
  return Math.abs(Date.now() - stats.ctimeMs) < tickMs;
}

export function kindOf(stats: Stats): string {
  if (stats.isFile()) return 'a file';
  if (stats.isDirectory()) return 'a directory';
  if (stats.isFIFO()) return 'a FIFO';
  return stats.isSocket() ? 'a socket' : 'a device';
}

/** The shortest prefix of a missing path that does not exist: /a/b for /a/b/c if only /a exists. */
export function firstMissingLevel(path: string): string {
  return existsSync(dirname(path)) || path === dirname(path) ? path : firstMissingLevel(dirname(path));
}

/** If a path is missing because a symbolic link in it leads nowhere, describes that link. */
export function findDanglingLink(path: string): { target: string; description: string } | undefined {
  const link = firstMissingLevel(path);
  try {
    const target = resolve(realpathSync(dirname(link)), readlinkSync(link));
    return { target, description: `${link} is a link to ${target}, which does not exist` };
  } catch {
    return undefined;
  }
}

/** Opens a regular file so that its atime stays, and a FIFO cannot block us. The caller closes it. */
export function openFile(path: string): { fd: number; stats: Stats } {
  const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY;
  let fd: number;
  try {
    fd = openSync(path, flags | constants.O_NOATIME);
  } catch (error) {
    // Only a file's owner may ask for O_NOATIME.
    if (errorCode(error) !== 'EPERM') throw error;
    fd = openSync(path, flags);
  }
  const stats = fstatSync(fd);
  if (stats.isFile()) return { fd, stats };
  closeSync(fd);
  throw new Error(`it is ${kindOf(stats)}, not a file`);
}

export function readWholeFile(path: string, maxBytes: number): Buffer {
  const { fd, stats } = openFile(path);
  try {
    if (stats.size > maxBytes) throw new Error(`it is larger than the limit of ${formatBytes(maxBytes)}`);
    return readFileSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** The `stat` comes first and runs on another thread, so that a disk that hangs does not freeze the icon. */
export async function readBytes(path: string, maxBytes: number): Promise<Buffer> {
  await stat(path);
  return readWholeFile(path, maxBytes);
}
