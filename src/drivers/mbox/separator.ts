// Tells a separator, the From line that starts a message, from a line of a body that starts with "From ".
import { LIMITS } from '../../limits.js';
import type { Window } from './window.js';

/** Enough for a From line, a quoted one below it, and the name of a header field. */
export const SEPARATOR_BYTES = 2 * LIMITS.fromLineBytes + 128;

const LINE = `[^\\n]{0,${LIMITS.fromLineBytes}}`;
// procmail keeps a sender's own From line below its own, quoted.
const SEPARATOR = new RegExp(`^From (${LINE})\\n(?:>From ${LINE}\\n)?[!-9;-~]{1,100}:`);
const DATE =
  /\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)\b.{1,12}\d:\d\d|\d{4}-\d\d-\d\d[ T]\d\d:\d\d/i;
/** Thunderbird writes "From - ". */
const MOZILLA = /^-(?:\s|$)/;
/** The fast path for nearly every separator: a blank line, a From line and a field. It starts three bytes early. */
const USUAL = /^(?:[^]\n|\n\r)\nFrom [^\n]*\n[\w-]{1,100}:/;
const USUAL_BYTES = 112;

/** Whether a message begins at `offset`, which starts a line other than the first. */
export function isSeparator(window: Window, offset: number): boolean {
  const around = window.text(offset - 3, USUAL_BYTES);
  if (USUAL.test(around)) return true;
  const rest = SEPARATOR.exec(window.text(offset, SEPARATOR_BYTES))?.[1];
  return rest !== undefined && (DATE.test(rest) || MOZILLA.test(rest) || /\n\r?\n$/.test(around.slice(0, 3)));
}

const OTHER_FORMATS: [sign: string, name: string][] = [
  ['\x1f\x8b', 'compressed with gzip'],
  ['\x01\x01\x01\x01', 'an MMDF mailbox'],
  ['BABYL OPTIONS', 'a Babyl mailbox'],
  ['\xff\xfe', 'in UTF-16'],
  ['\xfe\xff', 'in UTF-16'],
];

const notAnMbox = (reason: string) => new Error(`it is not an mbox: ${reason}`);

/** Where the first message begins, or -1 if there is none yet. Throws if the file is no mbox. */
export function findFirstSeparator(window: Window): number {
  let offset = window.text(0, 3) === '\xef\xbb\xbf' ? 3 : 0;
  for (let blanks = 1; blanks > 0; offset += blanks) {
    blanks = /^[ \t\r\n]*/.exec(window.text(offset, 4096))?.[0].length ?? 0;
  }
  const text = window.text(offset, SEPARATOR_BYTES);
  if (SEPARATOR.test(text)) return offset;
  const isHalfWritten =
    'From '.startsWith(text) || /^From [^\n]*(\n(>From [^\n]*\n?)?[!-9;-~]*)?$/.test(text);
  if (/^From [^\r\n]*\r[^\r\n]/.test(text)) throw notAnMbox('its lines end in CR alone');
  if (isHalfWritten && text.length < SEPARATOR_BYTES) return -1;

  const later = text.startsWith('From ') ? window.findFromLine(offset, isSeparator) : -1;
  if (later >= 0) return later;
  const format = OTHER_FORMATS.find(([sign]) => text.startsWith(sign))?.[1];
  throw notAnMbox(format ? `it is ${format}` : 'it does not start with a From line and a header');
}
