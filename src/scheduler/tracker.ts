// Runs one mailbox's checks. It gathers what the state machine needs to judge a report, and applies the result.
import { hashText } from '../common/hash.js';
import { activePeriodAt } from '../config/hours.js';
import type {
  ChangesReport,
  CheckNotes,
  CheckRequest,
  ListReport,
  MessageReader,
  Remembered,
  Report,
} from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { judge, type MailRules, needsHeaders } from '../mail/rules.js';
import type { ListedMailbox } from '../mailboxes/mailbox-list.js';
import { afterCounts } from '../state-machine/by-counts.js';
import { KnownMessages, type TrackedMailbox } from '../state-machine/known-messages.js';
import {
  type Change,
  isSameSummary,
  type Memory,
  type MemorySummary,
  NO_KEY,
  positionIn,
  touchesLists,
} from '../state-machine/memory.js';
import { SILENCED_PER_MAILBOX } from '../state-machine/ranking.js';
import { failureFrom, type MailboxStatus, NO_FAILURE } from '../state-machine/status.js';
import {
  afterLateHeaders,
  afterMuting,
  afterReport,
  afterTableLookup,
  type HeaderFacts,
  type OwedMessages,
  withVerdicts,
} from '../state-machine/transitions.js';
import type { Found } from './arrival-log.js';
import { HeaderReader } from './headers.js';
import { type ListDemand, Previews } from './previews.js';
import { WantedHeaders } from './wanted-headers.js';

export interface CheckOptions extends Pick<CheckRequest, 'reason' | 'isOnce'> {
  list: ListDemand;
  /** For `--once`, which saves no state: the keys that earlier runs have read, by id, in this series. */
  cachedKeys?: (series: string | undefined) => Map<number, number>;
}

const RULES_WITHOUT_HEADERS =
  'Ignore and Only do nothing here, as this mailbox gives no headers; all its mail alerts';
const IMPORTANT_WITHOUT_HEADERS = 'Important does nothing here, as this mailbox gives no headers';

/** Changes with any rule that bears on which mail is important, but not with its line. */
function importanceDigest({ important, ignore }: MailRules): number | undefined {
  if (important.length === 0) return undefined;
  return hashText(JSON.stringify([important, ignore]));
}

/** Checks one mailbox when told to, and keeps what is known of it. */
export class Tracker implements TrackedMailbox {
  static #latestArrival = 0;
  /** Of the last check. */
  failure = NO_FAILURE;
  /** Of the last check that succeeded. */
  notes: CheckNotes | undefined;
  /** When the last check that succeeded began. */
  checkedAt = 0;
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt = 0;
  /** Until then it is outside its ActiveHours. */
  inactiveUntil: number | null = null;
  adds: TrackedMailbox['adds'] = 'all';
  onChange: ((change: Change) => void) | undefined;
  /** Is told of the mail that a check finds: what is now owed an alert, and the latest messages, the oldest first. */
  onFound: ((owed: OwedMessages, latest: Found[]) => void) | undefined;
  readonly previews: Previews;
  protected wantsReport = false;
  readonly #wantedHeaders: WantedHeaders;
  #checking: Promise<CheckNotes> | undefined;
  #checkStartedAt = 0;
  #givesHeaders = true;

  /** `knownMessages` is shared by all the mailboxes of a configuration. */
  constructor(
    public settings: ListedMailbox,
    readonly memory: Memory,
    protected readonly knownMessages = new KnownMessages(),
  ) {
    this.previews = new Previews(this);
    this.#wantedHeaders = new WantedHeaders(memory);
    const mayBeBehind = memory.arrivals.size > 0 && knownMessages.table.stages.size > 0;
    this.applyChange(afterTableLookup(memory, mayBeBehind ? memory.keys.keys() : [], knownMessages.stageOf));
    const { start } = activePeriodAt(settings.rules.hours, Date.now());
    this.followHours(start > Date.now() ? start : null);
    knownMessages.add(this);
  }

  get status(): MailboxStatus {
    const { id, name, type, entry, source, rules } = this.settings;
    const { state, unread, total, arrived } = this.memory.summary;
    return {
      id,
      name,
      type,
      folder: source.folder ?? '',
      state,
      unread,
      total,
      arrived,
      share: this.knownMessages.shareOf(this),
      isSilent: !rules.announces,
      inactiveUntil: this.inactiveUntil === null ? null : new Date(this.inactiveUntil).toISOString(),
      ...this.failure,
      isPending: this.isPending,
      isMissing: this.notes?.isMissing ?? false,
      arrivedAt: this.arrivedAt,
      entry,
      copies: (unread ?? 0) - this.knownMessages.shareOf(this).unread,
      newest: [],
    };
  }

  get error(): string | null {
    return this.failure.error;
  }

  /** Whether a check has succeeded since the program started. */
  get hasSucceeded(): boolean {
    return this.notes !== undefined;
  }

