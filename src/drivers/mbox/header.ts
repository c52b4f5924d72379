import { hashText } from '../../common/hash.js';
import { isSeparator } from './separator.js';
import type { Window } from './window.js';

export interface Header {
  /** Where the body starts or, if there is none, the next message or the end of the file. */
  end: number;
  /** The file ends within the header, so it may still be being written. */
  isOpen: boolean;
  isRead: boolean;
  isDeleted: boolean;
  contentLength: number | undefined;
}

const SLICE_BYTES = 1024;
/** Slices overlap by enough for a newline and the longest name. */
const OVERLAP = 24;

const fieldPattern = (names: string) =>
  new RegExp(`\\n(?:(${names})[ \\t]?:([^\\r\\n]{0,200})|\\r?\\n|From )`, 'gi');
const FLAG_FIELDS = fieldPattern('status|x-status|x-mozilla-status|content-length');
const NAMING_FIELDS = fieldPattern('message-id|date|from|subject|x-imap');

const MOZILLA_READ = 0x1;
const MOZILLA_DELETED = 0x8;

/** Visits some fields of the header at `offset`. Gives the header's end, or -1 if the file ends first. */
function walk(
  window: Window,
  offset: number,
  fields: RegExp,
  visit: (name: string, value: string) => void,
): number {
  for (let start = offset; ;) {
    const text = window.text(start, SLICE_BYTES);
    const isLast = start + text.length >= window.size;
    let resumeAt = SLICE_BYTES - OVERLAP;
    fields.lastIndex = 0;
    for (let match; (match = fields.exec(text));) {
      if (match[1] === undefined) {
        if (match[0].endsWith('\n')) return start + fields.lastIndex;
        if (isSeparator(window, start + match.index + 1)) return start + match.index + 1;
      } else if (fields.lastIndex < text.length || isLast) {
        visit(match[1].toLowerCase(), match[2] ?? '');
        resumeAt = Math.max(resumeAt, fields.lastIndex);
      } else {
        // The slice may have cut this value short.
        resumeAt = match.index;
      }
    }
    if (isLast) return -1;
    start += resumeAt;
  }
}

export function readHeader(window: Window, offset: number): Header {
  const header: Header = { end: 0, isOpen: false, isRead: false, isDeleted: false, contentLength: undefined };
  const end = walk(window, offset, FLAG_FIELDS, (name, value) => {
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
export function identify(window: Window, offset: number): { id: number; isBookkeeping: boolean } {
  const fields: string[] = [];
  let isBookkeeping = false;
  walk(window, offset, NAMING_FIELDS, (name, value) => {
    if (name === 'x-imap' || (name === 'subject' && /FOLDER INTERNAL DATA/i.test(value)))
      isBookkeeping = true;
    if (fields.length < 8) fields.push(value.trim());
  });
  return { id: hashText(fields.sort().join('\n')), isBookkeeping };
}
