import { appendFileSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import { MessageDirectory } from '../../../src/drivers/local/watch/message-directory.js';
import { Maildir, mboxEntry } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

const entries = (flags) =>
  Array.from({ length: 400 }, (_, index) =>
    mboxEntry({ subject: `secret ${index}`, headers: flags(index % 4 > 0), body: `${'x'.repeat(20_000)}\n` }),
  ).join('');
const BY_STATUS = entries((isRead) => `Status: ${isRead ? 'RO' : 'O '}\n`);
const BY_MOZILLA = entries((isRead) => `X-Mozilla-Status: 000${Number(isRead)}\n`);

async function countedOnce(box, text, Options) {
  const Path = box.write('mbox', text);
  box.configure({ Mailboxes: [{ Type: 'mbox', Options: { Path, ...Options } }] });
  expect(await box.once()).toMatchObject({ unread: 100, total: 400 });
  return Path;
}

test('a later start reads little more of an mbox than what was appended, and the cache holds no mail', async ({
  box,
}) => {
  appendFileSync(await countedOnce(box, BY_STATUS), mboxEntry());
  const app = box.watch();
  await app.shows({ unread: 101, total: 401 });
  expect(app.figure('io', 'rchar')).toBeLessThan(BY_STATUS.length / 2);
  const [name] = readdirSync(box.path('.cache/wmmail'));
  expect(box.read(`.cache/wmmail/${name}`)).not.toMatch(/secret|example\.org/);
});

const inMiddle = (text, from, to) => text.slice(0, 4e6) + text.slice(4e6).replace(from, to);

test.for([
  ['a flag of the same length', BY_STATUS, (text) => inMiddle(text, 'Status: RO', 'Status: O '), [101, 400]],
  [
    'that and an append',
    BY_STATUS,
    (text) => inMiddle(text, 'Status: O ', 'Status: RO') + mboxEntry(),
    [100, 401],
  ],
  [
    'a longer header and an append',
    BY_STATUS,
    (text) => inMiddle(text, 'RO\n', 'RO\nX-Status: D\n') + mboxEntry(),
    [101, 400],
  ],
  [
    "Thunderbird's flag and an append",
    BY_MOZILLA,
    (text) => inMiddle(text, ': 0001', ': 0000') + mboxEntry(),
    [102, 401],
  ],
])('after %s, it counts in full', async ([, text, change, [unread, total]], { box }) => {
  writeFileSync(await countedOnce(box, text), change(text));
  expect(await box.once()).toMatchObject({ unread, total });
});

test('so it does for a replaced file, and for a changed option', async ({ box }) => {
  const path = await countedOnce(box, BY_STATUS);
  renameSync(
    box.write('next', inMiddle(BY_STATUS, 'Status: RO', 'Status: O ').replace('O \n', 'RO\n') + mboxEntry()),
    path,
  );
  expect(await box.once()).toMatchObject({ unread: 101, total: 401 });
  expect(readFileSync(path, 'utf8')).toMatch(/^[^]{0,200}Status: RO/);
  box.configure({ Mailboxes: [{ Type: 'mbox', Options: { Path: path, MailboxHasInternalData: 'Yes' } }] });
  expect(await box.once()).toMatchObject({ unread: 101, total: 400 });
});

test('a large Maildir is listed at a start only if it has changed, and in any case later', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  const names = Array.from({ length: 2000 }, (_, index) => mail.deliver({ subject: `n${index}` }));
  const listings = vi.spyOn(MessageDirectory.prototype, 'list');
  box.onDispose(() => listings.mockRestore());
  const start = async () => {
    // Within a tick of a change, a folder's stamp proves nothing.
    await sleep(25);
    listings.mockClear();
    const mailbox = await open(box, mail.settings());
    return { ...(await mailbox.read({ previews: 1 })), listings: listings.mock.calls.length, mailbox };
  };
  expect(await start()).toMatchObject({ unread: 2000, listings: 2 });
  const second = await start();
  expect(second).toMatchObject({
    unread: 2000,
    listings: 0,
    newest: [{ subject: 'n1999' }],
    recheckInMs: 10_000,
  });
  await second.mailbox.read();
  expect(listings).toHaveBeenCalledTimes(2);
  mail.markRead(names[1999]);
  expect(await start()).toMatchObject({ unread: 1999, listings: 2, newest: [{ subject: 'n1998' }] });
});

test('with much unread mail, a delivery adds a few lines to the saved state', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  for (let count = 0; count < 3000; count++) mail.deliver();
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.watch();
  await app.shows({ unread: 3000 });
  const saved = () =>
    box.read(
      `.local/state/wmmail/${readdirSync(box.path('.local/state/wmmail')).find((name) => name.endsWith('.json'))}`,
    );
  await expect.poll(saved).toMatch(/"unannounced":0/);
  const before = saved();
  mail.deliver();
  await expect.poll(saved).toMatch(/"total":3001,"arrived":3001,"unannounced":0/);
  expect(saved().startsWith(before)).toBe(true);
  expect(saved().length - before.length).toBeLessThan(1000);
});

test('an edit hidden behind an append is still found, if a restart comes before the full count', async ({
  box,
}) => {
  const settings = { Type: 'mbox', Options: { Path: box.write('mbox', BY_STATUS) } };
  const first = await open(box, settings);
  await first.read();
  // The cache is written again only after a large append.
  box.write(
    'mbox',
    inMiddle(BY_STATUS, 'Status: RO', 'Status: O ') + mboxEntry({ body: `${'x'.repeat(2e6)}\n` }),
  );
  expect(await first.counts()).toEqual([101, 401]);
  await first.close();

  const second = await open(box, settings);
  const { unread, recheckInMs } = await second.read();
  expect(unread).toBe(101);
  expect(recheckInMs).toBeGreaterThan(0);
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + recheckInMs + 1);
  box.onDispose(() => clock.mockRestore());
  expect(await second.counts()).toEqual([102, 401]);
});
