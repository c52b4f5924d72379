// Tells mailboxes from other files and directories.
import { closeSync, readSync } from 'node:fs';
import { opendir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { openFile } from '../../common/files.js';
import type { LocalType } from './local-path.js';

/** What a directory holds, but for the numbered files of an MH folder. */
export interface Contents {
  directories: string[];
  files: string[];
  /** Those of the names above that are symbolic links. */
  links: Set<string>;
  isMaildir: boolean;
  /** It has numbered messages, or a file that only MH programs make. */
  isMh: boolean;
}

export const MAILDIR_PARTS = ['cur', 'new', 'tmp'];
const MH_MARKS = ['.mh_sequences', '.claws_mark', '.sylpheed_mark', '.mh_index', '.xmhcache'];

export const isInbox = (name: string) => name.toLowerCase() === 'inbox';

/** Thunderbird makes no new/, and a copy may have lost those that were empty. */
function hasMaildirParts(directories: string[]): boolean {
  const [hasCur, hasNew, hasTmp] = MAILDIR_PARTS.map((part) => directories.includes(part));
  if (hasCur && (hasNew || hasTmp)) return true;
  const hasOthers = directories.some((name) => !name.startsWith('.') && !MAILDIR_PARTS.includes(name));
  return Boolean(hasCur || hasNew) && !hasOthers;
}

/** Stops after `most` names. */
export async function readContents(path: string, most = Infinity): Promise<Contents> {
  const directories: string[] = [];
  const files: string[] = [];
  const links = new Set<string>();
  let isMh = false;
  let count = 0;
  for await (const entry of await opendir(path, { bufferSize: 256 })) {
    if (++count > most) break;
    const { name } = entry;
    if (entry.isSymbolicLink()) links.add(name);
    const target = links.has(name) ? await stat(join(path, name)).catch(() => undefined) : entry;
    if (target?.isDirectory()) directories.push(name);
    // An mbox may well be named after a year or a month.
    else if (/^(?!(19|20)\d\d(\d\d)?$)\d+$/.test(name) || MH_MARKS.includes(name)) isMh = true;
    else if (target?.isFile()) files.push(name);
  }
  return {
    directories: directories.sort(),
    files: files.filter((name) => !isMh || !/^\d+$/.test(name)).sort(),
    links,
    isMaildir: hasMaildirParts(directories) && (!isMh || directories.includes('cur')),
    isMh,
  };
}

/** To nmh every directory is a folder, but one that holds only other things is left out. */
export function isMailbox(path: string, contents: Contents, type: LocalType): boolean {
  const { directories, files, isMaildir, isMh } = contents;
  if (type !== 'mh' || isMaildir) return type === 'maildir' && isMaildir;
  const isEmpty = files.length === 0 && (directories.length === 0 || isInbox(basename(path)));
  return isMh || isEmpty || files.some((name) => /^\d+$/.test(name));
}

/** Locks, indexes, backups and the remains of MH messages lie beside mailboxes. */
export const mayBeMbox = (name: string) => !/^[,#]|(~|\.(lock|msf|bak|swp|tmp))$/i.test(name);

/** An empty file is one too. */
export async function startsLikeMbox(path: string): Promise<boolean> {
  if ((await stat(path)).size === 0) return true;
  const { fd } = openFile(path);
  try {
    const start = Buffer.alloc(16);
    return /^\ufeff?[\r\n]*From /.test(start.toString('utf8', 0, readSync(fd, start)));
  } finally {
    closeSync(fd);
  }
}
