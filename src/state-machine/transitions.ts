// Decides which messages are new and which are owed an alert; by-counts.ts does so for drivers that give no ids.
// Each function is pure, from a mailbox's memory and an event to a change. They stand in the order in which a
// message meets them.
import { missingFrom } from '../common/ids.js';
import type { ChangesReport, ListReport } from '../drivers/source.js';
import { type Change, type Memory, NO_KEY } from './memory.js';

/** How far a message has got with the user, in whichever mailbox. One that has not alerted yet has no stage. */
export type Stage = 'announced' | 'acknowledged';
export type StageOf = (key: number) => Stage | undefined;

/** What a message's header says, as far as decisions go. */
export interface HeaderFacts {
  /** Absent if the header could not be read, or was read only for the rules. */
  key?: number;
  passesRules: boolean;
}

/** The ids that differ between a memory and a report. One that is in both `came` and `went` starts afresh. */
export interface IdChanges {
  came: number[];
  went: number[];
}

export function diffIds(memory: Memory, report: ListReport | ChangesReport): IdChanges {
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

/** Pairs each id that came with one that went and has the same key, so that the message keeps its place. */
function findRenames(memory: Memory, { came, went }: IdChanges, headers: Map<number, HeaderFacts>) {
  const renames = new Map<number, number>();
  if (went.length === 0 || headers.size === 0) return renames;
  const departed = new Map(went.map((id) => [memory.keys.get(id) ?? NO_KEY, id]));
  departed.delete(NO_KEY);
  for (const newId of came) {
    const key = headers.get(newId)?.key ?? NO_KEY;
    const id = departed.get(key);
    if (id === undefined || memory.known.has(newId)) continue;
    departed.delete(key);
    renames.set(newId, id);
  }
  return renames;
}

/** For a mailbox whose Announce has been turned off. Its arrivals are muted, as they may still be new elsewhere. */
export function afterMuting({ arrivals, keys }: Memory): Change {
  const muted = [...arrivals].filter((id) => (keys.get(id) ?? NO_KEY) !== NO_KEY);
  return { cleared: ['arrivals', 'owed'], added: { muted } };
}

/** What the monitor has found out about a report, beyond what the driver said. */
export interface ReportDetails extends IdChanges {
  /** For those of `came` whose headers were read. */
  headers: Map<number, HeaderFacts>;
  /** The mailbox's Announce setting. */
  announces: boolean;
  stageOf: StageOf;
}

/** Decides for each message that came whether it is new, and whether it is owed an alert. */
export function afterReport(
  memory: Memory,
  report: ListReport | ChangesReport,
  details: ReportDetails,
): Change {
  const { came, went, headers, announces, stageOf } = details;
  const { total, unread, isFlagless, series, mark, validator } = report;
  const staysFlagged = Boolean(isFlagless) === Boolean(memory.summary.isFlagless);
  const renames = staysFlagged ? findRenames(memory, details, headers) : new Map<number, number>();
  const addedIds = renames.size > 0 ? came.filter((id) => !renames.has(id)) : came;
  const [unacknowledged, arrivals, owed, muted]: [number[], number[], number[], number[]] = [[], [], [], []];
  const keys: [number, number][] = [];

  for (const id of addedIds) {
    const header = headers.get(id);
    const key = header?.key ?? NO_KEY;
    const mayAlert = announces && (header?.passesRules ?? true);
    if (header?.key !== undefined) keys.push([id, key]);
    if (!mayAlert && key !== NO_KEY) muted.push(id);

    const stage = key === NO_KEY ? undefined : stageOf(key);
    if (stage === 'acknowledged' || report.isOld?.(id)) continue;
    if (isFlagless) unacknowledged.push(id);
    if (mayAlert) arrivals.push(id);
    if (mayAlert && stage === undefined) owed.push(id);
  }

  const hasRung = memory.summary.hasRung || arrivals.length > owed.length;
  return {
    summary: { kind: 'messages', total, unread, isFlagless, series, mark, validator, hasRung },
    cleared: !isFlagless && memory.unacknowledged.size > 0 ? ['unacknowledged'] : [],
    renamed: Array.from(renames, ([newId, id]) => [id, newId]),
    went,
    added: { known: addedIds, unacknowledged, arrivals, owed, muted },
    keys,
  };
}

/** For headers that were read after their messages came: those of older mail, or of files that were unfinished. */
export function afterLateHeaders(
  memory: Memory,
  { headers, announces }: Pick<ReportDetails, 'headers' | 'announces'>,
): Change {
  const keys: [number, number][] = [];
  const muted: number[] = [];
  const withdrawn: number[] = [];
  for (const [id, { key, passesRules }] of headers) {
    if (key === undefined) continue;
    if (key !== memory.keys.get(id)) keys.push([id, key]);
    const isOwed = memory.owed.has(id);
    const hasAlerted = memory.arrivals.has(id) && !isOwed;
    if ((announces && passesRules) || hasAlerted) continue;
    if (isOwed) withdrawn.push(id);
    if (key !== NO_KEY) muted.push(id);
  }
  return { added: { muted }, keys, withdrawn };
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

/** Drops the alert that a mailbox is owed, without giving it. */
export const afterCancellingAlert = ({ owed }: Memory): Change => ({
  summary: { unannounced: 0 },
  announced: [...owed],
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
