// Keeps up with the local mailboxes that a pattern matches.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { assertDiskAnswers, doesDiskAnswer } from '../../../system/disks.js';
import {
  findDanglingLink,
  firstMissingLevel,
  identityOf,
  stampOf,
  statQuietly,
} from '../../../system/files.js';
import type { Match } from '../../pattern.js';
import { awayFault, isEmptyDirectory } from '../away.js';
import type { LocalType } from './classify.js';
import { type CachedListing, fixedPartOf, SearchPass } from './search-pass.js';

type Listings = Map<string, CachedListing>;

/** A match, with the listings of the last search that found it. */
interface Found<Opened> {
  match: Match<Opened>;
  listings: Listings;
}

/**
 * For a match that has vanished. A client that removes a folder leaves a directory above it as it was, within what
 * the pattern covers. An unmounted disk leaves none, or another one, or a link that leads nowhere.
 */
async function hasGoneWithItsDisk({ match: { location }, listings }: Found<unknown>): Promise<boolean> {
  if (!(await doesDiskAnswer(location)) || findDanglingLink(location)) return true;
  const nearest = statQuietly(location)?.isDirectory() ? location : dirname(firstMissingLevel(location));
  return listings.get(nearest)?.identity !== identityOf(statQuietly(nearest));
}

/** Whether the directory is missing, and what is left of its path looks like the place for a disk. */
function awaitsDisk(directory: string): boolean {
  if (existsSync(directory)) return false;
  return findDanglingLink(directory) !== undefined || isEmptyDirectory(dirname(firstMissingLevel(directory)));
}

/** Searches for one pattern again and again, and caches the listings between searches. */
export class FolderFinder<Opened> {
  #listings: Listings = new Map();
  /** By location. */
  #found = new Map<string, Found<Opened>>();
  #result: Promise<Match<Opened>[]> | undefined;

  constructor(
    private readonly pattern: string,
    private readonly type: LocalType,
    private readonly open: (location: string) => Opened,
  ) {}

  /** Gives undefined if the pattern exists as written, and the same array for as long as no directory changes. */
  async find(): Promise<Match<Opened>[] | undefined> {
    await assertDiskAnswers(this.pattern);
    if (existsSync(this.pattern)) return undefined;
    const fixedPart = fixedPartOf(this.pattern);
    if (this.#found.size === 0 && awaitsDisk(fixedPart)) throw awayFault(fixedPart);
    if (!this.#result || (await this.#hasChanged())) this.#result = this.#search();
    return this.#result;
  }

  /** Makes the next `find` list every directory, and give only what it finds. */
  clearCache(): void {
    this.#listings = new Map();
    this.#found = new Map();
    this.#result = undefined;
  }

  async #search(): Promise<Match<Opened>[]> {
    const pass = new SearchPass(this.pattern, this.type, this.open, this.#listings);
    const { listings } = pass;
    this.#listings = listings;
    const found = new Map((await pass.run()).map((match) => [match.location, { match, listings }]));
    for (const [location, earlier] of this.#found)
      if (!found.has(location) && !earlier.match.fault && (await hasGoneWithItsDisk(earlier)))
        found.set(location, earlier);
    this.#found = found;
    return [...found.values()].map(({ match }) => match);
  }

  async #hasChanged(): Promise<boolean> {
    for (const [location, { stamp }] of this.#listings)
      if ((await doesDiskAnswer(location)) && stamp !== stampOf(statQuietly(location))) return true;
    return false;
  }
}
