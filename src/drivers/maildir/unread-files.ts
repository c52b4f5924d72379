// The paths of a Maildir's unread messages, and their order of delivery.
import { NumberMap } from '../../common/number-map.js';
import { mapInTurns, modifiedAt } from '../local/disk.js';
import { Latest } from '../local/latest.js';

/** Offsets within a record. */
const LENGTH_AT = 4;
const NAME_AT = 6;
const LITTLE_ENDIAN = true;

/** Ordering messages within one second costs a stat each. Only the latest are shown, so only this many get one. */
const MOST_TIES = 2000;

/** Pads numbers with zeros, so that a sync's 12th message sorts after its 9th. */
const naturalSortKey = (path: string) =>
  path.slice(path.indexOf('/')).replace(/\d+/g, (digits) => digits.padStart(20, '0'));

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export interface SavedFiles {
  records: string;
  ids: string;
}

/** The paths lie in one buffer, since 100,000 strings would take three times the memory. */
export class UnreadFiles {
  /** The offset of each message's record, by its id. */
  ids = new NumberMap();
  /** The id of each further file of a message, by its path. A move by link and unlink makes one for a moment. */
  readonly #duplicates = new Map<string, number>();
  /** Each record has the second of delivery, a length, and the path within the Maildir. */
  #records: Buffer = Buffer.alloc(0);
  /** For the numbers in `#records`. A Buffer's own methods for them are several times slower. */
  #numbers = viewOf(this.#records);
  #end = 0;
  readonly #latest = new Latest((id) => this.secondsOf(id));

  static restore({ records, ids }: SavedFiles): UnreadFiles {
    const files = new UnreadFiles();
    files.#records = Buffer.from(records, 'base64');
    files.#numbers = viewOf(files.#records);
    files.ids = NumberMap.unpack(ids);
    return files;
  }

  get size(): number {
    return this.ids.size + this.#duplicates.size;
  }

  /** What is restored from this can give a report, but must not be added to. */
  save(): SavedFiles {
    return { records: this.#records.toString('base64', 0, this.#end), ids: this.ids.pack() };
  }

  add(id: number, path: string, seconds: number): void {
    if (this.ids.has(id)) {
      if (this.pathOf(id) !== path) this.#duplicates.set(path, id);
      return;
    }
    const at = this.#end;
    const needed = at + NAME_AT + 3 * path.length;
    if (needed > this.#records.length) {
      const grown = Buffer.allocUnsafeSlow(2 * needed);
      this.#records.copy(grown, 0, 0, at);
      this.#records = grown;
      this.#numbers = viewOf(grown);
    }
    const length = this.#records.write(path, at + NAME_AT);
    this.#numbers.setUint32(at, seconds, LITTLE_ENDIAN);
    this.#numbers.setUint16(at + LENGTH_AT, length, LITTLE_ENDIAN);
    this.#end = at + NAME_AT + length;
    this.ids.set(id, at);
    this.#latest.added(id);
  }

  remove(id: number, path: string): void {
    if (this.#duplicates.delete(path) || !this.ids.has(id) || this.pathOf(id) !== path) return;
    const seconds = this.secondsOf(id);
    this.ids.delete(id);
    for (const [otherPath, otherId] of this.#duplicates)
      if (otherId === id && this.#duplicates.delete(otherPath)) {
        this.add(id, otherPath, seconds);
        return;
      }
  }

  pathOf(id: number): string {
    const at = this.ids.get(id) ?? 0;
    const length = this.#numbers.getUint16(at + LENGTH_AT, LITTLE_ENDIAN);
    return this.#records.toString('utf8', at + NAME_AT, at + NAME_AT + length);
  }

  secondsOf(id: number): number {
    return this.#numbers.getUint32(this.ids.get(id) ?? 0, LITTLE_ENDIAN);
  }

  /** The `count` latest and any of the same second, in no order. */
  latest(count: number): number[] {
    return this.#latest.among(this.ids, count);
  }
}

/** Sorts by the second in each name, then by the files' own times, then by the rest of the names. */
export async function inOrderOfDelivery(
  ids: number[],
  files: UnreadFiles,
  maildir: string,
): Promise<number[]> {
  const seconds = new Uint32Array(ids.length);
  const order = new Uint32Array(ids.length);
  ids.forEach((id, index) => {
    seconds[index] = files.secondsOf(id);
    order[index] = index;
  });
  order.sort((a, b) => (seconds[a] ?? 0) - (seconds[b] ?? 0));
  const sorted = ids.map((_, place) => ids[order[place] ?? 0] ?? 0);

  const secondAt = (place: number) => seconds[order[place] ?? -1];
  const tied: number[] = [];
  for (let place = Math.max(0, ids.length - MOST_TIES); place < ids.length; place++)
    if (secondAt(place) === secondAt(place - 1) || secondAt(place) === secondAt(place + 1)) tied.push(place);
  const details = await mapInTurns(tied, (place) => {
    const id = sorted[place] ?? 0;
    const path = files.pathOf(id);
    return {
      id,
      second: files.secondsOf(id),
      time: Math.floor(modifiedAt(`${maildir}/${path}`)),
      name: naturalSortKey(path),
    };
  });
  details.sort((a, b) => a.second - b.second || a.time - b.time || (a.name < b.name ? -1 : 1));
  details.forEach(({ id }, index) => (sorted[tied[index] ?? 0] = id));
  return sorted;
}
