import { NumberMap } from '../common/number-map.js';
import type { MailState } from '../config/settings.js';
import type { Evidence } from '../drivers/driver.js';

export interface Summary {
  state: MailState;
  unread: number | null;
  total: number | null;
  /** How many arrivals are owed an alert. */
  unannounced: number;
  /** It has been New ever since an alert. */
  hasRung: boolean;
  /** With 'messages', the fields above follow from the lists. Otherwise, the evidence that counts come with. */
  kind?: 'messages' | Evidence['kind'];
  isFlagless?: boolean;
  series?: string;
  /** The highest serial, latest time or last size. */
  mark?: number;
}

export const LISTS = ['known', 'unacknowledged', 'arrivals', 'owed'] as const;
export type ListName = (typeof LISTS)[number];

/** All that is remembered of a mailbox between checks, and between runs. It holds no mail text. */
export interface Memory {
  summary: Summary;
  /** The ids of the last check, with their fingerprints. Each list below is a part of this one. */
  known: NumberMap;
  /** What counts as unread where there are no flags. */
  unacknowledged: NumberMap;
  /** What makes the mailbox New. */
  arrivals: NumberMap;
  /** Arrivals whose alert has not been given. */
  owed: NumberMap;
}

/** What an event does to a memory, in the order of its fields. Its size follows the event's, not the mailbox's. */
export interface Change {
  summary?: Partial<Summary>;
  cleared?: ListName[];
  renamed?: [id: number, newId: number][];
  went?: number[];
  added?: Partial<Record<ListName, number[]>>;
  fingerprints?: [id: number, fingerprint: number][];
  announced?: number[];
  /** Arrivals that have turned out to be none. */
  withdrawn?: number[];
}

export function emptyMemory(summary?: Partial<Summary>): Memory {
  return {
    summary: { state: 'empty', unread: null, total: null, unannounced: 0, hasRung: false, ...summary },
    known: new NumberMap(),
    unacknowledged: new NumberMap(),
    arrivals: new NumberMap(),
    owed: new NumberMap(),
  };
}

/** The one place where a memory is altered. */
export function apply(memory: Memory, change: Change): void {
  for (const name of change.cleared ?? []) memory[name] = new NumberMap();
  for (const name of LISTS) {
    const list = memory[name];
    for (const [id, newId] of change.renamed ?? []) list.rename(id, newId);
    for (const id of change.went ?? []) list.delete(id);
    list.addAll(change.added?.[name] ?? []);
  }
  for (const [id, fingerprint] of change.fingerprints ?? []) memory.known.set(id, fingerprint);
  for (const id of change.announced ?? []) memory.owed.delete(id);
  for (const id of change.withdrawn ?? []) for (const list of [memory.arrivals, memory.owed]) list.delete(id);
  if (change.announced && memory.owed.size === 0) memory.owed = new NumberMap();

  const summary = (memory.summary = { ...memory.summary, ...change.summary });
  if (summary.kind === 'messages') {
    summary.state = summary.total === 0 ? 'empty' : memory.arrivals.size > 0 ? 'new' : 'old';
    summary.unannounced = memory.owed.size;
    if (summary.isFlagless) summary.unread = memory.unacknowledged.size;
  }
  summary.hasRung &&= summary.state === 'new';
}

const SUMMARY_FIELDS = 'state unread total unannounced hasRung kind isFlagless series mark'.split(' ');

export function isSameSummary(a: Summary, b: Summary): boolean {
  return (SUMMARY_FIELDS as (keyof Summary)[]).every((field) => a[field] === b[field]);
}

/** Its lists of ids, or of pairs. */
export function listsOf({
  renamed,
  went,
  added,
  fingerprints,
  announced,
  withdrawn,
}: Change): (number | number[])[][] {
  return [renamed, went, ...Object.values(added ?? {}), fingerprints, announced, withdrawn].filter(
    (list) => list !== undefined,
  );
}

export const touchesLists = (change: Change) =>
  [change.cleared ?? [], ...listsOf(change)].some((list) => list.length > 0);
