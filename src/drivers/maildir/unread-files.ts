// The paths of a Maildir's unread messages, and their order of delivery.
import { modifiedAt } from '../local/disk.js';
import { LatestIds } from '../local/latest-ids.js';

/** Ordering messages within one second costs a stat each. Only the latest are shown, so only this many get one. */
const MOST_TIES = 2000;

/** Most names start with the time of delivery: in seconds, or in milli-, micro- or nanoseconds. */
const SECONDS = /\/([1-3]\d{9}(?=(?:\d{3}){0,3}(?!\d))|\d{9}(?!\d))/;

/** Pads numbers with zeros, so that a sync's 12th message sorts after its 9th. */
const naturalSortKey = (path: string) =>
  path.slice(path.indexOf('/')).replace(/\d+/g, (digits) => digits.padStart(20, '0'));

export class UnreadFiles {
  /** The id of each further file of a message, by its path. A move by link and unlink makes one for a moment. */
  readonly #duplicates = new Map<string, number>();
  /** The times of those files whose names did not settle their order, by id. */
  readonly #times = new Map<number, number>();
  readonly #latest = new LatestIds((ids) => this.sort(ids));

  /** `paths` has the path of each message within the Maildir, by its id. */
  constructor(
    private readonly maildir: string,
    readonly paths = new Map<number, string>(),
  ) {}

  get size(): number {
    return this.paths.size + this.#duplicates.size;
  }

  add(id: number, path: string): void {
    if (!this.paths.has(id)) {
      this.paths.set(id, path);
      this.#latest.add(id);
    } else if (this.paths.get(id) !== path) {
      this.#duplicates.set(path, id);
    }
  }

  remove(id: number, path: string): void {
    if (this.#duplicates.delete(path) || this.paths.get(id) !== path) return;
    this.paths.delete(id);
    this.#times.delete(id);
    for (const [otherPath, otherId] of this.#duplicates) {
      if (otherId !== id) continue;
      this.#duplicates.delete(otherPath);
      this.add(id, otherPath);
      return;
    }
  }

  fileOf(id: number): string | undefined {
    const path = this.paths.get(id);
    return path && `${this.maildir}/${path}`;
  }

  latest(count: number): number[] {
    return this.#latest.among(this.paths, count);
  }

  /** Sorts by the second in each name, then by the files' own times, then by the rest of the names. */
  sort(ids: number[]): number[] {
    const files = ids.map((id) => ({ id, second: this.#secondOf(id) }));
    files.sort((a, b) => a.second - b.second);
    const latest = files.splice(-MOST_TIES);
    latest.sort((a, b) => a.second - b.second || this.#compareWithinSecond(a.id, b.id));
    return files.concat(latest).map(({ id }) => id);
  }

  #compareWithinSecond(a: number, b: number): number {
    const keyOf = (id: number) => naturalSortKey(this.paths.get(id) ?? '');
    return this.#timeOf(a) - this.#timeOf(b) || (keyOf(a) < keyOf(b) ? -1 : 1);
  }

  #secondOf(id: number): number {
    const digits = SECONDS.exec(this.paths.get(id) ?? '')?.[1];
    return digits === undefined ? Math.floor(this.#timeOf(id) / 1000) : Number(digits);
  }

  #timeOf(id: number): number {
    const time = this.#times.get(id) ?? Math.floor(modifiedAt(this.fileOf(id) ?? ''));
    this.#times.set(id, time);
    return time;
  }
}
