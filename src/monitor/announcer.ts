import { Burst } from './burst.js';
import { afterAnnouncing, owedBy } from './state-machine.js';
import type { Alert } from './status.js';
import type { Tracker } from './tracker.js';

/** A timer does not run during a suspend, so the clock is looked at this often. */
const SNOOZE_TICK_MS = 30_000;

export interface AnnouncerListener {
  mailboxes(): Tracker[];
  /** False if nobody is there to give it. */
  alert(alert: Alert): boolean | Promise<boolean>;
  announced(): void;
  snoozeEnded(): void;
}

/** Decides when the alerts that are owed are given: once for a burst, and not during a snooze. */
export class Announcer {
  readonly #burst = new Burst(() => void this.#announce());
  #snoozedUntil: number | null = null;
  #snoozeTimer: NodeJS.Timeout | undefined;
  #isAnnouncing = false;
  #wasRefused = false;

  constructor(private readonly listener: AnnouncerListener) {}

  get snoozedUntil(): number | null {
    return this.#snoozedUntil;
  }

  /** Gives what is owed, once no more mail is coming. */
  soon(): void {
    this.#burst.extend();
  }

  snooze(until: number | null): void {
    clearTimeout(this.#snoozeTimer);
    const wasSnoozed = this.#snoozedUntil !== null;
    const leftMs = (until ?? 0) - Date.now();
    this.#snoozedUntil = leftMs > 0 ? until : null;
    if (leftMs > 0) {
      this.#snoozeTimer = setTimeout(() => this.snooze(until), Math.min(leftMs, SNOOZE_TICK_MS));
    } else if (wasSnoozed) {
      this.soon();
      this.listener.snoozeEnded();
    }
  }

  /** An alert that has to wait is only for what is still new when its time comes. */
  dropAcknowledged(): void {
    if (this.#snoozedUntil === null && !this.#wasRefused) return;
    for (const mailbox of this.listener.mailboxes()) {
      const { memory } = mailbox;
      if (memory.summary.state !== 'new') mailbox.change(afterAnnouncing(memory, owedBy(memory)));
    }
  }

  stop(): void {
    this.#burst.cancel();
    clearTimeout(this.#snoozeTimer);
  }

  async #announce(): Promise<void> {
    if (this.#snoozedUntil !== null) return;
    if (this.#isAnnouncing) {
      this.soon();
      return;
    }
    const all = this.listener.mailboxes();
    // Until a check has succeeded, there is no telling whether the mail is still there.
    const owing = all
      .filter(({ memory, notes }) => notes && memory.summary.unannounced > 0)
      .sort((a, b) => b.arrivedAt - a.arrivedAt)
      .map((mailbox) => ({ mailbox, owed: owedBy(mailbox.memory) }));
    if (owing.length === 0) return;

    this.#isAnnouncing = true;
    try {
      this.#wasRefused = !(await this.listener.alert({
        arrivals: owing.map(({ mailbox, owed }) => ({
          mailbox: mailbox.status,
          count: owed.count,
          messages: mailbox.owedMessages,
        })),
        turnedNew: !all.some(({ memory }) => memory.summary.hasRung),
      }));
    } finally {
      this.#isAnnouncing = false;
    }
    if (this.#wasRefused) {
      this.dropAcknowledged();
      return;
    }
    // Only now: if we are killed in between, an alert is repeated rather than lost.
    for (const { mailbox, owed } of owing) mailbox.change(afterAnnouncing(mailbox.memory, owed));
    this.listener.announced();
  }
}
