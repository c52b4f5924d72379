const LEAST_DELAY_MS = 60_000;

/**
 * Following events or appends can miss a change, so a full count, the audit, follows at leisure. The delay
 * grows with the mailbox, which keeps these counts to a tiny share of the CPU.
 */
export class Audit {
  #dueAt = Infinity;

  get isDue(): boolean {
    return (this.dueInMs ?? Infinity) <= 0;
  }

  get dueInMs(): number | undefined {
    return this.#dueAt === Infinity ? undefined : this.#dueAt - performance.now();
  }

  owe(extraDelayMs: number): void {
    this.#dueAt = Math.min(this.#dueAt, performance.now() + LEAST_DELAY_MS + extraDelayMs);
  }

  done(): void {
    this.#dueAt = Infinity;
  }
}
