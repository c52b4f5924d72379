// Tells what type of mailbox a file or directory is, if it is one at all.
import { closeSync, existsSync, readSync, type Stats } from 'node:fs';
import { opendir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { doesDiskAnswer } from '../../../system/disks.js';
import { openFile } from '../../../system/files.js';
import { isInbox } from '../../inbox.js';

export type LocalType = 'mbox' | 'maildir' | 'mh';

/** What a directory holds. */
export interface DirectoryContents {
  directories: string[];
  /** Without the numbered messages of an MH folder. */
  files: string[];
  /** The names that are symbolic links, whether or not they lead anywhere. */
  links: Set<string>;
  /** Undefined if nothing in the directory shows that it is a mailbox. */
  type: 'maildir' | 'mh' | undefined;
}

export const MAILDIR_PARTS = ['cur', 'new', 'tmp'];

/** Only MH programs make these files. */
const MH_MARKS = ['.mh_sequences', '.claws_mark', '.sylpheed_mark', '.mh_index', '.xmhcache'];

/** A directory shows its type long before this many names, even a large MH folder. */
export const NAMES_THAT_SHOW_A_TYPE = 5000;

/** Node puts this character in place of the bytes of a name that are not UTF-8. The file cannot be opened by it. */
export const isMisread = (name: string) => name.includes('\ufffd');

/** KMail keeps the subfolders of NAME in a directory ".NAME.directory" beside it. Gives that NAME. */
export const kmailParentName = (name: string) => /^\.(.+)\.directory$/.exec(name)?.[1];

const isNumber = (name: string) => /^\d+$/.test(name);

/** A year or a month, such as 2024 or 202403, proves nothing: mbox files are often named so. */
const provesMh = (name: string) =>
  MH_MARKS.includes(name) || (isNumber(name) && !/^(19|20)\d\d(\d\d)?$/.test(name));

/** Thunderbird makes no new/, so cur/ and tmp/ are enough. */
const hasMaildirParts = (has: (part: string) => boolean) => has('cur') && (has('new') || has('tmp'));

function typeOfDirectory(directories: string[], hasMhFiles: boolean): DirectoryContents['type'] {
  const has = (part: string) => directories.includes(part);
  if (hasMaildirParts(has)) return 'maildir';
  // A copy of a Maildir may have lost its empty directories. But an MH folder may have a subfolder named "new".
  const hasOnlyParts = directories.every((name) => name.startsWith('.') || MAILDIR_PARTS.includes(name));
  if (hasOnlyParts && (has('cur') || (has('new') && !hasMhFiles))) return 'maildir';
  return hasMhFiles ? 'mh' : undefined;
}

export async function readDirectory(path: string, mostNames = Infinity): Promise<DirectoryContents> {
  const directories: string[] = [];
  const files: string[] = [];
  const links = new Set<string>();
  let hasMhFiles = false;
  let count = 0;
  for await (const entry of await opendir(path, { bufferSize: 256 })) {
    if (++count > mostNames) break;
    const { name } = entry;
    if (entry.isSymbolicLink()) links.add(name);
    if (links.has(name) && (isMisread(name) || !(await doesDiskAnswer(join(path, name))))) {
      // This link cannot be followed. It may lead to mail, so whoever enters it must find out why not.
      directories.push(name);
      continue;
    }
    const target = links.has(name) ? await stat(join(path, name)).catch(() => undefined) : entry;
    if (target?.isDirectory()) directories.push(name);
    else if (provesMh(name)) hasMhFiles = true;
    else if (target?.isFile()) files.push(name);
  }
  return {
    directories: directories.sort(),
    files: files.filter((name) => !hasMhFiles || !isNumber(name)).sort(),
    links,
    type: typeOfDirectory(directories, hasMhFiles),
  };
}

/** To nmh every directory is a folder. This also accepts an empty one, but not one that holds only other things. */
export function couldBeMhFolder(path: string, { type, directories, files }: DirectoryContents): boolean {
  if (type !== undefined) return type === 'mh';
  const isEmpty = files.length === 0 && (directories.length === 0 || isInbox(basename(path)));
  return isEmpty || files.some(isNumber);
}

/** Locks, indexes, backups and deleted MH messages lie beside mbox files, and may look like one inside. */
export const couldNameMbox = (name: string) => !/^[,#]|(~|\.(lock|msf|bak|swp|tmp))$/i.test(name);

/** An empty file passes too. Throws if the file cannot be read. */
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

/** The type that the contents of `path` show, for a path that may be anything. Never rejects. */
export async function detectType(path: string): Promise<LocalType | undefined> {
  try {
    const stats = await stat(path);
    if (stats.isDirectory()) return (await readDirectory(path, NAMES_THAT_SHOW_A_TYPE)).type;
    return stats.isFile() && couldNameMbox(basename(path)) && (await startsLikeMbox(path))
      ? 'mbox'
      : undefined;
  } catch {
    return undefined;
  }
}

/** The type of a path that is known to be a mailbox. It reads nothing, so it is cheap enough for each check. */
export function presumedType(path: string, stats: Stats): LocalType {
  if (!stats.isDirectory()) return 'mbox';
  return hasMaildirParts((part) => existsSync(join(path, part))) ? 'maildir' : 'mh';
}
