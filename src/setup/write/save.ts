// Reads and replaces the user's files without ever leaving one half written.
import { existsSync, lstatSync } from 'node:fs';
import { chmod, mkdir, realpath, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { failure, isMissing } from '../../common/errors.js';
import { readBytes } from '../../system/files.js';
import { readTextFile } from '../../system/text-files.js';
import { LIMITS } from '../../limits.js';

const PRIVATE = 0o600;

export async function readIfExists(path: string): Promise<Buffer | undefined> {
  try {
    return await readBytes(path, LIMITS.configBytes);
  } catch (error) {
    if (!isMissing(error)) throw failure(`cannot read ${path}`, error);
    if (lstatSync(path, { throwIfNoEntry: false }))
      throw new Error(`${path} is a link to nothing`, { cause: error });
    return undefined;
  }
}

/** For a file that is only looked at. Gives '' if it cannot be read. */
export const readTextOrNothing = (path: string) => readTextFile(path, LIMITS.configBytes).catch(() => '');

/** If `path` is a symbolic link, its target is replaced and the link stays. The umask narrows only a new file's mode. */
export async function writeAtomically(path: string, bytes: Buffer, mode: number): Promise<void> {
  const exists = existsSync(path);
  const target = exists ? await realpath(path) : path;
  const temporary = `${target}.${process.pid}.new`;
  try {
    await mkdir(dirname(target), { recursive: true });
    await writeFile(temporary, bytes, { mode, flag: 'wx', flush: true });
    if (exists) await chmod(temporary, mode);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => undefined);
    throw failure(`cannot write ${path}`, error);
  }
}

/** Gives the backup's path. No earlier backup is overwritten. */
export async function saveWithBackup(
  path: string,
  old: Buffer | undefined,
  bytes: Buffer,
): Promise<string | undefined> {
  let backup = `${path}.bak`;
  for (let number = 2; existsSync(backup); number++) backup = `${path}.bak${number}`;
  if (old) await writeAtomically(backup, old, PRIVATE);
  try {
    await writeAtomically(path, bytes, PRIVATE);
  } catch (error) {
    if (old) await rm(backup);
    throw error;
  }
  return old && backup;
}
