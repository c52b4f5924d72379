// The read messages of a Maildir. They are the great majority, so only digests of their names are kept.

/** In place of a variant: the message was seen as read, but has no such file any longer. */
const NO_FILE = -1;

/** A file is known by its message's id and its variant: a small digest of its directory and its flags. */
export class ReadFiles {
  /** How many files there are. */
  size = 0;
  /** The variant of each message that has been seen as read, by its id. */
  readonly variants = new Map<number, number>();
  /** The further files of a message, as "id variant". A move by link and unlink makes one for a moment. */
  readonly #duplicates = new Set<string>();

  add(id: number, variant: number): void {
    const first = this.variants.get(id) ?? NO_FILE;
    if (first === variant || (this.#duplicates.size > 0 && this.#duplicates.has(`${id} ${variant}`))) return;
    if (first === NO_FILE) this.variants.set(id, variant);
    else this.#duplicates.add(`${id} ${variant}`);
    this.size++;
  }

  /** For a message that is read, but does not count because it is marked as deleted. */
  addUncounted(id: number): void {
    if (!this.variants.has(id)) this.variants.set(id, NO_FILE);
  }

  remove(id: number, variant: number): void {
    if (this.variants.get(id) === variant) this.variants.set(id, NO_FILE);
    else if (!this.#duplicates.delete(`${id} ${variant}`)) return;
    this.size--;
  }
}