  get isPending(): boolean {
    return !this.hasSucceeded && this.error === null;
  }

  /** What the user should know, though the checks succeed. */
  get warning(): string | undefined {
    const { rules } = this.settings;
    if (this.notes?.warning !== undefined || this.#givesHeaders || !needsHeaders(rules))
      return this.notes?.warning;
    return needsHeaders({ ...rules, important: [] }) ? RULES_WITHOUT_HEADERS : IMPORTANT_WITHOUT_HEADERS;
  }

  /** Call at each boundary of its ActiveHours, and with new settings. True if it has crossed or moved one. */
  followHours(inactiveUntil: number | null): boolean {
    const adds = inactiveUntil !== null ? 'nothing' : this.settings.rules.isCounted ? 'all' : 'arrivals';
    const hasChanged = inactiveUntil !== this.inactiveUntil;
    this.inactiveUntil = inactiveUntil;
    if (adds !== this.adds) this.knownMessages.recount(this, () => (this.adds = adds));
    return hasChanged;
  }

  applyChange(change: Change): void {
    const before = this.memory.summary;
    this.knownMessages.apply(this, change, this.#checking ? this.#checkStartedAt : Date.now());
    this.previews.follow(change);
    if (touchesLists(change) || !isSameSummary(before, this.memory.summary)) this.onChange?.(change);
  }

  /** Never throws: a failure leaves the last counts in place. */
  async check(options: CheckOptions): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      // A check that hangs, say on NFS, becomes an error; later ones wait for it rather than start another.
      const checking = (this.#checking ??= this.#runCheck(options).finally(
        () => (this.#checking = undefined),
      ));
      this.notes = await new Promise<CheckNotes>((resolve, reject) => {
        const giveUp = () => reject(new Error(`the check has not finished after ${LIMITS.checkSeconds} s`));
        timer = setTimeout(giveUp, LIMITS.checkSeconds * 1000);
        checking.then(resolve, reject);
      });
      this.failure = NO_FAILURE;
      this.checkedAt = this.#checkStartedAt;
    } catch (error) {
      this.failure = failureFrom(error, this.failure);
    }
    clearTimeout(timer);
  }

  async #runCheck(options: CheckOptions): Promise<CheckNotes> {
    const { reason, isOnce, list } = options;
    const { source, rules } = this.settings;
    const previews = rules.announces ? list.size : Math.min(list.size, SILENCED_PER_MAILBOX);
    this.#checkStartedAt = Date.now();
    const report = (report: Report) => this.#handleReport(report, options);
    return source.check({ reason, isOnce, previews, remembered: this.#remembered, report });
  }

  get #hasNewRules(): boolean {
    return this.memory.summary.importantBy !== importanceDigest(this.settings.rules);
  }

  get #remembered(): Remembered {
    const { summary, known, arrivals, owed } = this.memory;
    const own: Partial<MemorySummary> = summary.kind === 'messages' ? summary : {};
    // Withholding the validator forces a report, and so headers: for the senders and subjects of an alert that an
    // earlier run left owed, which are not saved, for keys that are missing, or for new rules.
    const lacksHeaders =
      (owed.size > 0 && !this.hasSucceeded) || this.#wantedHeaders.lacksKeys(LIMITS.comparedMessages);
    const needsReport = this.wantsReport || lacksHeaders || (known.size > 0 && this.#hasNewRules);
    return {
      ...positionIn(own),
      validator: needsReport ? undefined : own.validator,
      isFlagless: own.isFlagless === true,
      total: summary.total ?? 0,
      ids: known,
      // Both lists end at the newest message, so the longer one contains the shorter.
      arrivals: owed.size > arrivals.size ? owed : arrivals,
    };
  }

  async #handleReport(report: Report, options: CheckOptions): Promise<void> {
    const { memory, previews, settings } = this;
    this.wantsReport = false;
    this.#givesHeaders = report.kind !== 'counts' && 'headers' in report.messages;
    if (report.kind === 'counts') {
      const { change, arrivals } = afterCounts(memory, report.snapshot, settings.rules);
      previews.setFromDriver(report.snapshot.newest ?? [], options.list.size);
      this.applyChange(change);
      const count = settings.rules.announces ? arrivals : 0;
      const found = {
        id: undefined,
        key: undefined,
        header: previews.given?.[0],
        verdict: judge(settings.rules),
        wasOwed: count > 0,
      };
      if (arrivals > 0) this.#tellOf({ count, ids: [] }, [found]);
      return;
    }
    const { summary } = memory;
    if (summary.hasFormerIds || (summary.kind !== 'messages' && summary.total !== null)) {
      const { afterMigrating } = await import('../saved-state/migration.js');
      this.applyChange(await afterMigrating(memory, report));
    }

