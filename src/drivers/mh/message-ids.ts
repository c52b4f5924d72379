// Gives MH messages ids that come from their headers, since MH reuses, packs and sorts their numbers.
import { ChangeLog } from '../local/watch/change-log.js';
import { mapInTurns, readHeaderText, workOn } from '../local/disk.js';
import { firstFreeId } from '../../common/ids.js';
import { LatestIds } from '../local/latest-ids.js';
import { fallbackKey, headerOf, messageKey } from '../../mail/message-key.js';
import { difference, type Range, rangesInclude } from './sequences.js';
import type { MhTally } from './tally.js';

/** The ids of the messages within `ranges`: the unseen sequence or, without one, the highest numbers. */
export class MessageIds {
  /** Each message's number, by its id. */
  readonly numbers = new Map<number, number>();
  ranges: Range[] = [];
  readonly changes = new ChangeLog();
  /** Each message's id, by its number. */
  readonly #ids = new Map<number, number>();
  readonly #latest = new LatestIds((ids) => this.sort(ids));

  constructor(
    private readonly folder: string,
    private readonly tally: MhTally,
  ) {}

  numberOf(id: number): number {
    return this.numbers.get(id) ?? 0;
  }

  pathOf(id: number): string | undefined {
    return this.numbers.has(id) ? this.#pathAt(this.numberOf(id)) : undefined;
  }

  sort(ids: number[]): number[] {
    return ids.sort((a, b) => this.numberOf(a) - this.numberOf(b));
  }

  latest(count: number): number[] {
    return this.#latest.among(this.numbers, count);
  }

  /** Reads only the files that have changed, or that have entered the ranges. */
  async update(ranges: Range[]): Promise<void> {
    const { tally } = this;
    const { touched } = tally.changes;
    if (!touched) this.#clear();
    const enteredOrLeft = ranges === this.ranges ? [] : tally.existing(difference(this.ranges, ranges));
    const stale = touched?.size ? [...new Set([...touched, ...enteredOrLeft])] : enteredOrLeft;
    this.ranges = ranges;
    tally.changes.commit();
    for (const number of stale) this.#drop(number);
    const wanted = stale.filter((number) => tally.has(number) && rangesInclude(ranges, number));
    await workOn(wanted.length, () => mapInTurns(wanted, (number) => this.#identify(number)));
  }

  #clear(): void {
    this.numbers.clear();
    this.#ids.clear();
    this.ranges = [];
    this.changes.invalidate();
  }

  #identify(number: number): void {
    const { text = '', bodyStart = '' } = readHeaderText(this.#pathAt(number)) ?? {};
    const header = headerOf(text);
    const id = firstFreeId(messageKey(header) ?? fallbackKey(header, bodyStart), this.numbers);
    this.numbers.set(id, number);
    this.#ids.set(number, id);
    this.#latest.add(id);
    this.changes.touch(id);
  }

  #drop(number: number): void {
    const id = this.#ids.get(number);
    if (id === undefined) return;
    this.numbers.delete(id);
    this.#ids.delete(number);
    this.changes.touch(id);
  }

  #pathAt(number: number): string {
    return `${this.folder}/${this.tally.nameOf(number)}`;
  }
}
