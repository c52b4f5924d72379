// Reads one message's header in an mbox: its flags, and the id that it is known by.
import { LIMITS } from '../../limits.js';
import { evolutionFlags, isDeletedStatus, isReadStatus, mozillaFlags } from '../local/flags.js';
import { BODY_SAMPLE_BYTES, fallbackKey, messageKey } from '../../mail/message-key.js';
import { isSeparator } from './separator.js';
import type { Window } from './window.js';

export interface MboxHeader {
  /** Where the body starts or, if there is none, the next message or the end of the file. */
  end: number;
  /** The file ends within the header, so it may still be being written. */
  isUnterminated: boolean;
  isRead: boolean;
  isDeleted: boolean;
  /**
   * It has X-Mozilla-Status, X-Evolution or X-UID. Programs that write those change flags without moving any byte.
   */
  hasInPlaceFlags: boolean;
  contentLength: number | undefined;
}

const SLICE_BYTES = 1024;
/** Slices overlap by enough for a newline and the longest name. */
const OVERLAP = 24;

/** Matches one of these fields, or what may end the header: a blank line or a From line. */
const fieldPattern = (names: string) =>
  new RegExp(`\\n(?:(${names})[ \\t]?:([^\\r\\n]{0,200})|\\r?\\n|From )`, 'gi');
const FLAG_FIELDS = fieldPattern('status|x-status|x-mozilla-status|x-evolution|x-uid|content-length');
const INTERNAL_DATA_FIELDS = fieldPattern('from|subject|x-imap');

const INTERNAL_DATA_SUBJECT = /^\s*DON'T DELETE THIS MESSAGE -- FOLDER INTERNAL DATA\s*$/i;

/** Visits some fields of the header at `offset`. Gives the header's end, or -1 if the file ends first. */
function visitFields(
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
        visit(match[1], match[2] ?? '');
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

export function readHeader(window: Window, offset: number): MboxHeader {
  const header: MboxHeader = {
    end: 0,
    isUnterminated: false,
    isRead: false,
    isDeleted: false,
    hasInPlaceFlags: false,
    contentLength: undefined,
  };
  const end = visitFields(window, offset, FLAG_FIELDS, (written, value) => {
    const name = written.toLowerCase();
    if (name === 'status') header.isRead ||= isReadStatus(value);
    else if (name === 'x-status') header.isDeleted ||= isDeletedStatus(value);
    else if (name === 'content-length')
      header.contentLength = /^\s*\d{1,15}\s*$/.test(value) ? Number(value) : undefined;
    else {
      const flags =
        name === 'x-evolution' ? evolutionFlags(value) : name === 'x-uid' ? undefined : mozillaFlags(value);
      header.isRead ||= flags?.isRead ?? false;
      header.isDeleted ||= flags?.isDeleted ?? false;
      header.hasInPlaceFlags = true;
    }
  });
  header.isUnterminated = end < 0;
  header.end = end < 0 ? window.size : end;
  return header;
}

/**
 * A digest of what clients leave alone when they rewrite a mailbox. Where the header gives no key, the start of
 * the body goes into it, so it is not final while the file ends in the middle of that.
 */
export function identify(window: Window, offset: number, { end, isUnterminated }: MboxHeader) {
  const header = window.text(offset, Math.min(end - offset, LIMITS.headerBytes));
  const key = messageKey(header);
  if (key !== undefined) return { digest: key, isFinal: !isUnterminated };
  // This text starts with the header's last newline, and has room for the start of the next From line.
  const following = window.text(end - 1, BODY_SAMPLE_BYTES + '\nFrom '.length);
  // The first paragraph only: procmail appends the next message with a spoilt From line, and mends that last.
  const [body = ''] = following.split(/\n(?:\r?\n|From )/, 1);
  const endsWithFile = end - 1 + body.length === window.size;
  const isCutShort = endsWithFile && !/[^]\n$/.test(body);
  return {
    digest: fallbackKey(header.trimEnd(), isUnterminated ? '' : body.slice(0, BODY_SAMPLE_BYTES).trim()),
    isFinal: !isUnterminated && !isCutShort,
  };
}

/** Whether this is the pseudo-message in which some IMAP and POP servers keep data of their own. */
export function isInternalData(window: Window, offset: number): boolean {
  const fields = new Map<string, string>();
  visitFields(window, offset, INTERNAL_DATA_FIELDS, (name, value) => fields.set(name.toLowerCase(), value));
  const isFromServer = /MAILER.DAEMON|Internal Data/i.test(fields.get('from') ?? 'MAILER-DAEMON');
  return (
    /^\s*\d+ \d+/.test(fields.get('x-imap') ?? '') ||
    (isFromServer && INTERNAL_DATA_SUBJECT.test(fields.get('subject') ?? ''))
  );
}
