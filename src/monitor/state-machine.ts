// Every decision about New and alerts: pure functions from a memory and an event to a change.
import { NumberMap } from '../common/number-map.js';
import type { Messages } from '../drivers/source.js';
import { type Change, LISTS, type Memory } from './memory.js';

const MOST_COPIES = 1000;

export interface Difference {
  /** The lists start from nothing, since the remembered ids no longer mean the same. */
  startsAfresh: boolean;
  came: number[];
  went: number[];
}

/** The ids that came and went since the last check. */
export function compareIds(
  memory: Memory,
  { ids, touched, series, isFlagless = false }: Messages,
): Difference {
  const { summary, known } = memory;
  const wasFlagless = summary.isFlagless ?? false;
  if (summary.kind !== 'messages' || summary.series !== series || (isFlagless && !wasFlagless)) {
    return { startsAfresh: true, came: [...ids], went: [] };
  }
  // An MH folder has gained an unseen sequence: what was taken as read is news if it is unread after all.
  const gainedFlags = wasFlagless && !isFlagless;
  const wasUnread = gainedFlags ? memory.unacknowledged : known;
  const suspects = touched && !gainedFlags ? [...new Set(touched)] : undefined;
  const came = (suspects ?? [...ids]).filter((id) => !wasUnread.has(id) && ids.has(id));
  const haveAllStayed = !suspects && !gainedFlags && known.size + came.length === ids.size;
  const went = (suspects ?? (haveAllStayed ? [] : [...known])).filter(
    (id) => known.has(id) && !(ids.has(id) && wasUnread.has(id)),
  );
  return { startsAfresh: false, came, went };
}

/** Pairs each message that came with one that went and had the same fingerprint. */
export function findRenames(
  { known }: Memory,
  { came, went }: Difference,
  fingerprints: Map<number, number>,
): [id: number, newId: number][] {
  if (fingerprints.size === 0) return [];
  const departed = new Map<number | undefined, number[]>();
  for (const id of went) if (!departed.get(known.get(id))?.push(id)) departed.set(known.get(id), [id]);
  const renames: [number, number][] = [];
  for (const newId of came) {
    const id = fingerprints.get(newId) ? departed.get(fingerprints.get(newId))?.pop() : undefined;
    if (id !== undefined) renames.push([id, newId]);
  }
  return renames;
}

/** A rename by link and unlink may span two checks, and then its new name has been taken for an arrival. */
function findCopies(
  { known, arrivals, owed }: Memory,
  went: number[],
): Pick<Change, 'announced' | 'withdrawn'> {
  if (went.length === 0 || owed.size === 0) return {};
  const gone = new Set(went);
  const copies = new Map(
    owed.latest(MOST_COPIES).flatMap((id) => (gone.has(id) ? [] : [[known.get(id), id]])),
  );
  const found = { announced: [] as number[], withdrawn: [] as number[] };
  for (const id of went) {
    const copy = known.get(id) && !owed.has(id) ? copies.get(known.get(id)) : undefined;
    if (copy !== undefined) found[arrivals.has(id) ? 'announced' : 'withdrawn'].push(copy);
  }
  return found;
}

/** Of the first ids after a time of counts, as in saved state of version 1: the lists that were meant. */
export function carryOver({ summary, ...saved }: Memory, messages: Messages, came: number[]) {
  const { kind, state, series, mark, unannounced } = summary;
  const countBefore = (messages.isFlagless ? summary.total : summary.unread) ?? 0;
  let known: number[];
  if (kind === 'messages' || (kind === 'serial' && series !== messages.series)) known = [];
  else if (saved.known.size > 0) known = came.filter((id) => saved.known.has(id));
  else if (mark === undefined || !messages.wasKnownTo) known = came.slice(0, countBefore);
  else known = came.filter((id) => messages.wasKnownTo?.({ mark }, id));

  const pick = (list: NumberMap, count: number) =>
    saved.known.size > 0
      ? known.filter((id) => list.has(id))
      : known.slice(Math.max(0, known.length - count));
  const unacknowledged = messages.isFlagless ? pick(saved.unacknowledged, summary.unread ?? 0) : [];
  const unread = messages.isFlagless ? unacknowledged : known;
  // Which of them made it New is not known, so it stays New until all are read.
  return {
    known,
    unacknowledged,
    arrivals: state === 'new' ? unread : [],
    owed: pick(saved.owed, unannounced),
  };
}

