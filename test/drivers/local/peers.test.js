// Mail as Claws Mail, Sylpheed and Dovecot leave it on the disk.
import { utimesSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { Maildir, message, Mh } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

const marks = (...words) => Buffer.from(Uint32Array.of(2, ...words).buffer);
const DAY = 24 * 3600;

/** The marks say that 1 and 3 are unread, and know nothing of 4. The ages are in seconds, and below 0 for a later moment. */
test.for([
  ['marks alone', '.sylpheed_mark', 5, undefined, 3],
  ['an older sequence', '.sylpheed_mark', 5, ['unseen: 2\n', 9], 3],
  ['a newer sequence', '.claws_mark', 5, ['unseen: 2\n', 1], 1],
  ['a sequence that was taken out', '.claws_mark', 5, ['cur: 2\n', 1], 3],
  ['marks that were abandoned', '.claws_mark', 40 * DAY, ['cur: 2\n', -9], 0],
  ['mail after a quiet month', '.claws_mark', 40 * DAY, ['', -0.01], 3],
  ['mail from a long holiday', '.sylpheed_mark', 40 * DAY, undefined, 3, 35 * DAY],
])('MH counts with %s', async ([, name, age, sequenceFile = [], unread, mailAge = 20], { box }) => {
  const [sequences, sequencesAge] = sequenceFile;
  const write = (file, content, seconds) =>
    utimesSync(box.write(`mh/${file}`, content), 0, Date.now() / 1000 - seconds);
  for (const number of [1, 2, 3, 4]) write(number, message(), mailAge);
  write(name, marks(1, 2, 2, 3, 3, 3, 2, 8, 9, 2), age);
  if (sequences) write('.mh_sequences', sequences, sequencesAge);
  const status = await (await open(box, { Type: 'mh', Options: { Path: '~/mh' } })).read();
  expect(status).toMatchObject({ unread, total: 4, warning: undefined });
});

test('MH waits for marks that are being rewritten, and names a file of another kind', async ({ box }) => {
  for (const number of [1, 2]) box.write(`mh/${number}`, message());
  const { counts } = await open(box, { Type: 'mh', Options: { Path: '~/mh' } });
  box.write('mh/.sylpheed_mark', marks());
  setTimeout(() => box.write('mh/.sylpheed_mark', marks(1, 0, 2, 0)), 30);
  expect(await counts()).toEqual([0, 2]);
  box.write('mh/.sylpheed_mark', 'text');
  await expect(counts()).rejects.toThrow('.sylpheed_mark: it is not a mark file of version 2');
});

test.for([true, false])(
  'MH: mail whose filing takes out the sequence arrives (checked in between: %s)',
  async (isChecked, { box }) => {
    const mail = new Mh(box.path('mh'));
    mail.markRead(mail.deliver());
    mail.deliver();
    const { read } = await open(box, mail.settings());
    await read();
    utimesSync(box.path('mh/.mh_sequences'), 0, Date.now() / 1000 - 1);
    box.write('mh/3', message({ subject: 'fetched' }));
    if (isChecked) await read();
    box.write('mh/.mh_sequences', '');
    expect((await read({ previews: 1 })).newest).toMatchObject([{ subject: 'fetched' }]);
  },
);

test('a gzipped message has its sender and obeys rules, and another compression is a problem', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  const noise = Array.from({ length: 3000 }, (_, index) => Math.sin(index).toString(36)).join('');
  box.write(
    'm/new/1',
    gzipSync(`X-Long: ${noise}\n${message({ subject: 'packed', body: noise.repeat(9) })}`),
  );
  box.write('m/new/2', gzipSync(message({ subject: 'junk' })));
  const { read } = await open(box, mail.settings({ Ignore: [{ Subject: 'junk' }] }));
  expect(await read({ previews: 1 })).toMatchObject({
    arrived: 1,
    newest: [{ from: 'Ann', subject: 'packed' }],
    warning: undefined,
  });
  box.write('m/new/3', Buffer.from('28b52ffd0458', 'hex'));
  expect(await read()).toMatchObject({
    arrived: 2,
    warning: expect.stringContaining('compressed with zstd'),
  });
});
