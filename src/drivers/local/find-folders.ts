// Finds the local mailboxes that a pattern matches.
import { existsSync, realpathSync, type Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { firstMissingLevel } from '../../common/dangling-link.js';
import { causeOf, isMissing } from '../../common/errors.js';
import { identityOf, isStampTooFresh, stampOf, statQuietly } from '../../common/files.js';
import { LIMITS } from '../../limits.js';
import { decodeModifiedUtf7 } from '../modified-utf7.js';
import { advance, nameOfMatch, type Progress, startOf } from '../pattern.js';
import {
  type Contents,
  isMailbox,
  MAILDIR_PARTS,
  mayBeMbox,
  readContents,
  startsLikeMbox,
} from './find-contents.js';
import type { LocalType } from './local-path.js';

export interface FoundFolder {
  name: string;
  /** With a Maildir++ folder's dots read as levels. */
  path: string;
  location: string;
  /** It is a directory that could not be searched. */
  fault?: string;
}

interface Place extends Pick<FoundFolder, 'path' | 'location'> {
  progress: Progress;
  /** How it is read if it turns out to be a Maildir. */
  asSubfolder?: Pick<Place, 'path' | 'progress'>;
}

interface Listing {
  /** Undefined if it cannot be trusted. */
  stamp: string | undefined;
  contents: Contents;
  fault?: string;
  isMbox: Map<string, boolean>;
}

/** A directory without subdirectories shows its kind long before this, even a large MH folder. */
const MOST_NAMES_OF_A_LEAF = 5000;
const NOTHING: Contents = { directories: [], files: [], links: new Set(), isMaildir: false, isMh: false };

function leadsUpward(link: string): boolean {
  return (
    existsSync(link) &&
    `${realpathSync.native(dirname(link))}/`.startsWith(join(realpathSync.native(link), '/'))
  );
}

/** One pass through the directories. It lists only those that have changed since the `earlier` pass. */
class Walk {
  readonly listings = new Map<string, Listing>();
  readonly found: FoundFolder[] = [];
  readonly #visited = new Set<string>();
  /** Links wait, so that a mailbox goes by its real name where it has both. */
  readonly #links: Place[] = [];
  #looks = 0;

  constructor(
    private readonly pattern: string,
    private readonly type: LocalType,
    private readonly earlier: Map<string, Listing>,
  ) {}

  async run(): Promise<void> {
    const fixed = dirname(this.pattern.slice(0, this.pattern.indexOf('*') + 1));
    const root = existsSync(fixed) ? fixed : dirname(firstMissingLevel(fixed));
    const progress = startOf(this.pattern.slice(root.length).replace(/^\//, ''));
    await this.#visit({ path: root, location: root, progress });
    for (const link of this.#links) if (!leadsUpward(link.location)) await this.#visit(link);
  }

  async #visit(place: Place): Promise<void> {
    const { location, asSubfolder } = place;
    // Blocking, since that takes a tenth of the work; `find` has first made sure that the disk answers.
    const stats = statQuietly(location);
    const visit = [identityOf(stats), ...place.progress.at, '', ...(asSubfolder?.progress.at ?? [])].join();
    if (stats && this.#visited.has(visit)) return;
    this.#visited.add(visit);
    this.#countLook();
    const listing = await this.#list(location, stats);
    const { contents, fault } = listing;
    const { path, progress } = (contents.isMaildir ? asSubfolder : undefined) ?? place;
    if (progress.at.length === 0) return;
    if (fault !== undefined || (progress.isComplete && isMailbox(location, contents, this.type)))
      this.#add(path, location, fault);

    for (const name of contents.directories) {
      if (name === 'lost+found' || (contents.isMaildir && MAILDIR_PARTS.includes(name))) continue;
      const child = this.#below({ path, location, progress }, name);
      if (child.progress.at.length === 0 && !child.asSubfolder?.progress.at.length) continue;
      if (contents.links.has(name)) this.#links.push(child);
      else await this.#visit(child);
    }
    if (this.type === 'mbox' && !contents.isMaildir)
      await this.#findMboxes({ path, location, progress }, listing);
  }

  #below(parent: Place, name: string): Place {
    const path = join(parent.path, name);
    const location = join(parent.location, name);
    if (!name.startsWith('.')) return { path, location, progress: advance(parent.progress, name) };
    // As in a shell, a hidden name is matched only by a level that starts with a dot.
    const { parts, at } = parent.progress;
    const progress = advance({ parts, at: at.filter((index) => parts[index]?.startsWith('.')) }, name);
    if (this.type !== 'maildir') return { path, location, progress };
    // But .Lists.debian is also Maildir++ for Lists/debian.
    const levels = name.split('.').filter(Boolean).map(decodeModifiedUtf7);
    const byLevels = levels.reduce(advance, parent.progress);
    const either = {
      parts,
      at: [...byLevels.at, ...progress.at],
      isComplete: byLevels.isComplete || progress.isComplete,
    };
    return {
      path,
      location,
      progress,
      asSubfolder: { path: join(parent.path, ...levels), progress: either },
    };
  }

  async #findMboxes(parent: Place, { contents, isMbox }: Listing): Promise<void> {
    for (const name of contents.files.filter(mayBeMbox)) {
      const { path, location, progress } = this.#below(parent, name);
      if (!progress.isComplete) continue;
      this.#countLook();
      // One that cannot be read is kept, and so shows its error.
      if (!isMbox.has(name))
        isMbox.set(name, await startsLikeMbox(location).catch((error: unknown) => !isMissing(error)));
      if (isMbox.get(name)) this.#add(path, location);
    }
  }

  async #list(location: string, stats: Stats | undefined): Promise<Listing> {
    let listing = this.listings.get(location) ?? this.earlier.get(location);
    if (listing?.stamp !== stampOf(stats)) {
      const stamp = isStampTooFresh(stats) ? undefined : stampOf(stats);
      listing = { stamp, contents: NOTHING, isMbox: new Map() };
      const isLeaf = stats?.nlink === 2 && this.type !== 'mbox';
      try {
        listing.contents = await readContents(location, isLeaf ? MOST_NAMES_OF_A_LEAF : Infinity);
        // What a link leads to may come back without a change here, as when a disk is mounted.
        const { links, directories, files } = listing.contents;
        if ([...links].some((name) => !directories.includes(name) && !files.includes(name)))
          listing.stamp = undefined;
      } catch (error) {
        listing.stamp = undefined;
        if (!isMissing(error)) listing.fault = causeOf(error);
      }
    }
    this.listings.set(location, listing);
    return listing;
  }

  #add(path: string, location: string, fault?: string): void {
    this.found.push({ name: nameOfMatch(this.pattern, path), path, location, fault });
  }

  #countLook(): void {
    if (++this.#looks > LIMITS.searchedNames)
      throw new Error(
        `${this.pattern} covers more than the limit of ${LIMITS.searchedNames} names; narrow it`,
      );
  }
}

export class FolderFinder {
  #listings = new Map<string, Listing>();
  #result: Promise<FoundFolder[]> | undefined;

  constructor(
    private readonly pattern: string,
    private readonly type: LocalType,
  ) {}

  /** Undefined if the pattern exists as written. While no directory changes, gives the same array for a `stat` each. */
  async find(): Promise<FoundFolder[] | undefined> {
    if (await stat(this.pattern).catch(() => undefined)) return undefined;
    if (this.#result && this.#isUnchanged()) return this.#result;
    const walk = new Walk(this.pattern, this.type, this.#listings);
    this.#listings = walk.listings;
    return (this.#result = walk.run().then(() => walk.found));
  }

  /** Makes the next `find` list every directory. */
  forget(): void {
    this.#listings = new Map();
    this.#result = undefined;
  }

  #isUnchanged(): boolean {
    for (const [location, { stamp }] of this.#listings)
      if (stamp !== stampOf(statQuietly(location))) return false;
    return true;
  }
}
