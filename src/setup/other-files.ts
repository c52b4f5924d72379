import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { causeOf, isMissing } from '../common/errors.js';
import { readTextFile } from '../common/files.js';
import { withTilde } from './entry.js';

/** Thunderbird's prefs.js grows with its extensions. */
const LARGEST_FILE_BYTES = 16 * 1024 * 1024;

/** Where a program says that mail is. */
export interface Place {
  name: string;
  path: string;
  /** The wildcards that follow `path`, or nothing. */
  pattern: string;
  /** Absent if what is at `path` must tell. */
  types?: string[];
  source?: string;
}

export type Note = (message: string) => void;

export const inHome = (path: string) => join(homedir(), path);
export const inConfigHome = (path: string) => join(process.env.XDG_CONFIG_HOME || inHome('.config'), path);

/** A path as other programs' files write it. */
export const resolveIn = (folder: string, path: string) =>
  resolve(folder, path.replace(/^~(?=\/|$)/, homedir));

/** Gives what `parse` makes of another program's file: nothing if it is missing, and a note too if it is not understood. */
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

/** The sections of an INI file by title, with keys in lower case. */
export function parseIni(text: string): Map<string, Map<string, string>> {
  const sections = new Map<string, Map<string, string>>();
  let section = new Map<string, string>();
  for (const line of text.split('\n')) {
    const title = /^\[(.*)\]/.exec(line)?.[1];
    const [, key, value = ''] = /^\s*(\w+)\s*[=:](.*)/.exec(line) ?? [];
    if (title !== undefined) sections.set(title, (section = new Map<string, string>()));
    else if (key) section.set(key.toLowerCase(), value.trim());
  }
  if (sections.size === 0) throw new Error('it has no [section]');
  return sections;
}
