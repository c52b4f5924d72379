// Decides whose headers a check reads, for message keys and for rules. headers.ts reads them.
import { lastOf, missingFrom } from '../../common/ids.js';
import type { ChangesReport, ListReport } from '../../drivers/source.js';
import { LIMITS } from '../../limits.js';
import { type MailRules, needsHeaders } from '../../mail/rules.js';
import { type Memory, NO_KEY, unreadIn } from '../../state-machine/memory.js';

/** Extra keys are fetched, so that the user reading one message does not force the fetch of another header. */
const SPARE_KEYS = 100;

/** For one mailbox. `keyCount` is for how many of its latest unread messages the keys should be known. */
export class WantedHeaders {
  /** The messages whose headers could not be read at the last report, and get a second try. */
  #toRetry = new Set<number>();

  constructor(private readonly memory: Memory) {}

  get hasRetries(): boolean {
    return this.#toRetry.size > 0;
  }

  lacksKeys(keyCount: number): boolean {
    return this.memory.keys.size < Math.min(keyCount, unreadIn(this.memory).size);
  }

  /** Of the messages that came, the latest are read for their keys, and all that the rules bear on. */
  ofNew(
    report: ListReport | ChangesReport,
    came: number[],
    { keyCount, rules }: { keyCount: number; rules: MailRules },
  ): { forKeys: number[]; forRules: number[] } {
    const notOld = () => came.filter((id) => !report.isOld?.(id));
    // Without flags, an old message is a read one, and needs no key.
    const forKeys = keyCount > 0 ? lastOf(report.isFlagless ? notOld() : came, keyCount + SPARE_KEYS) : [];
    // Mail that is marked unread does not alert, but it may be important.
    const judgesOld = rules.important.length > 0 && !report.isFlagless;
    return { forKeys, forRules: judgesOld ? came : needsHeaders(rules) ? notOld() : [] };
  }

  /** After a change of the rules: the mail that was important or is owed an alert, and the latest of the rest. */
  ofNewRules(): number[] {
    const { important, owed } = this.memory;
    return [...important, ...owed, ...lastOf(unreadIn(this.memory), LIMITS.comparedMessages)];
  }

  /** Those that lack a key, those whose files may have been seen before they were filled, and the second tries. */
  ofKnown(rewritten: number[], keyCount: number, toRejudge: number[] = []): number[] {
    const { owed, keys, known } = this.memory;
    const toReread = rewritten.filter((id) => owed.has(id) || keys.get(id) === NO_KEY);
    const toRetry = [...toRejudge, ...this.#toRetry].filter((id) => known.has(id));
    return [...new Set([...this.#withoutKeys(keyCount), ...toReread, ...toRetry])];
  }

  /**
   * A header may be unreadable only because a client is moving or rewriting it, so each is tried at two reports.
   * Call at the end of each report. Gives the messages that have now failed twice.
   */
  noteUnreadable(unreadable: Set<number>): number[] {
    const keyless = [...unreadable].filter((id) => !this.memory.keys.has(id));
    const retried = this.#toRetry;
    this.#toRetry = new Set(keyless.filter((id) => !retried.has(id)));
    return keyless.filter((id) => retried.has(id));
  }

  /** Older mail needs keys once the latest has been read, or after an upgrade. The oldest comes first. */
  #withoutKeys(keyCount: number): number[] {
    if (!this.lacksKeys(keyCount)) return [];
    return missingFrom(lastOf(unreadIn(this.memory), keyCount + SPARE_KEYS), this.memory.keys);
  }
}
