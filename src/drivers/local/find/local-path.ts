// Checks that a configured path is a mailbox of the configured type.
import { existsSync, type Stats } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf } from '../../../common/errors.js';
import { assertDiskAnswers } from '../../../system/disks.js';
import { kindOf, statIfExists } from '../../../system/files.js';
import { type LocalType, MAILDIR_PARTS, presumedType } from './classify.js';

const TITLES = { mbox: 'an mbox file', maildir: 'a Maildir', mh: 'an MH folder' };

/** Throws if what is at `path` is plainly not of this type. */
export function assertType(path: string, stats: Stats, type: LocalType): void {
  const presumed = stats.isFile() || stats.isDirectory() ? presumedType(path, stats) : undefined;
  // A Maildir that is still being made has no cur/ yet.
  if (presumed === type || (type === 'maildir' && stats.isDirectory())) return;
  const found = presumed === 'maildir' ? TITLES.maildir : kindOf(stats);
  throw new Error(`it is ${found}, not ${TITLES[type]}${presumed ? `; try Type = ${presumed}` : ''}`);
}

/** For a path that is missing or holds no messages: why it looks mistaken, if it does. Never rejects. */
export async function adviceOnPath(path: string, type: LocalType): Promise<string | undefined> {
  const { findPathAdvice } = await import('./path-advice.js');
  return findPathAdvice(path, type);
}

/** For a Maildir that has neither new/ nor cur/. Throws unless it is missing or still being made. */
export async function assertNoOtherMail(path: string): Promise<void> {
  const stats = await statIfExists(path);
  if (!stats) return;
  assertType(path, stats, 'maildir');
  for await (const { name } of await opendir(path)) {
    if (name.startsWith('.') || MAILDIR_PARTS.includes(name)) continue;
    const advice = (await adviceOnPath(path, 'maildir'))?.replace(path, 'it');
    const hint = /^\d+$/.test(name) ? '; try Type = mh' : '';
    throw new Error(advice ?? `it is not a Maildir, having neither new/ nor cur/${hint}`);
  }
}

/** For `--check-config`: what looks wrong about a path. */
export async function inspectPath(path: string, type: LocalType): Promise<string | undefined> {
  try {
    await assertDiskAnswers(path);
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
