import { lastOf } from '../../common/ids.js';

/** So many times the wanted number are kept, so that reading the latest mail seldom calls for a sort of all. */
const KEPT_PER_WANTED = 3;
/** After more arrivals than this, all ids are sorted anew. */
const MOST_ADDED = 1000;

/** Remembers which messages were the latest, so that a delivery does not call for a sort of all unread mail. */
export class LatestIds {
  /** The oldest first. Some may have gone. */
  #sorted: number[] = [];
  #mostWanted = 0;
  readonly #added = new Set<number>();

  /** `sort` puts the oldest first. */
  constructor(private readonly sort: (ids: number[]) => number[]) {}

  /** Call when a message comes, or changes its place in the order. */
  add(id: number): void {
    if (this.#added.size > MOST_ADDED) this.#sorted = [];
    else this.#added.add(id);
  }

  /** The `count` latest of `all`, the very latest first. */
  among(all: ReadonlyMap<number, unknown>, count: number): number[] {
    let sorted = this.#sorted.filter((id) => all.has(id) && !this.#added.has(id));
    const [oldest] = sorted;
    if (oldest === undefined || sorted.length < count) {
      sorted = this.sort([...all.keys()]);
    } else if (this.#added.size > 0) {
      sorted = this.sort([...sorted, ...[...this.#added].filter((id) => all.has(id))]);
      // Between the oldest that was kept and an added one before it, there may be others.
      sorted = sorted.slice(sorted.indexOf(oldest));
    }
    this.#added.clear();
    this.#mostWanted = Math.max(this.#mostWanted, count);
    this.#sorted = lastOf(sorted, KEPT_PER_WANTED * this.#mostWanted);
    return this.#sorted.toReversed().slice(0, count);
  }
}
