// Why a path without mail may not be what the user meant. A false alarm would stay on the icon, so in doubt: nothing.
import { stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { findDanglingLink, firstMissingLevel } from '../../common/dangling-link.js';
import { isSlipOf } from '../../common/suggest.js';
import {
  type Contents,
  isInbox,
  MAILDIR_PARTS,
  mayBeMbox,
  readContents,
  startsLikeMbox,
} from './find-contents.js';
import type { LocalType } from './local-path.js';

interface Found {
  path: string;
  type: LocalType;
}

const MOST_NAMES_READ = 1000;
const MOST_TRIED = 20;
const MOST_NAMED = 3;

const statQuietly = (path: string) => stat(path).catch(() => undefined);
const contentsOf = (path: string) => readContents(path, MOST_NAMES_READ).catch(() => undefined);
/** Many systems remove a spool file when it is emptied. */
const isInSpool = (path: string) => /^\/(var|usr)(\/spool)?\/mail$/.test(dirname(path));
const isOwnSpool = (path: string) =>
  path === process.env.MAIL || basename(path) === (process.env.USER ?? process.env.LOGNAME);

async function mailboxAt(path: string): Promise<Found[]> {
  const stats = await statQuietly(path);
  if (stats?.isFile()) {
    const isMbox = mayBeMbox(basename(path)) && (await startsLikeMbox(path).catch(() => false));
    return isMbox ? [{ path, type: 'mbox' }] : [];
  }
  const contents = stats && (await contentsOf(path));
  if (contents?.isMaildir) return [{ path, type: 'maildir' }];
  return contents?.isMh ? [{ path, type: 'mh' }] : [];
}

function named(found: Found[], type: LocalType, joint: string): string {
  const names = found.map((each) => (each.type === type ? each.path : `${each.path} (Type = ${each.type})`));
  return names.slice(0, MOST_NAMED).join(joint);
}

/** Other spellings of `levels` below `directory`, with each level either as written or a near name. */
async function respellings(directory: string, levels: string[]): Promise<string[]> {
  const [level, ...rest] = levels;
  if (level === undefined) return [directory];
  const contents = await contentsOf(directory);
  if (!contents) return [];
  const names = [...contents.directories, ...contents.files];
  const near = names.includes(level) ? [level] : names.filter((name) => isSlipOf(level, name));
  const below = near.slice(0, MOST_NAMED).map((name) => respellings(join(directory, name), rest));
  const paths = (await Promise.all(below)).flat();
  if (!contents.isMaildir) return paths;
  // In Maildir++ the inbox is the top directory, and Lists/debian is .Lists.debian.
  const folder = levels.slice(isInbox(level) ? 1 : 0).map((each) => `.${each}`);
  return [...new Set([...paths, join(directory, folder.join(''))])];
}

async function adviceOnMissing(path: string, type: LocalType): Promise<string | undefined> {
  const link = findDanglingLink(path);
  if (link) return isInSpool(link.target) ? undefined : link.description;
  const first = firstMissingLevel(path);
  if (first === path && isOwnSpool(path)) return undefined;
  const levels = path.slice(dirname(first).length).split('/').filter(Boolean);
  const others = (await respellings(dirname(first), levels)).filter(
    (other) => !isInSpool(other) || isOwnSpool(other),
  );
  const found = (await Promise.all(others.slice(0, MOST_TRIED).map(mailboxAt))).flat();
  return found.length > 0 ? `${path} does not exist; did you mean ${named(found, type, ' or ')}?` : undefined;
}

/** Inboxes first. */
function namesIn(path: string, { directories, files }: Contents): string[] {
  const names = [...directories, ...files.filter((name) => !name.startsWith('.'))];
  const ordered = [...names.filter(isInbox), ...names.filter((name) => !isInbox(name))];
  return ordered.slice(0, MOST_TRIED).map((name) => join(path, name));
}

/** In the directory, or failing that in those within it. */
async function mailboxesBelow(path: string, contents: Contents): Promise<Found[]> {
  const inside = namesIn(path, contents);
  const found = (await Promise.all(inside.map(mailboxAt))).flat();
  if (found.length > 0) return found;
  for (const each of inside) {
    const deeper = await contentsOf(each);
    if (deeper) found.push(...(await Promise.all(namesIn(each, deeper).map(mailboxAt))).flat());
    if (found.length > MOST_TRIED) break;
  }
  const inboxes = found.filter((each) => isInbox(basename(each.path)));
  return [...new Set([...inboxes, ...found])];
}

async function adviceOnDirectory(path: string, type: LocalType): Promise<string | undefined> {
  const contents = await contentsOf(path);
  if (!contents) return undefined;
  if (MAILDIR_PARTS.includes(basename(path)) && !contents.isMaildir) {
    const [whole] = await mailboxAt(dirname(path));
    if (whole?.type === 'maildir')
      return `${path} is part of a Maildir; did you mean ${named([whole], type, '')}?`;
  }
  // An empty mailbox with subfolders is ordinary.
  if (type === 'maildir' ? contents.isMaildir : type === 'mh' && contents.isMh) return undefined;
  const found = await mailboxesBelow(path, contents);
  const isMhInbox = type === 'mh' && isInbox(basename(path)) && found.every((each) => each.type === 'mh');
  if (!found[0] || isMhInbox) return undefined;
  const more = found.length > MOST_NAMED ? ' and more' : '';
  const remedy = `name one, or all with Path = "${path}/**"`;
  return `${path} holds no messages, but mailboxes lie below it: ${named(found, type, ', ')}${more}; ${remedy}`;
}

export async function adviseOn(path: string, type: LocalType): Promise<string | undefined> {
  const stats = await statQuietly(path);
  if (!stats) return adviceOnMissing(path, type);
  return stats.isDirectory() ? adviceOnDirectory(path, type) : undefined;
}
