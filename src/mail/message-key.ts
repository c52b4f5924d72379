// What makes two messages the same: an equal Message-ID and an equal Date. Headers are Latin-1 text here.
import { crc32, hashText } from '../common/hash.js';

const MESSAGE_ID = /\nmessage-id[ \t]*:(.*(?:\r?\n[ \t].*)*)/i;
const DATE = /\ndate[ \t]*:(.*(?:\r?\n[ \t].*)*)/i;
const TIME_AND_ZONE = /^[^:]{0,60}:\d\d(?::\d\d)?\s+[+-]\d{4}/;

/** How many bytes of the body go into a `fallbackKey`. */
export const BODY_SAMPLE_BYTES = 200;

/** The text before the first blank line. */
export const headerOf = (message: string) => message.split(/\n\r?\n/, 1)[0] ?? '';

/** Looks at the first line last, because a pattern that must start with a newline is searched for much faster. */
const findField = (pattern: RegExp, header: string) =>
  (pattern.exec(header) ?? pattern.exec(`\n${header}`))?.[1] ?? '';

/** The part in angle brackets, since a comment may follow it. Empty if the field is damaged. */
export function idIn(field: string): string {
  const start = field.indexOf('<');
  const end = field.indexOf('>', start);
  return (start >= 0 && end > start ? field.slice(start + 1, end) : field).trim();
}

/**
 * 32 bits for a date: its seconds since 1970 if it has a numeric zone, since a server may rewrite it for another
 * zone, and otherwise a checksum of its text. Undefined if it is damaged.
 */
function dateNumber(field: string): number | undefined {
  const time = Date.parse(TIME_AND_ZONE.exec(field)?.[0] ?? '');
  if (!Number.isNaN(time)) return (time / 1000) >>> 0;
  return /\d/.test(field) ? crc32(field.trim().replace(/\s+/g, ' ')) : undefined;
}

/**
 * A 48-bit digest of the Message-ID and the Date, never zero; undefined if either is missing or damaged.
 * It is part of the saved state's format. An mbox needs one for each unread message, hence the native checksum.
 */
export function messageKey(header: string): number | undefined {
  const id = idIn(findField(MESSAGE_ID, header));
  const date = id === '' ? undefined : dateNumber(findField(DATE, header));
  if (date === undefined) return undefined;
  return (date & 0xffff) * 2 ** 32 + crc32(id, date) || 1;
}

/** The fields that tell one message from another, and that clients leave alone when they rewrite it. */
export function namingFields(header: string): string {
  return Array.from(
    header.matchAll(/^(message-id|date|from|subject):(.{0,200})/gim),
    ([, name = '', value = '']) => `${name.toLowerCase()}:${value.trim()}`,
  )
    .sort()
    .join('\n');
}

/**
 * For a message that has no `messageKey`: a digest that serves within one mailbox. `more` is whatever else
 * tells it from a message with the same header, such as a camera's next report.
 */
export const fallbackKey = (header: string, more: string) => hashText(`${namingFields(header)}\n${more}`);
