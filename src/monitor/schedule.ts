import { LIMITS } from '../limits.js';
import type { Outcome } from './tracker.js';

export interface ScheduledWork {
  intervalMs(): number;
  /** Comes before a timed or forced check, if there is anything to do. Never rejects. */
  prepare(isTimed: boolean): Promise<void> | undefined;
  check(thorough: boolean): Promise<Outcome>;
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;
const SHORTEST_RECHECK_MS = 50;

/** Jitter keeps the mailboxes of a server that is back from all knocking at once. */
export function retryDelayMs(failures: number, random = Math.random()): number {
  return Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), LONGEST_RETRY_MS) * (1 - random / 4);
}

/** Decides when one mailbox is checked. Checks never overlap, and a request made during one causes another. */
export class Schedule {
  #intervalTimer: NodeJS.Timeout | undefined;
  #extraTimer: NodeJS.Timeout | undefined;
  #isPreparing = false;
  #isChecking = false;
  #wanted: { thorough: boolean } | undefined;
  #thoroughAfterPreparing = false;
  #failures = 0;
  #isStopped = false;

  constructor(private readonly work: ScheduledWork) {}

  /** Starts, or starts afresh after the interval has changed. */
  restartInterval(): void {
    clearInterval(this.#intervalTimer);
    this.#intervalTimer = setInterval(() => this.#prepareAndCheck(true, false), this.work.intervalMs());
  }

  force(thorough = false): void {
    this.#prepareAndCheck(false, thorough);
  }

  /** Checks without preparing: the mailbox itself says that it has changed. */
  changed(thorough = false): void {
    this.#wanted = { thorough: thorough || (this.#wanted?.thorough ?? false) };
    if (this.#isChecking) return;
    this.#isChecking = true;
    // Events come in groups; let the whole group in first.
    setImmediate(() => void this.#checkWhileWanted());
  }

  /** Forgets earlier failures, so that retries start at one second again. */
  resetBackoff(): void {
    this.#failures = 0;
  }

  stop(): void {
    this.#isStopped = true;
    clearInterval(this.#intervalTimer);
    clearTimeout(this.#extraTimer);
  }

  #prepareAndCheck(isTimed: boolean, thorough: boolean): void {
    this.#thoroughAfterPreparing ||= thorough;
    if (this.#isPreparing || this.#isStopped) return;
    const check = () => {
      this.changed(this.#thoroughAfterPreparing);
      this.#isPreparing = this.#thoroughAfterPreparing = false;
    };
    const preparing = this.work.prepare(isTimed);
    this.#isPreparing = preparing !== undefined;
    if (preparing) void preparing.then(check);
    else check();
  }

  async #checkWhileWanted(): Promise<void> {
    const wanted = this.#wanted;
    this.#wanted = undefined;
    if (!wanted || this.#isStopped) {
      this.#isChecking = false;
      return;
    }
    clearTimeout(this.#extraTimer);
    this.#planAfter(await this.work.check(wanted.thorough));
    setImmediate(() => void this.#checkWhileWanted());
  }

  #planAfter(outcome: Outcome): void {
    this.#failures = outcome.error === undefined ? 0 : this.#failures + 1;
    const delayMs = outcome.error === undefined ? outcome.recheckInMs : retryDelayMs(this.#failures);
    if (delayMs === undefined || !(delayMs < LIMITS.intervalSeconds * 1000) || this.#isStopped) return;
    this.#extraTimer = setTimeout(() => this.changed(), Math.max(delayMs, SHORTEST_RECHECK_MS));
  }
}
