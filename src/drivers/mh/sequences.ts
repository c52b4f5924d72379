// Parses the "name: value" files of MH, and works with sequences such as "1 3-7" as lists of ranges.
import { TextError } from '../../common/errors.js';

export type Range = readonly [first: number, last: number];

export const ABOVE_ALL_NUMBERS = 1e15;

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
  let outOfOrder = 0;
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
      if (first <= end) outOfOrder++;
      ranges.push([first === end + 1 ? (ranges.pop()?.[0] ?? first) : first, (end = last)]);
    }
  });
  return outOfOrder === 0 ? ranges : merge(ranges);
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
  while (same < a.length && a[same]?.[0] === b[same]?.[0] && a[same]?.[1] === b[same]?.[1]) same++;
  // Each edge of a range flips whether a number is in just one list, so the sorted edges pair up into the result.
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
