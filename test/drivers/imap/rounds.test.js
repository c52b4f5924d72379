// An account of many folders: what a start, a reconnection and a round of STATUS cost, and what they find.
import { describe, expect, vi } from 'vitest';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { ImapClient } from '../../support/imap-client.js';
import { startProxy } from '../../support/proxy.js';
import { scriptedImap, tagOf } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const namesOf = (count) => Array.from({ length: count }, (_, number) => `f${100 + number}`);
const readFolders = (count) =>
  Object.fromEntries(namesOf(count).map((name) => [name, [{ uid: 1, flags: 'SEEN' }]]));
const ExecuteOnNew = 'echo alert >> ~/alerts';

/** Watched in this process, where a wake-up is only recorded, so that the test decides when checks run. */
async function openEach(box, server, names) {
  const mailboxes = [];
  for (const Folder of names) {
    const mailbox = await open(box, server.settings({ Folder }));
    const changed = vi.fn();
    mailbox.tracker.settings.source.watch({ changed });
    mailboxes.push({ ...mailbox, changed });
  }
  const readAll = (reason) => Promise.all(mailboxes.map(({ read }) => read({ reason })));
  return { mailboxes, readAll };
}

describe.for([
  ['LIST-STATUS, CONDSTORE and ESEARCH', ''],
  ['none of them', 'imap_capability = IMAP4rev1 IDLE'],
])('on a server with %s', { concurrent: true }, ([, extra]) => {
  test('a start and a reconnection open only the folders that have news or senders to show', async ({
    box,
    expect,
  }) => {
    const dovecot = await Dovecot.start(box, { extra });
    const folders = namesOf(120).map((name) => dovecot.maildir(name));
    for (const folder of folders) await folder.markRead(folder.deliver());
    for (const folder of folders.slice(20, 50)) folder.deliver();
    const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
    const proxy = await startProxy(box, dovecot.ports.imap, { roundTripMs: 20 });
    const options = { Folder: '**', Port: proxy.port, Security: 'None' };
    box.configure({ ExecuteOnNew, Mailboxes: [dovecot.settings('imap', options)] });

    /** Four folders are idled on, and three a second are verified. */
    const expectOpened = async (withNews, unread, action) => {
      Object.assign(proxy, { fromClient: '', connections: 0 });
      const startedAt = performance.now();
      const app = await action();
      await app.shows({ unread, total: 120 + unread });
      const verified = 3 * Math.ceil((performance.now() - startedAt) / 1000);
      expect(new Set(proxy.fromClient.match(/EXAMINE .*/g)).size).toBeLessThanOrEqual(
        withNews + 4 + verified,
      );
      expect(proxy.connections).toBeLessThanOrEqual(4);
      return app;
    };
    const first = await expectOpened(30, 30, () => box.watch());
    await expect.poll(() => box.lines('alerts')).toHaveLength(1);
    await first.stop();

    await other.append('f219');
    // The list of messages needs the senders of the other unread mail too.
    const later = await expectOpened(31, 31, () => box.watch());
    await expect.poll(() => box.lines('alerts')).toHaveLength(2);
    await expectOpened(1, 32, async () => {
      proxy.fault = () => {};
      await other.append('f218');
      proxy.cut();
      proxy.fault = undefined;
      return later;
    });
    await expect.poll(() => box.lines('alerts')).toHaveLength(3);
  });
});

