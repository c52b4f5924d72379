// Reads other programs' files. Nothing in them is ever run, and no note quotes them, as they may hold passwords.
import { readdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { causeOf, isMissing } from '../../common/errors.js';
import { readTextFile } from '../../system/text-files.js';
import { withTilde } from '../write/entry.js';

/** Thunderbird's prefs.js grows with its extensions. */
const LARGEST_FILE_BYTES = 16 * 1024 * 1024;

/** Tells the user of something that was found but not taken. */
export type Note = (message: string) => void;

export const inHome = (path: string) => join(homedir(), path);
export const inConfigHome = (path: string) => join(process.env.XDG_CONFIG_HOME || inHome('.config'), path);
export const inDataHome = (path: string) => join(process.env.XDG_DATA_HOME || inHome('.local/share'), path);

/** The paths in a folder whose names match, in order. A folder that cannot be read has none. */
export async function pathsIn(folder: string, pattern: RegExp): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** Resolves a path that may start with "~", or be relative to `folder`. */
export const resolveIn = (folder: string, path: string) =>
  resolve(
    folder,
    path.replace(/^~(?=\/|$)/, () => homedir()),
  );

/** Gives what `parse` makes of a file. A missing file gives nothing, and so does a faulty one, with a note. */
export async function readOtherFile<T>(
  path: string,
  note: Note,
  parse: (text: string) => T[] | Promise<T[]>,
): Promise<T[]> {
  try {
    const text = await readTextFile(path, LARGEST_FILE_BYTES);
    if (text.includes('\0')) throw new Error('it is not text');
    return await parse(text);
  } catch (error) {
    if (!isMissing(error)) note(`Skipped ${withTilde(path)}: ${causeOf(error)}`);
    return [];
  }
}
