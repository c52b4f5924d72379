import { causeOf } from '../common/errors.js';
import type { MailboxSettings, Pattern } from '../config/settings.js';
import type { CheckReason, Match, Source } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { findLeftOut } from './exclusion.js';
import { retryDelayMs } from './schedule.js';

export type PatternEntry = MailboxSettings & { pattern: Pattern };

export interface SearchListener {
  /** After each look. `hasChanged` means that the mailboxes are others than before. */
  looked(outcome: { hasChanged: boolean }): void;
  /** Absent where no look is to follow the first. */
  repeating?: { runUpdate(command: string, freshMs: number): Promise<void> | undefined };
}

const locationsOf = (matches: Match[] | undefined) => matches?.map(({ location }) => location).join('\n');

/** Servers list folders in any order. */
const inboxFirst = (a: Match, b: Match) =>
  Number(b.name === 'INBOX') - Number(a.name === 'INBOX') || (a.path < b.path ? -1 : 1);

/** Keeps up with what one entry's pattern matches. */
export class PatternSearch {
  /** The last good result, less what is left out. Undefined until there has been one. */
  matches: Match[] | undefined;
  /** The pattern exists as written, so `source` is an ordinary mailbox, which its watcher closes. */
  isLiteral = false;
  /** All that the last listing gave. */
  found: Match[] | undefined;
  /** The look under way, or the last one. Never rejects. */
  latestLook: Promise<void> = Promise.resolve();
  readonly source: Source;
  #entry: PatternEntry;
  #unsearched: Match[] = [];
  #thereAtFirst: Set<string> | undefined;
  #error: string | undefined;
  #tooMany: string | undefined;
  #failures = 0;
  #isLooking = false;
  #isClosed = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    entry: PatternEntry,
    private readonly listener: SearchListener,
  ) {
    this.#entry = entry;
    this.source = entry.source;
    void this.#look('start');
  }

  /** Why there are no `matches`, or they are out of date. */
  get fault(): string | undefined {
    return this.#error ?? this.#tooMany;
  }

  /** What the user should know that no mailbox shows. */
  get warning(): string | undefined {
    if (!this.matches || this.isLiteral) return undefined;
    // A single failure is mostly a lost connection, and mended by the retry.
    if (this.fault !== undefined && this.#failures !== 1)
      return `new folders are not taken up: ${this.fault}`;
    const [first, ...others] = this.#unsearched;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    if (first)
      return `cannot search ${first.location}${more}: ${first.fault ?? ''}; mend that, or add it to Exclude`;
    if (this.matches.length > 0) return undefined;
    if (this.found?.length) return 'all that it matches is left out by Exclude or ExcludeUsual';
    return `it matches no ${this.#entry.type} mailbox; * stands for one level, and ** for any number`;
  }

  hasAppeared({ location }: Match): boolean {
    return !this.#thereAtFirst?.has(location);
  }

  /** Takes an entry with the same signature. */
  update(entry: PatternEntry): void {
    this.#entry = entry;
    if (this.found) this.#select(this.found);
    this.refresh('signal');
  }

  refresh(reason: CheckReason): void {
    if (!this.matches || this.isLiteral) return;
    const { actions, intervalMs } = this.#entry;
    // With no mailbox to run it, the command that is to make the first one would never run.
    const command = this.matches.length === 0 ? actions.executeOnUpdate : undefined;
    const freshMs = reason === 'timer' ? intervalMs / 2 : 0;
    const updating = command === undefined ? undefined : this.listener.repeating?.runUpdate(command, freshMs);
    if (updating) void updating.then(() => this.#look(reason));
    else void this.#look(reason);
  }

  /** A mailbox to show while there are no `matches`: its checks are the retries, and fail as they do. */
  standIn(): Source {
    let close: () => void;
    const closed = new Promise<void>((resolve) => (close = resolve));
    return {
      check: async ({ reason }) => {
        await (reason === 'start' ? this.latestLook : this.#look(reason));
        if (!this.matches) throw new Error(this.fault);
        // The matches are about to take its place, and until then it must not pass for empty.
        await closed;
        return {};
      },
      disconnect: this.source.disconnect?.bind(this.source),
      close: () => close(),
    };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    if (!this.isLiteral) await this.source.close?.();
  }

  #look(reason: CheckReason): Promise<void> {
    if (this.#isLooking || this.#isClosed) return this.latestLook;
    this.#isLooking = true;
    clearTimeout(this.#timer);
    return (this.latestLook = this.#list(reason));
  }

  async #list(reason: CheckReason): Promise<void> {
    const isFirst = !this.matches;
    let hasChanged = false;
    try {
      const found = await this.source.listMatches?.(reason);
      this.isLiteral = !found;
      if (found !== this.found || !found) hasChanged = this.#select(found ?? []) || this.isLiteral;
      this.#error = undefined;
      this.#failures = 0;
    } catch (error) {
      this.#error = causeOf(error);
      this.#failures++;
    }
    this.#isLooking = false;
    if (this.#isClosed) return;
    this.listener.looked({ hasChanged });
    if (!this.listener.repeating || !this.matches || this.isLiteral) return;
    const { intervalMs, actions } = this.#entry;
    const isUpdateDue = isFirst && this.matches.length === 0 && actions.executeOnUpdate !== undefined;
    const delayMs = this.#failures > 0 ? Math.min(retryDelayMs(this.#failures), intervalMs) : intervalMs;
    this.#timer = setTimeout(() => this.refresh('timer'), isUpdateDue ? 0 : delayMs);
  }

  /** True if that changes `matches`. */
  #select(found: Match[]): boolean {
    this.found = found;
    const leftOut = findLeftOut(this.#entry.pattern, found);
    const wanted = found.filter((match) => !leftOut.has(match));
    const matches = wanted.filter(({ fault }) => fault === undefined).sort(inboxFirst);
    this.#unsearched = wanted.filter(({ fault }) => fault !== undefined);
    this.#tooMany = undefined;
    if (matches.length > LIMITS.matches) {
      const remedy = 'narrow it, or use Exclude';
      this.#tooMany = `${this.#entry.pattern.written} matches ${matches.length} mailboxes, more than the limit of ${LIMITS.matches}; ${remedy}`;
      return false;
    }
    const locations = found.map(({ location }) => location);
    this.#thereAtFirst = new Set(locations.filter((each) => this.#thereAtFirst?.has(each) ?? true));
    const before = locationsOf(this.matches);
    this.matches = matches;
    return locationsOf(matches) !== before;
  }
}
