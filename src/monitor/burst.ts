/** Longer than the half second between Dovecot's notices, so that a burst stays whole there too. */
const QUIET_MS = 750;
const LONGEST_MS = 30_000;

/** Calls back once for a run of events: when they pause, or when they have gone on too long. */
export class Burst {
  #timer: NodeJS.Timeout | undefined;
  #startedAt = 0;

  constructor(private readonly ended: () => void) {}

  extend(): void {
    if (!this.#timer) this.#startedAt = performance.now();
    clearTimeout(this.#timer);
    const delayMs = Math.min(QUIET_MS, this.#startedAt + LONGEST_MS - performance.now());
    this.#timer = setTimeout(
      () => {
        this.#timer = undefined;
        this.ended();
      },
      Math.max(0, delayMs),
    );
  }

  cancel(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
