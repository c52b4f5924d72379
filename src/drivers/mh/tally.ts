import type { Tally } from '../local/folder-index.js';
import type { Folder } from '../local/folder.js';
import { NumberSet } from '../local/number-set.js';
import { type Range, rangesInclude } from './sequences.js';

const MESSAGE_NAME = /^0*[1-9]\d{0,14}$/;

/** The message numbers that exist in an MH folder. */
export class MhTally implements Tally {
  #numbers = new NumberSet();

  get size(): number {
    return this.#numbers.size;
  }

  clear(): void {
    this.#numbers = new NumberSet();
  }

  add(_folder: Folder, name: string): void {
    if (MESSAGE_NAME.test(name)) this.#numbers.add(Number(name));
  }

  remove(_folder: Folder, name: string): void {
    if (MESSAGE_NAME.test(name)) this.#numbers.delete(Number(name));
  }

  /** The members of `ranges` that exist, in rising order. */
  existing(ranges: Range[]): number[] {
    const found: number[] = [];
    const span = ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);
    if (span > this.size) {
      // A range may be as wide as 1-999999999.
      this.#numbers.forEach((number) => {
        if (rangesInclude(ranges, number)) found.push(number);
      });
      return Array.from(Float64Array.from(found).sort());
    }
    for (const [first, last] of ranges) {
      for (let number = first; number <= last; number++) if (this.#numbers.has(number)) found.push(number);
    }
    return found;
  }
}
