// Decides when the alerts that are owed are given: after AlertDelay, once for a burst, and not during a snooze.
import { NO_KEY, touchesLists } from '../state-machine/memory.js';
import {
  afterAnnouncing,
  afterCancellingAlert,
  afterTableLookup,
  type OwedMessages,
  owedBy,
  type StageOf,
} from '../state-machine/transitions.js';
import type { Alert } from '../state-machine/status.js';
import type { Tracker } from './tracker.js';

/** Longer than the half second between Dovecot's notices, so that a burst stays whole there too. */
const BURST_GAP_MS = 750;
const LONGEST_BURST_MS = 30_000;
/** How often an alert that waits for the rest of its account looks again. */
const ACCOUNT_TICK_MS = 250;
/** A timer does not run during a suspend, so the clock is looked at this often. */
const SNOOZE_TICK_MS = 30_000;

export interface AnnouncerListener {
  mailboxes(): Tracker[];
  stageOf: StageOf;
  /** Whether other folders of this mailbox's account are still being checked in the same round. */
  isAccountBusy(mailbox: Tracker): boolean;
  /** False if nobody is there to give it. */
  alert(alert: Alert): boolean | Promise<boolean>;
  announced(): void;
  snoozeEnded(): void;
}

/** Arrivals that must not alert yet. Times are those of `performance.now`. */
interface DelayedAlert extends OwedMessages {
  mailbox: Tracker | undefined;
  dueAt: number;
  /** From then on it waits for its account no longer. */
  deadline: number;
}

/** A burst ends when no further time follows closely, or when it has gone on too long. */
function endOfBurst(times: number[]): number {
  const [first = 0, ...others] = times.sort((a, b) => a - b);
  let end = first;
  for (const time of others) if (time - end <= BURST_GAP_MS && time - first < LONGEST_BURST_MS) end = time;
  return end;
}

/** Leaves out the messages whose keys are in `seenKeys`, and adds the keys of the others to it. */
function withoutDuplicates(
  { memory }: Tracker,
  { count, ids }: OwedMessages,
  seenKeys: Set<number>,
): OwedMessages {
  const isFirst = (id: number) => {
    const key = memory.keys.get(id) ?? NO_KEY;
    if (key === NO_KEY) return true;
    return !seenKeys.has(key) && Boolean(seenKeys.add(key));
  };
  const left = ids.filter(isFirst);
  return { count: count - (ids.length - left.length), ids: left };
}

export class Announcer {
  #waits: DelayedAlert[] = [];
  #timer: NodeJS.Timeout | undefined;
  #snoozedUntil: number | null = null;
  #snoozeTimer: NodeJS.Timeout | undefined;
  #isAnnouncing = false;
  #wasRefused = false;

  constructor(private readonly listener: AnnouncerListener) {}

  get snoozedUntil(): number | null {
    return this.#snoozedUntil;
  }

  /** Gives the alert for these messages, if they stay for the mailbox's AlertDelay. */
  arrived(mailbox: Tracker, owed: OwedMessages): void {
    this.#wait(mailbox, owed, mailbox.settings.rules.alertDelayMs);
  }

  /** Schedules an alert for the owed messages that have no delay of their own to wait for. */
  announceSoon(): void {
    this.#wait(undefined, { count: 0, ids: [] }, BURST_GAP_MS);
  }

