// Runs one mailbox's checks, and keeps its memory and its status.
import { activePeriodAt } from '../config/hours.js';
import type { CheckNotes, Remembered, Report } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { needsHeaders } from '../mail/rules.js';
import type { ListedMailbox } from '../mailboxes/mailbox-list.js';
import { KnownMessages, type TrackedMailbox } from '../state-machine/known-messages.js';
import {
  type Change,
  isSameSummary,
  type Memory,
  type MemorySummary,
  positionIn,
  touchesLists,
} from '../state-machine/memory.js';
import { SILENCED_PER_MAILBOX } from '../state-machine/ranking.js';
import { failureFrom, type MailboxStatus, NO_FAILURE } from '../state-machine/status.js';
import { afterHiding, afterTableLookup, type OwedMessages } from '../state-machine/transitions.js';
import type { Found } from './explain/arrival-log.js';
import { Previews } from './headers/previews.js';
import { type CheckOptions, ReportHandler } from './report-handler.js';

const RULES_WITHOUT_HEADERS =
  'Ignore and Only do nothing here, as this mailbox gives no headers; all its mail alerts';
const IMPORTANT_WITHOUT_HEADERS = 'Important does nothing here, as this mailbox gives no headers';

/** Checks one mailbox when told to, and keeps what is known of it. */
export class Tracker implements TrackedMailbox {
  static #latestArrival = 0;
  /** Of the last check. */
  failure = NO_FAILURE;
  /** Of the last check that succeeded. */
  notes: CheckNotes | undefined;
  /** When the last check that succeeded began. */
  checkedAt = 0;
  /** A check has succeeded since the program started, and since the machine last woke. */
  isUpToDate = false;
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
  readonly #reports: ReportHandler;
  #checking: Promise<CheckNotes> | undefined;
  #checkStartedAt = 0;

  /** `knownMessages` is shared by all the mailboxes of a configuration. */
  constructor(
    public settings: ListedMailbox,
    readonly memory: Memory,
    protected readonly knownMessages = new KnownMessages(),
  ) {
    this.previews = new Previews(this);
    this.#reports = new ReportHandler(this, knownMessages);
    const mayBeBehind = memory.arrivals.size > 0 && knownMessages.table.stages.size > 0;
    this.applyChange(afterTableLookup(memory, mayBeBehind ? memory.keys.keys() : [], knownMessages.stageOf));
    this.followHours(Date.now());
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
      isCounted: rules.isCounted,
      isSilent: !rules.announces,
      inactiveUntil: this.inactiveUntil === null ? null : new Date(this.inactiveUntil).toISOString(),
      ...this.failure,
      isPending: this.isPending,
      isMissing: this.notes?.isMissing ?? false,
      arrivedAt: this.arrivedAt,
      entry,
    };
  }

  get error(): string | null {
    return this.failure.error;
  }

  /** Whether a check has succeeded since the program started. */
  get hasSucceeded(): boolean {
    return this.notes !== undefined;
  }

  get isChecking(): boolean {
    return this.#checking !== undefined;
  }

  get isPending(): boolean {
    return !this.hasSucceeded && this.error === null;
  }

  /** What the user should know, though the checks succeed. */
  get warning(): string | undefined {
    const { rules } = this.settings;
    if (this.notes?.warning !== undefined || this.#reports.hasHeaders || !needsHeaders(rules))
      return this.notes?.warning;
    return needsHeaders({ ...rules, important: [] }) ? RULES_WITHOUT_HEADERS : IMPORTANT_WITHOUT_HEADERS;
  }

  /** Call at each boundary of its ActiveHours, and with new settings. True if it has crossed or moved one. */
  followHours(now: number, period = activePeriodAt(this.settings.rules.hours, now)): boolean {
    const inactiveUntil = period.start > now ? period.start : null;
    const adds = inactiveUntil !== null ? 'nothing' : this.settings.rules.isCounted ? 'all' : 'arrivals';
    const hasChanged = inactiveUntil !== this.inactiveUntil;
    this.inactiveUntil = inactiveUntil;
    if (adds !== this.adds) this.knownMessages.recount(this, () => (this.adds = adds));
    if (inactiveUntil !== null && this.memory.summary.hasRung) this.applyChange(afterHiding(this.memory));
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
      this.isUpToDate = true;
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
    const report = (report: Report) => {
      this.wantsReport = false;
      return this.#reports.handle(report, options);
    };
    return source.check({ reason, isOnce, previews, remembered: this.#remembered, report });
  }

  get #remembered(): Remembered {
    const { summary, known, arrivals, owed } = this.memory;
    const own: Partial<MemorySummary> = summary.kind === 'messages' ? summary : { inodes: summary.inodes };
    // Withholding the validator forces a report, and so headers. Those of an alert that an earlier run left owed are not saved.
    const needsReport =
      this.wantsReport || (owed.size > 0 && !this.hasSucceeded) || this.#reports.lacksHeaders;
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

  /** A check has found this mail. */
  found(owed: OwedMessages, latest: Found[]): void {
    if (owed.count > 0)
      this.arrivedAt = Tracker.#latestArrival = Math.max(Date.now(), Tracker.#latestArrival + 1);
    this.onFound?.(owed, latest);
  }
}