test('folders that are named one by one share a round too, and their searches use all connections', async ({
  box,
}) => {
  const folders = readFolders(60);
  const searchers = new Set();
  const quirk = (line, session) => void (/EXAMINE "f1[45]/.test(line) && searchers.add(session));
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders, quirk });
  const { readAll } = await openEach(box, server, namesOf(60));
  await readAll('start');
  for (const name of namesOf(60).slice(40)) server.deliver(name);
  const statuses = await readAll('signal');
  expect(statuses.map(({ unread, total }) => `${unread}/${total}`)).toEqual([
    ...Array(40).fill('0/1'),
    ...Array(20).fill('1/2'),
  ]);
  expect(server.count(/ EXAMINE "f1(0[4-9]|[1-5])/)).toBe(20);
  expect([searchers.size, server.count(/ LOGIN /)]).toEqual([4, 4]);
});

describe('at a start, many folders with unread mail', () => {
  const names = namesOf(40);
  const unreadFolders = () =>
    Object.fromEntries(names.map((name) => [name, [{ uid: 1, flags: 'SEEN DELETED' }, { uid: 2 }]]));
  const startAll = (mailboxes) =>
    Promise.all(mailboxes.map(({ read }) => read({ reason: 'start', previews: 100 })));
  const expected = names.map((name) => ({ unread: 1, total: 1, newest: [{ subject: `${name} 2` }] }));

  test('share the round trips for their counts and senders', async ({ box }) => {
    const server = await scriptedImap(box, { capabilities: 'IDLE', folders: unreadFolders() });
    const { mailboxes } = await openEach(box, server, names);
    expect(await startAll(mailboxes)).toMatchObject(expected);
    // The commands of a pipeline have tags with a letter. The client waits for the answer to each of the others.
    expect(server.count(/^[^s]\w* (EXAMINE|UID|NOOP)/)).toBeLessThan(names.length);
  });

  test.for([
    ['a folder does not open', (line) => /^s.* EXAMINE "f120"/.test(line) && `${tagOf(line)} NO busy`],
    [
      'a search finds nothing',
      (line) => /^s.* UNSEEN UN/.test(line) && ['* SEARCH', `${tagOf(line)} OK done`],
    ],
    ['headers are refused', (line) => /^s.* FETCH/.test(line) && `${tagOf(line)} NO cannot`],
  ])('are opened one by one if in the pipeline %s', async ([, spoil], { box }) => {
    const quirk = (line) => spoil(line) || undefined;
    const server = await scriptedImap(box, { capabilities: 'IDLE', folders: unreadFolders(), quirk });
    expect(await startAll((await openEach(box, server, names)).mailboxes)).toMatchObject(expected);
  });
});

test('the connection that most folders share logs in first', async ({ box }) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders: readFolders(8) });
  await (await openEach(box, server, namesOf(8))).readAll('start');
  const [, ...later] = server.sessions;
  expect(later.map(({ folder }) => folder)).toEqual(['f100', 'f101', 'f102']);
});

test('after a reconnection, news goes before the folders that were about to be verified', async ({ box }) => {
  const server = await scriptedImap(box, { folders: readFolders(12) });
  const { mailboxes, readAll } = await openEach(box, server, namesOf(12));
  await readAll('start');
  await expect.poll(() => mailboxes[3].changed).toHaveBeenCalled();
  for (const { tracker } of mailboxes) tracker.settings.source.disconnect();
  server.deliver('f111');
  server.received.length = 0;
  await readAll('change');
  expect(server.received.join().match(/(?<=EXAMINE ")f1(0[3-9]|1.)/g)).toEqual(['f111']);
  await expect.poll(() => mailboxes[3].changed).toHaveBeenCalledTimes(2);
});

test('a search that fails is repeated at the next check, though STATUS has not changed since', async ({
  box,
}) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders: readFolders(12) });
  const { mailboxes, readAll } = await openEach(box, server, namesOf(12));
  await readAll('start');
  server.deliver('f111');
  server.quirk = (line) => (/EXAMINE "f111"/.test(line) ? `${tagOf(line)} NO oops` : undefined);
  await expect(mailboxes[11].read({ reason: 'signal' })).rejects.toThrow('oops');
  server.quirk = undefined;
  expect(await mailboxes[11].read({ reason: 'signal' })).toMatchObject({ unread: 1, total: 2 });
});

test('an account that a reload adds begins with a round, as at a start', async ({ box }) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders: readFolders(30) });
  const { readAll } = await openEach(box, server, namesOf(30));
  expect((await readAll('by hand')).map(({ total }) => total)).toEqual(Array(30).fill(1));
  expect(server.count(/ EXAMINE /)).toBe(4);
  await readAll('by hand');
  expect(server.count(/ EXAMINE /)).toBeGreaterThanOrEqual(4 + 30);
});

describe('where STATUS hides unread mail and counts deleted mail', () => {
  async function configure(box) {
    const folders = readFolders(12);
    folders.f108.push({ uid: 2, flags: 'SEEN DELETED' });
    folders.f110.push({ uid: 2 });
    const quirk = (_line, _session, usual) => usual().map((line) => line.replace(/UNSEEN \d/, 'UNSEEN 0'));
    const server = await scriptedImap(box, { capabilities: 'IDLE', folders, quirk });
    box.configure({ ExecuteOnNew, Mailboxes: [server.settings({ Folder: '*' })] });
    return server;
  }

  test('a watcher finds out at leisure, and announces it', async ({ box }) => {
    await configure(box);
    await box.watch().shows({ state: 'new', unread: 1, total: 13 });
    await expect.poll(() => box.lines('alerts')).toHaveLength(1);
  });

  test('--once finds out at once, and counts only those folders one by one', async ({ box }) => {
    const server = await configure(box);
    expect(JSON.parse((await box.run('--once', '--json')).stdout)).toMatchObject({ unread: 1, total: 13 });
    expect(server.count(/UNSEEN UNDELETED/)).toBe(2);
  });
});

