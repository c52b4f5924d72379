import { ChangeLog } from '../local/watch/change-log.js';
import type { Tally } from '../local/watch/tally-updater.js';
import type { MessageDirectory } from '../local/watch/message-directory.js';
import { type Range, rangesInclude } from './sequences.js';

const MESSAGE_NAME = /^0*[1-9]\d{0,14}$/;

/** The message numbers that exist in an MH folder. */
export class MhTally implements Tally {
  /** The numbers whose files came, went or changed. */
  readonly changes = new ChangeLog();
  readonly #numbers = new Set<number>();
  /** Undefined once the highest message has gone, until `highest` has searched for the next. */
  #highest: number | undefined = 0;
  /** The few names that have leading zeros. */
  readonly #paddedNames = new Map<number, string>();

  get size(): number {
    return this.#numbers.size;
  }

  get highest(): number {
    if (this.#highest !== undefined) return this.#highest;
    let highest = 0;
    for (const number of this.#numbers) highest = Math.max(highest, number);
    return (this.#highest = highest);
  }

  has(number: number): boolean {
    return this.#numbers.has(number);
  }

  nameOf(number: number): string {
    return this.#paddedNames.get(number) ?? String(number);
  }

  clear(): void {
    this.#numbers.clear();
    this.#paddedNames.clear();
    this.#highest = 0;
    this.changes.invalidate();
  }

  addListed(directory: MessageDirectory, name: string): void {
    this.add(directory, name);
  }

  add(_directory: MessageDirectory, name: string): void {
    if (!MESSAGE_NAME.test(name)) return;
    const number = Number(name);
    this.#numbers.add(number);
    if (name.startsWith('0')) this.#paddedNames.set(number, name);
    if (this.#highest !== undefined && number > this.#highest) this.#highest = number;
    this.changes.touch(number);
  }

  remove(_directory: MessageDirectory, name: string): void {
    if (!MESSAGE_NAME.test(name)) return;
    const number = Number(name);
    this.#numbers.delete(number);
    this.#paddedNames.delete(number);
    if (number === this.#highest) this.#highest = this.has(number - 1) ? number - 1 : undefined;
    this.changes.touch(number);
  }

  /** The members of `ranges` that exist, in rising order. */
  existing(ranges: Range[]): number[] {
    const found: number[] = [];
    const span = ranges.reduce((sum, [first, last]) => sum + last - first + 1, 0);
    if (span > this.size) {
      // A range may be as wide as 1-999999999.
      for (const number of this.#numbers) if (rangesInclude(ranges, number)) found.push(number);
      return Array.from(Float64Array.from(found).sort());
    }
    for (const [first, last] of ranges) {
      for (let number = first; number <= last; number++) if (this.#numbers.has(number)) found.push(number);
    }
    return found;
  }
}
