// WMMail's own small files. They are read and written synchronously: a trip to another thread for each
// call would cost three times the work.
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { isMissing } from '../common/errors.js';
import { hashText } from '../common/hash.js';

const STALE_TEMPORARY_MS = 60_000;
export const OWN_NAME = /^[0-9a-f]{12}\./;
const USUAL_PLACES = {
  XDG_STATE_HOME: '.local/state',
  XDG_CACHE_HOME: '.cache',
  XDG_DATA_HOME: '.local/share',
};

export function ownFolder(variable: keyof typeof USUAL_PLACES): string {
  const configured = process.env[variable] ?? '';
  return join(isAbsolute(configured) ? configured : join(homedir(), USUAL_PLACES[variable]), 'wmmail');
}

/** A file name, without an ending, that is a digest of `subject` and so reveals no path or user name. */
export const nameFor = (subject: string) => hashText(subject).toString(16).padStart(12, '0');

/** Writes a temporary file and renames it, so that a kill leaves either the old content or the new. */
export function replaceFile(path: string, content: string | Buffer): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(temporary, content, { mode: 0o600 });
  } catch (error) {
    if (!isMissing(error)) {
      removeQuietly(temporary);
      throw error;
    }
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(temporary, content, { mode: 0o600 });
  }
  renameSync(temporary, path);
}

export function removeQuietly(path: string): void {
  try {
    rmSync(path);
  } catch {
    // It is gone already, or will be tried again at the next tidying.
  }
}

/**
 * Removes the temporary files that killed runs have left. The `kept` most recently used files stay, and each of the
 * others is removed if `mayRemove` says so.
 */
export function tidyFolder(
  folder: string,
  kept: number,
  mayRemove: (path: string, unusedMs: number) => boolean,
): void {
  try {
    const files = readdirSync(folder)
      .filter((name) => OWN_NAME.test(name))
      .map((name) => {
        const { atimeMs = 0, mtimeMs = 0 } = statSync(join(folder, name), { throwIfNoEntry: false }) ?? {};
        return { path: join(folder, name), unusedMs: Date.now() - Math.max(atimeMs, mtimeMs) };
      });
    for (const [rank, { path, unusedMs }] of files.sort((a, b) => a.unusedMs - b.unusedMs).entries()) {
      const isAbandoned = path.endsWith('.tmp') && unusedMs > STALE_TEMPORARY_MS;
      if (isAbandoned || (rank >= kept && mayRemove(path, unusedMs))) removeQuietly(path);
    }
  } catch {
    // A folder that cannot be read shows as a problem when it is written to.
  }
}
