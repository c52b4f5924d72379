import type { CheckRequest, IdSet, Messages } from '../source.js';
import type { Connection } from './connection.js';
import type { OpenFolder } from './folder.js';
import { fetchHeaders } from './headers.js';
import { Look } from './look.js';
import type { Filter } from './search-filter.js';
import type { Summary } from './search.js';

const FEW_ARRIVALS = 20;
/** More than any view shows. */
const LATEST_KEPT = 32;

interface Last {
  series: string;
  mark: number;
  unread: Summary;
  flagsVersion: symbol;
  ids: Set<number>;
  latest: number[];
}

/** Counts one mailbox. It keeps enough of the last count to ask only about what has changed. */
export class Counter {
  #last: Last | undefined;
  #misses = 0;

  constructor(private readonly filter: Filter | undefined) {}

  /** Set while a search keeps missing new mail. */
  get recheckInMs(): number | undefined {
    return this.#misses > 0 ? 500 * 2 ** this.#misses : undefined;
  }

  forget(): void {
    this.#last = undefined;
  }

  async count(
    connection: Connection,
    folder: OpenFolder,
    remembered: CheckRequest['remembered'],
  ): Promise<Messages> {
    const series = folder.uidValidity || (remembered.series ?? '');
    const isSameSeries = remembered.series === series;
    const look = new Look(connection, this.filter);
    const { flagsVersion } = connection;
    let oldMark = isSameSeries ? (remembered.mark ?? 0) : 0;
    await look.count(oldMark);
    // A server that gives out UIDs again without a new UIDVALIDITY would hide all mail up to the old mark.
    if (folder.uidNext) oldMark = Math.min(oldMark, Math.max(folder.uidNext - 1, look.highest));

    const { unread, total } = look;
    const fresh = await look.unreadBetween(oldMark + 1, look.highest);
    // A search can lag or fail without saying so, and what the mark has passed is never announced.
    const missed = isSameSeries ? await look.firstMissed(oldMark, fresh) : undefined;
    const mark = missed === undefined ? Math.max(oldMark, look.highest) : missed - 1;
    this.#misses = missed === undefined ? 0 : this.#misses + 1;
    const last = this.#last;
    const hasOnlyGrown =
      last?.series === series &&
      !last.ids.has(fresh[0] ?? 0) &&
      last.mark === oldMark &&
      last.flagsVersion === flagsVersion &&
      last.unread.count + fresh.length === unread.count &&
      (fresh.length > 0 || last.unread.highest === unread.highest);

    const arrivals = isSameSeries ? remembered.arrivals : new Set<number>();
    const ids = new Set([
      ...(await stillUnread(look, arrivals, hasOnlyGrown ? last.ids : undefined)),
      ...fresh,
    ]);
    const latest = [...fresh.slice(-LATEST_KEPT).reverse(), ...(hasOnlyGrown ? last.latest : [])];
    const now: Last = { series, mark, unread, flagsVersion, ids, latest: latest.slice(0, LATEST_KEPT) };
    this.#last = now;
    return {
      kind: 'messages',
      total: Math.max(total, ids.size),
      unread: Math.max(unread.count, ids.size),
      ids,
      series,
      mark,
      isOld: (uid) => uid <= oldMark,
      wasKnownTo: (saved, uid) => uid <= saved.mark,
      latest: async (count) => {
        const likely = now.latest.slice(0, count);
        const unsure = likely.filter((uid) => uid <= oldMark).reverse();
        const isWhole = likely.length >= Math.min(count, unread.count);
        if (isWhole && (await look.unreadAmong(unsure)).length === unsure.length) return likely;
        return (now.latest = await look.latest(count));
      },
      headers: (uids) => fetchHeaders(connection, uids),
    };
  }
}

/** `unchanged` are unread for sure, if the counts show that nothing but deliveries has happened. */
async function stillUnread(look: Look, arrivals: IdSet, unchanged: IdSet | undefined): Promise<number[]> {
  const uids = [...arrivals].sort((a, b) => a - b);
  // Equal counts can hide one message read and another marked unread, so a few are always asked about.
  if (uids.length <= FEW_ARRIVALS) return look.unreadAmong(uids);
  if (unchanged && uids.every((uid) => unchanged.has(uid))) return uids;
  return (await look.unreadBetween(uids[0] ?? 1, uids.at(-1) ?? 0)).filter((uid) => arrivals.has(uid));
}
