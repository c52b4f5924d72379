import { causeOf } from '../common/errors.js';
import { type FaultKind, faultKindOf } from '../common/fault.js';
import { NumberMap } from '../common/number-map.js';
import { plainText } from '../common/plain-text.js';
import type { CheckNotes, CheckRequest, Findings, Messages } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { afterCounts } from './by-counts.js';
import { readHeaders } from './headers.js';
import { apply, type Change, isSameSummary, type Memory, touchesLists } from './memory.js';
import { Previews } from './previews.js';
import type { ListedMailbox } from './roster.js';
import { needsHeaders, rings } from './rules.js';
import {
  afterMessages,
  carryOver,
  compareIds,
  type Difference,
  findRenames,
  newsOf,
  type Verdict,
} from './state-machine.js';
import type { MailboxStatus, Message } from './status.js';

export type Request = Pick<CheckRequest, 'reason' | 'isLast' | 'previews'>;

/** Checks one mailbox when told to, and keeps what is known of it. */
export class Tracker {
  static #latestArrival = 0;
  /** Of the last check. */
  error: string | null = null;
  fault: FaultKind | null = null;
  /** Of the last check that succeeded. */
  notes: CheckNotes | undefined;
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt = 0;
  onChange: ((change: Change) => void) | undefined;
  readonly #previews = new Previews();
  #newest: Message[] | undefined;
  #checking: Promise<CheckNotes> | undefined;
  /** A report has failed, so the source's list of touched ids has a gap. */
  #mayHaveMissed = false;

  constructor(
    public settings: ListedMailbox,
    readonly memory: Memory,
  ) {}

  get status(): MailboxStatus {
    const { name, type, entry } = this.settings;
    const { state, unread, total } = this.memory.summary;
    const { error, arrivedAt } = this;
    const isMissing = this.notes?.isMissing ?? false;
    const newest = (this.#newest ??= this.#previews.newest(this.memory));
    return {
      name,
      type,
      state,
      unread,
      total,
      arrived: this.memory.arrivals.size,
      copies: 0,
      error,
      fault: this.fault,
      isPending: this.isPending,
      isMissing,
      newest,
      arrivedAt,
      entry,
    };
  }

  get isPending(): boolean {
    return this.notes === undefined && this.error === null;
  }

  /** The latest of the arrivals that are owed an alert. */
  get owedMessages(): Message[] {
    return this.#previews.owed(this.memory);
  }

  change(change: Change): void {
    const before = this.memory.summary;
    apply(this.memory, change);
    this.#newest = undefined;
    if (touchesLists(change) || !isSameSummary(before, this.memory.summary)) this.onChange?.(change);
  }

  /** Never throws: a failure leaves the last counts in place. */
  async check(request: Request): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      // A check that hangs, say on NFS, becomes an error; later ones wait for it rather than start another.
      const checking = (this.#checking ??= this.#ask(request).finally(() => (this.#checking = undefined)));
      this.notes = await new Promise<CheckNotes>((resolve, reject) => {
        const giveUp = () => reject(new Error(`the check has not finished after ${LIMITS.checkSeconds} s`));
        timer = setTimeout(giveUp, LIMITS.checkSeconds * 1000);
        checking.then(resolve, reject);
      });
      this.error = this.fault = null;
    } catch (error) {
      this.error = plainText(causeOf(error));
      this.fault = faultKindOf(error) ?? null;
    }
    clearTimeout(timer);
  }

  async #ask(request: Request): Promise<CheckNotes> {
    const { summary, known, arrivals, owed } = this.memory;
    const isComparable = summary.kind === 'messages';
    return this.settings.source.check({
      ...request,
      remembered: {
        series: isComparable ? summary.series : undefined,
        mark: isComparable ? summary.mark : undefined,
        isFlagless: isComparable && summary.isFlagless === true,
        total: summary.total ?? 0,
        ids: isComparable ? known : new NumberMap(),
        // Both are the latest so many, so the longer holds the other.
        arrivals: owed.size > arrivals.size ? owed : arrivals,
      },
      report: (findings) => this.#take(findings, request),
    });
  }

  async #take(findings: Findings, request: Request): Promise<void> {
    if (findings.kind === 'counts') {
      const { change, arrivals } = afterCounts(this.memory, findings.snapshot, this.settings.rules);
      this.#previews.take(findings.snapshot.newest ?? [], request.previews);
      this.#arrive(change, arrivals);
      return;
    }
    if (request.reason === 'timer' && this.#isAsBefore(findings)) return;
    const messages = this.#mayHaveMissed ? { ...findings, touched: undefined } : findings;
    this.#mayHaveMissed = true;
    await this.#follow(messages, request);
    await this.#previews.update(this.memory, messages, request.previews);
    this.#mayHaveMissed = false;
    this.#newest = undefined;
  }

  /** Nearly every timed check finds this, and hundreds of mailboxes may have one at a time. */
  #isAsBefore({ touched, total, mark, isFlagless, newest }: Messages): boolean {
    const { summary } = this.memory;
    const isSame = total === summary.total && mark === summary.mark && isFlagless === summary.isFlagless;
    return touched?.length === 0 && isSame && !newest && !this.#mayHaveMissed;
  }

  async #follow(messages: Messages, request: Request): Promise<void> {
    const { memory } = this;
    const difference = compareIds(memory, messages);
    const isOrderUsed = !request.isLast || request.previews > 0;
    if (messages.sort && isOrderUsed && difference.came.length > 1)
      difference.came = await messages.sort(difference.came);
    const fingerprints = await this.#fingerprints(messages, difference, request);
    const check = {
      ...difference,
      messages,
      fingerprints,
      renamed: findRenames(memory, difference, fingerprints),
      carried: difference.startsAfresh ? carryOver(memory, messages, difference.came) : undefined,
    };

    const verdict = await this.#judge(messages, newsOf(check));
    this.#previews.forget(difference.startsAfresh ? undefined : (messages.touched ?? []));
    this.#arrive(afterMessages(memory, check, verdict), verdict.ringing.length);
  }

  async #judge(messages: Messages, news: number[]): Promise<Verdict> {
    const { rules } = this.settings;
    const verdict: Verdict = { announces: rules.announces, news, ringing: [], ignored: [] };
    if (!rules.announces) return verdict;
    if (!needsHeaders(rules)) return { ...verdict, ringing: news };
    await readHeaders(messages, news, (id, header) => rings(rules, header) && verdict.ringing.push(id));
    // A file may have been seen before it was filled.
    const changed = (messages.touched ?? []).filter((id) => this.memory.owed.has(id) && messages.ids.has(id));
    await readHeaders(messages, changed, (id, header) => rings(rules, header) || verdict.ignored.push(id));
    return verdict;
  }

  async #fingerprints(messages: Messages, { came, went }: Difference, { isLast }: Request) {
    // They serve to match what went, now or at a later check.
    if (!messages.fingerprints || (isLast && went.length === 0)) return new Map<number, number>();
    const wereUnreadable = (messages.touched ?? []).filter((id) => this.memory.known.get(id) === 0);
    const ids = [...wereUnreadable.filter((id) => messages.ids.has(id)), ...came].slice(-LIMITS.fingerprints);
    const fingerprints = ids.length > 0 ? await messages.fingerprints(ids) : [];
    return new Map(ids.map((id, index) => [id, fingerprints[index] ?? 0]));
  }

  #arrive(change: Change, arrivals: number): void {
    if (arrivals > 0)
      this.arrivedAt = Tracker.#latestArrival = Math.max(Date.now(), Tracker.#latestArrival + 1);
    this.change(change);
  }
}
