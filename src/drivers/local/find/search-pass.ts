// Walks the directories that a pattern covers, and collects the mailboxes that it matches.
import { existsSync, type Stats } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { causeOf, isMissing } from '../../../common/errors.js';
import {
  firstMissingLevel,
  identityOf,
  isStampTooFresh,
  stampOf,
  statQuietly,
} from '../../../system/files.js';
import { doesDiskAnswer } from '../../../system/disks.js';
import { LIMITS } from '../../../limits.js';
import {
  advanceMatch,
  isFullMatch,
  type Match,
  nameOfMatch,
  type PartialMatch,
  readableLevel,
  startMatch,
} from '../../pattern.js';
import {
  couldBeMhFolder,
  couldNameMbox,
  type DirectoryContents,
  isMisread,
  kmailParentName,
  type LocalType,
  NAMES_THAT_SHOW_A_TYPE,
  readDirectory,
  startsLikeMbox,
} from './classify.js';
import { walkDirectories, type WalkedDirectory } from './walk.js';

/** A file or directory as the pattern sees it. */
interface Candidate {
  /** Its path, with the dots of a Maildir++ folder read as levels. */
  path: string;
  match: PartialMatch;
  /** For a name that starts with a dot: the candidate to use instead if it turns out to be a Maildir++ folder. */
  asSubfolder?: Candidate;
}

export interface CachedListing {
  identity: string;
  /** The directory's time stamp. Undefined if the listing must be read again whatever the stamp. */
  stamp: string | undefined;
  contents: DirectoryContents;
  /** Why the directory could not be read. */
  fault?: string;
  /** Whether each file that has been looked at is an mbox. */
  isMbox: Map<string, boolean>;
}

const NO_CONTENTS: DirectoryContents = { directories: [], files: [], links: new Set(), type: undefined };

const NOT_UTF8 = 'its name is not UTF-8';

/** The directory above a pattern's first level with a wildcard. */
export const fixedPartOf = (pattern: string) => dirname(pattern.slice(0, pattern.indexOf('*') + 1));

const canMatch = (candidate: Candidate | undefined) => Boolean(candidate?.match.positions.length);

const candidateOf = ({ state, contents }: WalkedDirectory<Candidate>) =>
  contents.type === 'maildir' ? (state.asSubfolder ?? state) : state;

function childOf(parent: Candidate, name: string, type: LocalType): Candidate {
  const path = join(parent.path, name);
  if (!name.startsWith('.')) return { path, match: advanceMatch(parent.match, name) };
  // As in a shell, a hidden name is matched only by a level of the pattern that starts with a dot.
  const { parts, positions } = parent.match;
  const dotted = positions.filter((index) => parts[index]?.startsWith('.'));
  const hidden = { path, match: advanceMatch({ parts, positions: dotted }, name) };
  /** The same name, if it stands for these levels. The pattern may spell it either way. */
  const asLevels = (levels: string[]) => ({
    path: join(parent.path, ...levels),
    match: {
      parts,
      positions: [...levels.reduce(advanceMatch, parent.match).positions, ...hidden.match.positions],
    },
  });
  const kmailParent = type === 'mh' ? undefined : kmailParentName(name);
  const candidate = kmailParent === undefined ? hidden : asLevels([kmailParent]);
  // .Lists.debian is also how Maildir++ stores Lists/debian.
  return type === 'maildir'
    ? { ...candidate, asSubfolder: asLevels(name.split('.').filter(Boolean)) }
    : candidate;
}

function emptyListing(stats?: Stats): CachedListing {
  return { identity: identityOf(stats), stamp: undefined, contents: NO_CONTENTS, isMbox: new Map() };
}

async function readListing(
  location: string,
  stats: Stats | undefined,
  type: LocalType,
): Promise<CachedListing> {
  const empty = emptyListing(stats);
  // A link count of 2 means no subdirectories. Unless mbox files are wanted, only the type of the directory
  // matters.
  const mostNames = stats?.nlink === 2 && type !== 'mbox' ? NAMES_THAT_SHOW_A_TYPE : Infinity;
  const stamp = isStampTooFresh(stats) ? undefined : stampOf(stats);
  try {
    const contents = await readDirectory(location, mostNames);
    const { links, directories, files } = contents;
    // A dangling link can come to life with no change in this directory, as when a disk is mounted.
    const hasDanglingLink = [...links].some((name) => !directories.includes(name) && !files.includes(name));
    return { ...empty, contents, stamp: hasDanglingLink ? undefined : stamp };
  } catch (error) {
    if (!isMissing(error)) return { ...empty, fault: causeOf(error) };
    return isMisread(location) ? { ...empty, fault: NOT_UTF8 } : empty;
  }
}

