import { hashText } from '../../common/hash.js';
import { NumberMap } from '../../common/number-map.js';
import { mapInTurns, namingFields, readHeaderText } from '../local/disk.js';
import { Latest } from '../local/latest.js';
import { difference, type Range, rangesInclude } from './sequences.js';
import type { MhTally } from './tally.js';

/** Knows the messages in some ranges by their headers, since MH reuses, packs and sorts their numbers. */
export class Identities {
  /** Each message's number, by its id. */
  numbers = new NumberMap();
  ranges: Range[] = [];
  /** The ids that came or went since it was last set to a list; undefined after a listing. */
  touched: number[] | undefined;
  #ids = new NumberMap();
  readonly #latest = new Latest((id) => this.numberOf(id));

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
    return this.sort(this.#latest.among(this.numbers, count)).reverse();
  }

  /** Catches up with the tally and with new ranges. Reads only the files that either has touched. */
  async update(ranges: Range[]): Promise<void> {
    const { tally } = this;
    if (!tally.touched) this.#clear();
    const regrouped = ranges === this.ranges ? [] : tally.existing(difference(this.ranges, ranges));
    const suspects = tally.touched?.length ? [...new Set([...tally.touched, ...regrouped])] : regrouped;
    this.ranges = ranges;
    tally.touched = [];
    for (const number of suspects) this.#drop(number);
    const wanted = suspects.filter((number) => tally.has(number) && rangesInclude(ranges, number));
    await mapInTurns(wanted, (number) => this.#identify(number));
  }

  #clear(): void {
    this.numbers = new NumberMap();
    this.#ids = new NumberMap();
    this.#latest.clear();
    this.ranges = [];
    this.touched = undefined;
  }

  #identify(number: number): void {
    const text = readHeaderText(this.#pathAt(number))?.text ?? '';
    this.#assign(this.numbers.firstFree(hashText(namingFields(text).join('\n'))), number);
  }

  #assign(id: number, number: number): void {
    this.numbers.set(id, number);
    this.#ids.set(number, id);
    this.#latest.added(id);
    this.touched?.push(id);
  }

  #drop(number: number): void {
    const id = this.#ids.get(number);
    if (id === undefined) return;
    // Twins keep to unbroken ids, as a fresh look would give them.
    const lastTwin = this.numbers.firstFree(id) - 1;
    if (lastTwin !== id) this.#assign(id, this.numberOf(lastTwin));
    this.numbers.delete(lastTwin);
    this.#ids.delete(number);
    this.touched?.push(lastTwin);
  }

  #pathAt(number: number): string {
    return `${this.folder}/${this.tally.nameOf(number)}`;
  }
}
