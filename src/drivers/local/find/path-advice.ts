// Says why a path that has no mail may not be what the user meant.
// A false alarm would stay on the icon, so a doubtful case gets no advice.
import { stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { findDanglingLink, firstMissingLevel } from '../../../system/files.js';
import { isTypoOf } from '../../../common/suggest.js';
import { isInbox } from '../../inbox.js';
import { readableLevel } from '../../pattern.js';
import { isInSpool } from '../away.js';
import { detectType, type LocalType, MAILDIR_PARTS, readDirectory } from './classify.js';
import { walkDirectories } from './walk.js';

interface FoundMailbox {
  path: string;
  type: LocalType;
}

const MOST_NAMES_READ = 1000;
const MOST_TRIED = 20;
const MOST_SUGGESTED = 3;

const contentsOf = (path: string) => readDirectory(path, MOST_NAMES_READ).catch(() => undefined);

const isOwnSpool = (path: string) =>
  path === process.env.MAIL || basename(path) === (process.env.USER ?? process.env.LOGNAME);

const inboxesFirst = (a: string, b: string) => Number(isInbox(basename(b))) - Number(isInbox(basename(a)));

async function mailboxesAmong(paths: string[]): Promise<FoundMailbox[]> {
  const found = paths.slice(0, MOST_TRIED).map(async (path) => {
    const type = await detectType(path);
    return type ? { path, type } : [];
  });
  return (await Promise.all(found)).flat();
}

/** The first few paths, each with its type if that is not the configured one. */
function suggestions(found: FoundMailbox[], configured: LocalType): string[] {
  return found
    .slice(0, MOST_SUGGESTED)
    .map(({ path, type }) => (type === configured ? path : `${path} (Type = ${type})`));
}

/** Other spellings of `levels` below `directory`, in which each level is as written or is a similar name. */
async function respellings(directory: string, levels: string[]): Promise<string[]> {
  const [level, ...rest] = levels;
  if (level === undefined) return [directory];
  const contents = await contentsOf(directory);
  if (!contents) return [];
  const names = [...contents.directories, ...contents.files];
  const similar = names.includes(level)
    ? [level]
    : names.filter((name) => isTypoOf(level, readableLevel(name)));
  const below = similar.slice(0, MOST_SUGGESTED).map((name) => respellings(join(directory, name), rest));
  const paths = (await Promise.all(below)).flat();
  if (contents.type !== 'maildir') return paths;
  // In Maildir++ the inbox is the top directory, and Lists/debian is .Lists.debian.
  const folder = levels.slice(isInbox(level) ? 1 : 0).map((each) => `.${each}`);
  return [...new Set([...paths, join(directory, folder.join(''))])];
}

async function adviceOnMissing(path: string, type: LocalType): Promise<string | undefined> {
  const link = findDanglingLink(path);
  if (link) return isInSpool(link.target) ? undefined : link.description;
  const firstMissing = firstMissingLevel(path);
  if (firstMissing === path && isOwnSpool(path)) return undefined;
  const existing = dirname(firstMissing);
  const others = await respellings(existing, path.slice(existing.length).split('/').filter(Boolean));
  const found = await mailboxesAmong(others.filter((other) => !isInSpool(other) || isOwnSpool(other)));
  if (found.length === 0) return undefined;
  return `${path} does not exist; did you mean ${suggestions(found, type).join(' or ')}?`;
}

/** The mailboxes in a directory, or if there are none, those one level further down. Inboxes come first. */
async function mailboxesBelow(root: string): Promise<FoundMailbox[]> {
  const found: FoundMailbox[] = [];
  const directories = walkDirectories(root, 0, {
    read: contentsOf,
    enter: ({ state: depth, contents }, name) =>
      depth === 0 && contents.directories.indexOf(name) < MOST_TRIED ? 1 : undefined,
  });
  for await (const { location, state: depth, contents } of directories) {
    const names = [...contents.directories, ...contents.files.filter((name) => !name.startsWith('.'))];
    found.push(...(await mailboxesAmong(names.map((name) => join(location, name)).sort(inboxesFirst))));
    if (found.length > (depth === 0 ? 0 : MOST_TRIED)) break;
  }
  return found.sort((a, b) => inboxesFirst(a.path, b.path));
}

async function adviceOnDirectory(path: string, type: LocalType): Promise<string | undefined> {
  const actualType = await detectType(path);
  if (MAILDIR_PARTS.includes(basename(path)) && actualType !== 'maildir') {
    const parent = await mailboxesAmong([dirname(path)]);
    if (parent[0]?.type === 'maildir')
      return `${path} is part of a Maildir; did you mean ${suggestions(parent, type).join()}?`;
  }
  // An empty mailbox with subfolders is ordinary.
  if (actualType === type) return undefined;
  const found = await mailboxesBelow(path);
  const isMhInbox = type === 'mh' && isInbox(basename(path)) && found.every((each) => each.type === 'mh');
  if (found.length === 0 || isMhInbox) return undefined;
  const list = suggestions(found, type).join(', ') + (found.length > MOST_SUGGESTED ? ' and more' : '');
  return `${path} holds no messages, but mailboxes lie below it: ${list}; name one, or all with Path = "${path}/**"`;
}

export async function findPathAdvice(path: string, type: LocalType): Promise<string | undefined> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats) return adviceOnMissing(path, type);
  return stats.isDirectory() ? adviceOnDirectory(path, type) : undefined;
}
