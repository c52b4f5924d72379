import { existsSync, type Stats } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf } from '../../common/errors.js';
import { kindOf, statIfExists } from '../../common/files.js';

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

/** For a path that is missing or holds no messages: why it looks mistaken, if it does. Never rejects. */
export async function adviceOnPath(path: string, type: LocalType): Promise<string | undefined> {
  const { adviseOn } = await import('./path-advice.js');
  return adviseOn(path, type);
}

/** For a path without new/ and cur/: fine if it is missing, or a Maildir in the making. */
export async function assertNoOtherMail(path: string): Promise<void> {
  const stats = await statIfExists(path);
  if (!stats) return;
  assertType(path, stats, 'maildir');
  for await (const { name } of await opendir(path)) {
    if (name.startsWith('.') || ['tmp', 'new', 'cur'].includes(name)) continue;
    const advice = (await adviceOnPath(path, 'maildir'))?.replace(path, 'it');
    const hint = /^\d+$/.test(name) ? '; try Type = mh' : '';
    throw new Error(advice ?? `it is not a Maildir, having neither new/ nor cur/${hint}`);
  }
}

export async function inspectPath(path: string, type: LocalType): Promise<string | undefined> {
  try {
    const stats = await statIfExists(path);
    const advice = await adviceOnPath(path, type);
    if (advice !== undefined) return advice;
    if (!stats) return `${path} does not exist, and counts as empty until it does`;
    assertType(path, stats, type);
    if (type === 'maildir' && !['cur', 'new'].some((part) => existsSync(join(path, part))))
      await assertNoOtherMail(path);
    return undefined;
  } catch (error) {
    return `${path}: ${causeOf(error)}`;
  }
}
