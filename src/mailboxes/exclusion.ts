// Decides which of a pattern's matches are left out: those that Exclude names, and the usual ones, such as Trash.
import type { Pattern } from '../config/settings.js';
import { isInbox } from '../drivers/inbox.js';
import { hasWildcard, type Match, matchesPattern, readableLevel } from '../drivers/pattern.js';
import { EXCHANGE_FOLDER_NAMES, GMAIL_PARENTS, USUAL_FOLDER_NAMES } from './usual-folder-names.js';

/** A user may well have "Notes" and "Tasks" of their own, but hardly a third such folder beside them. */
const LEAST_EXCHANGE_KINDS = 3;

/** U+200C stands between the parts of Persian words, and U+0307 is left over from a Turkish İ in lower case. */
const foldName = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replaceAll('’', "'")
    .replace(/[-_\s]|\u200c|\u0307/g, '');

/** Turns lists of names, each with its kind, into a function from a name to its kind. */
function lookUpIn(lists: [kind: string, names: string][]): (name: string) => string | undefined {
  let kinds: Map<string, string> | undefined;
  return (name) => {
    // Built at the first use, since most configurations have no pattern.
    kinds ??= new Map(
      lists.flatMap(([kind, names]) => names.split(',').map((each) => [foldName(each), kind])),
    );
    return kinds.get(foldName(name));
  };
}

const usualKindOf = lookUpIn(
  Object.entries(USUAL_FOLDER_NAMES).map(([kind, byLanguage]) => [kind, Object.values(byLanguage).join()]),
);
const exchangeKindOf = lookUpIn(Object.entries(EXCHANGE_FOLDER_NAMES));

/** One level in the tree of all matches. What a folder is often shows only from those around it. */
class FolderNode {
  readonly children = new Map<string, FolderNode>();
  isMailbox = false;
  #isExchangeAccount: boolean | undefined;
  #isFlat: boolean | undefined;

  /** Adds a mailbox below this folder, and gives the folder at each of its levels. */
  add(levels: string[]): FolderNode[] {
    const [level, ...rest] = levels;
    if (level === undefined) {
      this.isMailbox = true;
      return [this];
    }
    const child = this.children.get(level) ?? new FolderNode();
    this.children.set(level, child);
    return [this, ...child.add(rest)];
  }

  /** It is a directory that holds an account, and may have any name. */
  get isAccountDirectory(): boolean {
    return !this.isMailbox && [...this.children.keys()].some((name) => isInbox(name) || name === 'Maildir');
  }

  get isExchangeAccount(): boolean {
    if (this.#isExchangeAccount === undefined) {
      const kinds = new Set([...this.children.keys()].flatMap((name) => exchangeKindOf(name) ?? []));
      this.#isExchangeAccount =
        kinds.size >= LEAST_EXCHANGE_KINDS || (kinds.has('calendar') && kinds.has('contacts'));
    }
    return this.#isExchangeAccount;
  }

  /** None of its children has children. */
  get isFlat(): boolean {
    return (this.#isFlat ??= [...this.children.values()].every(({ children }) => children.size === 0));
  }
}

/** Thunderbird keeps the subfolders of Trash in Trash.sbd, and an mbox file may be called Trash.mbox. */
function storedLevels({ name, isOnDisk }: Match): string[] {
  return name.split('/').map((level) => (isOnDisk ? level.replace(/\.(sbd|mbox)$/, '') : level));
}

/** Sync tools may store Trash/old as "Trash.old". A dot is read so only if what precedes it is a folder. */
function unflatten(level: string, parent: FolderNode | undefined): string[] {
  const [first = '', ...rest] = level.split('.');
  const isParentFolder =
    isInbox(first) || GMAIL_PARENTS.includes(first) || (parent?.isFlat && parent.children.has(first));
  return isParentFolder && !level.includes('@') ? [first, ...rest] : [level];
}

/** The names that a pattern spells out. Of the levels before its first wildcard, only the last names a match. */
function spelledOutIn({ written }: Pattern): Set<string> {
  const levels = written.split('/');
  const relevant = levels.slice(Math.max(0, levels.findIndex(hasWildcard) - 1));
  return new Set(relevant.flatMap((level) => [level, ...level.split('.')]).map(readableLevel));
}

/** `folders` starts with the root, so `folders[index]` is the parent of `levels[index]`. */
function reasonByName(levels: string[], folders: FolderNode[], spelledOut: Set<string>): string | undefined {
  for (const [index, level] of levels.entries()) {
    if (spelledOut.has(level)) continue;
    if (GMAIL_PARENTS.includes(level) && !spelledOut.has(levels[index + 1] ?? level))
      return `${level} holds views of other folders`;
    const usualKind = usualKindOf(level);
    if (usualKind !== undefined && !folders[index + 1]?.isAccountDirectory)
      return `${level} is a usual name for ${usualKind}`;
    const exchangeKind = exchangeKindOf(level);
    if (
      exchangeKind !== undefined &&
      folders[index]?.isExchangeAccount &&
      !folders[index + 1]?.isAccountDirectory
    )
      return `${level} holds Exchange's ${exchangeKind}`;
  }
  return undefined;
}

function findUsualFolders(pattern: Pattern, matches: Match[]): Map<Match, string> {
  const storedTree = new FolderNode();
  const stored = matches.map((match) => {
    const levels = storedLevels(match);
    return { match, levels, folders: storedTree.add(levels) };
  });
  const tree = new FolderNode();
  const unflattened = stored.map(({ match, levels: asStored, folders }) => {
    const levels = match.isOnDisk
      ? asStored.flatMap((level, index) => unflatten(level, folders[index]))
      : asStored;
    return { match, levels, folders: tree.add(levels) };
  });

  const spelledOut = spelledOutIn(pattern);
  const reasons = new Map<Match, string>();
  for (const { match, levels, folders } of unflattened) {
    let reason: string | undefined;
    if (match.isSpecial === undefined) reason = reasonByName(levels, folders, spelledOut);
    else if (match.isSpecial && !spelledOut.has(levels.at(-1) ?? ''))
      reason = 'it is marked as a special folder';
    if (reason !== undefined) reasons.set(match, reason);
  }
  return reasons;
}

/** Whether one pattern in Exclude, Announce or Counted matches a folder's name, with or without the entry's Name, or its path. */
export function isExcludedBy(written: string, { prefix }: Pattern, match: Match): boolean {
  const { name, path, location } = match;
  return [name, prefix + name, path, location].some((each) => matchesPattern(written, each));
}

/** The matches that are not to be watched, each with the reason in words. */
export function findLeftOut(pattern: Pattern, matches: Match[]): Map<Match, string> {
  const reasons = pattern.excludesUsual ? findUsualFolders(pattern, matches) : new Map<Match, string>();
  for (const match of matches) {
    const exclusion = pattern.exclude.find((each) => isExcludedBy(each, pattern, match));
    if (exclusion !== undefined) reasons.set(match, `Exclude has "${exclusion}"`);
  }
  return reasons;
}