  snooze(until: number | null): void {
    clearTimeout(this.#snoozeTimer);
    const wasSnoozed = this.#snoozedUntil !== null;
    const leftMs = (until ?? 0) - Date.now();
    this.#snoozedUntil = leftMs > 0 ? until : null;
    if (leftMs > 0) {
      this.#snoozeTimer = setTimeout(() => this.snooze(until), Math.min(leftMs, SNOOZE_TICK_MS));
    } else if (wasSnoozed) {
      this.announceSoon();
      this.listener.snoozeEnded();
    }
  }

  /** An alert that a snooze, a long AlertDelay or a refusal holds back is cancelled once its mailbox is not New. */
  cancelStaleAlerts(): void {
    const isHeldBack = this.#snoozedUntil !== null || this.#wasRefused;
    for (const mailbox of this.listener.mailboxes()) {
      const { memory, settings } = mailbox;
      const waitsLong = isHeldBack || settings.rules.alertDelayMs > BURST_GAP_MS;
      if (waitsLong && memory.summary.state !== 'new') mailbox.applyChange(afterCancellingAlert(memory));
    }
  }

  stop(): void {
    this.#waits = [];
    clearTimeout(this.#timer);
    clearTimeout(this.#snoozeTimer);
  }

  #wait(mailbox: Tracker | undefined, owed: OwedMessages, delayMs: number): void {
    const dueAt = performance.now() + delayMs;
    this.#waits.push({ ...owed, mailbox, dueAt, deadline: dueAt + LONGEST_BURST_MS });
    this.#setTimer();
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    if (this.#waits.length === 0) return;
    const end = endOfBurst(this.#waits.map(({ dueAt }) => dueAt));
    this.#timer = setTimeout(() => this.#endBurst(end), Math.max(0, end - performance.now()));
  }

  #endBurst(end: number): void {
    for (const wait of this.#waits) {
      const isPutOff = wait.mailbox && end < wait.deadline && this.listener.isAccountBusy(wait.mailbox);
      if (isPutOff) wait.dueAt = Math.max(wait.dueAt, end + ACCOUNT_TICK_MS);
    }
    this.#waits = this.#waits.filter(({ dueAt }) => dueAt > end);
    this.#setTimer();
    if (this.#snoozedUntil !== null) return;
    if (this.#isAnnouncing) this.announceSoon();
    else void this.#announce();
  }

  /** What the mailbox owes, less what must still wait. */
  #dueIn(mailbox: Tracker): OwedMessages {
    const { memory } = mailbox;
    const fromTable = afterTableLookup(memory, memory.owed, this.listener.stageOf);
    if (touchesLists(fromTable)) mailbox.applyChange(fromTable);
    const owed = owedBy(memory);
    const waits = [mailbox.newlyOwed, ...this.#waits.filter((wait) => wait.mailbox === mailbox)];
    const waitingCount = waits.reduce((sum, { count }) => sum + count, 0);
    if (waitingCount === 0) return owed;
    if (owed.ids.length === 0) return { count: Math.max(0, owed.count - waitingCount), ids: [] };
    const waiting = new Set(waits.flatMap(({ ids }) => ids));
    const ids = owed.ids.filter((id) => !waiting.has(id));
    return { count: ids.length, ids };
  }

  async #announce(): Promise<void> {
    const all = this.listener.mailboxes();
    const keys = new Set<number>();
    // Until a check has succeeded, there is no telling whether the mail is still there.
    const owing = all
      .filter(({ memory, hasSucceeded }) => hasSucceeded && memory.summary.unannounced > 0)
      .sort((a, b) => b.arrivedAt - a.arrivedAt)
      .map((mailbox) => ({ mailbox, due: withoutDuplicates(mailbox, this.#dueIn(mailbox), keys) }))
      .filter(({ due }) => due.count > 0);
    if (owing.length === 0) return;

    this.#isAnnouncing = true;
    try {
      this.#wasRefused = !(await this.listener.alert({
        arrivals: owing.map(({ mailbox, due }) => ({
          mailbox: mailbox.status,
          count: due.count,
          hasImportant: false,
          messages: mailbox.describe(due),
        })),
        turnedNew: !all.some(({ memory }) => memory.summary.hasRung),
      }));
    } finally {
      this.#isAnnouncing = false;
    }
    if (this.#wasRefused) {
      this.cancelStaleAlerts();
      return;
    }
    // Marked only now, so that a kill in between repeats an alert rather than losing one.
    for (const { mailbox, due } of owing) mailbox.applyChange(afterAnnouncing(mailbox.memory, due));
    for (const mailbox of this.listener.mailboxes()) {
      const { memory } = mailbox;
      const copies = [...memory.owed].filter((id) => keys.has(memory.keys.get(id) ?? NO_KEY));
      if (copies.length > 0)
        mailbox.applyChange(afterAnnouncing(memory, { count: copies.length, ids: copies }));
    }
    this.listener.announced();
  }
}
