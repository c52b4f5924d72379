// When a mailbox is checked: at its interval, on request, and again after a failure.
import { retryDelayMs } from '../common/backoff.js';
import type { CheckReason } from '../drivers/source.js';
import { LIMITS } from '../limits.js';

export interface Outcome {
  hasFailed: boolean;
  recheckInMs?: number;
}

export interface ScheduledWork {
  intervalMs(): number;
  /** Runs ExecuteOnUpdate, unless it was started within the last `freshMs`. Never rejects. */
  runUpdateCommand(freshMs: number): Promise<void> | undefined;
  check(reason: CheckReason): Promise<Outcome>;
}

const SHORTEST_RECHECK_MS = 50;
/** From the weakest to the strongest. A check for a stronger reason does all that one for a weaker would. */
const REASONS: (CheckReason | undefined)[] = [undefined, 'change', 'timer', 'start', 'signal', 'by hand'];

const stronger = (a: CheckReason | undefined, b: CheckReason) =>
  a && REASONS.indexOf(a) > REASONS.indexOf(b) ? a : b;

/** Decides when one mailbox is checked. Checks never overlap, and a request made during one causes another. */
export class Schedule {
  /** When a check that has failed is tried again, in milliseconds since 1970. Undefined while one is under way. */
  retryAt: number | undefined;
  #interval: { timer: NodeJS.Timeout; milliseconds: number } | undefined;
  #extraTimer: NodeJS.Timeout | undefined;
  #updatingFor: CheckReason | undefined;
  #wanted: CheckReason | undefined;
  #isChecking = false;
  #failures = 0;
  #isStopped = false;

  constructor(private readonly work: ScheduledWork) {
    this.#followInterval();
  }

  /** Runs the ExecuteOnUpdate command, if there is one, and then checks. */
  updateAndCheck(reason: CheckReason): void {
    const wasUpdating = this.#updatingFor !== undefined;
    this.#updatingFor = stronger(this.#updatingFor, reason);
    if (wasUpdating || this.#isStopped) return;
    const check = () => {
      this.check(this.#updatingFor ?? reason);
      this.#updatingFor = undefined;
    };
    // Mailboxes that share a command each have a timer, and one run of it serves them all.
    const updating = this.work.runUpdateCommand(reason === 'timer' ? this.work.intervalMs() / 2 : 0);
    if (updating) void updating.then(check);
    else check();
  }

  /** Checks without running that command. */
  check(reason: CheckReason): void {
    this.#wanted = stronger(this.#wanted, reason);
    if (this.#isChecking) return;
    this.#isChecking = true;
    // Events come in groups; let the whole group in first.
    setImmediate(() => void this.#checkAsWanted());
  }

  /** Forgets earlier failures, so that retries start at one second again. */
  resetBackoff(): void {
    this.#failures = 0;
  }

  stop(): void {
    this.#isStopped = true;
    clearInterval(this.#interval?.timer);
    clearTimeout(this.#extraTimer);
  }

  #followInterval(): void {
    const milliseconds = this.work.intervalMs();
    if (milliseconds === this.#interval?.milliseconds) return;
    clearInterval(this.#interval?.timer);
    this.#interval = { timer: setInterval(() => this.updateAndCheck('timer'), milliseconds), milliseconds };
  }

  async #checkAsWanted(): Promise<void> {
    const reason = this.#wanted;
    this.#wanted = undefined;
    if (!reason || this.#isStopped) return;
    clearTimeout(this.#extraTimer);
    this.retryAt = undefined;
    this.#planAfter(await this.work.check(reason));
  }

  #planAfter({ hasFailed, recheckInMs }: Outcome): void {
    this.#isChecking = false;
    if (this.#isStopped) return;
    this.#followInterval();
    this.#failures = hasFailed ? this.#failures + 1 : 0;
    const delayMs = hasFailed ? retryDelayMs(this.#failures) : recheckInMs;
    if (hasFailed) this.retryAt = Date.now() + Math.min(delayMs ?? 0, this.work.intervalMs());
    // A delay beyond the longest UpdateInterval needs no timer, since the interval's own comes first.
    if (this.#wanted) this.check(this.#wanted);
    else if (delayMs !== undefined && delayMs < LIMITS.intervalSeconds * 1000)
      this.#extraTimer = setTimeout(() => this.check('timer'), Math.max(delayMs, SHORTEST_RECHECK_MS));
  }
}