test('old mail that is marked unread before its folder is verified is no arrival', async ({ box }) => {
  const server = await scriptedImap(box, { folders: readFolders(12) });
  const { readAll } = await openEach(box, server, namesOf(12));
  await readAll('start');
  server.folders.f110[0].flags = '';
  expect((await readAll('signal'))[10]).toMatchObject({ state: 'old', unread: 1 });
});

test('the end of an outage wakes the folders that failed in it', async ({ box }) => {
  const server = await scriptedImap(box, { folders: readFolders(6), greet: () => '* BYE closed for lunch' });
  const { mailboxes } = await openEach(box, server, namesOf(6));
  for (const { read } of mailboxes) await expect(read()).rejects.toThrow('closed for lunch');
  server.greet = undefined;
  await mailboxes[0].read();
  expect(mailboxes.map(({ changed }) => changed.mock.calls.length)).toEqual([0, 1, 1, 1, 1, 1]);
});

test('a goodbye that mentions a time is no request to wait', async ({ box }) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE' });
  const [{ counts, changed }] = (await openEach(box, server, ['INBOX'])).mailboxes;
  await counts();
  const session = await until(() => [...server.sessions].find(({ idleTag }) => idleTag));
  session.socket.end('* BYE Connections are renewed every 24 hours\r\n');
  await expect.poll(() => changed).toHaveBeenCalled();
  expect(await counts()).toEqual([0, 0]);
});

test('a goodbye that asks for a wait is obeyed, until a check by hand', async ({ box }) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE' });
  const [{ read, changed }] = (await openEach(box, server, ['INBOX'])).mailboxes;
  await read();
  const session = await until(() => [...server.sessions].find(({ idleTag }) => idleTag));
  session.socket.end('* BYE Try again in 10 minutes\r\n');
  await expect.poll(() => changed).toHaveBeenCalled();
  await expect(read()).rejects.toThrow('waiting 10 minutes');
  expect(server.count(/ LOGIN /)).toBe(1);
  expect(await read({ reason: 'by hand' })).toMatchObject({ total: 0 });
});

test('a change that STATUS never shows is found after 30 minutes', async ({ box }) => {
  vi.useFakeTimers({ toFake: ['performance'], shouldAdvanceTime: true });
  box.onDispose(() => vi.useRealTimers());
  vi.advanceTimersByTime(1);
  const quirk = (_line, _session, usual) => usual().map((line) => line.replace(/UNSEEN \d/, 'UNSEEN 0'));
  const server = await scriptedImap(box, { folders: readFolders(2), quirk });
  const polled = await open(box, server.settings({ Folder: 'f100' }));
  const other = await open(box, server.settings({ Folder: 'f101' }));
  const poll = async (minutes) => {
    // This leaves the other folder open, since the open folder is always searched.
    await other.read({ reason: 'by hand' });
    vi.advanceTimersByTime(minutes * 60_000);
    return polled.counts();
  };
  await poll(1);
  await poll(1);
  server.folders.f100[0].flags = '';
  expect([await poll(1), await poll(30)]).toEqual([
    [0, 1],
    [1, 1],
  ]);
});

test('a folder that is closed leaves its connection to the next one', async ({ box }) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders: readFolders(5) });
  const { mailboxes, readAll } = await openEach(box, server, namesOf(4));
  await readAll('start');
  await mailboxes[0].close();
  const [{ read }] = (await openEach(box, server, ['f104'])).mailboxes;
  expect(await read()).toMatchObject({ manner: 'pushed by IDLE' });
});

