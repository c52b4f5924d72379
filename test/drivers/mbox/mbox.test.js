import {
  appendFileSync,
  closeSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, vi } from 'vitest';
import { MboxCounter } from '../../../src/drivers/mbox/counter.js';
import { Scanner } from '../../../src/drivers/mbox/scanner.js';
import { FROM_LINE, Mbox, mboxEntry, readEntry } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

const openMbox = (box, content, options) =>
  open(box, { Type: 'mbox', Options: { Path: box.write('mbox', content), ...options } });
const withHeaders = (headers, body) => mboxEntry({ headers: `${headers}\n`, body });
const INNER = `\n${FROM_LINE}Subject: quoted in full\n\nText.\n`;
const BOOKKEEPING = "DON'T DELETE THIS MESSAGE -- FOLDER INTERNAL DATA";
const INTERNAL = withHeaders('X-IMAP: 1 2\nStatus: RO');

test.for(
  [
    ['nothing', '', [0, 0]],
    ['only blank lines', '\n\r\n', [0, 0]],
    ['read and unread', readEntry() + mboxEntry() + withHeaders('Status: O'), [2, 3]],
    ['CRLF', (readEntry() + mboxEntry()).replaceAll('\n', '\r\n'), [1, 2]],
    ['a byte-order mark and leading blank lines', `\ufeff\n\n${mboxEntry()}`, [1, 1]],
    ['no final newline', readEntry() + mboxEntry().trimEnd(), [1, 2]],
    [
      '8-bit and NUL bytes',
      Buffer.from(readEntry({ subject: '\xe9\0', body: '\xff\0\n' }) + mboxEntry(), 'latin1'),
      [1, 2],
    ],
    ['a very long header line', readEntry({ subject: 'x'.repeat(5e6) }) + mboxEntry(), [1, 2]],
    ['a very long body line', readEntry({ body: `\nFrom ${'x'.repeat(5e6)}\n` }) + mboxEntry(), [1, 2]],
    ['headers in any case', withHeaders('STATUS:RO') + withHeaders('x-status: D'), [0, 1]],
    [
      'Mozilla flags',
      ['0001', '0000', '0009', '0018'].map((bits) => withHeaders(`X-Mozilla-Status: ${bits}`)).join(''),
      [1, 2],
    ],
    ['Status with flags of other clients', withHeaders('Status: ORA') + withHeaders('Status: RO  '), [0, 2]],
    ['X-Mozilla-Status2', withHeaders('X-Mozilla-Status2: 00000009'), [1, 1]],
    ['flags in the body', mboxEntry({ body: 'Status: RO\nX-Status: D\n' }), [1, 1]],
    ['a From line with no header after it', mboxEntry({ body: '\nFrom here on\nall is prose\n' }), [1, 1]],
    ['an undated From line after text', mboxEntry({ body: 'text\nFrom me\nNote: this\n' }), [1, 1]],
    ['an undated From line after a blank one', mboxEntry({ body: '\nFrom me\nNote: this\n' }), [2, 2]],
    ['a dated From line after text', mboxEntry({ body: `text\n${FROM_LINE}Status: R\n` }), [1, 2]],
    ["Mozilla's From line after text", mboxEntry({ body: 'text\nFrom -\nStatus: R\n' }), [1, 2]],
    ['a header that runs into the next message', `${FROM_LINE}To: a\n${readEntry()}`, [1, 2]],
    ["procmail's quoted second From line", `${FROM_LINE}>${FROM_LINE}To: a\n\n`, [1, 1]],
    ['a true Content-Length', withHeaders(`Content-Length: ${INNER.length}`, INNER) + readEntry(), [1, 2]],
    ['a true Content-Length at the end', withHeaders(`Content-Length: ${INNER.length}`, INNER), [1, 1]],
    ['a Content-Length that is too short', withHeaders('Content-Length: 2') + readEntry(), [1, 2]],
    ['a Content-Length that is too long', withHeaders('Content-Length: 99999') + readEntry(), [1, 2]],
    ['bookkeeping', INTERNAL + mboxEntry(), [1, 1]],
    [
      'bookkeeping by subject',
      mboxEntry({ from: 'Mail System Internal Data <MAILER-DAEMON@host>', subject: BOOKKEEPING }),
      [0, 0],
    ],
    ["a person's mail with that subject", mboxEntry({ subject: BOOKKEEPING }), [1, 1]],
    ['a subject that speaks of it', mboxEntry({ subject: 'Re: what is folder internal data?' }), [1, 1]],
    ["a sender's X-IMAP", withHeaders('X-IMAP: gateway'), [1, 1]],
    [
      "senders' own words in fields that clients use for flags",
      [
        'X-Status: Delivered',
        'X-Status: DRAFT',
        'X-Status: DONE',
        'Status: Received',
        'Status: READY',
        'X-Mozilla-Status: dead letter',
        'X-Evolution: fast',
      ]
        .map((field) => withHeaders(field))
        .join(''),
      [7, 7],
    ],
    [
      "UW's and mutt's forms of X-Status",
      ['$D$$', 'DF', 'AF', ' D  '].map((flags) => withHeaders(`X-Status: ${flags}`)).join(''),
      [1, 1],
    ],
    [
      'Evolution flags',
      ['0010', '0000', '0012', '0011; flags=junk', '0080']
        .map((bits) => withHeaders(`X-Evolution: 0000002a-${bits}`))
        .join(''),
      [2, 4],
    ],
    ['X-IMAPbase', withHeaders('X-IMAPbase: 1 2'), [1, 1]],
    ['bookkeeping that is not first', mboxEntry() + INTERNAL, [1, 2]],
    ['MailboxHasInternalData = No', INTERNAL, [0, 1], { MailboxHasInternalData: 'No' }],
    ['MailboxHasInternalData = Yes', readEntry() + readEntry(), [0, 1], { MailboxHasInternalData: 'Yes' }],
    ['MailboxHasInternalData = Yes, first unread', mboxEntry(), [1, 1], { MailboxHasInternalData: 'Yes' }],
  ].map(([name, content, expected, options]) => ({ name, content, expected, options })),
)('counts $name', async ({ content, expected, options }, { box }) => {
  expect(await (await openMbox(box, content, options)).counts()).toEqual(expected);
});

