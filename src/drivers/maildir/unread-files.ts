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
  /** The same for each file: while a client moves a message by a link, or after a slip, there are two. */
  readonly #files = new NumberMap();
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
    return this.#files.size;
  }

  /** Enough to name the messages, not to follow changes. */
  save(): SavedFiles {
    return { records: this.#records.toString('base64', 0, this.#end), ids: this.ids.pack() };
  }

  /** `key` stands for the file, `id` for the message. */
  add(key: number, id: number, path: string, seconds: number): void {
    if (this.#files.has(key)) return;
    const at = this.#end;
    const needed = at + NAME_AT + 3 * path.length;
    if (needed > this.#records.length) {
      const grown = Buffer.allocUnsafeSlow(Math.ceil(1.5 * needed));
      this.#records.copy(grown, 0, 0, at);
      this.#records = grown;
    }
    const length = this.#records.write(path, at + NAME_AT);
    this.#records.writeUInt32LE(seconds >>> 0, at);
    this.#records.writeUInt16LE(length, at + LENGTH_AT);
    this.#end = at + NAME_AT + length;
    this.#files.set(key, at);
    this.ids.set(id, at);
    this.#latest.added(id);
  }

  /** `idOfPath` finds a twin, if the message has one. */
  remove(key: number, id: number, idOfPath: (path: string) => number): void {
    const at = this.#files.get(key);
    this.#files.delete(key);
    if (at === undefined || this.ids.get(id) !== at) return;
    this.ids.delete(id);
    if (this.#files.size === this.ids.size) return;
    for (const other of this.#files) {
      const otherAt = this.#files.get(other) ?? 0;
      if (idOfPath(this.#pathAt(otherAt)) === id) this.ids.set(id, otherAt);
    }
  }

  pathOf(id: number): string {
    return this.#pathAt(this.ids.get(id) ?? 0);
  }

  secondsOf(id: number): number {
    return this.#records.readUInt32LE(this.ids.get(id) ?? 0);
  }

  /** The `count` latest and any of the same second, in no order. */
  latest(count: number): number[] {
    return this.#latest.among(this.ids, count);
  }

  #pathAt(at: number): string {
    return this.#records.toString(
      'utf8',
      at + NAME_AT,
      at + NAME_AT + this.#records.readUInt16LE(at + LENGTH_AT),
    );
  }
}
