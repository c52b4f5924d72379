import { TextError } from '../../common/errors.js';

export type Range = readonly [first: number, last: number];

const END_CHARACTERS = 300;
const FAULTY_WORD = /(?<!\S)(?!\d{1,15}(?:-\d{1,15})?(?!\S))\S/;

/** Visits the lines of each `name: value` entry among `names`, continuation lines included. */
function forEachValue(text: string, names: string[], visit: (value: string, offset: number) => void): void {
  const wanted = names.map((name) => name.toLowerCase());
  let isWanted = false;
  for (const { 0: line, index } of text.matchAll(/[^\n]+/g)) {
    const valueStart = /^[ \t]/.test(line) && !line.includes(':') ? 0 : line.indexOf(':') + 1;
    if (valueStart > 0)
      isWanted = wanted.includes(
        line
          .slice(0, valueStart - 1)
          .trim()
          .toLowerCase(),
      );
    else if (/^\S/.test(line)) isWanted = false;
    if (isWanted) visit(line.slice(valueStart), index + valueStart);
  }
}

/** The value of an entry in a profile, context or sequence file; undefined if it has none. */
export function entryIn(text: string, names: string[]): string | undefined {
  let found: string | undefined;
  forEachValue(text, names, (value) => (found = `${found ?? ''} ${value}`));
  return found?.trim();
}

/** The members of the named sequences, as sorted ranges that do not overlap. Throws a TextError. */
export function parseSequences(text: string, names: string[]): Range[] {
  const ranges: Range[] = [];
  let stepsBack = 0;
  let end = -Infinity;
  forEachValue(text, names, (value, offset) => {
    const fault = FAULTY_WORD.exec(value);
    if (fault) throw new TextError('expected a message number or a range', offset + fault.index);
    // This runs at each delivery, on thousands of words, and nmh writes them in order.
    for (const word of value.match(/\S+/g) ?? []) {
      const dash = word.indexOf('-');
      const first = Number(dash < 0 ? word : word.slice(0, dash));
      const last = dash < 0 ? first : Number(word.slice(dash + 1));
      if (first > last) continue;
      if (first <= end) stepsBack++;
      ranges.push([first === end + 1 ? (ranges.pop()?.[0] ?? first) : first, (end = last)]);
    }
  });
  return stepsBack === 0 ? ranges : merge(ranges);
}

/** Parses one file again and again. A delivery alters the end of a sequence, so the rest is kept. */
export class SequenceParser {
  #start = '';
  #ranges: Range[] = [];

  /** As `parseSequences`, but undefined if there is no such sequence. */
  parse(text: string, names: string[]): Range[] | undefined {
    const value = entryIn(text, names);
    if (value === undefined) return undefined;
    const wordsOf = (words: string) => parseSequences(`words:${words}`, ['words']);
    try {
      if (!value.startsWith(this.#start) || value.length > this.#start.length + 2 * END_CHARACTERS) {
        const start = value.slice(0, value.lastIndexOf(' ', value.length - END_CHARACTERS) + 1);
        [this.#start, this.#ranges] = [start, wordsOf(start)];
      }
      const end = wordsOf(value.slice(this.#start.length));
      const isInOrder = (end[0]?.[0] ?? Infinity) > (this.#ranges.at(-1)?.[1] ?? 0);
      return isInOrder ? this.#ranges.concat(end) : merge(this.#ranges.concat(end));
    } catch {
      // This one says where in the file the fault is.
      return parseSequences(text, names);
    }
  }
}

/** Sorts ranges, and joins those that overlap. */
export function merge(ranges: Range[]): Range[] {
  const merged: Range[] = [];
  let previous: Range | undefined;
  for (const range of ranges.sort((a, b) => a[0] - b[0])) {
    if (!previous || range[0] > previous[1] + 1) merged.push((previous = range));
    else merged[merged.length - 1] = previous = [previous[0], Math.max(previous[1], range[1])];
  }
  return merged;
}

/** The numbers that are in just one of two lists of merged ranges. */
export function difference(a: Range[], b: Range[]): Range[] {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  while (same < a.length && a[same]?.[0] === b[same]?.[0] && a[same]?.[1] === b[same]?.[1]) same++;
  // At each of these, a number's being in just one list begins or ends.
  const edges = Float64Array.from(
    [...a.slice(same), ...b.slice(same)].flatMap(([first, last]) => [first, last + 1]),
  ).sort();
  const ranges: Range[] = [];
  for (let index = 0; index < edges.length; index += 2) {
    const [first = 0, end = 0] = [edges[index], edges[index + 1]];
    if (first < end) ranges.push([first, end - 1]);
  }
  return ranges;
}

export function rangesInclude(ranges: Range[], number: number): boolean {
  for (let low = 0, high = ranges.length; low < high;) {
    const middle = (low + high) >>> 1;
    const [first, last] = ranges[middle] ?? [0, 0];
    if (number < first) high = middle;
    else if (number > last) low = middle + 1;
    else return true;
  }
  return false;
}
