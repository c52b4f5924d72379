import { hashText } from '../../common/hash.js';
import { isSeparator } from './separator.js';
import type { Reading, Window } from './window.js';

export interface Header {
  /** Where the body starts or, if there is none, the next message or the end of the file. */
  end: number;
  /** The file ends within the header, so it may still be being written. */
  isOpen: boolean;
  isRead: boolean;
  isDeleted: boolean;
  contentLength: number | undefined;
}

const SLICE_BYTES = 2048;
/** A field that starts this near to the end of a slice is left for the next one. */
const FIELD_BYTES = 256;

const fieldPattern = (names: string) =>
  new RegExp(`\\n(?:(${names})[ \\t]?:([^\\r\\n]{0,200})|\\r?\\n|From )`, 'gi');
const FLAG_FIELDS = fieldPattern('status|x-status|x-mozilla-status|content-length');
const NAMING_FIELDS = fieldPattern('message-id|date|from|subject|x-imap');

const MOZILLA_READ = 0x1;
const MOZILLA_DELETED = 0x8;

/** Visits some fields of the header at `offset`, in slices, so no length is too great. Gives its end, or -1. */
function* walk(
  window: Window,
  offset: number,
  fields: RegExp,
  visit: (name: string, value: string) => void,
): Reading<number> {
  for (let start = offset; ; start += SLICE_BYTES - FIELD_BYTES) {
    const text = yield* window.text(start, SLICE_BYTES);
    const isLast = start + text.length >= window.size;
    for (let from = 0; ;) {
      // Another mailbox may use the pattern while this one waits for bytes.
      fields.lastIndex = from;
      const match = fields.exec(text);
      if (!match || (!isLast && match.index >= SLICE_BYTES - FIELD_BYTES)) break;
      from = fields.lastIndex;
      const line = start + match.index + 1;
      if (match[1] !== undefined) visit(match[1].toLowerCase(), match[2] ?? '');
      else if (match[0].endsWith('\n')) return start + from;
      else if (yield* isSeparator(window, line)) return line;
    }
    if (isLast) return -1;
  }
}

export function* readHeader(window: Window, offset: number): Reading<Header> {
  const header: Header = { end: 0, isOpen: false, isRead: false, isDeleted: false, contentLength: undefined };
  const end = yield* walk(window, offset, FLAG_FIELDS, (name, value) => {
    if (name === 'status') header.isRead ||= value.includes('R');
    else if (name === 'x-status') header.isDeleted ||= value.includes('D');
    else if (name === 'content-length')
      header.contentLength = /^\s*\d{1,15}\s*$/.test(value) ? Number(value) : undefined;
    else {
      const bits = parseInt(value, 16);
      header.isRead ||= (bits & MOZILLA_READ) !== 0;
      header.isDeleted ||= (bits & MOZILLA_DELETED) !== 0;
    }
  });
  header.isOpen = end < 0;
  header.end = end < 0 ? window.size : end;
  return header;
}

/** `id` comes from the fields that clients leave alone when they rewrite a mailbox. */
export function* identify(window: Window, offset: number): Reading<{ id: number; isBookkeeping: boolean }> {
  const fields: string[] = [];
  let isBookkeeping = false;
  yield* walk(window, offset, NAMING_FIELDS, (name, value) => {
    if (name === 'x-imap' || (name === 'subject' && /FOLDER INTERNAL DATA/i.test(value)))
      isBookkeeping = true;
    if (fields.length < 8) fields.push(value.trim());
  });
  return { id: hashText(fields.sort().join('\n')), isBookkeeping };
}
