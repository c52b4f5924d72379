import { HASH_BYTES, hashText } from '../common/hash.js';
import type { MailState } from '../config/settings.js';
import type { Evidence, MessageId, Snapshot } from '../drivers/driver.js';

/** All that is remembered of a mailbox between checks, and between runs. It holds no mail text. */
export interface Memory {
  state: MailState;
  unread: number | null;
  total: number | null;
  /** Arrivals for which no alert has been given yet. */
  unannounced: number;
  /** The kind of evidence that the fields below come from. */
  kind?: Evidence['kind'];
  ids?: number[];
  unacknowledged?: number[];
  series?: string;
  /** The highest serial, latest time or last size. */
  mark?: number;
}

type Finding = Partial<Memory> & { arrivals: number };

export const NO_MEMORY: Memory = { state: 'empty', unread: null, total: null, unannounced: 0 };

const DIGEST_RANGE = 256 ** HASH_BYTES;
const digest = (id: MessageId) =>
  typeof id === 'number' && Number.isInteger(id) && id >= 0 && id < DIGEST_RANGE ? id : hashText(String(id));

/** Those of `ids` that are not in `known`. An id that occurs twice must be known twice. */
function without(ids: number[], known: number[]): number[] {
  // Mail is mostly added at the end, which then needs no map.
  let same = 0;
  while (same < ids.length && ids[same] === known[same]) same++;
  const counts = new Map<number, number>();
  for (const id of known.slice(same)) counts.set(id, (counts.get(id) ?? 0) + 1);
  return ids.slice(same).filter((id) => {
    const count = counts.get(id) ?? 0;
    if (count > 0) counts.set(id, count - 1);
    return count === 0;
  });
}

function weighFlagless(before: Memory, total: number, all: readonly MessageId[] | undefined): Finding {
  const ids = all?.map(digest);
  if (ids && before.ids && before.unacknowledged) {
    const unacknowledged = without(ids, without(before.ids, before.unacknowledged));
    return { arrivals: without(ids, before.ids).length, ids, unacknowledged, unread: unacknowledged.length };
  }
  const arrivals = Math.max(0, total - (before.total ?? 0));
  const unread = Math.min(total, (before.unread ?? 0) + arrivals);
  return { arrivals, unread, ids, unacknowledged: ids?.slice(ids.length - unread) };
}

/** The five rules of CheckTimeStampOnly, in the order of the original's manual. */
function weighStamp(before: Memory, size: number, readSinceWritten: boolean): Finding {
  const lastSize = before.mark ?? 0;
  if (size === 0) return { arrivals: 0, mark: size, state: 'empty' };
  if (size < lastSize || readSinceWritten) return { arrivals: 0, mark: size, state: 'old' };
  if (size === lastSize) return { arrivals: 0, mark: size, state: before.state };
  return { arrivals: 1, mark: size, state: 'new' };
}

function weigh(before: Memory, { unread, total, evidence }: Snapshot): Finding {
  const rise = Math.max(0, (unread ?? 0) - (before.unread ?? 0));
  switch (evidence?.kind) {
    case undefined:
      return { arrivals: rise };
    case 'ids': {
      const ids = evidence.unread.map(digest);
      if (!before.ids) return { arrivals: rise, ids };
      return {
        arrivals: without(without(ids, before.ids), evidence.returned?.map(digest) ?? []).length,
        ids,
      };
    }
    case 'serial': {
      const { series, highest, highestUnread } = evidence;
      const known = before.series === series ? (before.mark ?? 0) : 0;
      const arrivals = highestUnread > known ? Math.max(1, rise) : 0;
      return { arrivals, series, mark: Math.max(known, highest, highestUnread) };
    }
    case 'time': {
      const known = before.mark ?? 0;
      return {
        arrivals: Math.max(rise, evidence.deliveredAt > known ? 1 : 0),
        mark: Math.max(known, evidence.deliveredAt),
      };
    }
    case 'flagless':
      return weighFlagless(before, total ?? 0, evidence.all);
    case 'stamp':
      return weighStamp(before, evidence.size, evidence.readSinceWritten);
  }
}

/** What a check means: the memory after it, and how many messages arrived. */
export function advance(memory: Memory, snapshot: Snapshot): { memory: Memory; arrivals: number } {
  const kind = snapshot.evidence?.kind;
  const { state, unannounced } = memory;
  const before =
    memory.kind === kind ? memory : { state, unread: memory.unread, total: memory.total, unannounced };
  const { arrivals, ...finding } = weigh(before, snapshot);
  const { unread, total } = { ...snapshot, ...finding };

  let next: MailState = finding.state ?? (state === 'new' || arrivals > 0 ? 'new' : 'old');
  if (unread === 0) next = 'old';
  if (total === 0) next = 'empty';
  // Mail that was read or filtered away before its alert needs none.
  const stillUnread = unread ?? (next === 'new' ? Infinity : 0);
  const owed = Math.min(unannounced + arrivals, stillUnread);
  return { memory: { ...finding, state: next, unread, total, unannounced: owed, kind }, arrivals };
}

export function acknowledge(memory: Memory): Memory {
  if (memory.state !== 'new') return memory;
  if (memory.kind !== 'flagless') return { ...memory, state: 'old' };
  return { ...memory, state: 'old', unread: 0, unacknowledged: memory.ids && [] };
}

const sameList = (a?: number[], b?: number[]) =>
  a?.length === b?.length && (a ?? []).every((id, index) => id === b?.[index]);

export function isSameMemory(a: Memory, b: Memory): boolean {
  if (a === b) return true;
  const keys = ['state', 'unread', 'total', 'unannounced', 'kind', 'series', 'mark'] as const;
  return (
    keys.every((key) => a[key] === b[key]) &&
    sameList(a.ids, b.ids) &&
    sameList(a.unacknowledged, b.unacknowledged)
  );
}