test('mail that NOTIFY tells of during a round is not lost to its older answer', async ({ box }) => {
  const capabilities = 'IDLE NOTIFY LIST-STATUS';
  const server = await scriptedImap(box, { capabilities, folders: readFolders(12) });
  // The list answers for one folder only, so the round goes on to ask about the others.
  server.quirk = (line, session, usual) => {
    if (/RETURN \(STATUS/.test(line)) {
      session.hasListed = true;
      return ['* STATUS "f111" (MESSAGES 1 UNSEEN 0 UIDNEXT 2 UIDVALIDITY 1)', `${tagOf(line)} OK done`];
    }
    if (!session.hasListed) return undefined;
    server.quirk = undefined;
    server.deliver('f111');
    return ['* STATUS "f111" (MESSAGES 2)', ...usual()];
  };
  const { readAll } = await openEach(box, server, namesOf(12));
  await readAll('start');
  expect((await readAll('change')).at(-1)).toMatchObject({ unread: 1 });
});

describe('one message is read and an older one marked unread, which leaves the counts equal', () => {
  test('in a polled folder, where only HIGHESTMODSEQ shows it', async ({ box }) => {
    const dovecot = await Dovecot.start(box);
    const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
    for (const name of ['a', 'b']) await other.create(name);
    await other.append('b', { subject: 'old' }, ['\\Seen']);
    await other.append('b', { subject: 'new' });
    const mailboxes = [];
    for (const Folder of ['b', 'a']) mailboxes.push(await open(box, dovecot.settings('imap', { Folder })));
    const poll = async () => {
      const status = await mailboxes[0].read({ previews: 1 });
      await mailboxes[1].read({ reason: 'by hand' });
      return status;
    };
    await poll();
    expect(await poll()).toMatchObject({ state: 'new', unread: 1 });
    await other.markRead('b', 2);
    await other.markUnread('b', 1);
    expect(await poll()).toMatchObject({ state: 'old', unread: 1, newest: [{ subject: 'old' }] });
  });

  test('in the open folder, among too many arrivals to ask about each', async ({ box }) => {
    const messages = Array.from({ length: 40 }, (_, index) => ({
      uid: index + 1,
      flags: index ? '' : 'SEEN',
    }));
    const server = await scriptedImap(box, { capabilities: 'IDLE ESEARCH', messages });
    const [{ read, changed }] = (await openEach(box, server, ['INBOX'])).mailboxes;
    await read({ previews: 3 });
    const session = await until(() => [...server.sessions].find(({ idleTag }) => idleTag));
    [messages[0].flags, messages[9].flags] = ['', 'SEEN'];
    session.send(['* 1 FETCH (FLAGS ())', '* 10 FETCH (FLAGS (\\Seen))']);
    await expect.poll(() => changed).toHaveBeenCalledTimes(2);
    await read({ reason: 'change', previews: 3 });
    // Had message 10 stayed among the arrivals, marking it unread now would leave the mailbox new.
    for (const message of messages) message.flags = message.uid === 10 ? '' : 'SEEN';
    expect(await read({ reason: 'signal' })).toMatchObject({ state: 'old', unread: 1 });
  });
});

test("Dovecot's NOTIFY brings mail for a folder of any name", async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  const names = ['Zwischenprüfung', 'R&D', 'Q&-A', '日本語', 'with "quotes" 🎉'];
  for (const name of ['A', 'B', 'C', ...names]) await other.create(name);
  const server = { settings: (options) => dovecot.settings('imap', options) };
  const { mailboxes, readAll } = await openEach(box, server, ['A', 'B', 'C', 'INBOX', ...names]);
  await readAll('start');
  // This searches every folder, so that none is woken later to be verified.
  await readAll('by hand');
  await mailboxes[3].read();
  for (const { changed } of mailboxes) changed.mockClear();
  for (const name of names) await other.append(name);
  for (const { changed } of mailboxes.slice(4)) await expect.poll(() => changed).toHaveBeenCalled();
});

test('after NOTIFICATIONOVERFLOW the connection is polled, and NOTIFY is tried again much later', async ({
  box,
}) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  box.onDispose(() => vi.useRealTimers());
  const quirk = (line) =>
    / NOTIFY SET/.test(line) ? [`${tagOf(line)} OK done`, '* OK [NOTIFICATIONOVERFLOW] too much'] : undefined;
  const server = await scriptedImap(box, { capabilities: 'IDLE NOTIFY', folders: readFolders(8), quirk });
  const { readAll } = await openEach(box, server, namesOf(8));
  await readAll('start');
  server.deliver('f107');
  vi.advanceTimersByTime(29 * 60_000);
  const polled = { unread: 1, manner: 'polled: the server gave up on NOTIFY' };
  expect((await readAll('timer')).at(-1)).toMatchObject(polled);
  expect([server.count(/ NOTIFY SET/), server.count(/ LOGIN /)]).toEqual([1, 4]);

  server.quirk = undefined;
  vi.advanceTimersByTime(60_000);
  expect((await readAll('timer')).at(-1).manner).toBe('pushed by NOTIFY');
});
