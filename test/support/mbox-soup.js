import fc from 'fast-check';
import { Scanner } from '../../src/drivers/mbox/scanner.js';
import { Window } from '../../src/drivers/mbox/window.js';
import { FROM_LINE } from './mail.js';

const line = fc.oneof(
  fc.constantFrom(
    FROM_LINE,
    'From me\n',
    'From -\n',
    '>From x\n',
    '\n',
    '\n',
    '\r\n',
    'text\n',
    'From ',
    'no newline',
  ),
  fc.constantFrom(
    'Subject: a\n',
    'Status: RO\n',
    'X-Status: D\n',
    'X-Mozilla-Status: 0001\r\n',
    'X-IMAP: 1\n',
  ),
  fc.nat(120).map((length) => `Content-Length: ${length}\n`),
  fc.nat(3000).map((length) => `X-Pad: ${'x'.repeat(length)}\n`),
);
const lines = fc.array(line, { maxLength: 6 }).map((each) => each.join(''));
const honest = lines.map((body) => `${FROM_LINE}Content-Length: ${body.length}\n\n${body}\n`);

/** Starts as an mbox should, and goes on with everything that a scanner could trip over. */
export const mboxText = fc
  .array(fc.oneof(lines, honest), { maxLength: 10 })
  .map((parts) => `${FROM_LINE}To: a\n${parts.join('')}`);

/** Scans a text as if it were a file. */
export async function scan(text, scanner = new Scanner(), chunkBytes = undefined) {
  const bytes = Buffer.from(text, 'latin1');
  await scanner.advance(
    new Window((target, position) => bytes.copy(target, 0, position), bytes.length, chunkBytes),
  );
  const ids = [...scanner.unread.keys()];
  return { total: scanner.total, offsets: ids.map((id) => scanner.unread.get(id)), ids };
}
