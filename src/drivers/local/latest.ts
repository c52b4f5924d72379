import type { IdSet } from '../source.js';

/** Extra ids to keep, so that this many messages can be read before another pass over the whole set. */
const SPARE = 60;

interface Ranked {
  id: number;
  rank: number;
}

/** Keeps the highest-ranking ids of a changing set at hand, so that finding them does not cost a pass over it. */
export class Latest {
  /** Every id whose rank is `#lowestRank` or more, the highest last. Some may have gone, or changed their rank. */
  #kept: Ranked[] = [];
  #lowestRank = Infinity;

  constructor(private readonly rankOf: (id: number) => number) {}

  added(id: number): void {
    if (this.#lowestRank === Infinity) return;
    const rank = this.rankOf(id);
    if (rank < this.#lowestRank) return;
    this.#kept.splice(this.#kept.findLastIndex((other) => other.rank <= rank) + 1, 0, { id, rank });
    if (this.#kept.length > 100 * SPARE) this.clear();
  }

  clear(): void {
    this.#kept = [];
    this.#lowestRank = Infinity;
  }

  /** The `count` highest of `ids`, and any that tie with them, in no order. */
  among(ids: IdSet, count: number): number[] {
    if (this.#kept.length > count + 2 * SPARE) {
      this.#lowestRank = this.#kept.at(-count - SPARE)?.rank ?? this.#lowestRank;
      this.#kept = this.#kept.filter(({ rank }) => rank >= this.#lowestRank);
    }
    const highest = this.#highestKept(ids, count);
    if (highest.length >= Math.min(count, ids.size)) return highest;
    this.#keepHighest(ids, count + SPARE);
    return this.#highestKept(ids, count);
  }

  /** Drops the outdated entries that it meets. */
  #highestKept(ids: IdSet, count: number): number[] {
    const found = new Set<number>();
    let lastRank = Infinity;
    for (let place = this.#kept.length - 1; place >= 0; place--) {
      const { id, rank } = this.#kept[place] as Ranked;
      if (found.size >= count && rank < lastRank) break;
      if (ids.has(id) && this.rankOf(id) === rank && !found.has(id)) {
        found.add(id);
        lastRank = rank;
      } else {
        this.#kept.splice(place, 1);
      }
    }
    return [...found];
  }

  #keepHighest(ids: IdSet, count: number): void {
    const ranks = new Float64Array(ids.size);
    let index = 0;
    for (const id of ids) ranks[index++] = this.rankOf(id);
    this.#lowestRank = ranks.sort()[ids.size - count] ?? -Infinity;
    this.#kept = [];
    for (const id of ids) {
      const rank = this.rankOf(id);
      if (rank >= this.#lowestRank) this.#kept.push({ id, rank });
    }
    this.#kept.sort((a, b) => a.rank - b.rank);
  }
}
