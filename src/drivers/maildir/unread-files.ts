import { NumberMap } from '../../common/number-map.js';
import { Latest } from '../local/latest.js';

const LENGTH_AT = 4;
const NAME_AT = 6;

export interface SavedFiles {
  records: string;
  ids: string;
}

/** The unread messages of a Maildir. Their names lie in one buffer, as 100,000 strings would cost thrice the memory. */
export class UnreadFiles {
  /** For each message, where its record is. */
  ids = new NumberMap();
  /** Further files of a message, by path: there is one while a client moves it by a link, or after a slip. */
  readonly #twins = new Map<string, number>();
  /** Each record has the second of delivery, a length, and the path within the Maildir. */
  #records = Buffer.alloc(0);
  #end = 0;
  readonly #latest = new Latest((id) => this.secondsOf(id));

  static restore({ records, ids }: SavedFiles): UnreadFiles {
    const files = new UnreadFiles();
    files.#records = Buffer.from(records, 'base64');
    files.ids = NumberMap.unpack(ids);
    return files;
  }

  get size(): number {
    return this.ids.size + this.#twins.size;
  }

  /** Enough to name the messages, not to follow changes. */
  save(): SavedFiles {
    return { records: this.#records.toString('base64', 0, this.#end), ids: this.ids.pack() };
  }

  add(id: number, path: string, seconds: number): void {
    if (this.ids.has(id)) {
      if (this.pathOf(id) !== path) this.#twins.set(path, id);
      return;
    }
    const at = this.#end;
    const needed = at + NAME_AT + 3 * path.length;
    if (needed > this.#records.length) {
      const grown = Buffer.allocUnsafeSlow(2 * needed);
      this.#records.copy(grown, 0, 0, at);
      this.#records = grown;
    }
    const length = this.#records.write(path, at + NAME_AT);
    this.#records.writeUInt32LE(seconds >>> 0, at);
    this.#records.writeUInt16LE(length, at + LENGTH_AT);
    this.#end = at + NAME_AT + length;
    this.ids.set(id, at);
    this.#latest.added(id);
  }

  remove(id: number, path: string): void {
    if (this.#twins.delete(path) || !this.ids.has(id) || this.pathOf(id) !== path) return;
    const seconds = this.secondsOf(id);
    this.ids.delete(id);
    for (const [twinPath, twinId] of this.#twins)
      if (twinId === id && this.#twins.delete(twinPath)) {
        this.add(id, twinPath, seconds);
        return;
      }
  }

  pathOf(id: number): string {
    const at = this.ids.get(id) ?? 0;
    return this.#records.toString(
      'utf8',
      at + NAME_AT,
      at + NAME_AT + this.#records.readUInt16LE(at + LENGTH_AT),
    );
  }

  secondsOf(id: number): number {
    return this.#records.readUInt32LE(this.ids.get(id) ?? 0);
  }

  /** The `count` latest and any of the same second, in no order. */
  latest(count: number): number[] {
    return this.#latest.among(this.ids, count);
  }
}
