import { describe, expect } from 'vitest';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { startProxy } from '../support/proxy.js';
import { test } from '../support/test.js';
import { Courier } from './courier.js';
import { Cyrus } from './cyrus.js';

const FOLDERS = 300;

describe.for([
  ['Dovecot', Dovecot, '.', 'pushed by NOTIFY', /LIST "" \(.*RETURN \(STATUS/],
  ['Cyrus', Cyrus, '/', 'polled: it shares', /LIST "" \(.*RETURN \(STATUS/],
  ['Courier', Courier, '.', 'polled: it shares', /(s\d+ STATUS .*\r\n){200}/],
])('%s', ([, Server, delimiter, manner, round]) => {
  test(`watches ${FOLDERS} folders over four connections, searching only those that change`, async ({
    box,
  }) => {
    const server = await Server.start(box);
    const other = await ImapClient.logIn(box, server.ports.imap, 'ann', PASSWORD);
    const folder = (number) => `Lists${delimiter}f${number}`;
    for (let number = 1; number <= FOLDERS; number++) await other.create(folder(number));
    await other.create('Trash');
    const proxy = await startProxy(box, server.ports.imap);
    const UpdateInterval = manner.startsWith('pushed') ? 3600 : 2;
    const options = { Folder: '**', Port: proxy.port, Security: 'None' };
    box.configure({
      ExecuteOnNew: 'echo "$WMMAIL_MAILBOX $WMMAIL_SUBJECT" >> ~/alerts',
      Mailboxes: [server.settings('imap', options, { Name: 'W', UpdateInterval })],
    });
    const app = box.watch();
    const { mailboxes } = await app.shows({ mailboxes: { [FOLDERS]: { total: 0 } }, total: 0 }, 90_000);
    expect(mailboxes.map(({ name }) => name)).toEqual(expect.arrayContaining(['W/INBOX', 'W/Lists/f300']));
    expect(mailboxes.map(({ name }) => name)).not.toContain('W/Trash');
    await expect.poll(() => app.checks, { timeout: 90_000 }).toBeGreaterThan(FOLDERS);
    await app.says(/W\/INBOX: pushed by IDLE/);
    await app.says(new RegExp(`W/Lists/f99: ${manner}`));

    const alerts = [];
    for (const number of [77, 299, 8]) {
      await other.append(folder(number), { subject: `to ${number}` });
      alerts.push(`W/Lists/f${number} to ${number}`);
      await expect.poll(() => box.lines('alerts')).toEqual(alerts);
    }
    proxy.fromClient = '';
    const startedAt = performance.now();
    await other.markRead(folder(77), 1);
    await app.shows({ unread: 2, total: 3 });
    await expect.poll(() => proxy.fromClient).toMatch(round);
    // The last two that changed, the four that the connections idle on, and three a second to verify STATUS.
    const verified = 3 * Math.ceil(1 + (performance.now() - startedAt) / 1000);
    expect(new Set(proxy.fromClient.match(/EXAMINE .*/g)).size).toBeLessThanOrEqual(6 + verified);
    expect(proxy.connections).toBeLessThanOrEqual(4);
  });
});

test('makes do with one connection to Courier, which hangs up on a second', async ({ box }) => {
  const server = await Courier.start(box, { connections: 2 });
  const other = await ImapClient.logIn(box, server.ports.imap, 'ann', PASSWORD);
  const names = ['a', 'b', 'INBOX'];
  for (const name of ['a', 'b']) await other.create(name);
  box.configure({
    Mailboxes: names.map((Folder) =>
      server.settings('imap', { Folder }, { Name: Folder, UpdateInterval: 1 }),
    ),
  });
  const app = box.watch();
  await app.says(/polled: it shares a connection, since a further one failed/);
  for (const name of names) await other.append(name);
  await app.shows({ unread: 3, mailboxes: names.map(() => ({ error: null })) });
  expect(app.stderr).toContain('INBOX: pushed by IDLE');
});