/** One pass through the directories. It lists only those that have changed since the `earlier` pass. */
export class SearchPass<Opened> {
  readonly listings = new Map<string, CachedListing>();
  readonly #matches: Match<Opened>[] = [];
  readonly #visited = new Set<string>();
  #namesSeen = 0;

  constructor(
    private readonly pattern: string,
    private readonly type: LocalType,
    private readonly open: (location: string) => Opened,
    private readonly earlier: Map<string, CachedListing>,
  ) {}

  async run(): Promise<Match<Opened>[]> {
    const fixedPart = fixedPartOf(this.pattern);
    const root = existsSync(fixedPart) ? fixedPart : dirname(firstMissingLevel(fixedPart));
    const match = startMatch(this.pattern.slice(root.length).replace(/^\//, ''));
    const start = { path: root, match };
    await this.#walk(root, start);
    // KMail keeps a folder's subfolders beside it.
    const subfolders = join(dirname(root), `.${basename(root)}.directory`);
    if (root === fixedPart && this.type !== 'mh' && existsSync(subfolders))
      await this.#walk(subfolders, start);
    return this.#matches;
  }

  async #walk(root: string, start: Candidate): Promise<void> {
    const directories = walkDirectories(root, start, {
      read: (location, candidate) => this.#read(location, candidate),
      enter: (parent, name) => {
        const child = childOf(candidateOf(parent), name, this.type);
        return canMatch(child) || canMatch(child.asSubfolder) ? child : undefined;
      },
    });
    for await (const directory of directories) await this.#collect(directory);
  }

  async #read(location: string, { match, asSubfolder }: Candidate): Promise<DirectoryContents | undefined> {
    if (!(await doesDiskAnswer(location))) {
      // The mailboxes that were found there stay, and each shows the error.
      const listing = this.earlier.get(location) ?? { ...emptyListing(), fault: 'its disk does not answer' };
      this.listings.set(location, listing);
      return listing.contents;
    }
    const stats = statQuietly(location);
    // Symbolic links may lead to a directory twice. Visit it again only if another part of the pattern is next.
    const visit = [identityOf(stats), match.positions, asSubfolder?.match.positions].join(' ');
    if (stats && this.#visited.has(visit)) return undefined;
    this.#visited.add(visit);
    this.#countName();
    let listing = this.listings.get(location) ?? this.earlier.get(location);
    if (listing?.stamp !== stampOf(stats)) listing = await readListing(location, stats, this.type);
    this.listings.set(location, listing);
    return listing.contents;
  }

  /** Notes the directory if it is a match, and the mbox files in it that are. */
  async #collect(directory: WalkedDirectory<Candidate>): Promise<void> {
    const { location, contents } = directory;
    const listing = this.listings.get(location);
    // A directory that cannot be read may be a Maildir++ folder.
    const candidate = (listing?.fault && directory.state.asSubfolder) || candidateOf(directory);
    if (!listing || !canMatch(candidate)) return;
    const isMailbox = this.type === 'mh' ? couldBeMhFolder(location, contents) : contents.type === this.type;
    if (listing.fault !== undefined || (isMailbox && isFullMatch(candidate.match)))
      this.#add(candidate, location, listing.fault);
    if (this.type !== 'mbox' || contents.type === 'maildir') return;

    for (const name of contents.files.filter(couldNameMbox)) {
      const file = childOf(candidate, name, this.type);
      if (!isFullMatch(file.match)) continue;
      this.#countName();
      const path = join(location, name);
      if (isMisread(name) && !existsSync(path)) this.#add(file, path, NOT_UTF8);
      // A file that cannot be read is kept, so that the user sees its error.
      const isMbox =
        listing.isMbox.get(name) ?? (await startsLikeMbox(path).catch((error: unknown) => !isMissing(error)));
      listing.isMbox.set(name, isMbox);
      if (isMbox) this.#add(file, path);
    }
  }

  #add(candidate: Candidate, location: string, fault?: string): void {
    const path = candidate.path.split('/').map(readableLevel).join('/');
    const name = nameOfMatch(this.pattern, path);
    this.#matches.push({
      name,
      path,
      location,
      fault,
      isOnDisk: true,
      open: this.open.bind(undefined, location),
    });
  }

  #countName(): void {
    if (++this.#namesSeen > LIMITS.searchedNames)
      throw new Error(
        `${this.pattern} covers more than the limit of ${LIMITS.searchedNames} names; narrow it`,
      );
  }
}