test('finds flags wherever they fall in a long header', async ({ box }) => {
  const entries = Array.from({ length: 2200 }, (_, length) =>
    withHeaders(`X-Pad: ${'x'.repeat(length)}\nX-Mozilla-Status: 0001`),
  );
  expect(await (await openMbox(box, entries.join(''))).counts()).toEqual([0, 2200]);
});

test('says what a file is that is no mbox', async ({ box }) => {
  await expect((await openMbox(box, mboxEntry().replaceAll('\n', '\r'))).read()).rejects.toThrow(
    'its lines end in CR alone',
  );
  await expect((await openMbox(box, gzipSync(mboxEntry()))).read()).rejects.toThrow(
    'not an mbox: it is compressed with gzip',
  );
  await expect((await openMbox(box, 'Subject: lone\n\n')).read()).rejects.toThrow(
    'does not start with a From line',
  );
});

const BIG = Array.from({ length: 400 }, (_, index) =>
  withHeaders(`X-Mozilla-Status: 000${index % 4 ? 1 : 0}`, 'x'.repeat(20_000) + '\n'),
).join('');

function markReadInPlace(path, offset) {
  const file = openSync(path, 'r+');
  writeSync(file, 'X-Mozilla-Status: 0001', offset);
  closeSync(file);
}

test('after an append reads only the new part, and when unchanged nothing', async ({ box }) => {
  const path = box.write('mbox', BIG);
  box.configure({ Mailboxes: [{ Type: 'mbox', Watch: 'No', Options: { Path: path } }] });
  const app = box.watch();
  await app.shows({ unread: 100, total: 400 });
  const before = app.figure('io', 'rchar');
  await app.checkAgain();
  appendFileSync(path, mboxEntry());
  app.signal('SIGUSR1');
  await app.shows({ unread: 101, total: 401 });
  expect(before).toBeGreaterThan(BIG.length);
  expect(app.figure('io', 'rchar') - before).toBeLessThan(40_000);
});

test('sees an edit in place, though mtime is put back', async ({ box }) => {
  const mbox = await openMbox(box, BIG);
  await mbox.read();
  const { atime, mtime } = statSync(box.path('mbox'));
  markReadInPlace(box.path('mbox'), BIG.indexOf('X-Mozilla-Status: 0000'));
  utimesSync(box.path('mbox'), atime, mtime);
  expect(await mbox.counts()).toEqual([99, 400]);
});

