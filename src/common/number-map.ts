/** In `#keys`: the key that had this place has been deleted. */
const GONE = -1;
const LEAST_ROOM = 4;
/** 2 ** 32 divided by the golden ratio, as a signed 32-bit number. It spreads neighbouring keys widely. */
const HASH_FACTOR = -0x61c8864f;

/** A new array of length `room` that starts with the first `count` of `numbers`. */
function resized(numbers: Float64Array, count: number, room: number): Float64Array<ArrayBuffer> {
  const copy = new Float64Array(room);
  copy.set(numbers.subarray(0, count));
  return copy;
}

/**
 * Whole numbers from 0 up, in the order in which they were added, each with a number as its value. With no values
 * it serves as a set. In typed arrays, 100,000 take a third of a Map's memory and give the collector no work.
 */
export class NumberMap {
  #keys = new Float64Array(LEAST_ROOM);
  /** Absent while all values are 0. */
  #values: Float64Array | undefined;
  /** A hash table of places in `#keys`, plus one. */
  #slots = new Uint32Array(2 * LEAST_ROOM);
  #end = 0;
  #size = 0;
  /** Slots in use. Those of deleted keys are freed only by `#rebuild`. */
  #taken = 0;

  constructor(keys: number[] = []) {
    if (keys.length > 0) this.addAll(keys);
  }

  static unpack(packed: string): NumberMap {
    const [keys = '', values] = packed.split(' ');
    const numbers = (base64: string) =>
      new Float64Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer);
    const map = new NumberMap();
    map.#keys = numbers(keys);
    map.#values = values === undefined ? undefined : numbers(values);
    map.#end = map.#size = map.#keys.length;
    map.#rebuild(0);
    return map;
  }

  /** The keys and any values, in base64 and this machine's byte order. */
  pack(): string {
    if (this.#end > this.#size) this.#rebuild(0);
    const base64 = (numbers: Float64Array) =>
      Buffer.from(numbers.buffer, 0, this.#end * numbers.BYTES_PER_ELEMENT).toString('base64');
    return this.#values ? `${base64(this.#keys)} ${base64(this.#values)}` : base64(this.#keys);
  }

  /** A map with the same keys, which is far quicker than adding them to a new one. `values` are in their order. */
  withValues(values?: number[]): NumberMap {
    if (this.#end > this.#size) this.#rebuild(0);
    const map = new NumberMap();
    map.#keys = this.#keys.slice();
    map.#slots = this.#slots.slice();
    map.#end = map.#size = this.#size;
    map.#taken = this.#taken;
    if (values) (map.#values = new Float64Array(map.#keys.length)).set(values);
    return map;
  }

  get size(): number {
    return this.#size;
  }

  has(key: number): boolean {
    return this.#slots[this.#slotOf(key)] !== 0;
  }

  get(key: number): number | undefined {
    const place = this.#placeOf(key);
    return place < 0 ? undefined : (this.#values?.[place] ?? 0);
  }

  /** A key that is there already keeps its place. */
  set(key: number, value = 0): void {
    if (this.#taken >= this.#keys.length) this.#rebuild(1);
    const slot = this.#slotOf(key);
    let place = (this.#slots[slot] ?? 0) - 1;
    if (place < 0) {
      place = this.#end++;
      this.#keys[place] = key;
      this.#slots[slot] = place + 1;
      this.#size++;
      this.#taken++;
    }
    if (value !== 0) this.#values ??= new Float64Array(this.#keys.length);
    if (this.#values) this.#values[place] = value;
  }

  addAll(keys: number[], values?: number[]): void {
    this.reserve(keys.length);
    for (let index = 0; index < keys.length; index++) this.set(keys[index] ?? 0, values?.[index]);
  }

  /** Makes room for this many more keys at once, rather than step by step. */
  reserve(more: number): void {
    if (this.#taken + more > this.#keys.length) this.#rebuild(more);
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
    this.reserve(1);
    const place = this.#placeOf(key);
    this.#slots[this.#slotOf(newKey)] = place + 1;
    this.#keys[place] = newKey;
    this.#taken++;
  }

  /** An unused number at or above `key`, though not always the lowest. It resolves a collision of digests. */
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

  /** The keys that `other` lacks. It is quickest where both have their common keys in the same order. */
  missingFrom(other: NumberMap): number[] {
    const [keys, end, otherKeys, otherEnd] = [this.#keys, this.#end, other.#keys, other.#end];
    const missing: number[] = [];
    for (let place = 0, otherPlace = 0; place < end; place++) {
      const key = keys[place] ?? GONE;
      if (key === GONE) continue;
      const found = otherPlace < otherEnd && otherKeys[otherPlace] === key ? otherPlace : other.#placeOf(key);
      if (found < 0) missing.push(key);
      else otherPlace = found + 1;
    }
    return missing;
  }

  [Symbol.iterator](): Iterator<number> {
    const keys = this.#keys.subarray(0, this.#end);
    return (this.#end === this.#size ? keys : keys.filter((key) => key !== GONE)).values();
  }

  /** The slot that holds the key, or else the free one where it would go. */
  #slotOf(key: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    const mixed = Math.imul(key, HASH_FACTOR);
    let slot = (mixed ^ (mixed >>> 15)) & mask;
    for (let held; (held = slots[slot]) && this.#keys[held - 1] !== key;) slot = (slot + 1) & mask;
    return slot;
  }

  #placeOf(key: number): number {
    return (this.#slots[this.#slotOf(key)] ?? 0) - 1;
  }

  #rebuild(more: number): void {
    if (this.#end > this.#size) this.#dropDeleted();
    const size = this.#size;
    const room = Math.max(LEAST_ROOM, 2 ** Math.ceil(Math.log2((size + more) * 1.25 + 1)));
    const keys = (this.#keys = resized(this.#keys, size, room));
    this.#values &&= resized(this.#values, size, room);
    const slots = (this.#slots = new Uint32Array(2 * room));
    const mask = slots.length - 1;
    // This repeats `#slotOf` without comparing keys, which are distinct. A call for each would stall the icon.
    for (let place = 0; place < size; place++) {
      const mixed = Math.imul(keys[place] ?? 0, HASH_FACTOR);
      let slot = (mixed ^ (mixed >>> 15)) & mask;
      while (slots[slot]) slot = (slot + 1) & mask;
      slots[slot] = place + 1;
    }
    this.#end = this.#taken = size;
  }

  #dropDeleted(): void {
    const keys = this.#keys.subarray(0, this.#end);
    const isKept = (_: number, place: number) => keys[place] !== GONE;
    this.#values = this.#values?.subarray(0, this.#end).filter(isKept);
    this.#keys = keys.filter(isKept);
  }
}
