// Turns the entries of the configuration into the mailboxes to check: one for an exact entry, and one for each
// match of a pattern.
import { realpath } from 'node:fs/promises';
import { hashText } from '../common/hash.js';
import { plainText } from '../common/plain-text.js';
import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import type { Match } from '../drivers/pattern.js';
import { emptyMemory } from '../state-machine/memory.js';
import { assertDiskAnswers } from '../system/disks.js';
import { isExcludedBy } from './exclusion.js';
import { type PatternEntry, PatternSearch, type RunUpdate } from './pattern-search.js';
import type { MailboxStatus } from '../state-machine/status.js';

export interface ListedMailbox extends MailboxSettings {
  /** Differs from that of every other mailbox, and stays the same from run to run. */
  id: string;
  /** The place of its entry in `Settings.mailboxes`. */
  entry: number;
  /** It was made while its pattern was being watched, so all the mail in it has just arrived. */
  hasJustAppeared?: boolean;
}

/** For a list that follows folders as they come and go. */
export interface ListListener {
  /** Asks for another call of `list`. */
  matchesChanged(): void;
  /** Another attempt to list this pattern has ended. */
  retried(pattern: UnlistedPattern): void;
  runUpdate: RunUpdate;
}

interface Candidate {
  mailbox: ListedMailbox;
  isExact: boolean;
  otherLocations?: string[];
}

/** How long the other mailboxes wait for a slow server's listing, and for a disk that hangs. */
const LISTING_WAIT_MS = 300;
const DISK_WAIT_MS = 2000;

async function waitAtMost<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, milliseconds, undefined)));
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}

const idOf = ({ identity, type, source }: MailboxSettings, location = source.location) =>
  hashText(`${identity} ${type} ${location ?? ''}`).toString(36);

const hasPattern = (entry: MailboxSettings): entry is PatternEntry => entry.pattern !== undefined;

export const describePattern = ({ pattern: { prefix, written } }: PatternEntry) =>
  prefix ? `${prefix.slice(0, -1)} (${written})` : written;

/**
 * A pattern whose mailboxes are not known yet, as when its server is down. The status shows it as one mailbox
 * that is pending or failing, so that it does not pass for having no mail.
 */
export class UnlistedPattern {
  /** The table of known messages treats it as a mailbox that has never been checked. */
  readonly memory = emptyMemory();
  readonly checkedAt = 0;
  readonly adds = 'all';
  /** The place of its entry in `Settings.mailboxes`. */
  entry = 0;

  constructor(private readonly search: PatternSearch) {}

  get settings(): MailboxSettings {
    return this.search.entry;
  }

  get error(): string | null {
    return this.search.error;
  }

  get retryAt(): number | undefined {
    return this.search.retryAt;
  }

  get status(): MailboxStatus {
    const { settings, error, entry } = this;
    return {
      id: idOf(settings),
      folder: '',
      share: { unread: 0, total: 0, arrived: 0 },
      isCounted: true,
      isSilent: false,
      inactiveUntil: null,
      name: settings.name,
      type: settings.type,
      state: 'empty',
      unread: null,
      total: null,
      arrived: 0,
      ...this.search.failure,
      isPending: error === null,
      isMissing: false,
      arrivedAt: 0,
      entry,
    };
  }
}

export class MailboxList {
  #entries: MailboxSettings[] | undefined;
  #searches = new Map<MailboxSettings, PatternSearch>();
  /** The searches that the last `list` drew on. If one of them changes, that list is out of date. */
  #searchesInUse = new Set<PatternSearch>();
  #unlisted = new Map<PatternSearch, UnlistedPattern>();
  readonly #realPaths = new Map<string, Promise<string>>();

  /** Without a `listener`, each pattern is listed once, and `list` waits for that however long it takes. */
  constructor(
    private readonly problems: Problems,
    private readonly listener?: ListListener,
  ) {}

  /** By entry. */
  get searches(): ReadonlyMap<MailboxSettings, PatternSearch> {
    return this.#searches;
  }

