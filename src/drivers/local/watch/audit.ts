// Following file events or appends can miss a change, so a full count comes some time later: the audit.
const LEAST_DELAY_MS = 60_000;

/** When the next audit of one mailbox is due. */
export class Audit {
  #dueAt = Infinity;

  get isDue(): boolean {
    return (this.dueInMs ?? Infinity) <= 0;
  }

  /** Undefined if no audit is scheduled. */
  get dueInMs(): number | undefined {
    return this.#dueAt === Infinity ? undefined : this.#dueAt - performance.now();
  }

  /** Never postpones an audit. Callers add a delay that grows with the mailbox, so that audits take little CPU. */
  schedule(extraDelayMs: number): void {
    this.#dueAt = Math.min(this.#dueAt, performance.now() + LEAST_DELAY_MS + extraDelayMs);
  }

  cancel(): void {
    this.#dueAt = Infinity;
  }
}
