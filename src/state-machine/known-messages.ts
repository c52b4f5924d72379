// Follows messages across all mailboxes by their keys (mail/message-key.ts), so that a message that is copied
// or moved alerts once and counts once.
import { missingFrom } from '../common/ids.js';
import { DuplicateCounter } from './duplicate-counter.js';
import { apply, type Change, listsOf, type Memory, NO_KEY, unreadIn } from './memory.js';
import type { Counts } from './status.js';
import { type Stage, stageIn } from './transitions.js';

/** A message in no mailbox is forgotten after this long, if each working one has been checked since. */
const REMEMBERED_MS = 5 * 60_000;

/** The values of `MessageTable.stages`. A message only ever moves to a higher one. */
const STAGES = [undefined, 'announced', 'acknowledged'] as const;
const ANNOUNCED = 1;
export const ACKNOWLEDGED = 2;

/** The part that is saved. Times are in milliseconds since 1970. */
export interface MessageTable {
  /** The stage of each message that has alerted, by its key. */
  stages: Map<number, number>;
  /** When a message last left a mailbox. Another may still hold it. */
  leftAt: Map<number, number>;
  /** Every working mailbox has been checked since this time. */
  checkedAt: number;
}

export const emptyTable = (): MessageTable => ({
  stages: new Map(),
  leftAt: new Map(),
  checkedAt: 0,
});

/** What the table needs to know of a mailbox. */
export interface TrackedMailbox {
  readonly memory: Memory;
  readonly error: string | null;
  /** Which of its mail adds to the overall counts, beside important mail. `arrivals` add only to the new ones. */
  readonly adds: 'all' | 'arrivals' | 'nothing';
  /** When its last successful check began; 0 if there was none in this run. */
  readonly checkedAt: number;
}

/** Calls `visit` for those of `ids` that have a key. */
function forEachKey(memory: Memory, ids: Iterable<number>, visit: (id: number, key: number) => void): void {
  if (memory.summary.hasFormerIds) return;
  for (const id of ids) {
    const key = memory.keys.get(id) ?? NO_KEY;
    if (key !== NO_KEY) visit(id, key);
  }
}

/** The ids that a change names; undefined if going through all ids with keys is as quick. */
function idsNamedBy(change: Change, { keys }: Memory): Set<number> | undefined {
  const lists = listsOf(change);
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  if (change.cleared?.length || length > keys.size) return undefined;
  return new Set(lists.flat(2));
}

export class KnownMessages {
  /** Is told the keys whose rows in the table have changed. */
  onChange: ((keys: number[]) => void) | undefined;
  readonly #mailboxes = new Set<TrackedMailbox>();
  /** Present once there is a second mailbox. */
  #counters: { unread: DuplicateCounter<Memory>; arrivals: DuplicateCounter<Memory> } | undefined;
  /** Stands in for `leftAt` where a message left while WMMail was not running. */
  readonly #startedAt = Date.now();
  /** The earliest departure that `forgetDeparted` has yet to deal with. */
  #earliestDeparture = this.#startedAt;

  constructor(readonly table = emptyTable()) {
    for (const time of table.leftAt.values())
      this.#earliestDeparture = Math.min(this.#earliestDeparture, time);
  }

  get hasSeveralMailboxes(): boolean {
    return this.#mailboxes.size > 1;
  }

  readonly stageOf = (key: number): Stage | undefined => STAGES[this.table.stages.get(key) ?? 0];

