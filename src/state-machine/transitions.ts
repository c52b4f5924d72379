// Decides which messages are new and which are owed an alert; by-counts.ts does so for drivers that give no ids.
// Each function is pure, from a mailbox's memory and an event to a change. They stand in the order in which a
// message meets them.
import { missingFrom } from '../common/ids.js';
import type { ChangesReport, ListReport } from '../drivers/source.js';
import { mayAlert, type Verdict } from '../mail/rules.js';
import { type Change, type Memory, NO_KEY, positionIn } from './memory.js';

/** How far a message has got with the user, in whichever mailbox. One that has not alerted yet has no stage. */
export type Stage = 'announced' | 'acknowledged';
export type StageOf = (key: number) => Stage | undefined;

/** What a message's header says, as far as decisions go. */
export interface HeaderFacts {
  /** Absent if the header could not be read, or was read only for the rules. */
  key?: number;
  verdict: Verdict;
}

/** An id that is in both `came` and `went` starts afresh. */
function diffIds(memory: Memory, report: ListReport | ChangesReport): { came: number[]; went: number[] } {
  const { summary, known } = memory;
  const listed = report.kind === 'list' ? report.ids : new Set(report.present);
  // The remembered ids mean nothing in another series, or once the flags have gone.
  if (summary.series !== report.series || (report.isFlagless && !summary.isFlagless))
    return { came: [...listed], went: [...known] };

  const unknown = missingFrom(listed, known);
  let gone: number[] = [];
  if (report.kind === 'changes') gone = report.gone.filter((id) => known.has(id));
  else if (listed.size - unknown.length < known.size) gone = missingFrom(known, listed);
  if (!summary.isFlagless || report.isFlagless) return { came: unknown, went: gone };
  // The mailbox has gained flags. What was taken as read has come anew if it is unread after all.
  const came = missingFrom(listed, memory.unacknowledged);
  return { came, went: [...gone, ...came.filter((id) => known.has(id))] };
}

/** What a report changes by itself: the counts, and the ids that came and went. `withVerdicts` completes it. */
export function afterReport(memory: Memory, report: ListReport | ChangesReport): Change {
  const { came, went } = diffIds(memory, report);
  const { total, unread, isFlagless } = report;
  return {
    summary: { kind: 'messages', total, unread, isFlagless, ...positionIn(report) },
    cleared: !isFlagless && memory.unacknowledged.size > 0 ? ['unacknowledged'] : [],
    went,
    added: { known: came },
  };
}

/** Pairs each id that came with one that went and has the same key, so that the message keeps its place. */
function findRenames(memory: Memory, change: Change, headers: Map<number, HeaderFacts>) {
  const { went = [], added, summary } = change;
  const renames = new Map<number, number>();
  const staysFlagged = Boolean(summary?.isFlagless) === Boolean(memory.summary.isFlagless);
  if (went.length === 0 || headers.size === 0 || !staysFlagged) return renames;
  const departed = new Map(went.map((id) => [memory.keys.get(id) ?? NO_KEY, id]));
  departed.delete(NO_KEY);
  for (const newId of added?.known ?? []) {
    const key = headers.get(newId)?.key ?? NO_KEY;
    const id = departed.get(key);
    if (id === undefined || memory.known.has(newId)) continue;
    departed.delete(key);
    renames.set(newId, id);
  }
  return renames;
}

/** What is known of the messages that came. */
interface Knowledge extends Pick<ListReport, 'isOld'> {
  /** For those whose headers were read. The others get `verdict`. */
  headers: Map<number, HeaderFacts>;
  verdict: Verdict;
  stageOf: StageOf;
}

/** Decides for each message that came whether it is new, and whether it is owed an alert. */
export function withVerdicts(memory: Memory, change: Change, knowledge: Knowledge): Change {
  const { headers, stageOf } = knowledge;
  const came = change.added?.known ?? [];
  const renames = findRenames(memory, change, headers);
  const known = renames.size > 0 ? missingFrom(came, renames) : came;
  const added: Required<Change>['added'] = {
    known,
    unacknowledged: [],
    arrivals: [],
    owed: [],
    muted: [],
    important: [],
  };
  const keys: [number, number][] = [];
  let { hasRung } = memory.summary;

  for (const id of known) {
    const header = headers.get(id);
    const key = header?.key ?? NO_KEY;
    const { verdict } = header ?? knowledge;
    if (header?.key !== undefined) keys.push([id, key]);
    if (!mayAlert(verdict) && key !== NO_KEY) added.muted?.push(id);
    if (verdict.kind === 'important') added.important?.push(id);

    const stage = key === NO_KEY ? undefined : stageOf(key);
    if (stage === 'acknowledged' || knowledge.isOld?.(id)) continue;
    if (change.summary?.isFlagless) added.unacknowledged?.push(id);
    if (!mayAlert(verdict)) continue;
    added.arrivals?.push(id);
    if (stage === undefined) added.owed?.push(id);
    else hasRung = true;
  }
  const renamed = Array.from(renames, ([newId, id]): [number, number] => [id, newId]);
  return { ...change, summary: { ...change.summary, hasRung }, renamed, added, keys };
}

