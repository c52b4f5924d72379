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

/** The names that a profile's Unseen-Sequence gives. */
export function unseenNames(profile: string): string[] {
  const names: string[] = [];
  forEachValue(profile, ['Unseen-Sequence'], (value) =>
    names.push(...(value.match(/\S+/g) ?? []).slice(0, 100)),
  );
  return names.length > 0 ? names : ['unseen'];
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
  const merged: [number, number][] = [];
  for (const range of ranges.sort((a, b) => a[0] - b[0])) {
    const previous = merged.at(-1);
    if (previous && range[0] <= previous[1]) previous[1] = Math.max(previous[1], range[1]);
    else merged.push(range);
  }
  return merged;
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