test('sees an edit hidden behind an append: at once for the newest, else by the time it asks to be rechecked', async ({
  box,
}) => {
  const mbox = await openMbox(box, BIG);
  await mbox.read();
  markReadInPlace(box.path('mbox'), BIG.lastIndexOf('X-Mozilla-Status: 0000'));
  appendFileSync(box.path('mbox'), mboxEntry());
  expect(await mbox.counts()).toEqual([100, 401]);

  markReadInPlace(box.path('mbox'), BIG.indexOf('X-Mozilla-Status: 0000', BIG.length / 2));
  appendFileSync(box.path('mbox'), mboxEntry());
  const { recheckInMs } = await mbox.read();
  expect(recheckInMs).toBeLessThan(60_000 + 2000 * 8.2);
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + recheckInMs + 1);
  box.onDispose(() => clock.mockRestore());
  expect(await mbox.counts()).toEqual([100, 402]);
});

test('a message written in pieces, and a rewrite, each leave one id', async ({ box }) => {
  const mbox = await openMbox(box, '');
  const idsSeen = new Set();
  const look = () => mbox.read().then(() => [...mbox.tracker.memory.known].forEach((id) => idsSeen.add(id)));
  await look();
  const entry = mboxEntry();
  for (const piece of entry.match(/[^]{1,9}/g)) {
    appendFileSync(box.path('mbox'), piece);
    await look();
  }
  writeFileSync(box.path('next'), entry.replace(FROM_LINE, 'From - today\nStatus: O\n'));
  renameSync(box.path('next'), box.path('mbox'));
  await look();
  expect(idsSeen.size).toBe(1);
});

test('the next message, while procmail has not mended its From line, leaves the id of the last one alone', async ({
  box,
}) => {
  const first = mboxEntry();
  const mbox = await openMbox(box, first);
  await mbox.read();
  const ids = [...mbox.tracker.memory.known];
  appendFileSync(box.path('mbox'), mboxEntry().replace('F', '\0'));
  await mbox.read();
  expect([...mbox.tracker.memory.known]).toEqual(ids);
});

test('CheckTimeStampOnly follows size and times, and never opens the file', async ({ box }) => {
  const mail = new Mbox(box.path('mbox'));
  box.configure({ Mailboxes: [mail.settings({ Options: { CheckTimeStampOnly: 'Yes' } })] });
  const app = box.watch();
  await app.shows({ state: 'empty', mailboxes: [{ unread: null, total: null }] });
  appendFileSync(mail.path, 'not even an mbox');
  await app.shows({ state: 'new', mailboxes: [{ error: null }] });
  utimesSync(mail.path, 2000, 1000);
  await app.shows({ state: 'old' });
});

test('does not count a rewrite halfway while it is locked, unless the lock is stale', async ({ box }) => {
  const entry = mboxEntry();
  const mbox = await openMbox(box, entry);
  await mbox.read();
  const lock = box.write('mbox.lock', '');
  box.write('mbox', '');
  const counting = mbox.counts();
  // A slow client is the input here: slower than the wait for a file that merely keeps changing.
  await sleep(2500);
  box.write('mbox', entry + readEntry());
  utimesSync(lock, 0, 0);
  expect(await counting).toEqual([1, 2]);
});

test('a file that a client removes for a moment, to rewrite it, is not taken for empty', async ({ box }) => {
  const entry = mboxEntry();
  const mbox = await openMbox(box, entry);
  await mbox.read();
  rmSync(box.path('mbox'));
  const { update } = MboxCounter.prototype;
  const spy = vi.spyOn(MboxCounter.prototype, 'update').mockImplementationOnce(function (...args) {
    const updating = update.apply(this, args);
    box.write('mbox', entry + readEntry());
    return updating;
  });
  box.onDispose(() => spy.mockRestore());
  expect(await mbox.counts()).toEqual([1, 2]);
});

test('a rewrite that makes the file longer during a count is not taken for an append', async ({ box }) => {
  const [first, last] = [mboxEntry(), mboxEntry()];
  const mbox = await openMbox(box, first + last);
  const advance = Scanner.prototype.advance;
  const spy = vi.spyOn(Scanner.prototype, 'advance').mockImplementationOnce(async function (window) {
    await advance.call(this, window);
    box.write('mbox', first.replace('\n\n', '\nStatus: RO\n\n') + last);
  });
  box.onDispose(() => spy.mockRestore());
  expect(await mbox.counts()).toEqual([1, 2]);
});

test('a rewrite is seen though the bytes at the old end look the same', async ({ box }) => {
  const long = () => readEntry({ body: `${'x'.repeat(300_000)}\n` });
  const [first, last] = [long(), long().trimEnd()];
  const mbox = await openMbox(box, first + last);
  await mbox.read();
  box.write('mbox', first + mboxEntry() + last);
  expect(await mbox.counts()).toEqual([1, 3]);
});