/** For a mailbox whose Announce has been turned off. Its arrivals are muted, as they may still be new elsewhere. */
export function afterMuting({ arrivals, owed, important, keys }: Memory): Change {
  const withdrawn = missingFrom(new Set([...arrivals, ...owed]), important);
  const muted = withdrawn.filter((id) => arrivals.has(id) && (keys.get(id) ?? NO_KEY) !== NO_KEY);
  return { withdrawn, added: { muted } };
}

/** For headers that were read after their messages came: of older mail, of unfinished files, or for new rules. */
export function afterLateHeaders(memory: Memory, ids: number[], headers: Map<number, HeaderFacts>): Change {
  const keys: [number, number][] = [];
  const [muted, important, demoted, withdrawn]: [number[], number[], number[], number[]] = [[], [], [], []];
  for (const id of ids) {
    const { key, verdict } = headers.get(id) ?? {};
    if (key === undefined || !verdict) continue;
    if (key !== memory.keys.get(id)) keys.push([id, key]);
    const isImportant = verdict.kind === 'important';
    if (isImportant !== memory.important.has(id)) (isImportant ? important : demoted).push(id);
    const isOwed = memory.owed.has(id);
    const hasAlerted = memory.arrivals.has(id) && !isOwed;
    if (mayAlert(verdict) || hasAlerted) continue;
    if (isOwed) withdrawn.push(id);
    if (key !== NO_KEY) muted.push(id);
  }
  return { added: { muted, important }, keys, withdrawn, demoted };
}

/** Brings these arrivals in line with the table: they may have alerted, or been acknowledged, elsewhere. */
export function afterTableLookup(memory: Memory, ids: Iterable<number>, stageOf: StageOf): Change {
  const announced: number[] = [];
  const withdrawn: number[] = [];
  for (const id of ids) {
    const stage = memory.arrivals.has(id) ? stageOf(memory.keys.get(id) ?? NO_KEY) : undefined;
    if (stage === 'acknowledged') withdrawn.push(id);
    else if (stage === 'announced' && memory.owed.has(id)) announced.push(id);
  }
  return { summary: announced.length > 0 ? { hasRung: true } : {}, announced, withdrawn };
}

/** Messages of one mailbox that are owed an alert. There are no ids if its driver gives only counts. */
export interface OwedMessages {
  count: number;
  ids: number[];
}

export const owedBy = ({ summary, owed }: Memory): OwedMessages => ({
  count: summary.unannounced,
  ids: [...owed],
});

/** More may have arrived while the alert for these was being given. */
export function afterAnnouncing({ summary }: Memory, { count, ids }: OwedMessages): Change {
  return {
    summary: { unannounced: Math.max(0, summary.unannounced - count), hasRung: true },
    announced: ids,
  };
}

/** Drops the alerts that are owed for mail that is no longer new. */
export const afterCancellingAlert = ({ summary, owed, arrivals }: Memory): Change => ({
  summary: summary.state === 'new' ? {} : { unannounced: 0 },
  announced: missingFrom(owed, arrivals),
});

/** Ends New. An alert that is owed is still given, except where there are no flags: there the mail is now read. */
export function afterAcknowledging(memory: Memory): Change {
  const { state, isFlagless, total } = memory.summary;
  const summary = { state: state === 'new' ? 'old' : state, arrived: 0 } as const;
  const lists = isFlagless ? (['arrivals', 'unacknowledged', 'owed'] as const) : (['arrivals'] as const);
  return {
    summary: isFlagless && total !== null ? { ...summary, unread: 0, unannounced: 0 } : summary,
    cleared: lists.filter((name) => memory[name].size > 0),
  };
}

/** Outside its hours only important mail keeps a mailbox New on the icon. Without any, its next alert turns it New. */
export const afterHiding = ({ important, arrivals }: Memory): Change => ({
  summary: [...important].some((id) => arrivals.has(id)) ? {} : { hasRung: false },
});

/** Outside its hours a mailbox does not show its mail, so an acknowledgement spares what has yet to alert. */
export function afterAcknowledgingInactive(memory: Memory): Change {
  const { summary, arrivals, owed, important } = memory;
  if (summary.unannounced === 0) return afterAcknowledging(memory);
  const withdrawn = [...arrivals].filter((id) => !owed.has(id) || important.has(id));
  const change = { summary: { arrived: summary.unannounced, hasRung: false }, withdrawn };
  if (!summary.isFlagless) return change;
  const unacknowledged = missingFrom(memory.unacknowledged, new Set(withdrawn));
  return { ...change, cleared: ['unacknowledged'], added: { unacknowledged } };
}

/**
 * The stage that a message has reached in this mailbox. One that is neither muted nor an arrival counts as
 * acknowledged, which includes mail that was old when it was first seen.
 */
export function stageIn({ arrivals, owed, muted }: Memory, id: number): Stage | undefined {
  if (muted.has(id)) return undefined;
  if (!arrivals.has(id)) return 'acknowledged';
  return owed.has(id) ? undefined : 'announced';
}

/** For a memory that was saved by a process with --no-alerts: whatever is New there has not alerted yet. */
export function afterAdoptingSilentState(memory: Memory): Change {
  return {
    summary: { unannounced: Math.max(1, memory.summary.arrived), hasRung: false },
    cleared: ['owed'],
    added: { owed: [...memory.arrivals] },
  };
}
