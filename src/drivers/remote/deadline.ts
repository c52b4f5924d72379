// Time, for both protocols: the clock that pauses and delays are measured by, and the limit on each wait for a reply.
import { Fault } from '../../common/fault.js';

let latestMs = 0;
let setBackMs = 0;

/**
 * Milliseconds on a clock that runs during a suspend, as `Date.now()` does, but never goes back.
 * By the wall clock, a pause would grow by as much as someone sets that clock back.
 */
export function steadyNow(): number {
  const wallMs = Date.now();
  setBackMs = Math.max(setBackMs, latestMs - wallMs);
  latestMs = wallMs + setBackMs;
  return latestMs;
}

export class NoReply extends Fault {
  constructor(seconds: number) {
    super('timeout', `no reply within ${seconds} s`);
  }
}

/** Makes every wait on one connection end: by a reply, by the time limit, or by the connection's failure. */
export class Deadline {
  readonly #waits = new Map<NodeJS.Timeout, (error: Error) => void>();
  #error: Error | undefined;

  /** `onFailure` is called once, with the first cause. */
  constructor(
    private readonly seconds: number,
    private readonly onFailure: (error: Error) => void,
  ) {}

  get error(): Error | undefined {
    return this.#error;
  }

  wait<T>(reply: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.fail(new NoReply(this.seconds)), this.seconds * 1000);
      this.#waits.set(timer, reject);
      if (this.#error) this.fail(this.#error);
      void reply.then(resolve, reject).then(() => {
        clearTimeout(timer);
        this.#waits.delete(timer);
      });
    });
  }

  /** For a wait that spans several replies: one of them has come. */
  extend(): void {
    for (const timer of this.#waits.keys()) timer.refresh();
  }

  fail(error: Error): void {
    const isFirst = !this.#error;
    this.#error ??= error;
    for (const [timer, reject] of this.#waits) {
      clearTimeout(timer);
      reject(this.#error);
    }
    this.#waits.clear();
    if (isFirst) this.onFailure(error);
  }
}