  /** What a mailbox adds to the overall counts, less the duplicates that are counted under another. */
  shareOf({ memory, adds }: TrackedMailbox): Counts {
    const { summary, important, arrivals } = memory;
    const importantIn = (ids: Set<number>) => important.size - missingFrom(important, ids).length;
    const unread = adds === 'all' ? (summary.unread ?? 0) : importantIn(unreadIn(memory));
    const arrived = adds === 'nothing' ? importantIn(arrivals) : summary.arrived;
    return {
      unread: unread - (this.#counters?.unread.duplicatesIn(memory) ?? 0),
      total: adds === 'all' ? (summary.total ?? 0) : unread,
      arrived: arrived - (this.#counters?.arrivals.duplicatesIn(memory) ?? 0),
    };
  }

  add(mailbox: TrackedMailbox): void {
    this.#mailboxes.add(mailbox);
    const uncounted = this.#counters ? [mailbox] : this.#mailboxes;
    if (this.hasSeveralMailboxes) {
      this.#counters ??= { unread: new DuplicateCounter(), arrivals: new DuplicateCounter() };
    }
    for (const each of uncounted) {
      for (const counter of Object.values(this.#counters ?? {})) counter.add(each.memory);
      this.#count(each, each.memory.keys.keys(), 1);
    }
    this.#changed(this.#raiseStages(mailbox.memory, mailbox.memory.keys.keys()));
  }

  /** For a mailbox that is no longer watched, such as a folder that has been renamed. */
  remove(mailbox: TrackedMailbox): void {
    if (!this.#mailboxes.delete(mailbox)) return;
    const { memory } = mailbox;
    this.#count(mailbox, memory.keys.keys(), -1);
    for (const counter of Object.values(this.#counters ?? {})) counter.remove(memory);
    const keys: number[] = [];
    forEachKey(memory, memory.keys.keys(), (_id, key) => keys.push(key));
    this.#changed(this.#markAsLeft(keys, Date.now()));
  }

  /** Applies a change to a mailbox's memory, and keeps the table in step. `time` is when its check began. */
  apply(mailbox: TrackedMailbox, change: Change, time: number): void {
    const { memory } = mailbox;
    if (!this.#mailboxes.has(mailbox)) {
      apply(memory, change);
      return;
    }
    const ids = idsNamedBy(change, memory);
    const departed = new Set<number>();
    if (change.went?.length || change.cleared?.includes('keys'))
      forEachKey(memory, ids ?? memory.keys.keys(), (_id, key) => departed.add(key));
    this.#count(mailbox, ids ?? memory.keys.keys(), -1);

    apply(memory, change);

    this.#count(mailbox, ids ?? memory.keys.keys(), 1);
    if (departed.size > 0) forEachKey(memory, ids ?? memory.keys.keys(), (_id, key) => departed.delete(key));
    this.#changed([
      ...this.#raiseStages(memory, ids ?? memory.keys.keys()),
      ...this.#markAsLeft(departed, time),
    ]);
  }

  /** Wraps whatever alters a mailbox's `adds`. */
  recount(mailbox: TrackedMailbox, alter: () => void): void {
    const isCounted = this.#mailboxes.has(mailbox);
    if (isCounted) this.#count(mailbox, mailbox.memory.keys.keys(), -1);
    alter();
    if (isCounted) this.#count(mailbox, mailbox.memory.keys.keys(), 1);
  }

  /** Marks every announced message as acknowledged, also one that is in no mailbox because it is being moved. */
  acknowledge(): void {
    const { stages } = this.table;
    const keys = [...stages.keys()].filter((key) => stages.get(key) === ANNOUNCED);
    for (const key of keys) stages.set(key, ACKNOWLEDGED);
    this.#changed(keys);
  }

  /** Drops the messages that have been gone for long enough, so that they alert again if they come back. */
  forgetDeparted(now: number): void {
    if (now - this.#earliestDeparture <= REMEMBERED_MS) return;
    const cutoff = Math.min(now - REMEMBERED_MS, this.#updateCheckedAt());
    if (cutoff < this.#earliestDeparture) return;

    const held = new Set<number>();
    for (const { memory } of this.#mailboxes)
      forEachKey(memory, memory.keys.keys(), (_id, key) => held.add(key));
    const { stages, leftAt } = this.table;
    const changed: number[] = [];
    this.#earliestDeparture = Infinity;
    for (const key of [...stages.keys()]) {
      const isHeld = held.has(key);
      const time = leftAt.get(key) ?? this.#startedAt;
      if (isHeld && !leftAt.has(key)) continue;
      if (!isHeld && time > cutoff) {
        this.#earliestDeparture = Math.min(this.#earliestDeparture, time);
        continue;
      }
      leftAt.delete(key);
      if (!isHeld) stages.delete(key);
      changed.push(key);
    }
    this.#changed(changed);
  }

  /** Notes how far the checks have got, so that the next run can tell which departures are final. */
  close(): void {
    const before = this.table.checkedAt;
    if (this.table.leftAt.size > 0 && this.#updateCheckedAt() !== before) this.onChange?.([]);
    this.#mailboxes.clear();
  }

  #updateCheckedAt(): number {
    const times = [...this.#mailboxes]
      .filter(({ error }) => error === null)
      .map(({ checkedAt }) => checkedAt);
    if (times.length > 0) this.table.checkedAt = Math.max(this.table.checkedAt, Math.min(...times));
    return this.table.checkedAt;
  }

  #count({ memory, adds }: TrackedMailbox, ids: Iterable<number>, step: 1 | -1): void {
    const counters = this.#counters;
    if (!counters) return;
    const unread = unreadIn(memory);
    forEachKey(memory, ids, (id, key) => {
      const isImportant = memory.important.has(id);
      if (unread.has(id) && (isImportant || adds === 'all')) counters.unread.count(memory, key, step);
      if (memory.arrivals.has(id) && (isImportant || adds !== 'nothing'))
        counters.arrivals.count(memory, key, step);
    });
  }

  /** A message is at the highest stage that it has reached in any mailbox. Gives the keys that have moved up. */
  #raiseStages(memory: Memory, ids: Iterable<number>): number[] {
    const { stages } = this.table;
    const raised: number[] = [];
    forEachKey(memory, ids, (id, key) => {
      const stage = STAGES.indexOf(stageIn(memory, id));
      if (stage <= (stages.get(key) ?? 0)) return;
      stages.set(key, stage);
      raised.push(key);
    });
    return raised;
  }

  /** Gives the keys that the table knows. A message that leaves before its alert is simply forgotten. */
  #markAsLeft(keys: Iterable<number>, time: number): number[] {
    const known = [...keys].filter((key) => this.table.stages.has(key));
    for (const key of known) this.table.leftAt.set(key, time);
    if (known.length > 0) this.#earliestDeparture = Math.min(this.#earliestDeparture, time);
    return known;
  }

  #changed(keys: number[]): void {
    if (keys.length > 0) this.onChange?.(keys);
  }
}
