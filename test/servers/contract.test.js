import { describe, expect } from 'vitest';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';
import { Courier } from './courier.js';
import { Cyrus } from './cyrus.js';
import { Mailutils } from './mailutils.js';

const ExecuteOnNew = 'echo "$WMMAIL_FROM: $WMMAIL_SUBJECT" >> ~/alerts';
/** Mailutils keeps its own notes in the messages of an mbox. */
const BOOKKEEPING = /^(X-UIDL|X-UID|X-IMAPbase|Status):.*\r\n/gm;

describe.for(Object.entries({ Dovecot, Cyrus, Courier, Mailutils }))('%s', ([, Server]) => {
  async function start(box) {
    const server = await Server.start(box);
    /** Each use is a session of its own, as some servers lock a mailbox or show it as it was. */
    const elsewhere = async (work) => {
      const client = await ImapClient.logIn(box, server.ports.imap, server.user ?? 'ann', PASSWORD);
      const outcome = await work(client);
      await client.flow.logout();
      return outcome;
    };
    const deliver = (folder, options, flags) =>
      until(() => elsewhere((client) => client.append(folder, options, flags)));
    const watch = (type, options) => {
      box.configure({ ExecuteOnNew, Mailboxes: [server.settings(type, options, { UpdateInterval: 1 })] });
      return box.watch('--trace');
    };
    const rings = (...alerts) => expect.poll(() => box.lines('alerts')).toEqual(alerts);
    return { server, elsewhere, deliver, watch, rings };
  }

  describe.for(['imap', 'pop3'])('%s', (type) => {
    test('counts, and leaves mail and flags as they were', async ({ box }) => {
      const { server, elsewhere, deliver } = await start(box);
      for (const flags of [['\\Seen'], [], ['\\Flagged']])
        await deliver('INBOX', { subject: '=?utf-8?Q?Gr=C3=BC=C3=9Fe?=' }, flags);
      const contents = async () =>
        (await elsewhere((client) => client.contents('INBOX'))).map(({ flags, text }) => ({
          flags,
          text: text.replace(BOOKKEEPING, ''),
        }));
      const before = await contents();
      expect(before).toHaveLength(3);
      box.configure({ Mailboxes: [server.settings(type)] });
      const { stdout, stderr } = await box.run('--once', '--format', '{unread}/{total} {from}: {subject}');
      expect(stdout + stderr).toBe(`${type === 'imap' ? 2 : 3}/3 Ann: Grüße\n`);
      expect(await contents()).toEqual(before);
    });

    test('announces each arrival once, by sender and subject, across a restart of the server', async ({
      box,
    }) => {
      const { server, deliver, watch, rings } = await start(box);
      // Cyrus makes the inbox at the first login by IMAP.
      await deliver('INBOX', { subject: 'first' });
      const app = watch(type);
      await rings('Ann: first');
      await deliver('INBOX', { from: 'Bob <bob@example.org>', subject: 'second' });
      await rings('Ann: first', 'Bob: second');

      await server.kill();
      await app.shows({ unread: 2, total: 2, mailboxes: [{ error: /./ }] });
      await server.run();
      await app.shows({ unread: 2, total: 2, mailboxes: [{ error: null }] });
      await deliver('INBOX', { subject: 'third' });
      await rings('Ann: first', 'Bob: second', 'Ann: third');
      await app.shows({ unread: 3, total: 3 });
    });

    test('takes a wrong password for one', async ({ box }) => {
      const { server } = await start(box);
      box.configure({ Mailboxes: [server.settings(type, { Password: 'wrong' })] });
      expect((await box.once()).error).toMatch(/login refused \(.+\); paused until/);
    });
  });

  test('imap follows mail that is read, deleted and marked unread elsewhere', async ({ box }) => {
    const { elsewhere, deliver, watch, rings } = await start(box);
    for (const subject of ['a', 'b', 'c']) await deliver('INBOX', { subject });
    const app = watch('imap');
    await rings('Ann: c');
    await elsewhere((client) => client.markRead('INBOX', 3));
    await app.shows({ state: 'new', unread: 2, total: 3 });
    await elsewhere((client) => client.remove('INBOX', 1));
    await app.shows({ state: 'new', unread: 1, total: 2 });
    await elsewhere((client) => client.markRead('INBOX', 1));
    await app.shows({ state: 'old', unread: 0, total: 2 });
    await deliver('INBOX', { subject: 'read at once' }, ['\\Seen']);
    await app.shows({ total: 3 });
    await elsewhere((client) => client.markUnread('INBOX', 3));
    expect(await app.shows({ unread: 1 })).toMatchObject({ state: 'old' });
    await deliver('INBOX', { subject: 'd' });
    await rings('Ann: c', 'Ann: d');
  });

  test('imap follows a folder that is deleted and made again', async ({ box }) => {
    const { elsewhere, deliver, watch, rings } = await start(box);
    await elsewhere((client) => client.create('Entwürfe'));
    for (const subject of ['a', 'b']) await deliver('Entwürfe', { subject });
    const app = watch('imap', { Folder: 'Entwürfe' });
    await rings('Ann: b');
    await elsewhere(({ flow }) => flow.mailboxDelete('Entwürfe'));
    await app.shows({ mailboxes: [{ error: /there is no such folder/ }] });
    await elsewhere((client) => client.create('Entwürfe'));
    await deliver('Entwürfe', { subject: 'again' });
    await app.shows({ unread: 1, total: 1, mailboxes: [{ error: null }] });
    await rings('Ann: b', 'Ann: again');
  });
});