  /** The patterns for which the last `list` could give no mailboxes. */
  get unlisted(): UnlistedPattern[] {
    return [...this.#unlisted.values()];
  }

  /** Starts a search for each pattern. A reload keeps the search of an entry whose signature is unchanged. */
  configure(entries: MailboxSettings[]): void {
    const isReload = this.#entries !== undefined;
    const leaving = new Set(this.#searches.values());
    this.#entries = entries;
    this.#searches = new Map();
    this.#realPaths.clear();
    for (const entry of entries.filter(hasPattern)) {
      const kept = [...leaving].find((search) => search.entry.signature === entry.signature);
      if (kept) leaving.delete(kept);
      kept?.update(entry);
      this.#searches.set(entry, kept ?? this.#startSearch(entry, isReload));
    }
    for (const search of leaving) search.close().catch(() => undefined);
    this.#reportWarnings();
  }

  /** The mailboxes as they are now, in the order of their entries. */
  async list(): Promise<ListedMailbox[]> {
    const newSearches = [...this.#searches.values()].filter((search) => !this.#searchesInUse.has(search));
    if (newSearches.length > 0) {
      const listings = Promise.all(newSearches.map(({ firstListing }) => firstListing));
      await (this.listener ? waitAtMost(LISTING_WAIT_MS, listings) : listings);
    }
    this.#searchesInUse = new Set(this.#searches.values());
    const unlisted = new Map<PatternSearch, UnlistedPattern>();
    const candidates = (this.#entries ?? []).flatMap((settings, entry) => {
      const search = this.#searches.get(settings);
      if (search && !search.matches)
        unlisted.set(
          search,
          Object.assign(this.#unlisted.get(search) ?? new UnlistedPattern(search), { entry }),
        );
      return candidatesOf({ ...settings, entry, id: idOf(settings) }, search);
    });
    const mailboxes = await this.#withoutDuplicates(candidates);
    this.#unlisted = unlisted;
    return mailboxes;
  }

  /** Adds the unlisted patterns to the statuses of the mailboxes, each in the place of its entry. */
  withUnlisted(statuses: MailboxStatus[]): MailboxStatus[] {
    if (this.#unlisted.size === 0) return statuses;
    return [...statuses, ...this.unlisted.map(({ status }) => status)].sort((a, b) => a.entry - b.entry);
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#searches.values()].map((search) => search.close()));
  }

  #startSearch(entry: PatternEntry, isReload: boolean): PatternSearch {
    const search: PatternSearch = new PatternSearch(entry, {
      // A reload, unlike the program's start, may find a login paused, and must lift that.
      firstReason: isReload ? 'by hand' : 'start',
      listed: ({ hasChanged }) => {
        this.#reportWarnings();
        const unlisted = this.#unlisted.get(search);
        if (unlisted) this.listener?.retried(unlisted);
        if (hasChanged && this.#searchesInUse.has(search)) this.listener?.matchesChanged();
      },
      repeat: this.listener,
    });
    return search;
  }

  /** Drops each match that an entry names exactly, or that an earlier pattern has matched. */
  async #withoutDuplicates(candidates: Candidate[]): Promise<ListedMailbox[]> {
    if (candidates.every(({ isExact }) => isExact)) return candidates.map(({ mailbox }) => mailbox);
    const exactFirst = candidates.toSorted((a, b) => Number(b.isExact) - Number(a.isExact));
    const realPaths = await waitAtMost(
      DISK_WAIT_MS,
      Promise.all(exactFirst.map(async ({ mailbox }) => this.#realPath(mailbox))),
    );
    const taken = new Set<string>();
    const duplicates = new Set<Candidate>();
    for (const [index, candidate] of exactFirst.entries()) {
      const { type, locationKind, source } = candidate.mailbox;
      if (locationKind === undefined || source.location === undefined) continue;
      const locations = [realPaths?.[index] ?? source.location, ...(candidate.otherLocations ?? [])];
      const places = locations.map((location) => `${type} ${location}`);
      if (!candidate.isExact && places.some((place) => taken.has(place))) duplicates.add(candidate);
      else for (const place of places) taken.add(place);
    }
    return candidates.filter((candidate) => !duplicates.has(candidate)).map(({ mailbox }) => mailbox);
  }

  /** Cached, since a pattern is listed again and again. A disk that hangs would take one of Node's few threads for good. */
  #realPath({ locationKind, source: { location } }: MailboxSettings): Promise<string> | undefined {
    if (location === undefined || locationKind !== 'path') return undefined;
    const realPath =
      this.#realPaths.get(location) ??
      assertDiskAnswers(location)
        .then(() => realpath(location))
        .catch(() => location);
    this.#realPaths.set(location, realPath);
    return realPath;
  }

  #reportWarnings(): void {
    const warnings = new Map<string, string>();
    for (const { entry, warning } of this.#searches.values())
      if (warning !== undefined) warnings.set(describePattern(entry), warning);
    this.problems.reportAll('patterns', warnings);
  }
}

/** The mailboxes of one entry. `search` is present if the entry has a pattern. */
function candidatesOf(entry: ListedMailbox, search: PatternSearch | undefined): Candidate[] {
  if (!search || search.isLiteral)
    return [{ mailbox: { ...entry, source: search?.source ?? entry.source }, isExact: true }];
  const { pattern } = search.entry;
  const holds = (list: string[] | undefined, match: Match) =>
    list?.some((each) => isExcludedBy(each, pattern, match));
  return (search.matches ?? []).map((match) => ({
    mailbox: {
      ...entry,
      id: idOf(entry, match.location),
      rules: {
        ...entry.rules,
        announces: holds(pattern.announced, match) ?? entry.rules.announces,
        isCounted: holds(pattern.counted, match) ?? entry.rules.isCounted,
      },
      name: plainText(pattern.prefix + match.name),
      signature: `${entry.signature}\n${match.location}`,
      source: match.open(),
      hasJustAppeared: search.hasAppeared(match),
    },
    isExact: false,
    otherLocations: match.otherLocations,
  }));
}
