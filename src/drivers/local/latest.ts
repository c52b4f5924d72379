import type { IdSet } from '../source.js';

/** Extra ids to keep, so that this many messages can be read before another pass over the whole set. */
const SPARE = 60;

/** Keeps the highest-ranking ids of a changing set at hand, so that finding them does not cost a pass over it. */
export class Latest {
  /** Holds every id whose rank is `#lowestRank` or more, and maybe some that have gone. */
  #kept = new Set<number>();
  #lowestRank = Infinity;

  constructor(private readonly rankOf: (id: number) => number) {}

  added(id: number): void {
    if (this.#lowestRank === Infinity) return;
    if (this.rankOf(id) >= this.#lowestRank) this.#kept.add(id);
    if (this.#kept.size > 100 * SPARE) this.clear();
  }

  clear(): void {
    this.#kept = new Set();
    this.#lowestRank = Infinity;
  }

  /** The `count` highest of `ids`, and any that tie with them, in no order. */
  among(ids: IdSet, count: number): number[] {
    for (const id of this.#kept)
      if (!ids.has(id) || this.rankOf(id) < this.#lowestRank) this.#kept.delete(id);
    if (this.#kept.size < Math.min(count, ids.size)) this.#keepHighest(ids, count + SPARE);
    else if (this.#kept.size > count + 2 * SPARE) this.#keepHighest(this.#kept, count + SPARE);
    const lowest = this.#rankAt(this.#kept, count);
    return [...this.#kept].filter((id) => this.rankOf(id) >= lowest);
  }

  #keepHighest(ids: IdSet, count: number): void {
    const kept = new Set<number>();
    this.#lowestRank = this.#rankAt(ids, count);
    for (const id of ids) if (this.rankOf(id) >= this.#lowestRank) kept.add(id);
    this.#kept = kept;
  }

  /** The rank of the id that is `place`-th from the top, or -Infinity if there are fewer. */
  #rankAt(ids: IdSet, place: number): number {
    const ranks = new Float64Array(ids.size);
    let index = 0;
    for (const id of ids) ranks[index++] = this.rankOf(id);
    return ranks.sort()[ids.size - place] ?? -Infinity;
  }
}
