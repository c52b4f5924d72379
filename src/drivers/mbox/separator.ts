import { LIMITS } from '../../limits.js';
import type { Reading, Window } from './window.js';

/** Enough for a From line, a quoted twin of it and the name of a header. */
export const SEPARATOR_BYTES = 2 * LIMITS.fromLineBytes + 128;

const LINE = `[^\\n]{0,${LIMITS.fromLineBytes}}`;
// procmail keeps a sender's own From line below its own, quoted.
const SEPARATOR = new RegExp(`^From (${LINE})\\n(?:>From ${LINE}\\n)?[!-9;-~]{1,100}:`);
const DATE =
  /\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b.{1,12}\d:\d\d|\d{4}-\d\d-\d\d[ T]\d\d:\d\d/i;
const MOZILLA = /^-(?:\s|$)/;
const LINE_START = Buffer.from('\nFrom ');
const USUAL_BYTES = 160;

/** Whether a message begins at `offset`, which starts a line. */
export function* isSeparator(window: Window, offset: number, isFirst = false): Reading<boolean> {
  let text = yield* window.text(offset, USUAL_BYTES);
  if (!text.startsWith('From ')) return false;
  if (!SEPARATOR.test(text)) text = yield* window.text(offset, SEPARATOR_BYTES);
  const rest = SEPARATOR.exec(text)?.[1];
  if (rest === undefined) return false;
  if (isFirst || DATE.test(rest) || MOZILLA.test(rest)) return true;
  return /\n\r?\n$/.test(yield* window.text(Math.max(0, offset - 3), Math.min(3, offset)));
}

/** Where the next message begins, looking at lines that start after `from`; or -1. */
export function* findSeparator(window: Window, from: number): Reading<number> {
  for (let at = from; (at = yield* window.find(LINE_START, at)) >= 0; at++) {
    if (yield* isSeparator(window, at + 1)) return at + 1;
  }
  return -1;
}

const OTHER_FORMATS: [sign: string, name: string][] = [
  ['\x1f\x8b', 'compressed with gzip'],
  ['\x01\x01\x01\x01', 'an MMDF mailbox'],
  ['BABYL OPTIONS', 'a Babyl mailbox'],
  ['\xff\xfe', 'in UTF-16'],
  ['\xfe\xff', 'in UTF-16'],
];

/** Where the first message begins, or -1 if there is none yet. Throws if the file is no mbox. */
export function* findFirstSeparator(window: Window): Reading<number> {
  let offset = (yield* window.text(0, 3)) === '\xef\xbb\xbf' ? 3 : 0;
  for (let blanks = 1; blanks > 0; offset += blanks) {
    blanks = /^[ \t\r\n]*/.exec(yield* window.text(offset, 4096))?.[0].length ?? 0;
  }
  if (yield* isSeparator(window, offset, true)) return offset;

  const text = yield* window.text(offset, SEPARATOR_BYTES);
  if (text.length < SEPARATOR_BYTES && /^From [^\n]*(\n(>From [^\n]*\n?)?[!-9;-~]*)?$/.test(text)) return -1;
  if ('From '.startsWith(text)) return -1;
  const later = text.startsWith('From ') ? yield* findSeparator(window, offset) : -1;
  if (later >= 0) return later;
  const format = OTHER_FORMATS.find(([sign]) => text.startsWith(sign))?.[1];
  throw new Error(
    `it is not an mbox: ${format ? `it is ${format}` : 'it does not start with a From line and a header'}`,
  );
}
