import { TextError } from '../../common/errors.js';

export type Range = readonly [first: number, last: number];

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
  forEachValue(text, names, (value) => (found = (found ?? '') + value));
  return found?.trim();
}

/** The members of the named sequences, as sorted ranges that do not overlap. Throws a TextError. */
export function parseSequences(text: string, names: string[]): Range[] {
  const ranges: [number, number][] = [];
  forEachValue(text, names, (value, offset) => {
    for (const { 1: first, 2: last = first, index } of value.matchAll(
      /(\d{1,15})(?:-(\d{1,15}))?(?!\S)|\S+/g,
    )) {
      if (first === undefined) throw new TextError('expected a message number or a range', offset + index);
      if (Number(first) <= Number(last)) ranges.push([Number(first), Number(last)]);
    }
  });
  return merge(ranges);
}

/** Sorts ranges, and joins those that overlap. */
export function merge(ranges: Range[]): Range[] {
  const merged: [number, number][] = [];
  for (const [first, last] of ranges.sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && first <= previous[1] + 1) previous[1] = Math.max(previous[1], last);
    else merged.push([first, last]);
  }
  return merged;
}

/** The numbers that are in just one of two lists of merged ranges. */
export function difference(a: Range[], b: Range[]): Range[] {
  let same = 0;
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
