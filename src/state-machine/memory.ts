// What is remembered of one mailbox, and the changes that alter it.
import type { MailState } from '../config/settings.js';
import type { Evidence } from '../drivers/driver.js';
import type { Position } from '../drivers/source.js';
import { LIMITS } from '../limits.js';

/** For a driver that gives only counts, `mark` is its highest serial, latest time or last size. */
export interface MemorySummary extends Position {
  state: MailState;
  unread: number | null;
  total: number | null;
  /** How many arrivals there are: messages that are still new. */
  arrived: number;
  /** How many messages are owed an alert. */
  unannounced: number;
  /** An alert was given since the mailbox last turned New. ExecuteOnNewOnce runs only if no mailbox has this. */
  hasRung: boolean;
  /**
   * With 'messages', the fields above follow from the lists of ids. A driver that gives only
   * counts has the kind of its evidence here.
   */
  kind?: 'messages' | Evidence['kind'];
  isFlagless?: boolean;
  /** The ids and keys are those of an earlier release, until `migration.ts` has converted them. */
  hasFormerIds?: boolean;
  /** A digest of the rules by which the messages were judged. Absent if no rule looks at headers. */
  judgedBy?: number;
}

export const ID_LISTS = ['known', 'unacknowledged', 'arrivals', 'owed', 'muted', 'important'] as const;
export const LISTS = [...ID_LISTS, 'keys'] as const;
export type ListName = (typeof LISTS)[number];

/** In `Memory.keys`: the header has been read, and the message can be compared with no other. */
export const NO_KEY = 0;

/** All that is remembered of a mailbox between checks, and between runs. It holds no mail text. */
export interface Memory {
  summary: MemorySummary;
  /**
   * The ids of the last report, the oldest first: the unread messages, or all of them if there are no flags. Each list
   * below is a part of this one. The lists' names are part of the saved format.
   */
  known: Set<number>;
  /** Only in a mailbox without read flags: the messages that count as unread until the user acknowledges them. */
  unacknowledged: Set<number>;
  /** The messages that make the mailbox New. */
  arrivals: Set<number>;
  /** Messages whose alert is still to be given. One may stay here after it has been acknowledged. */
  owed: Set<number>;
  /** Messages with a key that this mailbox's rules do not let alert. They still may in another mailbox. */
  muted: Set<number>;
  /** Messages that fit a rule of Important. */
  important: Set<number>;
  /** The message key of each id whose header has been read. */
  keys: Map<number, number>;
}

/** What an event does to a memory. The fields are applied in this order, and name only the ids that change. */
export interface Change {
  cleared?: ListName[];
  /** The new id takes the old one's place in each list. */
  renamed?: [id: number, newId: number][];
  went?: number[];
  added?: Partial<Record<(typeof ID_LISTS)[number], number[]>>;
  keys?: [id: number, key: number][];
  /** These are no longer owed an alert. */
  announced?: number[];
  /** These are no arrivals after all. */
  withdrawn?: number[];
  /** These are important no longer. */
  demoted?: number[];
  summary?: Partial<MemorySummary>;
}

export function emptyMemory(summary?: Partial<MemorySummary>): Memory {
  const counts = { unread: null, total: null, arrived: 0, unannounced: 0 };
  return {
    summary: { state: 'empty', ...counts, hasRung: false, ...summary },
    known: new Set(),
    unacknowledged: new Set(),
    arrivals: new Set(),
    owed: new Set(),
    muted: new Set(),
    important: new Set(),
    keys: new Map(),
  };
}

export const positionIn = ({ series, mark, markKey, inodes, validator }: Position): Position => ({
  series,
  mark,
  markKey,
  inodes,
  validator,
});

/** The ids that count as unread. */
export const unreadIn = (memory: Memory) =>
  memory.summary.isFlagless ? memory.unacknowledged : memory.known;

/** A new id keeps its place only by a rebuilding of the list, so in a very long list it goes to the end instead. */
function rename(memory: Memory, newIds: Map<number, number>): void {
  for (const name of ID_LISTS) {
    const list = memory[name];
    if (list.size <= LIMITS.followedRenames)
      memory[name] = new Set([...list].map((id) => newIds.get(id) ?? id));
    else for (const [id, newId] of newIds) if (list.delete(id)) list.add(newId);
  }
  for (const [id, newId] of newIds) {
    const key = memory.keys.get(id);
    if (key !== undefined) memory.keys.set(newId, key).delete(id);
  }
}

/** The one place where a memory is altered. The state and the counts then follow from the lists. */
export function apply(memory: Memory, change: Change): void {
  const { cleared = [], renamed = [], went = [], added, keys = [], announced = [], withdrawn = [] } = change;
  for (const name of cleared) memory[name].clear();
  if (renamed.length > 0) rename(memory, new Map(renamed));
  for (const id of went) memory.keys.delete(id);
  for (const name of ID_LISTS) {
    const list = memory[name];
    if (list.size > 0) for (const id of went) list.delete(id);
    for (const id of added?.[name] ?? []) list.add(id);
  }
  for (const [id, key] of keys) memory.keys.set(id, key);
  for (const id of announced) memory.owed.delete(id);
  for (const id of change.demoted ?? []) memory.important.delete(id);
  for (const id of withdrawn) {
    memory.arrivals.delete(id);
    memory.owed.delete(id);
  }

  const summary = (memory.summary = { ...memory.summary, ...change.summary });
  if (summary.kind === 'messages') {
    summary.state = summary.total === 0 ? 'empty' : memory.arrivals.size > 0 ? 'new' : 'old';
    summary.arrived = memory.arrivals.size;
    summary.unannounced = memory.owed.size;
    if (summary.isFlagless) summary.unread = memory.unacknowledged.size;
  }
  summary.hasRung &&= summary.state === 'new';
}

export function isSameSummary(a: MemorySummary, b: MemorySummary): boolean {
  return (Object.keys({ ...a, ...b }) as (keyof MemorySummary)[]).every((field) => a[field] === b[field]);
}

/** A change's lists of ids, or of pairs. */
export function listsOf(change: Change): (number | number[])[][] {
  const { renamed, went, added = {}, keys, announced, withdrawn, demoted } = change;
  return [renamed, went, ...Object.values(added), keys, announced, withdrawn, demoted].filter(
    (list) => list !== undefined,
  );
}

export const touchesLists = (change: Change) =>
  Boolean(change.cleared?.length) || listsOf(change).some((list) => list.length > 0);
