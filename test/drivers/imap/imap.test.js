import { expect } from 'vitest';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { ImapClient } from '../../support/imap-client.js';
import { Maildir } from '../../support/mail.js';
import { startProxy } from '../../support/proxy.js';
import { PROGRAM } from '../../support/sandbox.js';
import { scriptedImap, tagOf } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';

async function behindProxy(box, options) {
  const dovecot = await Dovecot.start(box, options);
  const proxy = await startProxy(box, dovecot.ports.imap);
  const settings = (more, rest) =>
    dovecot.settings('imap', { Port: proxy.port, Security: 'None', ...more }, rest);
  return { dovecot, proxy, settings };
}

test('examines, peeks and idles, and sends nothing that could change mail', async ({ box }) => {
  const { dovecot, proxy, settings } = await behindProxy(box);
  dovecot.maildir().deliver();
  const mailbox = await open(box, settings(), { watch: true });
  expect(await mailbox.read({ previews: 3 })).toMatchObject({ unread: 1, recheckInMs: 180_000 });
  await expect.poll(() => proxy.fromClient).toMatch(/ IDLE\r\n$/);
  await mailbox.close();
  expect(proxy.fromClient).toMatch(/EXAMINE INBOX[^]*BODY\.PEEK[^]*LOGOUT/);
  expect(proxy.fromClient).not.toMatch(/SELECT|CLOSE|EXPUNGE|STORE|BODY\[/);
});

test('after a push it counts at once, and a forced check opens the folder afresh', async ({ box }) => {
  const { dovecot, proxy, settings } = await behindProxy(box);
  box.configure({ Mailboxes: [settings()] });
  const app = box.watch();
  await expect.poll(() => proxy.fromServer).toMatch(/\+ idling\r\n$/);
  dovecot.maildir().deliver();
  await app.shows({ unread: 1 });
  expect(proxy.fromClient).toMatch(/DONE\r\n\w+ UID SEARCH/);
  await app.checkAgain();
  await expect.poll(() => proxy.fromClient).toMatch(/DONE\r\n\w+ EXAMINE/);
});

test('a count costs a few bytes, however many arrivals are scattered through the folder', async ({ box }) => {
  const { dovecot, proxy, settings } = await behindProxy(box);
  const inbox = dovecot.maildir();
  for (let count = 0; count < 1500; count++) {
    const name = inbox.deliver();
    if (count % 3 === 0) Maildir.prototype.setFlags.call(inbox, name, 'S');
  }
  const mailbox = await open(box, settings());
  const bytesFor = async (expected) => {
    const before = proxy.fromServer.length;
    expect(await mailbox.read({ previews: 3 })).toMatchObject(expected);
    return proxy.fromServer.length - before;
  };
  await bytesFor({ unread: 1000, total: 1500 });
  expect(await bytesFor({ unread: 1000 })).toBeLessThan(500);
  const latest = inbox.deliver({ subject: 'latest' });
  expect(await bytesFor({ unread: 1001, newest: [{ subject: 'latest' }, {}, {}] })).toBeLessThan(1000);
  await inbox.markRead(latest);
  await bytesFor({ unread: 1000, newest: [{ subject: 'Hello' }, {}, {}] });
  expect(mailbox.tracker.memory.arrivals.size).toBe(1000);
});

test('seven folders share four connections, and all are pushed', async ({ box }) => {
  const { dovecot, proxy, settings } = await behindProxy(box);
  const names = [...'abcdefg'];
  for (const name of names) dovecot.maildir(name);
  box.configure({ Mailboxes: names.map((Folder) => settings({ Folder })) });
  const app = box.watch();
  await app.shows({ total: 0 });
  await expect.poll(() => app.checks).toBeGreaterThanOrEqual(7);
  const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  for (const name of names) await other.append(name);
  await app.shows({ unread: 7 });
  expect(proxy.connections).toBe(4);
  expect(app.stderr).toMatch(/pushed by IDLE[^]*pushed by NOTIFY/);
});

test('makes do when the server allows fewer connections', async ({ box }) => {
  const dovecot = await Dovecot.start(box, { extra: 'mail_max_userip_connections = 2' });
  const names = [...'abcde'];
  for (const name of names) dovecot.maildir(name).deliver();
  box.configure({ Mailboxes: names.map((Folder) => dovecot.settings('imap', { Folder })) });
  const app = box.watch();
  await app.shows({ unread: 5 });
  expect(dovecot.count(/Maximum number of connections/)).toBeGreaterThan(0);
  expect(app.stderr).not.toContain('login refused');
});

test('opens a folder by its UTF-8 or modified UTF-7 name, and suggests near ones', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  for (const name of ['Entw&APw-rfe', 'R&-D', 'Q&-A-list']) dovecot.maildir(name).deliver();
  const names = ['Entwürfe', 'Entw&APw-rfe', 'R&D', 'R&-D', 'Q&A-list', 'Entwurfe'];
  box.configure({ Mailboxes: names.map((Folder) => dovecot.settings('imap', { Folder })) });
  const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  expect(mailboxes.map(({ total }) => total)).toEqual([1, 1, 1, 1, 1, null]);
  expect(mailboxes[5].error).toMatch(/folder Entwurfe: there is no such folder; did you mean Entwürfe\?$/);
});

