const FREE = 0;
const MIXER = 0x9e3779b1;

/** A set of positive whole numbers in one typed array: a quarter of a Set's memory, and no work for the collector. */
export class NumberSet {
  #slots = new Float64Array(64);
  #size = 0;

  static unpack(packed: string): NumberSet {
    const set = new NumberSet();
    const [size, slots] = packed.split(' ');
    if (slots === undefined) return set;
    set.#size = Number(size);
    set.#slots = new Float64Array(new Uint8Array(Buffer.from(slots, 'base64')).buffer);
    return set;
  }

  /** The table as it is, in this machine's byte order, since a pass over it would stall the icon. */
  pack(): string {
    return this.#size === 0 ? '' : `${this.#size} ${Buffer.from(this.#slots.buffer).toString('base64')}`;
  }

  get size(): number {
    return this.#size;
  }

  has(value: number): boolean {
    return this.#slots[this.#slotOf(value)] !== FREE;
  }

  add(value: number): void {
    const slot = this.#slotOf(value);
    if (this.#slots[slot] !== FREE) return;
    this.#slots[slot] = value;
    if (++this.#size > this.#slots.length * 0.8) this.#grow();
  }

  delete(value: number): void {
    let slot = this.#slotOf(value);
    if (this.#slots[slot] === FREE) return;
    this.#slots[slot] = FREE;
    this.#size--;
    // The values after it may have been pushed past this slot, so place them anew.
    for (let moved; (moved = this.#slots[(slot = this.#after(slot))]);) {
      this.#slots[slot] = FREE;
      this.#slots[this.#slotOf(moved)] = moved;
    }
  }

  forEach(visit: (value: number) => void): void {
    this.#slots.forEach((value) => {
      if (value !== FREE) visit(value);
    });
  }

  #slotOf(value: number): number {
    const mixed = Math.imul(value, MIXER);
    let slot = (mixed ^ (mixed >>> 15)) & (this.#slots.length - 1);
    while (this.#slots[slot] !== FREE && this.#slots[slot] !== value) slot = this.#after(slot);
    return slot;
  }

  #after(slot: number): number {
    return (slot + 1) & (this.#slots.length - 1);
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Float64Array(old.length * 2));
    const mask = slots.length - 1;
    // With no call in the loop, since it runs in one go and the icon waits.
    for (let index = 0; index < old.length; index++) {
      const value = old[index];
      if (!value) continue;
      const mixed = Math.imul(value, MIXER);
      let slot = (mixed ^ (mixed >>> 15)) & mask;
      while (slots[slot]) slot = (slot + 1) & mask;
      slots[slot] = value;
    }
  }
}
