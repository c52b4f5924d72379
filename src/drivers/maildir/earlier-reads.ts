import { NumberSet } from '../local/number-set.js';
import { Shortcut } from '../local/shortcut.js';

/** The messages that were read when WMMail last ran, so that marking one unread meanwhile is no arrival. */
export class EarlierReads {
  readonly #file: Shortcut<string>;
  #ids: NumberSet | undefined;

  constructor(maildir: string) {
    this.#file = new Shortcut(`read in ${maildir}`);
  }

  has(id: number): boolean {
    this.#ids ??= NumberSet.unpack(this.#file.load() ?? '');
    return this.#ids.size > 0 && this.#ids.has(id);
  }

  /** Call once this run knows what is read. */
  forget(): void {
    this.#ids = new NumberSet();
  }

  save(ids: NumberSet): void {
    const packed = ids.pack();
    if (packed !== (this.#file.load() ?? '')) this.#file.save(packed);
  }
}