test('Search counts only what matches', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const inbox = dovecot.maildir();
  await inbox.markRead(inbox.deliver({ from: 'boss@example.org' }));
  inbox.deliver({ from: 'boss@example.org', subject: 'two words' });
  inbox.deliver({ subject: '=?utf-8?Q?Gr=C3=BC=C3=9Fe?=' });
  const countsOf = async (Search) => (await open(box, dovecot.settings('imap', { Search }))).counts();
  expect(await countsOf('FROM boss@example.org')).toEqual([1, 2]);
  expect(await countsOf('OR (SUBJECT "two words") SUBJECT Grüße')).toEqual([2, 2]);
  await expect(countsOf('SENDER boss')).rejects.toThrow(/the server said: .*SENDER/);
});

test('marking a message unread is no arrival', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const inbox = dovecot.maildir();
  const name = inbox.deliver();
  await inbox.markRead(name);
  box.configure({ Mailboxes: [dovecot.settings('imap')] });
  const app = box.watch();
  await app.shows({ state: 'old', unread: 0 });
  await inbox.setFlags(name, '');
  expect(await app.shows({ unread: 1 })).toMatchObject({ state: 'old' });
});

test('polls a server with neither IDLE nor ESEARCH', async ({ box }) => {
  const { dovecot, proxy, settings } = await behindProxy(box, { extra: 'imap_capability = IMAP4rev1' });
  const inbox = dovecot.maildir();
  box.configure({ Mailboxes: [settings({}, { UpdateInterval: 1 })] });
  const app = box.watch();
  await app.shows({ total: 0 });
  for (const flags of ['S', 'T', '']) await inbox.setFlags(inbox.deliver(), flags);
  await app.shows({ state: 'new', unread: 1, total: 2 });
  expect(proxy.fromClient).not.toMatch(/IDLE|RETURN/);
});

test.for(['ID', ''])(
  'names itself to a server that demands it before opening a folder (offering %j)',
  async (capabilities, { box }) => {
    const quirk = (line, session) => {
      if (/ LOGIN /.test(line)) session.isLoggedIn = true;
      if (/ ID /.test(line)) {
        session.isKnown = session.isLoggedIn;
        return ['* ID ("name" "Coremail" "vendor" "x")', `${tagOf(line)} OK`];
      }
      return /EXAMINE/.test(line) && !session.isKnown ? `${tagOf(line)} NO EXAMINE Unsafe Login` : undefined;
    };
    const server = await scriptedImap(box, { capabilities, quirk, messages: [{ uid: 1 }] });
    expect(await (await open(box, server.settings())).counts()).toEqual([1, 1]);
  },
);

test('does without ID and IDLE where they are offered but not understood', async ({ box }) => {
  const quirk = (line) => (/^\w+ ID/.test(line) ? `${tagOf(line)} BAD what?` : undefined);
  const server = await scriptedImap(box, { capabilities: 'ID IDLE', quirk, messages: [{ uid: 1 }] });
  const mailbox = await open(box, server.settings(), { watch: true });
  for (let turn = 0; turn < 3; turn++) expect(await mailbox.counts()).toEqual([1, 1]);
  expect(server.count(/ IDLE/)).toBe(1);
});

async function announcedHighUids(box) {
  const server = await scriptedImap(box, { messages: [{ uid: 70 }, { uid: 80 }] });
  box.configure({
    ExecuteOnNew: 'echo $WMMAIL_UNREAD >> ~/alerts',
    Mailboxes: [server.settings({}, { UpdateInterval: 1 })],
  });
  const app = box.watch();
  await expect.poll(() => box.lines('alerts')).toEqual(['2']);
  return { server, app };
}

test('a change of UIDVALIDITY gives one alert, and lower UIDs then count', async ({ box }) => {
  const { server, app } = await announcedHighUids(box);
  Object.assign(server, { uidValidity: 2, messages: [{ uid: 1 }, { uid: 2 }] });
  for (const socket of server.sockets) socket.destroy();
  await expect.poll(() => box.lines('alerts')).toEqual(['2', '2']);
  await app.checkAgain();
  server.messages.push({ uid: 3 });
  await expect.poll(() => box.lines('alerts')).toEqual(['2', '2', '3']);
});

test('mail is announced though the server gives out UIDs again under the same UIDVALIDITY', async ({
  box,
}) => {
  const { server, app } = await announcedHighUids(box);
  server.messages = [{ uid: 1, flags: 'SEEN' }];
  for (const socket of server.sockets) socket.destroy();
  await app.shows({ mailboxes: [{ unread: 0, total: 1 }] });
  server.deliver();
  await expect.poll(() => box.lines('alerts')).toEqual(['2', '1']);
});

test('slows down for a server that drops every IDLE', async ({ box }) => {
  const quirk = (line, { socket }) =>
    / IDLE/.test(line) ? (setImmediate(() => socket.end()), '+ idling') : undefined;
  const server = await scriptedImap(box, { capabilities: 'IDLE', quirk });
  box.configure({ Mailboxes: [server.settings()] });
  const app = box.watch();
  await app.says(/polled: IDLE failed \(the server closed the connection\)/);
  expect(server.count(/ LOGIN /)).toBeLessThan(8);
});

test('neither network library is loaded for local mail', async ({ box }) => {
  const probe = `${import.meta.dirname}/../../support/load-probe.cjs`;
  const loadedFor = async (mailbox) => {
    box.configure({ Mailboxes: [mailbox] });
    const app = box.spawn(process.execPath, ['-r', probe, PROGRAM, '--watch', '--json']);
    await app.shows({ mailboxes: [{ total: 0, error: null }] });
    await Promise.all([app.stop(), app.closed]);
    return app.stderr;
  };
  expect(await loadedFor(new Maildir(box.path('m')).settings())).not.toMatch(/imapflow|pop3|x11|pino/);
  expect(await loadedFor((await scriptedImap(box)).settings())).toMatch(/imapflow/);
});
