import { realpath } from 'node:fs/promises';
import { plainText } from '../common/plain-text.js';
import type { Problems } from '../common/problems.js';
import { isLocalType } from '../config/patterns.js';
import type { MailboxSettings } from '../config/settings.js';
import type { CheckReason } from '../drivers/source.js';
import { type PatternEntry, PatternSearch } from './pattern-search.js';

export interface ListedMailbox extends MailboxSettings {
  /** The place of its entry in `Settings.mailboxes`. */
  entry: number;
  /** It was made while its pattern was being watched, so all that is in it has arrived. */
  hasJustAppeared?: boolean;
}

interface Candidate {
  mailbox: ListedMailbox;
  isExact: boolean;
  otherLocations?: string[];
}

/** How long the other mailboxes wait for a slow server, and for a disk that hangs. */
const LISTING_WAIT_MS = 300;
const DISK_WAIT_MS = 2000;

async function atMost<T>(milliseconds: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, milliseconds, undefined)));
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}

export const hasPattern = (entry: MailboxSettings): entry is PatternEntry => entry.pattern !== undefined;

export const describePattern = ({ pattern: { prefix, written } }: PatternEntry) =>
  prefix ? `${prefix.slice(0, -1)} (${written})` : written;

/** Turns the entries of the configuration into mailboxes. */
export class MailboxList {
  #entries: MailboxSettings[] = [];
  #searches = new Map<MailboxSettings, PatternSearch>();
  /** Those that the last `list` has drawn on, so that another is needed when they change. */
  #listed = new Set<PatternSearch>();
  readonly #realPaths = new Map<string, Promise<string>>();

  /**
   * `changed` asks for another `list`, as folders come and go. Without it each pattern is looked up once, and
   * `list` waits for that. `runUpdate` runs the ExecuteOnUpdate of an entry that matches nothing.
   */
  constructor(
    private readonly problems: Problems,
    private readonly changed?: () => void,
    private readonly runUpdate: (command: string, freshMs: number) => Promise<void> | undefined = () =>
      undefined,
  ) {}

  configure(entries: MailboxSettings[]): void {
    const earlier = this.#searches;
    this.#entries = entries;
    this.#searches = new Map();
    this.#realPaths.clear();
    for (const entry of entries.filter(hasPattern)) {
      const [before, kept] = [...earlier].find(([{ signature }]) => signature === entry.signature) ?? [];
      if (before) earlier.delete(before);
      kept?.update(entry);
      this.#searches.set(entry, kept ?? this.#startSearch(entry));
    }
    for (const search of earlier.values()) search.close().catch(() => undefined);
    this.#warn();
  }

  async list(): Promise<ListedMailbox[]> {
    const firstLooks = [...this.#searches.values()].flatMap((search) =>
      search.matches || this.#listed.has(search) ? [] : search.latestLook,
    );
    if (firstLooks.length > 0)
      await (this.changed ? atMost(LISTING_WAIT_MS, Promise.all(firstLooks)) : Promise.all(firstLooks));
    this.#listed = new Set(this.#searches.values());
    return this.#eachOnce(this.#entries.flatMap((settings, entry) => this.#candidates(settings, entry)));
  }

  /** What has come of an entry's pattern. */
  searchOf(entry: MailboxSettings): PatternSearch | undefined {
    return this.#searches.get(entry);
  }

  /** Looks for folders now, as at a forced check. */
  refresh(reason: CheckReason = 'signal'): void {
    for (const search of this.#searches.values()) search.refresh(reason);
  }

  /** After a suspend. */
  reconnect(): void {
    for (const search of this.#searches.values()) if (!search.isLiteral) search.source.disconnect?.();
    this.refresh('timer');
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#searches.values()].map((search) => search.close()));
  }

  #startSearch(entry: PatternEntry): PatternSearch {
    const search: PatternSearch = new PatternSearch(entry, {
      looked: ({ hasChanged }) => {
        this.#warn();
        if (hasChanged && this.#listed.has(search)) this.changed?.();
      },
      repeating: this.changed && { runUpdate: this.runUpdate },
    });
    return search;
  }

  #candidates(settings: MailboxSettings, entry: number): Candidate[] {
    const search = this.#searches.get(settings);
    const mailbox = { ...settings, entry };
    if (!search || search.isLiteral)
      return [{ mailbox: { ...mailbox, source: search?.source ?? settings.source }, isExact: true }];
    if (!search.matches) {
      const signature = `${settings.signature}\nunlisted`;
      return [{ mailbox: { ...mailbox, signature, source: search.standIn() }, isExact: false }];
    }
    return search.matches.map((match) => ({
      mailbox: {
        ...mailbox,
        name: plainText((settings.pattern?.prefix ?? '') + match.name),
        signature: `${settings.signature}\n${match.location}`,
        source: match.open(),
        hasJustAppeared: search.hasAppeared(match),
      },
      isExact: false,
      otherLocations: match.otherLocations,
    }));
  }

  /** A pattern leaves out what an entry names exactly, or an earlier pattern has matched. */
  async #eachOnce(candidates: Candidate[]): Promise<ListedMailbox[]> {
    if (candidates.every(({ isExact }) => isExact)) return candidates.map(({ mailbox }) => mailbox);
    const ranked = candidates.toSorted((a, b) => Number(b.isExact) - Number(a.isExact));
    const realPaths = await atMost(
      DISK_WAIT_MS,
      Promise.all(ranked.map(async ({ mailbox }) => this.#realPath(mailbox))),
    );
    const taken = new Set<string>();
    const winners = new Set<Candidate>();
    ranked.forEach((candidate, index) => {
      const { type, source } = candidate.mailbox;
      // Only these types' locations say all about which mail is meant.
      const location = isLocalType(type) || type === 'imap' || type === 'pop3' ? source.location : undefined;
      const places =
        location === undefined ? [] : [realPaths?.[index] ?? location, ...(candidate.otherLocations ?? [])];
      if (!candidate.isExact && places.some((place) => taken.has(`${type} ${place}`))) return;
      for (const place of places) taken.add(`${type} ${place}`);
      winners.add(candidate);
    });
    return candidates.filter((candidate) => winners.has(candidate)).map(({ mailbox }) => mailbox);
  }

  /** Asked once for each path, since every request to a disk that hangs takes a thread for good. */
  #realPath({ type, source: { location } }: MailboxSettings): Promise<string> | undefined {
    if (location === undefined || !isLocalType(type)) return undefined;
    if (!this.#realPaths.has(location))
      this.#realPaths.set(
        location,
        realpath(location).catch(() => location),
      );
    return this.#realPaths.get(location);
  }

  #warn(): void {
    const warnings = new Map<string, string>();
    for (const [entry, { warning }] of this.#searches)
      if (warning !== undefined && hasPattern(entry)) warnings.set(describePattern(entry), warning);
    this.problems.reportAll('patterns', warnings);
  }
}
