const GONE = -1;
const LEAST_ROOM = 4;

/**
 * Whole numbers from 0 up in the order of their coming, each with a number as its value. In typed
 * arrays, 100,000 take a third of a Map's memory and give the collector no work.
 */
export class NumberMap {
  #keys = new Float64Array(LEAST_ROOM);
  /** Absent while all values are 0. */
  #values: Float64Array | undefined;
  /** A hash table of places in `#keys`, plus one. */
  #slots = new Uint32Array(2 * LEAST_ROOM);
  #end = 0;
  #size = 0;
  /** Slots in use. Those of keys that went are freed only by `#rebuild`. */
  #taken = 0;

  constructor(keys: number[] = []) {
    this.addAll(keys);
  }

  static unpack(packed: string): NumberMap {
    const bytes = Buffer.from(packed, 'base64');
    const numbers = new Float64Array(new Uint8Array(bytes).buffer);
    const map = new NumberMap();
    map.#end = map.#size = numbers.length / 2;
    map.#keys = numbers.subarray(0, map.#end);
    map.#values = numbers.subarray(map.#end);
    map.#rebuild(0);
    return map;
  }

  /** All keys and then all values, in base64 and this machine's byte order. */
  pack(): string {
    const numbers = new Float64Array(2 * this.#size);
    let index = 0;
    for (const key of this) {
      numbers[this.#size + index] = this.get(key) ?? 0;
      numbers[index++] = key;
    }
    return Buffer.from(numbers.buffer).toString('base64');
  }

  get size(): number {
    return this.#size;
  }

  has(key: number): boolean {
    return this.#placeOf(key) >= 0;
  }

  get(key: number): number | undefined {
    const place = this.#placeOf(key);
    return place < 0 ? undefined : (this.#values?.[place] ?? 0);
  }

  /** A key that is there already keeps its place. */
  set(key: number, value = 0): void {
    let place = this.#placeOf(key);
    if (place < 0) {
      this.#makeRoom(1);
      this.#put(key, (place = this.#end++));
      this.#size++;
    }
    if (value !== 0) this.#values ??= new Float64Array(this.#keys.length);
    if (this.#values) this.#values[place] = value;
  }

  /** Makes room once, rather than step by step. */
  addAll(keys: number[], values?: number[]): void {
    this.#makeRoom(keys.length);
    if (values?.length) this.#values ??= new Float64Array(this.#keys.length);
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] ?? 0;
      const slot = this.#slotOf(key);
      if (this.#slots[slot]) continue;
      if (this.#values) this.#values[this.#end] = values?.[index] ?? 0;
      this.#keys[this.#end] = key;
      this.#slots[slot] = ++this.#end;
      this.#size++;
      this.#taken++;
    }
  }

  delete(key: number): void {
    const place = this.#placeOf(key);
    if (place < 0) return;
    this.#keys[place] = GONE;
    this.#size--;
    while (this.#keys[this.#end - 1] === GONE) this.#end--;
  }

  /** Gives `key`'s place and value to `newKey`. */
  rename(key: number, newKey: number): void {
    if (!this.has(key) || this.has(newKey)) return;
    this.#makeRoom(1);
    this.#put(newKey, this.#placeOf(key));
  }

  /** The first number from `key` up that is no key: twins take the numbers after their own. */
  firstFree(key: number): number {
    if (!this.has(key)) return key;
    let [taken, free] = [key, key + 1];
    while (this.has(free)) [taken, free] = [free, 2 * free - key];
    while (free - taken > 1) {
      const middle = Math.floor((taken + free) / 2);
      if (this.has(middle)) taken = middle;
      else free = middle;
    }
    return free;
  }

  /** The last `count` keys, the very last first. */
  latest(count: number): number[] {
    const keys: number[] = [];
    for (let place = this.#end - 1; place >= 0 && keys.length < count; place--) {
      const key = this.#keys[place] ?? GONE;
      if (key !== GONE) keys.push(key);
    }
    return keys;
  }

  [Symbol.iterator](): Iterator<number> {
    const keys = this.#keys.subarray(0, this.#end);
    return (this.#end === this.#size ? keys : keys.filter((key) => key !== GONE)).values();
  }

  #slotOf(key: number): number {
    const mask = this.#slots.length - 1;
    const mixed = Math.imul(key, 0x9e3779b1);
    let slot = (mixed ^ (mixed >>> 15)) & mask;
    for (let held; (held = this.#slots[slot]) && this.#keys[held - 1] !== key;) slot = (slot + 1) & mask;
    return slot;
  }

  #placeOf(key: number): number {
    return (this.#slots[this.#slotOf(key)] ?? 0) - 1;
  }

  #put(key: number, place: number): void {
    this.#slots[this.#slotOf(key)] = place + 1;
    this.#keys[place] = key;
    this.#taken++;
  }

  #makeRoom(more: number): void {
    if (this.#taken + more > this.#keys.length) this.#rebuild(more);
  }

  #rebuild(more: number): void {
    const [keys, values, end] = [this.#keys, this.#values, this.#end];
    const room = Math.max(LEAST_ROOM, 2 ** Math.ceil(Math.log2((this.#size + more) * 1.25 + 1)));
    this.#keys = new Float64Array(room);
    this.#values = values && new Float64Array(room);
    this.#slots = new Uint32Array(2 * room);
    this.#end = this.#taken = 0;
    for (let place = 0; place < end; place++) {
      const key = keys[place] ?? GONE;
      if (key === GONE) continue;
      if (this.#values) this.#values[this.#end] = values?.[place] ?? 0;
      this.#put(key, this.#end++);
    }
  }
}
