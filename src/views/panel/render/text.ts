// Cleans, truncates and wraps text, so that any sender or subject fits in its place.
import { plainText } from '../../../common/plain-text.js';

type Fits = (text: string) => boolean;

/** No script puts more than four combining marks on a letter. More would only pile up over other text. */
const SURPLUS_MARKS = /(\p{M}{4})\p{M}+/gu;

const graphemes = new Intl.Segmenter();

/** Makes one line with single spaces, and no control characters. */
export const cleanLine = (text: string) =>
  plainText(text).normalize().replace(/\s+/g, ' ').replace(SURPLUS_MARKS, '$1');

/** The longest start of `text` that fits, never cut within a letter and its marks, or within an emoji. */
function longestPrefix(text: string, fits: Fits): string {
  const segments = graphemes.segment(text);
  const upTo = (index: number) => text.slice(0, segments.containing(index)?.index);
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (fits(upTo(middle))) good = middle;
    else bad = middle;
  }
  return upTo(good);
}

/** Ends a text that does not fit with an ellipsis. Gives '' if not even the ellipsis fits. */
export function truncate(text: string, fits: Fits): string {
  if (fits(text)) return text;
  const withEllipsis = (start: string) => `${start.trimEnd()}…`;
  return fits('…') ? withEllipsis(longestPrefix(text, (start) => fits(withEllipsis(start)))) : '';
}

/** Truncates a folder's path from the left, because the last levels are what tells folders apart. */
export function truncatePath(name: string, fits: Fits): string {
  const levels = name.split('/');
  const forms = levels.map((_, first) => (first === 0 ? name : ['…', ...levels.slice(first)].join('/')));
  return forms.find(fits) ?? truncate(levels.at(-1) || name, fits);
}

/** Breaks at spaces where it can. The last of `mostLines` is truncated if need be. */
export function wrapLines(text: string, fits: Fits, mostLines: number): string[] {
  if (mostLines <= 1 || fits(text)) return [truncate(text, fits)];
  const start = longestPrefix(text, fits);
  const space = text.lastIndexOf(' ', start.length);
  const line = space > start.length / 2 ? text.slice(0, space) : start;
  return [line, ...wrapLines(text.slice(line.length).trimStart(), fits, mostLines - 1)];
}
