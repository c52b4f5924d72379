// Runs one mailbox's checks. It gathers what the state machine needs to judge a report, and applies the result.
import { causeOf } from '../common/errors.js';
import { type FaultKind, faultKindOf } from '../common/fault.js';
import { hashText } from '../common/hash.js';
import { plainText } from '../common/plain-text.js';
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
import { afterCounts } from '../state-machine/by-counts.js';
import { HeaderReader } from './headers.js';
import { KnownMessages } from '../state-machine/known-messages.js';
import type { ListedMailbox } from '../mailboxes/mailbox-list.js';
import {
  type Change,
  isSameSummary,
  type Memory,
  type MemorySummary,
  NO_KEY,
  touchesLists,
} from '../state-machine/memory.js';
import { Previews } from './previews.js';
import { needsHeaders } from '../mail/rules.js';
import {
  afterTableLookup,
  afterLateHeaders,
  afterMuting,
  afterReport,
  type OwedMessages,
  diffIds,
  type HeaderFacts,
  type IdChanges,
} from '../state-machine/transitions.js';
import type { MailboxStatus, Message } from '../state-machine/status.js';
import { WantedHeaders } from './wanted-headers.js';

export interface CheckOptions extends Pick<CheckRequest, 'reason' | 'isOnce' | 'previews'> {
  /** For `--once`, which saves no state: the keys that earlier runs have read, by id, in this series. */
  cachedKeys?: (series: string | undefined) => Map<number, number>;
}

const RULES_WITHOUT_HEADERS =
  'Ignore and Only do nothing here, as this mailbox gives no headers; all its mail alerts';

/** Checks one mailbox when told to, and keeps what is known of it. */
export class Tracker {
  static #latestArrival = 0;
  /** Of the last check. */
  error: string | null = null;
  fault: FaultKind | null = null;
  /** Of the last check that succeeded. */
  notes: CheckNotes | undefined;
  /** When the last check that succeeded began. */
  checkedAt = 0;
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt = 0;
  /** What has become owed an alert since `takeNewlyOwed`. */
  newlyOwed: OwedMessages = { count: 0, ids: [] };
  onChange: ((change: Change) => void) | undefined;
  readonly #previews = new Previews();
  readonly #wantedHeaders: WantedHeaders;
  #newest: Message[] | undefined;
  #checking: Promise<CheckNotes> | undefined;
  #checkStartedAt = 0;
  #givesHeaders = true;

  /** `knownMessages` is shared by all the mailboxes of a configuration. */
  constructor(
    public settings: ListedMailbox,
    readonly memory: Memory,
    protected readonly knownMessages = new KnownMessages(),
  ) {
    this.#wantedHeaders = new WantedHeaders(memory);
    const mayBeBehind = memory.arrivals.size > 0 && knownMessages.table.stages.size > 0;
    this.applyChange(afterTableLookup(memory, mayBeBehind ? memory.keys.keys() : [], knownMessages.stageOf));
    knownMessages.add(this);
  }

  get status(): MailboxStatus {
    const { name, type, entry } = this.settings;
    const { state, unread, total, arrived } = this.memory.summary;
    const copies = this.knownMessages.duplicatesIn(this.memory);
    const id = hashText(
      `${this.settings.identity} ${type} ${this.settings.source.location ?? name}`,
    ).toString(36);
    const isSilent = !this.settings.rules.announces;
    return {
      id,
      folder: this.settings.source.folder ?? '',
      share: { unread: (unread ?? 0) - copies.unread, total: total ?? 0, arrived: arrived - copies.arrivals },
      isSilent,
      inactiveUntil: null,
      offlineSince: this.fault === 'offline' ? this.#checkStartedAt : null,
      name,
      type,
      state,
      unread,
      total,
      arrived: arrived - copies.arrivals,
      copies: copies.unread,
      error: this.error,
      fault: this.fault,
      isPending: this.isPending,
      isMissing: this.notes?.isMissing ?? false,
      newest: (this.#newest ??= this.#previews
        .newest(this.memory)
        .map((each) => ({ ...each, mailbox: id, isSilenced: isSilent }))),
      arrivedAt: this.arrivedAt,
      entry,
    };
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
    const areRulesIdle = !this.#givesHeaders && rules.announces && needsHeaders(rules);
    return this.notes?.warning ?? (areRulesIdle ? RULES_WITHOUT_HEADERS : undefined);
  }

