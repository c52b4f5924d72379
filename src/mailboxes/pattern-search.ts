// Keeps up with the mailboxes that one entry's pattern matches.
import type { FaultKind } from '../common/fault.js';
import { plainText } from '../common/plain-text.js';
import type { MailboxSettings, Pattern } from '../config/settings.js';
import { hasWildcard, type Match } from '../drivers/pattern.js';
import type { CheckReason, Source } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { type Failure, failureFrom, NO_FAILURE } from '../state-machine/status.js';
import { findLeftOut, isExcludedBy } from './exclusion.js';
import { type Outcome, Schedule } from '../scheduler/schedule.js';

export type PatternEntry = MailboxSettings & { pattern: Pattern };

/** Runs an ExecuteOnUpdate command, unless it was started within the last `freshMs`. */
export type RunUpdate = (command: string, freshMs: number) => Promise<void> | undefined;

export interface SearchOptions {
  firstReason: CheckReason;
  /** Called after each listing, failed or not. `hasChanged` means that the set of mailboxes is a different one. */
  listed(outcome: { hasChanged: boolean }): void;
  /** If given, the listing is repeated every UpdateInterval. Otherwise there is only one. */
  repeat?: { runUpdate: RunUpdate };
}

/** These faults fail all the mailboxes of an account or a disk, and its pattern with them. */
const OUTAGES: FaultKind[] = ['offline', 'away', 'sign-in'];

const locationsOf = (matches: Match[] | undefined) => matches?.map(({ location }) => location).join('\n');

/** Servers list folders in any order. */
const inboxFirst = (a: Match, b: Match) =>
  Number(b.name === 'INBOX') - Number(a.name === 'INBOX') || (a.path < b.path ? -1 : 1);

export class PatternSearch {
  /** The mailboxes to watch, from the last good listing. Undefined until there has been one. */
  matches: Match<Source>[] | undefined;
  /** All that the last listing gave, including what is left out. */
  listing: Match<Source>[] | undefined;
  /** A mailbox has the pattern's very name. Then `source` is an ordinary mailbox, and the search is over. */
  isLiteral = false;
  /** Resolves when the first listing has succeeded or failed. */
  readonly firstListing: Promise<void>;
  readonly source: Source;
  readonly #schedule: Schedule | undefined;
  #endFirstListing: (() => void) | undefined;
  #unreadableDirectories: Match[] = [];
  /** The locations that every listing so far has held. */
  #alwaysPresent: Set<string> | undefined;
  #listingFailure = NO_FAILURE;
  #limitError: string | null = null;
  #failuresInARow = 0;
  #isClosed = false;

  constructor(
    public entry: PatternEntry,
    private readonly options: SearchOptions,
  ) {
    const { firstReason, repeat } = options;
    this.source = entry.source;
    this.firstListing = new Promise((resolve) => (this.#endFirstListing = resolve));
    if (!repeat) {
      void this.#list(firstReason);
      return;
    }
    this.#schedule = new Schedule({
      intervalMs: () => this.entry.intervalMs,
      runUpdateCommand: (freshMs) => {
        const command = this.updateCommand;
        return command === undefined ? undefined : repeat.runUpdate(command, freshMs);
      },
      check: (reason) => this.#list(reason),
    });
    this.#schedule.check(firstReason);
    void this.firstListing.then(() => {
      if (this.updateCommand !== undefined) this.refresh('timer');
    });
  }

