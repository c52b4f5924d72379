// Turns the open folder into a report, which names the arrivals and the latest unread messages by UID.
// The mark is the highest UID that earlier checks have seen. Unread mail above the mark has arrived.
import { backoffMs } from '../../../common/backoff.js';
import { lastOf } from '../../../common/ids.js';
import { LIMITS } from '../../../limits.js';
import type { CheckRequest, IdSet, ListReport, Remembered } from '../../source.js';
import { IDLE_RENEWAL_MS } from '../pool/pacing.js';
import type { Connection, OpenFolder } from '../protocol/connection.js';
import { FolderQuery } from './folder-query.js';
import { fetchHeaders } from '../protocol/headers.js';
import type { SearchFilter } from '../protocol/search.js';
import { hasSameValidity, KEY_FIELDS, markKeyOf, seriesAfterRestore, wasRestored } from './series.js';

/** Equal counts can hide one message read and another marked unread, so this many are always asked about. */
const SAMPLED = { arrivals: 20, latest: 5 };
/** How many unread UIDs are kept. The spare hundred saves a search for older ones each time that a message is read. */
const FOLLOWED = LIMITS.comparedMessages + 100;
const RECHECKS = { firstMs: 1000, longestMs: IDLE_RENEWAL_MS };

interface LastCount {
  series: string;
  mark: number;
  unread: FolderQuery['unread'];
  flagsVersion: symbol;
  /** The unread messages that are followed, rising. */
  uids: number[];
}

/** Counts one mailbox. It keeps enough of the last count to ask only about what has changed. */
export class Counter {
  #last: LastCount | undefined;
  /** How many searches in a row have left out a new message whose own flags show it as unread. */
  #misses = 0;
  readonly #countedOn = new WeakSet<Connection>();

  constructor(private readonly filter: SearchFilter | undefined) {}

  /** Set while a search keeps missing new mail. */
  get recheckInMs(): number | undefined {
    return this.#misses > 0 ? backoffMs(this.#misses, RECHECKS) : undefined;
  }

  forget(): void {
    this.#last = undefined;
  }

  async count(connection: Connection, folder: OpenFolder, request: CheckRequest): Promise<ListReport> {
    const { remembered, isOnce } = request;
    const query = new FolderQuery(connection, this.filter);
    const { flagsVersion } = connection;
    const isKnown = hasSameValidity(remembered, folder.uidValidity);
    await query.count(isKnown ? (remembered.mark ?? 0) : 0);
    const isRestored = isKnown && (await this.#wasRestored(connection, folder, query, remembered));
    this.#countedOn.add(connection);
    const isSameSeries = isKnown && !isRestored;
    const newSeries = isRestored ? seriesAfterRestore(folder.uidValidity) : folder.uidValidity;
    const series = isSameSeries ? (remembered.series ?? '') : newSeries;
    const oldMark = isSameSeries ? (remembered.mark ?? 0) : 0;

    const fresh = await query.unreadBetween(oldMark + 1, query.highest);
    // A search can lag or fail without saying so, and mail below the mark is never announced. So the mark
    // stops short of a message that the search has missed.
    const missed = isSameSeries ? await query.firstMissed(oldMark, fresh) : undefined;
    const mark = missed === undefined ? Math.max(oldMark, query.highest) : missed - 1;
    this.#misses = missed === undefined ? 0 : this.#misses + 1;

    const last = this.#last;
    const arrivals = isSameSeries ? remembered.arrivals : new Set<number>();
    // If the last list and `fresh` together are still the unread messages, the older mail needs no search.
    const hasOnlyGrown =
      last?.series === series &&
      last.mark === oldMark &&
      (last.uids.at(-1) ?? 0) <= oldMark &&
      last.flagsVersion === flagsVersion &&
      last.unread.count + fresh.length === query.unread.count &&
      (fresh.length > 0 || last.unread.highest === query.unread.highest) &&
      (await isSampleUnread(query, last.uids, arrivals));
    const older = hasOnlyGrown
      ? last.uids
      : await olderUnread(query, oldMark, fresh.length, isSameSeries ? remembered : undefined);
    const uids = older.concat(fresh);
    await query.recountIfContradicted(uids.length < Math.min(query.unread.count, LIMITS.comparedMessages));
    const { unread, total } = query;
    // After a restore only their keys tell old messages from new ones, and the monitor has those of the latest alone.
    const highestOld = isRestored ? (uids.at(-LIMITS.comparedMessages / 2) ?? 0) : oldMark;
    const keptKey = isSameSeries && mark === oldMark ? remembered.markKey : undefined;
    // `--once` saves nothing, and so needs no key.
    const markKey = keptKey ?? (isOnce || mark === 0 ? 0 : await keyAt(connection, mark));
    this.#last = { series, mark, unread, flagsVersion, uids };
    return {
      kind: 'list',
      ids: new Set(uids),
      total: Math.max(total, uids.length),
      unread: Math.max(unread.count, uids.length),
      series,
      mark,
      markKey,
      isOld: (uid) => uid <= highestOld,
      messages: {
        latest: latestOf(uids),
        headers: (some, fields) => fetchHeaders(connection, some, fields),
      },
    };
  }

  async #wasRestored(
    connection: Connection,
    { uidNext }: OpenFolder,
    query: FolderQuery,
    remembered: Remembered,
  ) {
    // A restore ends the server's connections, so the message at the mark is looked at once on each.
    const looksAtMark = remembered.markKey && !this.#countedOn.has(connection);
    return wasRestored(remembered, {
      highestGiven: uidNext ? Math.max(uidNext - 1, query.highest) : Infinity,
      markKey: looksAtMark ? await keyAt(connection, remembered.mark ?? 0) : 0,
    });
  }
}

/** `MessageReader.latest` for rising UIDs. */
export const latestOf = (uids: number[]) => (count: number) => lastOf(uids, count).reverse();

async function keyAt(connection: Connection, uid: number): Promise<number> {
  return markKeyOf((await fetchHeaders(connection, [uid], KEY_FIELDS))[0]);
}

/** Whether a few of the messages that were unread at the last count still are. */
async function isSampleUnread(query: FolderQuery, uids: number[], arrivals: IdSet): Promise<boolean> {
  const fewArrivals = arrivals.size <= SAMPLED.arrivals ? arrivals : [];
  const sample = [...new Set([...fewArrivals, ...uids.slice(-SAMPLED.latest)])].sort((a, b) => a - b);
  return (await query.unreadAmong(sample)).length === sample.length;
}

/** The unread messages up to `mark` that are to be followed: all from the oldest arrival on, and enough to compare. */
async function olderUnread(
  query: FolderQuery,
  mark: number,
  freshCount: number,
  remembered: Remembered | undefined,
): Promise<number[]> {
  const olderCount = query.unread.count - freshCount;
  if (!remembered || (olderCount <= 0 && remembered.ids.size === 0)) return [];
  if (olderCount <= FOLLOWED) return query.unreadBetween(1, mark);

  const followed = Float64Array.from(remembered.ids).sort();
  let lowest = followed.at(-FOLLOWED) ?? followed[0] ?? mark + 1;
  for (const uid of remembered.arrivals) lowest = Math.min(lowest, uid);
  const uids = await query.unreadBetween(lowest, mark);
  if (uids.length >= LIMITS.comparedMessages) return uids;
  return (await query.latest(FOLLOWED + freshCount)).filter((uid) => uid <= mark).reverse();
}
