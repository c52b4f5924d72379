import { existsSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { causeOf } from '../../common/errors.js';
import { kindOf, readAt, statIfExists, withFile } from '../../common/files.js';
import { LIMITS } from '../../limits.js';

export type LocalType = 'mbox' | 'maildir' | 'mh';

const TITLES = { mbox: 'an mbox file', maildir: 'a Maildir', mh: 'an MH folder' };

function likelyType(path: string, stats: Stats): LocalType | undefined {
  if (stats.isFile()) return 'mbox';
  if (!stats.isDirectory()) return undefined;
  return existsSync(join(path, 'cur')) && existsSync(join(path, 'new')) ? 'maildir' : 'mh';
}

/** Throws if what is at `path` is plainly not of this type. */
export function assertType(path: string, stats: Stats, type: LocalType): void {
  const likely = likelyType(path, stats);
  if (likely === type || (type === 'maildir' && stats.isDirectory())) return;
  const found = likely === 'maildir' ? TITLES.maildir : kindOf(stats);
  throw new Error(`it is ${found}, not ${TITLES[type]}${likely ? `; try Type = ${likely}` : ''}`);
}

export async function inspectPath(path: string, type: LocalType): Promise<string | undefined> {
  try {
    const stats = await statIfExists(path);
    if (!stats) return `${path} does not exist, and counts as empty until it does`;
    assertType(path, stats, type);
    return undefined;
  } catch (error) {
    return `${path}: ${causeOf(error)}`;
  }
}

export function readMessageStart(path: string, offset = 0): Promise<Buffer> {
  return withFile(path, (file, { size }) =>
    readAt(file, offset, Math.min(size - offset, LIMITS.headerBytes)),
  );
}
