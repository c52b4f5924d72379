// Turns a driver's report into changes of the memory. It reads the headers that the state machine needs for that.
import { hashText } from '../common/hash.js';
import type { ChangesReport, CheckRequest, ListReport, MessageReader, Report } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { judge, type MailRules, needsHeaders } from '../mail/rules.js';
import type { ListedMailbox } from '../mailboxes/mailbox-list.js';
import { afterCounts } from '../state-machine/by-counts.js';
import type { KnownMessages } from '../state-machine/known-messages.js';
import { type Change, type Memory, NO_KEY } from '../state-machine/memory.js';
import {
  afterLateHeaders,
  afterMuting,
  afterReport,
  afterTableLookup,
  type HeaderFacts,
  type OwedMessages,
  owedBy,
  withVerdicts,
} from '../state-machine/transitions.js';
import type { Found } from './explain/arrival-log.js';
import { HeaderReader } from './headers/reader.js';
import type { ListDemand, Previews } from './headers/previews.js';
import { WantedHeaders } from './headers/wanted-headers.js';

export interface CheckOptions extends Pick<CheckRequest, 'reason' | 'isOnce'> {
  list: ListDemand;
  /** For `--once`, which saves no state: the keys that earlier runs have read, by id, in this series. */
  cachedKeys?: (series: string | undefined) => Map<number, number>;
}

interface ReportedMailbox {
  readonly settings: ListedMailbox;
  readonly memory: Memory;
  readonly previews: Previews;
  applyChange(change: Change): void;
  found(owed: OwedMessages, latest: Found[]): void;
}

/** Changes with any rule that looks at headers, but not with its line. */
function digestOf(rules: MailRules): number | undefined {
  return needsHeaders(rules)
    ? hashText(JSON.stringify([rules.important, rules.ignore, rules.only]))
    : undefined;
}

export class ReportHandler {
  /** False if the last report came from a driver that gives no headers. */
  hasHeaders = true;
  readonly #wantedHeaders: WantedHeaders;

  constructor(
    private readonly mailbox: ReportedMailbox,
    private readonly knownMessages: KnownMessages,
  ) {
    this.#wantedHeaders = new WantedHeaders(mailbox.memory);
  }

  /** Keys are missing, or the rules have changed, so a report is needed even if the mailbox is as it was. */
  get lacksHeaders(): boolean {
    const mustRejudge = this.hasHeaders && this.mailbox.memory.known.size > 0 && this.#hasNewRules;
    return mustRejudge || this.#wantedHeaders.lacksKeys(LIMITS.comparedMessages);
  }

  get #hasNewRules(): boolean {
    return this.mailbox.memory.summary.judgedBy !== digestOf(this.mailbox.settings.rules);
  }

  async handle(report: Report, options: CheckOptions): Promise<void> {
    const { memory, previews, settings } = this.mailbox;
    this.hasHeaders = report.kind !== 'counts' && 'headers' in report.messages;
    if (report.kind === 'counts') {
      const { change, arrivals } = afterCounts(memory, report, settings.rules);
      previews.setFromDriver(report.newest ?? [], options.list.size);
      this.mailbox.applyChange(change);
      const count = settings.rules.announces ? arrivals : 0;
      const found = {
        id: undefined,
        key: undefined,
        header: previews.given?.[0],
        verdict: judge(settings.rules),
        wasOwed: count > 0,
      };
      if (arrivals > 0) this.mailbox.found({ count, ids: [] }, [found]);
      return;
    }
    const { summary } = memory;
    if (summary.hasFormerIds || (summary.kind !== 'messages' && summary.total !== null)) {
      const { afterMigrating } = await import('../saved-state/migration.js');
      this.mailbox.applyChange(await afterMigrating(memory, report));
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
      this.mailbox.applyChange(afterMuting(memory));
  }

  async #judgeWithHeaders(
    report: ListReport | ChangesReport,
    messages: MessageReader,
    options: CheckOptions,
  ): Promise<void> {
    const { memory, previews, settings } = this.mailbox;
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
    if (toRejudge) this.mailbox.applyChange({ summary: { judgedBy: digestOf(settings.rules) } });
    // Mail that was held back may be important now, and so due.
    if (toRejudge?.length) this.mailbox.found(owedBy(memory), []);
    const hasRetried = this.#wantedHeaders.hasRetries;
    const givenUp = this.#wantedHeaders.noteUnreadable(reader.unreadable);
    if (givenUp.length > 0) this.mailbox.applyChange({ keys: givenUp.map((id) => [id, NO_KEY]) });

    // Nearly every timed check is quiet, and hundreds of mailboxes may have one at a time.
    const isQuiet = report.kind === 'changes' && report.present.length + report.gone.length === 0;
    if (isQuiet && !hasRetried && previews.isMadeFor(list.size) && !previews.lacksHeaders(list)) return;
    previews.forget(rewritten);
    await previews.update(messages, reader, list);
  }

  async #readLateHeaders(reader: HeaderReader, wanted: number[]): Promise<void> {
    const ids = wanted.filter((id) => !reader.unreadable.has(id));
    if (ids.length === 0) return;
    const facts = await reader.readFacts(ids);
    this.mailbox.applyChange(afterLateHeaders(this.mailbox.memory, ids, facts));
    this.mailbox.applyChange(afterTableLookup(this.mailbox.memory, ids, this.knownMessages.stageOf));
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
    const { knownMessages } = this;
    const { memory } = this.mailbox;
    const verdict = judge(this.mailbox.settings.rules);
    knownMessages.forgetDeparted(Date.now());
    const isOld = report.isOld?.bind(report);
    const change = withVerdicts(memory, ofIds, { headers, verdict, isOld, stageOf: knownMessages.stageOf });
    this.mailbox.applyChange(change);
    const { known = [], unacknowledged = [], owed = [] } = change.added ?? {};
    const latest = (report.isFlagless ? unacknowledged : known).slice(-LIMITS.explainedArrivals);
    const found = latest.map((id, index) => ({
      id,
      key: memory.keys.get(id),
      header: headerOf(id, latest.length - 1 - index),
      verdict: headers.get(id)?.verdict ?? verdict,
      wasOwed: memory.owed.has(id),
    }));
    if (found.length > 0) this.mailbox.found({ count: owed.length, ids: owed }, found);
  }
}