export interface Check extends Difference {
  messages: Messages;
  renamed: [id: number, newId: number][];
  fingerprints: Map<number, number>;
  carried: ReturnType<typeof carryOver> | undefined;
}

/** The messages that came and are news, before any rule is asked. */
export function newsOf({ came, renamed, carried, messages }: Check): number[] {
  const old = new NumberMap(carried?.known ?? renamed.map(([, newId]) => newId));
  return came.filter((id) => !(old.size > 0 && old.has(id)) && !messages.isOld?.(id));
}

export interface Verdict {
  announces: boolean;
  news: number[];
  /** The part of `news` that the rules let through. */
  ringing: number[];
  /** Earlier arrivals that they do not, now that their headers are whole. */
  ignored: number[];
}

export function afterMessages(
  memory: Memory,
  { messages, startsAfresh, came, went, renamed, fingerprints, carried }: Check,
  { news, ringing, ignored, announces }: Verdict,
): Change {
  const { total, unread, isFlagless, series, mark } = messages;
  const stale = LISTS.filter(
    (name) =>
      startsAfresh ||
      (name === 'unacknowledged' && !isFlagless) ||
      ((name === 'arrivals' || name === 'owed') && !announces),
  );
  const copies = findCopies(memory, went);
  const renamedTo = new Set(renamed.map(([, newId]) => newId));
  const after = (before: number[] | undefined, ids: number[]) => (before?.length ? before.concat(ids) : ids);
  return {
    summary: { kind: 'messages', total, unread, isFlagless, series, mark },
    cleared: stale.filter((name) => memory[name].size > 0),
    renamed,
    went,
    added: {
      known: renamed.length > 0 ? came.filter((id) => !renamedTo.has(id)) : came,
      unacknowledged: isFlagless ? after(carried?.unacknowledged, news) : [],
      arrivals: announces ? after(carried?.arrivals, ringing) : [],
      owed: announces ? after(carried?.owed, ringing) : [],
    },
    fingerprints: [...fingerprints].filter(([, fingerprint]) => fingerprint !== 0),
    announced: copies.announced,
    withdrawn: [...ignored, ...(copies.withdrawn ?? [])],
  };
}

/** An alert that is owed is still given, unless this makes its mail read. */
export function afterAcknowledging(memory: Memory): Change {
  const { state, isFlagless, total } = memory.summary;
  const summary = { state: state === 'new' ? 'old' : state } as const;
  const lists = isFlagless ? (['arrivals', 'unacknowledged', 'owed'] as const) : (['arrivals'] as const);
  return {
    summary: isFlagless && total !== null ? { ...summary, unread: 0, unannounced: 0 } : summary,
    cleared: lists.filter((name) => memory[name].size > 0),
  };
}

/** For a memory that was kept without alerts: whatever is New is owed one. */
export function afterSilence({ summary, known, unacknowledged, arrivals }: Memory): Change {
  const unread = summary.isFlagless ? unacknowledged : known;
  return {
    summary: { unannounced: summary.unread ?? 1, hasRung: false },
    cleared: ['owed'],
    added: { owed: [...(summary.kind === 'messages' ? arrivals : unread)] },
  };
}

export interface Owed {
  count: number;
  ids: number[];
}

export const owedBy = ({ summary, owed }: Memory): Owed => ({ count: summary.unannounced, ids: [...owed] });

/** More may have arrived while the alert for `owed` was being given. */
export function afterAnnouncing({ summary }: Memory, { count, ids }: Owed): Change {
  return {
    summary: { unannounced: Math.max(0, summary.unannounced - count), hasRung: true },
    announced: ids,
  };
}
