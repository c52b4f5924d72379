// Gives the alerts that are due, one for each burst of mail. What is owed is known only to each mailbox's memory, and
// `whenDue` alone decides when it is due. This adds how long each message has waited, and the timer.
import { type Due, whenDue } from '../state-machine/due.js';
import { NO_KEY, touchesLists } from '../state-machine/memory.js';
import { type Alert, shownStateOf } from '../state-machine/status.js';
import {
  afterAnnouncing,
  afterCancellingAlert,
  afterTableLookup,
  type OwedMessages,
  owedBy,
  type StageOf,
} from '../state-machine/transitions.js';
import type { Tracker } from './tracker.js';

/** Longer than the half second between Dovecot's notices, so that a burst stays whole there too. */
const BURST_GAP_MS = 750;
const LONGEST_BURST_MS = 30_000;
/** How often an alert that waits for the rest of its account looks again. */
const ACCOUNT_TICK_MS = 250;

export interface AnnouncerListener {
  mailboxes(): Tracker[];
  snoozedUntil(): number | null;
  stageOf: StageOf;
  /** Whether other folders of this mailbox's account are still being checked in the same round, or being synced. */
  isAccountBusy(mailbox: Tracker): boolean;
  /** False if nobody is there to give it. */
  alert(alert: Alert): boolean | Promise<boolean>;
  announced(given: Map<Tracker, OwedMessages>): void;
}

/** Arrivals within their AlertDelay. Times are those of `performance.now`. */
interface Delay extends OwedMessages {
  mailbox: Tracker | undefined;
  /** Infinity until the check that found them has ended. */
  endsAt: number;
  /** From then on it waits for its account no longer. */
  deadline: number;
}

/** A burst ends when no further time follows closely, or when it has gone on too long. */
function endOfBurst(times: number[]): number {
  const [first = Infinity, ...others] = times.sort((a, b) => a - b);
  let end = first;
  for (const time of others) if (time - end <= BURST_GAP_MS && time - first < LONGEST_BURST_MS) end = time;
  return end;
}

/** Leaves out the messages whose keys are in `seenKeys`, and adds the keys of the others to it. */
function withoutDuplicates({ memory }: Tracker, due: OwedMessages, seenKeys: Set<number>): OwedMessages {
  const ids: number[] = [];
  for (const id of due.ids) {
    const key = memory.keys.get(id) ?? NO_KEY;
    if (seenKeys.has(key)) continue;
    if (key !== NO_KEY) seenKeys.add(key);
    ids.push(id);
  }
  return { count: due.count - (due.ids.length - ids.length), ids };
}

export class Announcer {
  /** `refused` means that nobody was there to give the last alert. */
  phase: 'idle' | 'announcing' | 'refused' = 'idle';
  #delays: Delay[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly listener: AnnouncerListener) {}

  /** A check has found these messages. Their AlertDelay begins when it ends. */
  arrived(mailbox: Tracker, owed: OwedMessages): void {
    if (owed.count > 0) this.#delays.push({ ...owed, mailbox, endsAt: Infinity, deadline: Infinity });
  }

  checked(mailbox: Tracker): void {
    const found = this.#delays.filter((delay) => delay.mailbox === mailbox && delay.endsAt === Infinity);
    for (const delay of found) this.#begin(delay, mailbox.settings.rules.alertDelayMs);
  }

  /** For what a mailbox owes after an outage. That has had its AlertDelay, and waits only for the rest of its account. */
  resume(mailbox: Tracker): void {
    const delay = { ...owedBy(mailbox.memory), mailbox, endsAt: 0, deadline: 0 };
    if (delay.count === 0) return;
    this.#delays.push(delay);
    this.#begin(delay, Math.min(BURST_GAP_MS, mailbox.settings.rules.alertDelayMs));
  }

  /** Call when something that held alerts back has ended. */
  announceSoon(): void {
    const delay = { count: 0, ids: [], mailbox: undefined, endsAt: 0, deadline: 0 };
    this.#delays.push(delay);
    this.#begin(delay, BURST_GAP_MS);
  }

