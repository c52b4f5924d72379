// What a check means for a driver that does not name its messages.
import type { MailState } from '../config/settings.js';
import type { CountsReport } from '../drivers/source.js';
import { type Change, LISTS, type Memory, type MemorySummary } from './memory.js';

type Comparison = Partial<MemorySummary> & { arrivals: number };

/** The five rules of CheckTimeStampOnly, in the order of the original's manual. */
function compareStamps(before: MemorySummary, size: number, readSinceWritten: boolean): Comparison {
  const lastSize = before.mark ?? 0;
  if (size === 0) return { arrivals: 0, mark: size, state: 'empty' };
  if (size < lastSize || readSinceWritten) return { arrivals: 0, mark: size, state: 'old' };
  if (size === lastSize) return { arrivals: 0, mark: size, state: before.state };
  return { arrivals: 1, mark: size, state: 'new' };
}

function findArrivals(before: MemorySummary, { unread, total, evidence }: CountsReport): Comparison {
  const rise = Math.max(0, (unread ?? 0) - (before.unread ?? 0));
  switch (evidence?.kind) {
    case 'serial': {
      const { series, highest, highestUnread } = evidence;
      const lastMark = before.series === series ? (before.mark ?? 0) : 0;
      const arrivals = highestUnread > lastMark ? Math.max(1, rise) : 0;
      return { arrivals, series, mark: Math.max(lastMark, highest, highestUnread) };
    }
    case 'time': {
      const lastMark = before.mark ?? 0;
      return {
        arrivals: Math.max(rise, evidence.deliveredAt > lastMark ? 1 : 0),
        mark: Math.max(lastMark, evidence.deliveredAt),
      };
    }
    case 'flagless': {
      const arrivals = Math.max(0, (total ?? 0) - (before.total ?? 0));
      return { arrivals, unread: Math.min(total ?? 0, (before.unread ?? 0) + arrivals), isFlagless: true };
    }
    case 'stamp':
      return compareStamps(before, evidence.size, evidence.readSinceWritten);
    default:
      return { arrivals: rise };
  }
}

export function afterCounts(
  { summary, known }: Memory,
  report: CountsReport,
  { announces }: { announces: boolean },
): { change: Change; arrivals: number } {
  const kind = report.evidence?.kind;
  const noEvidence = { series: undefined, mark: undefined, isFlagless: undefined, hasFormerIds: undefined };
  const before = summary.kind === kind ? summary : { ...summary, ...noEvidence };
  const { arrivals, ...finding } = findArrivals(before, report);
  const { unread, total, inodes } = { ...report, ...finding };

  let state: MailState = finding.state ?? (summary.state === 'new' || arrivals > 0 ? 'new' : 'old');
  if (unread === 0 || (state === 'new' && !announces)) state = 'old';
  if (total === 0) state = 'empty';
  // Mail that was read or filtered away before its alert needs none.
  const stillUnread = unread ?? (state === 'new' ? Infinity : 0);
  const unannounced = announces ? Math.min(summary.unannounced + arrivals, stillUnread) : 0;
  const arrived = state === 'new' ? Math.min(summary.arrived + arrivals, stillUnread) : 0;
  return {
    change: {
      summary: { ...noEvidence, ...finding, state, unread, total, arrived, unannounced, kind, inodes },
      cleared: known.size > 0 ? [...LISTS] : undefined,
    },
    arrivals,
  };
}