  /** Who wrote the latest of these arrivals. */
  describe({ ids, count }: OwedMessages): Message[] {
    return this.#previews.among(this.memory, ids, count);
  }

  takeNewlyOwed(): OwedMessages {
    const { newlyOwed } = this;
    this.newlyOwed = { count: 0, ids: [] };
    return newlyOwed;
  }

  applyChange(change: Change): void {
    const before = this.memory.summary;
    this.knownMessages.apply(this, change, this.#checking ? this.#checkStartedAt : Date.now());
    this.#newest = undefined;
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
      this.error = this.fault = null;
      this.checkedAt = this.#checkStartedAt;
    } catch (error) {
      this.error = plainText(causeOf(error));
      this.fault = faultKindOf(error) ?? null;
    }
    clearTimeout(timer);
  }

  async #runCheck(options: CheckOptions): Promise<CheckNotes> {
    const { reason, isOnce, previews } = options;
    this.#checkStartedAt = Date.now();
    const report = (report: Report) => this.#handleReport(report, options);
    return this.settings.source.check({ reason, isOnce, previews, remembered: this.#remembered, report });
  }

  get #remembered(): Remembered {
    const { summary, known, arrivals, owed } = this.memory;
    const position: Partial<MemorySummary> = summary.kind === 'messages' ? summary : {};
    const { series, mark, validator, isFlagless } = position;
    // Withholding the validator forces a report, and so headers: for the senders and subjects of an alert that is
    // owed, which are not saved, or for keys that are missing.
    const needsReport = owed.size > 0 || this.#wantedHeaders.lacksKeys(LIMITS.comparedMessages);
    return {
      series,
      mark,
      validator: needsReport ? undefined : validator,
      isFlagless: isFlagless === true,
      total: summary.total ?? 0,
      ids: known,
      // Both lists end at the newest message, so the longer one contains the shorter.
      arrivals: owed.size > arrivals.size ? owed : arrivals,
    };
  }

  async #handleReport(report: Report, options: CheckOptions): Promise<void> {
    this.#givesHeaders = report.kind !== 'counts' && 'headers' in report.messages;
    if (report.kind === 'counts') {
      const { change, arrivals } = afterCounts(this.memory, report.snapshot, this.settings.rules);
      this.#previews.setFromDriver(report.snapshot.newest ?? [], options.previews);
      this.#arrive(change, { count: arrivals, ids: [] });
      return;
    }
    const { summary } = this.memory;
    if (summary.hasFormerIds || (summary.kind !== 'messages' && summary.total !== null)) {
      const { afterMigrating } = await import('../saved-state/migration.js');
      this.applyChange(await afterMigrating(this.memory, report));
    }

    if (!this.settings.rules.announces && summary.arrived + summary.unannounced > 0)
      this.applyChange(afterMuting(this.memory));