  /** When the alert for an owed message is due. `id` is undefined for a driver that gives only counts. */
  dueOf(mailbox: Tracker, id: number | undefined): Due {
    const delay = this.#delays.find(
      (each) => each.mailbox === mailbox && (id === undefined || each.ids.includes(id)),
    );
    const leftMs = Math.min((delay?.endsAt ?? 0) - performance.now(), mailbox.settings.rules.alertDelayMs);
    return this.#whenDue(mailbox, id !== undefined && mailbox.memory.important.has(id), leftMs);
  }

  /** Mail that is acknowledged before its alert still gets it, unless that would come noticeably later. */
  cancelStaleAlerts(): void {
    for (const mailbox of this.listener.mailboxes()) {
      const { memory, settings } = mailbox;
      if (memory.summary.unannounced === 0) continue;
      const { at } = this.#whenDue(mailbox, false, settings.rules.alertDelayMs);
      if (this.phase === 'refused' || at > Date.now() + BURST_GAP_MS)
        mailbox.applyChange(afterCancellingAlert(memory));
    }
  }

  stop(): void {
    this.#delays = [];
    clearTimeout(this.#timer);
  }

  #whenDue({ settings }: Tracker, isImportant: boolean, delayMs: number): Due {
    const snoozedUntil = this.listener.snoozedUntil();
    return whenDue({ now: Date.now(), delayMs, isImportant, snoozedUntil, hours: settings.rules.hours });
  }

  #begin(delay: Delay, lengthMs: number): void {
    delay.endsAt = performance.now() + lengthMs;
    delay.deadline = delay.endsAt + LONGEST_BURST_MS;
    this.#setTimer();
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    const end = endOfBurst(this.#delays.map(({ endsAt }) => endsAt));
    if (end < Infinity)
      this.#timer = setTimeout(() => this.#endBurst(end), Math.max(0, end - performance.now()));
  }

  #endBurst(end: number): void {
    for (const delay of this.#delays) {
      const isPutOff = delay.mailbox && end < delay.deadline && this.listener.isAccountBusy(delay.mailbox);
      if (isPutOff) delay.endsAt = Math.max(delay.endsAt, end + ACCOUNT_TICK_MS);
    }
    const watched = new Set(this.listener.mailboxes());
    this.#delays = this.#delays.filter(
      ({ endsAt, mailbox }) => endsAt > end && (!mailbox || watched.has(mailbox)),
    );
    this.#setTimer();
    if (this.phase === 'announcing') this.announceSoon();
    else void this.#announce();
  }

  /** What the mailbox owes, less what must still wait. */
  #dueIn(mailbox: Tracker): OwedMessages {
    const { memory } = mailbox;
    const isHeld = this.#whenDue(mailbox, false, 0).heldBy !== undefined;
    const delays = this.#delays.filter((delay) => delay.mailbox === mailbox);
    if (memory.summary.kind !== 'messages') {
      const delayed = delays.reduce((sum, { count }) => sum + count, 0);
      return { count: isHeld ? 0 : owedBy(memory).count - delayed, ids: [] };
    }
    const candidates = isHeld ? memory.important : memory.owed;
    const fromTable = afterTableLookup(memory, candidates, this.listener.stageOf);
    if (touchesLists(fromTable)) mailbox.applyChange(fromTable);
    const delayed = new Set(delays.flatMap(({ ids }) => ids));
    const ids = [...candidates].filter((id) => memory.owed.has(id) && !delayed.has(id));
    return { count: ids.length, ids };
  }

  async #announce(): Promise<void> {
    const all = this.listener.mailboxes();
    // Until a check has succeeded, there is no telling whether the mail has been read or removed meanwhile.
    const owing = all
      .filter(({ memory, isUpToDate }) => isUpToDate && memory.summary.unannounced > 0)
      .map((mailbox) => {
        const due = this.#dueIn(mailbox);
        return { mailbox, due, hasImportant: due.ids.some((id) => mailbox.memory.important.has(id)) };
      })
      .sort(
        (a, b) =>
          Number(b.hasImportant) - Number(a.hasImportant) || b.mailbox.arrivedAt - a.mailbox.arrivedAt,
      );
    const keys = new Set<number>();
    const given = new Map<Tracker, OwedMessages>();
    const arrivals: Alert['arrivals'] = [];
    for (const { mailbox, due, hasImportant } of owing) {
      const own = withoutDuplicates(mailbox, due, keys);
      if (own.count <= 0) continue;
      given.set(mailbox, own);
      arrivals.push({
        mailbox: mailbox.status,
        count: own.count,
        messages: mailbox.previews.describe(own),
        hasImportant,
      });
    }
    this.phase = 'idle';
    if (arrivals.length === 0) return;

    const turnedNew = !all.some(
      ({ memory, status }) => memory.summary.hasRung && shownStateOf(status) === 'new',
    );
    let wasGiven = false;
    this.phase = 'announcing';
    try {
      wasGiven = await this.listener.alert({ arrivals, turnedNew });
    } finally {
      this.phase = wasGiven ? 'idle' : 'refused';
    }
    if (wasGiven) this.#markAnnounced(given, keys);
    else this.cancelStaleAlerts();
  }

  /** This follows the alert, so that a kill in between repeats an alert rather than losing one. */
  #markAnnounced(given: Map<Tracker, OwedMessages>, keys: Set<number>): void {
    for (const [mailbox, due] of given) mailbox.applyChange(afterAnnouncing(mailbox.memory, due));
    for (const mailbox of this.listener.mailboxes()) {
      const { memory } = mailbox;
      const ids = [...memory.owed].filter((id) => keys.has(memory.keys.get(id) ?? NO_KEY));
      if (ids.length > 0) mailbox.applyChange(afterAnnouncing(memory, { count: ids.length, ids }));
    }
    this.listener.announced(given);
  }
}