    const { messages } = report;
    if ('headers' in messages) {
      await this.#judgeWithHeaders(report, messages, options);
    } else {
      previews.setFromDriver(messages.newest, options.list.size);
      this.#judge(
        report,
        afterReport(memory, report),
        new Map(),
        (_id, fromEnd) => previews.given?.[fromEnd],
      );
    }
    if (!settings.rules.announces && memory.arrivals.size + memory.owed.size > 0)
      this.applyChange(afterMuting(memory));
  }

  async #judgeWithHeaders(
    report: ListReport | ChangesReport,
    messages: MessageReader,
    options: CheckOptions,
  ): Promise<void> {
    const { memory, previews, settings } = this;
    const { list, isOnce } = options;
    const change = afterReport(memory, report);
    const keyCount = this.#keysWanted(messages, change, options);
    const rewritten = report.kind === 'changes' ? report.present.filter((id) => memory.known.has(id)) : [];
    const toRejudge = this.#hasNewRules ? this.#wantedHeaders.ofNewRules() : undefined;
    const cachedKeys = keyCount > 0 ? options.cachedKeys?.(report.series) : undefined;
    const reader = new HeaderReader(messages, settings, cachedKeys);

    let came = change.added?.known ?? [];
    const isOrderUsed = !isOnce || list.size > 0 || (keyCount > 0 && came.length > keyCount);
    if (messages.sort && isOrderUsed && came.length > 1) came = await messages.sort(came);
    const { forKeys, forRules } = this.#wantedHeaders.ofNew(report, came, {
      keyCount,
      rules: settings.rules,
    });
    const facts = await reader.readFacts(forKeys, forRules);
    this.#judge(report, { ...change, added: { known: came } }, facts, (id) => reader.latest.get(id));
    await this.#readLateHeaders(reader, this.#wantedHeaders.ofKnown(rewritten, keyCount, toRejudge));
    if (toRejudge) this.applyChange({ summary: { importantBy: importanceDigest(settings.rules) } });
    const hasRetried = this.#wantedHeaders.hasRetries;
    const givenUp = this.#wantedHeaders.noteUnreadable(reader.unreadable);
    if (givenUp.length > 0) this.applyChange({ keys: givenUp.map((id) => [id, NO_KEY]) });

    // Nearly every timed check is quiet, and hundreds of mailboxes may have one at a time.
    const isQuiet = report.kind === 'changes' && report.present.length + report.gone.length === 0;
    if (isQuiet && !hasRetried && previews.isMadeFor(list.size) && !previews.lacksHeaders(list)) return;
    previews.forget(rewritten);
    await previews.update(messages, reader, list);
  }

  async #readLateHeaders(reader: HeaderReader, wanted: number[]): Promise<void> {
    const ids = wanted.filter((id) => !reader.unreadable.has(id));
    if (ids.length === 0) return;
    this.applyChange(afterLateHeaders(this.memory, await reader.readFacts(ids)));
    this.applyChange(afterTableLookup(this.memory, ids, this.knownMessages.stageOf));
  }

  /** For how many of the latest unread messages the keys should be known. */
  #keysWanted({ idsChangeOnRename }: MessageReader, { went }: Change, { isOnce }: CheckOptions): number {
    // Where a rename changes the id, only the key tells it from new mail.
    if (idsChangeOnRename && (!isOnce || went?.length)) return LIMITS.followedRenames;
    // `--once` on a single mailbox has nothing to compare its messages with.
    return isOnce && !this.knownMessages.hasSeveralMailboxes ? 0 : LIMITS.comparedMessages;
  }

  #judge(
    report: ListReport | ChangesReport,
    ofIds: Change,
    headers: Map<number, HeaderFacts>,
    headerOf: (id: number, fromEnd: number) => Found['header'],
  ): void {
    const { memory, knownMessages } = this;
    const verdict = judge(this.settings.rules);
    knownMessages.forgetDeparted(Date.now());
    const isOld = report.isOld?.bind(report);
    const change = withVerdicts(memory, ofIds, { headers, verdict, isOld, stageOf: knownMessages.stageOf });
    this.applyChange(change);
    const { known = [], unacknowledged = [], owed = [] } = change.added ?? {};
    const latest = (report.isFlagless ? unacknowledged : known).slice(-LIMITS.explainedArrivals);
    const found = latest.map((id, index) => ({
      id,
      key: memory.keys.get(id),
      header: headerOf(id, latest.length - 1 - index),
      verdict: headers.get(id)?.verdict ?? verdict,
      wasOwed: memory.owed.has(id),
    }));
    if (found.length > 0) this.#tellOf({ count: owed.length, ids: owed }, found);
  }

  #tellOf(owed: OwedMessages, found: Found[]): void {
    if (owed.count > 0)
      this.arrivedAt = Tracker.#latestArrival = Math.max(Date.now(), Tracker.#latestArrival + 1);
    this.onFound?.(owed, found);
  }
}