  /** Why there are no `matches`, or why they are out of date. */
  get failure(): Failure {
    return { ...this.#listingFailure, error: this.#listingFailure.error ?? this.#limitError };
  }

  get error(): string | null {
    return this.failure.error;
  }

  get retryAt(): number | undefined {
    return this.#schedule?.retryAt;
  }

  /** Mailboxes run ExecuteOnUpdate themselves. While there are none the search does, as it may make the first. */
  get updateCommand(): string | undefined {
    return this.matches?.length ? undefined : this.entry.actions.executeOnUpdate;
  }

  /** What the user should know about a pattern that has been listed. */
  get warning(): string | undefined {
    if (!this.matches || this.isLiteral) return undefined;
    const { error, fault } = this.failure;
    // A single failure is mostly a lost connection, which the retry mends. The mailboxes tell of an outage themselves.
    const isToldByMailboxes = this.matches.length > 0 && fault !== null && OUTAGES.includes(fault);
    if (error !== null && this.#failuresInARow !== 1 && !isToldByMailboxes)
      return `cannot look for new folders: ${error}`;
    const [first, ...others] = this.#unreadableDirectories;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    if (first)
      return `cannot search ${first.location}${more}: ${first.fault ?? ''}; mend that, or add it to Exclude`;
    if (this.matches.length > 0) return this.#warningOfLists(this.matches);
    if (this.listing?.length) return 'all that it matches is left out by Exclude or ExcludeUsual';
    return `it matches no ${this.entry.type} mailbox; * stands for one level, and ** for any number`;
  }

  /** Whether the folder was made while the search was running. */
  hasAppeared({ location }: Match): boolean {
    return !this.#alwaysPresent?.has(location);
  }

  /** Takes the entry that a reload gave. It has the same signature, but perhaps another Name or Exclude. */
  update(entry: PatternEntry): void {
    this.entry = entry;
    if (this.listing) this.#selectMatches(this.listing);
    this.refresh(this.#listingFailure.error === null ? 'signal' : 'by hand');
  }

  refresh(reason: CheckReason): void {
    this.#schedule?.updateAndCheck(reason);
  }

  /** After a suspend, a connection may be dead without showing it. */
  reconnect(): void {
    if (this.isLiteral) return;
    this.source.disconnect?.();
    this.#schedule?.resetBackoff();
    this.refresh('timer');
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#schedule?.stop();
    this.#endFirstListing?.();
    // A literal mailbox is closed by whoever checks it.
    if (!this.isLiteral) await this.source.close?.();
  }

  /** A mistyped name in one of these lists would silence a folder unnoticed. */
  #warningOfLists(matches: Match[]): string | undefined {
    const { pattern } = this.entry;
    for (const [key, list] of [
      ['Announce', pattern.announced],
      ['Counted', pattern.counted],
    ] as const) {
      const idle = list?.find(
        (each) => !hasWildcard(each) && !matches.some((match) => isExcludedBy(each, pattern, match)),
      );
      if (idle !== undefined) return `${key} has "${idle}", which is none of the folders that it watches`;
    }
    return undefined;
  }

  /** Never rejects. */
  async #list(reason: CheckReason): Promise<Outcome> {
    // A listing that hangs, say on NFS, cannot be stopped, but the user must hear of it.
    const watchdog = setTimeout(() => {
      this.#noteFailure(new Error(`the search has not finished after ${LIMITS.checkSeconds} s`));
      this.#endListing(false);
    }, LIMITS.checkSeconds * 1000);
    let hasChanged = false;
    try {
      const listing = await this.source.listMatches?.(reason);
      if (!listing) this.#becomeLiteral();
      // A driver gives the same array again to say that nothing has changed.
      hasChanged = !listing || (listing !== this.listing && this.#selectMatches(listing));
      this.#listingFailure = NO_FAILURE;
      this.#failuresInARow = 0;
    } catch (error) {
      this.#noteFailure(error);
    }
    clearTimeout(watchdog);
    this.#endListing(hasChanged);
    return { hasFailed: this.#listingFailure.error !== null };
  }

  #noteFailure(error: unknown): void {
    this.#listingFailure = failureFrom(error, this.#listingFailure);
    this.#failuresInARow++;
  }

  #endListing(hasChanged: boolean): void {
    this.#endFirstListing?.();
    if (!this.#isClosed) this.options.listed({ hasChanged });
  }

  #becomeLiteral(): void {
    this.isLiteral = true;
    this.#selectMatches([]);
    this.#schedule?.stop();
  }

  /** Sets `matches` from a listing, unless there are too many. True if they are now other mailboxes than before. */
  #selectMatches(listing: Match<Source>[]): boolean {
    const { pattern } = this.entry;
    const leftOut = findLeftOut(pattern, listing);
    const wanted = listing.filter((match) => !leftOut.has(match));
    const matches = wanted.filter(({ fault }) => fault === undefined).sort(inboxFirst);
    this.listing = listing;
    this.#unreadableDirectories = wanted.filter(({ fault }) => fault !== undefined);
    this.#limitError = null;
    if (matches.length > LIMITS.matches) {
      const excess = `matches ${matches.length} mailboxes, more than the limit of ${LIMITS.matches}`;
      this.#limitError = `${plainText(pattern.written)} ${excess}; narrow it, or use Exclude`;
      return false;
    }
    const locations = listing.map(({ location }) => location);
    this.#alwaysPresent = new Set(locations.filter((each) => this.#alwaysPresent?.has(each) ?? true));
    const before = locationsOf(this.matches);
    this.matches = matches;
    return locationsOf(matches) !== before;
  }
}
