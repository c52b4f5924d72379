// Tells a mailbox whose disk is not mounted from one that a client has removed. A client leaves the directory that
// held the mailbox. An unmounted disk leaves no directory there, or another one: the mount point.
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { Fault } from '../../common/fault.js';
import { followLinks } from '../../system/file-watch.js';
import { statQuietly } from '../../system/files.js';
import type { LocalType } from './find/classify.js';

export const awayFault = (path: string) =>
  new Fault('away', `cannot reach ${path}: its disk is not mounted, or its directory is gone`);

/** Many systems remove a spool file when it is emptied, so a missing one is no mistake. */
export const isInSpool = (path: string) => /^\/(var|usr)(\/spool)?\/mail$/.test(dirname(path));

export function isEmptyDirectory(path: string): boolean {
  try {
    return readdirSync(path).length === 0;
  } catch {
    return false;
  }
}

const directoryOf = (path: string) => statQuietly(dirname(followLinks(path)));

/** Follows the inode numbers of a mailbox that is the top of its disk. */
const MOUNT_POINT = 'mount';

/** Those of the mailbox and of its directory. Unlike a device's number, they stay the same at the next mount. */
export function inodesOf(path: string): string | undefined {
  const mailbox = statQuietly(path);
  if (!mailbox) return undefined;
  const directory = directoryOf(path);
  const isMountPoint = directory && mailbox.isDirectory() && mailbox.dev !== directory.dev;
  return [mailbox.ino, directory?.ino, ...(isMountPoint ? [MOUNT_POINT] : [])].join(' ');
}

/** It counts only if a check finds no mail. `inodes` are those that it had before, if they are known. */
export function isAway(
  path: string,
  type: LocalType,
  { inodes, hadMail }: { inodes?: string; hadMail: boolean },
): boolean {
  if ((inodes === undefined && !hadMail) || isInSpool(path)) return false;
  const [ownInode, directoryInode] = inodes?.split(' ').map(Number) ?? [];
  const wasMountPoint = inodes?.endsWith(MOUNT_POINT) ?? false;
  const mailbox = statQuietly(path);
  if (mailbox && !(hadMail && mailbox.ino !== (ownInode ?? mailbox.ino) && isEmptyDirectory(path)))
    return false;
  // A mount point is left empty, or is removed by the desktop. An empty directory may be a new MH folder, but no Maildir.
  if (wasMountPoint || (mailbox && type === 'maildir')) return true;
  const directory = directoryOf(path);
  return !directory || directory.ino !== (directoryInode ?? directory.ino);
}