    const changes = diffIds(this.memory, report);
    const { messages } = report;
    if ('headers' in messages) {
      await this.#judgeWithHeaders(report, messages, changes, options);
    } else {
      this.#previews.setFromDriver(messages.newest, options.previews);
      this.#judge(report, changes, new Map());
    }
    this.#newest = undefined;
  }

  async #judgeWithHeaders(
    report: ListReport | ChangesReport,
    messages: MessageReader,
    { came, went }: IdChanges,
    options: CheckOptions,
  ): Promise<void> {
    const keyCount = this.#keysWanted(messages, went, options);
    const rewritten =
      report.kind === 'changes' ? report.present.filter((id) => this.memory.known.has(id)) : [];
    const cachedKeys = keyCount > 0 ? options.cachedKeys?.(report.series) : undefined;
    const reader = new HeaderReader(messages, this.settings, cachedKeys);

    const isOrderUsed = !options.isOnce || options.previews > 0 || (keyCount > 0 && came.length > keyCount);
    if (messages.sort && isOrderUsed && came.length > 1) came = await messages.sort(came);
    this.#judge(report, { came, went }, await this.#readNewHeaders(reader, report, came, keyCount));
    await this.#readLateHeaders(reader, rewritten, keyCount);
    const hasRetried = this.#wantedHeaders.hasRetries;
    const givenUp = this.#wantedHeaders.noteUnreadable(reader.unreadable);
    if (givenUp.length > 0) this.applyChange({ keys: givenUp.map((id) => [id, NO_KEY]) });

    // Nearly every timed check is quiet, and hundreds of mailboxes may have one at a time.
    const isQuiet = report.kind === 'changes' && report.present.length + report.gone.length === 0;
    if (isQuiet && !hasRetried && this.#previews.wantedCount === options.previews) return;
    this.#previews.forget([...went, ...rewritten]);
    await this.#previews.update(this.memory, messages, reader, options.previews);
  }

  async #readNewHeaders(
    reader: HeaderReader,
    report: ListReport | ChangesReport,
    came: number[],
    keyCount: number,
  ): Promise<Map<number, HeaderFacts>> {
    if (came.length === 0) return new Map();
    const hasRules = needsHeaders(this.settings.rules);
    const { forKeys, forRules } = this.#wantedHeaders.ofNew(report, came, { keyCount, hasRules });
    return reader.readFacts(forKeys, forRules);
  }

  /** Reads the keys that are missing, and the headers of files that may have been seen before they were filled. */
  async #readLateHeaders(reader: HeaderReader, rewritten: number[], keyCount: number): Promise<void> {
    const { memory } = this;
    const ids = this.#wantedHeaders.ofKnown(rewritten, keyCount).filter((id) => !reader.unreadable.has(id));
    if (ids.length === 0) return;
    const { announces } = this.settings.rules;
    this.applyChange(afterLateHeaders(memory, { headers: await reader.readFacts(ids), announces }));
    this.applyChange(afterTableLookup(memory, ids, this.knownMessages.stageOf));
  }

  /** For how many of the latest unread messages the keys should be known. `isOnce` is true only for `--once`. */
  #keysWanted({ idsChangeOnRename }: MessageReader, went: number[], { isOnce }: CheckOptions): number {
    // Where a rename changes the id, only the key tells it from new mail.
    if (idsChangeOnRename && (!isOnce || went.length > 0)) return LIMITS.followedRenames;
    // `--once` on a single mailbox has nothing to compare its messages with.
    return isOnce && !this.knownMessages.hasSeveralMailboxes ? 0 : LIMITS.comparedMessages;
  }

  #judge(report: ListReport | ChangesReport, changes: IdChanges, headers: Map<number, HeaderFacts>): void {
    const { announces } = this.settings.rules;
    const { stageOf } = this.knownMessages;
    this.knownMessages.forgetDeparted(Date.now());
    const change = afterReport(this.memory, report, { ...changes, headers, announces, stageOf });
    const ids = change.added?.owed ?? [];
    this.#arrive(change, { count: ids.length, ids });
  }

  #arrive(change: Change, { count, ids }: OwedMessages): void {
    if (count > 0) {
      this.arrivedAt = Tracker.#latestArrival = Math.max(Date.now(), Tracker.#latestArrival + 1);
      this.newlyOwed = { count: this.newlyOwed.count + count, ids: this.newlyOwed.ids.concat(ids) };
    }
    this.applyChange(change);
  }
}
