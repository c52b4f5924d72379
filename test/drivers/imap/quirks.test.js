import { expect, vi } from 'vitest';
import { RunningMonitor } from '../../support/monitor.js';
import { scriptedImap, tagOf } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';
import { give, IMAP_IDLES, IMAP_LIMITS, IMAP_REPLIES } from './quirks.js';

const subjects = (...uids) => uids.map((uid) => ({ subject: `INBOX ${uid}` }));
const watched = (box, server, Folder) => open(box, server.settings({ Folder }), { watch: true });

function moveClocks(box) {
  vi.useFakeTimers({ toFake: ['Date', 'performance'], shouldAdvanceTime: true });
  box.onDispose(() => vi.useRealTimers());
  return (minutes) => vi.advanceTimersByTime(minutes * 60_000);
}

test.for(Object.entries(IMAP_REPLIES))('follows messages despite %s', async ([, quirk], { box }) => {
  for (const capabilities of ['ESEARCH', '']) {
    const messages = [{ uid: 5 }, { uid: 6, flags: 'SEEN' }, { uid: 7 }, { uid: 9, flags: 'SEEN' }];
    const server = give(await scriptedImap(box, { capabilities, messages }), quirk);
    const { read, tracker } = await open(box, server.settings());
    const look = async () => ({ ...(await read({ previews: 3 })), arrivals: [...tracker.memory.arrivals] });
    expect(await look()).toMatchObject({ unread: 2, total: 4, arrivals: [5, 7], newest: subjects(7, 5) });
    messages[3].flags = '';
    messages[0].flags = 'SEEN';
    server.deliver();
    expect(await look()).toMatchObject({
      unread: 3,
      total: 5,
      arrivals: [7, 10],
      newest: subjects(10, 7, 9),
    });
    for (const message of messages) message.flags = 'SEEN';
    expect(await look()).toMatchObject({ state: 'old', unread: 0, total: 5, newest: [] });
    expect(server.count(/ LOGIN /)).toBe(1);
  }
});

test('finds mail whose UID was given out before', async ({ box }) => {
  const server = await scriptedImap(box, { messages: [{ uid: 50, flags: 'SEEN' }] });
  const { read } = await open(box, server.settings());
  await read();
  server.messages = [];
  await read();
  server.deliver();
  expect(await read()).toMatchObject({ state: 'new', unread: 1 });
});

test.for([1, 2, 3])(
  '%i messages that come after a restore from a backup are new, and no other',
  async (count, { box }) => {
    const from = (uid, ...ids) => ids.map((id, index) => ({ uid: uid + index, id }));
    const server = await scriptedImap(box, { messages: from(1, 'yesterday', 'lunch', 'prize') });
    const running = await RunningMonitor.start(box, { Mailboxes: [server.settings()] });
    await running.acknowledge();
    await running.stop();

    const queued = from(2, 'a', 'b', 'c').slice(0, count);
    server.messages = [...from(1, 'yesterday'), ...queued];
    const later = await RunningMonitor.start(box, { Mailboxes: [server.settings()] });
    await later.check('imap');
    expect(later.takeAlerts().sort()).toEqual(queued.map(({ uid }) => `INBOX ${uid}`));
  },
);

test.for([
  ['its answer', (line) => `${tagOf(line)} BAD no such search key\r\n`],
  ['an untagged line', () => '* BAD no such search key\r\n'],
  ['a line before its goodbye', () => '* BAD no such search key\r\n* BYE so long\r\n'],
])('gives the words of a server that says BAD in %s and hangs up', async ([, lastWords], { box }) => {
  const quirk = (line, { socket }) => (/ SEARCH /.test(line) ? socket.end(lastWords(line)) && [] : undefined);
  const server = await scriptedImap(box, { capabilities: 'ESEARCH', quirk });
  await expect((await open(box, server.settings())).read()).rejects.toThrow('no such search key');
});

test('a partial search that cannot be continued is an error', async ({ box }) => {
  const quirk = (line) => (/ SEARCH /.test(line) ? `${tagOf(line)} OK [MESSAGELIMIT 1000] cut` : undefined);
  const server = await scriptedImap(box, { messages: [{ uid: 1 }], quirk });
  await expect((await open(box, server.settings())).read()).rejects.toThrow('only a part of the folder');
});

test.for(Object.entries(IMAP_LIMITS))(
  'shares one connection if the server %s',
  async ([, quirk], { box }) => {
    const server = give(await scriptedImap(box, { capabilities: 'IDLE', folders: { a: [], b: [] } }), quirk);
    const names = ['a', 'INBOX', 'b'];
    const mailboxes = [];
    for (const name of names) mailboxes.push(await watched(box, server, name));
    const readAll = async () => {
      const statuses = [];
      for (const { read } of mailboxes) statuses.push(await until(read));
      return statuses;
    };
    for (let round = 0; round < 8; round++) await readAll();
    for (const name of names) server.deliver(name);
    // Whichever of them starts the next round of STATUS wakes the others.
    await readAll();
    expect(await readAll()).toMatchObject([
      {
        unread: 1,
        manner: expect.stringMatching(/^polled: it shares a connection, since a further one failed \(/),
      },
      { unread: 1, manner: 'pushed by IDLE' },
      { unread: 1 },
    ]);
    expect(server.count(/ LOGIN /)).toBeLessThanOrEqual(7);
  },
);

test.for(Object.entries(IMAP_IDLES))('polls, and says why, if the server %s', async ([, quirk], { box }) => {
  const pass = moveClocks(box);
  const server = give(await scriptedImap(box, { capabilities: 'IDLE' }), quirk);
  const { read } = await watched(box, server);
  await until(async () => /^polled: IDLE failed \(the server/.test((await read()).manner));
  server.quirk = undefined;
  pass(3);
  expect(await read()).toMatchObject({ manner: 'pushed by IDLE' });
});

test('takes up again an IDLE that the server ends, and slows down once it has been pushed', async ({
  box,
}) => {
  const server = await scriptedImap(box, { capabilities: 'IDLE' });
  const { read, tracker } = await open(box, server.settings());
  const changed = vi.fn();
  tracker.settings.source.watch({ changed });
  const idling = () => until(() => [...server.sessions].find(({ idleTag }) => idleTag));
  expect((await read()).slowIntervalMs).toBeUndefined();

  const session = await idling();
  session.send(`${session.idleTag} OK that will do`);
  session.idleTag = undefined;
  await expect.poll(() => changed).toHaveBeenCalledTimes(1);
  expect((await read({ reason: 'change' })).slowIntervalMs).toBeUndefined();
  await idling();
  server.deliver();
  await expect.poll(() => changed).toHaveBeenCalledTimes(2);
  expect(await read({ reason: 'change' })).toMatchObject({ unread: 1, slowIntervalMs: 180_000 });

  await idling();
  server.messages.push({ uid: 2 });
  expect(await read({ reason: 'timer' })).toMatchObject({ unread: 2, slowIntervalMs: undefined });
});

test('opens a folder afresh at a forced check and every few minutes, but not at each poll', async ({
  box,
}) => {
  const pass = moveClocks(box);
  const server = await scriptedImap(box, { capabilities: 'ESEARCH', messages: [{ uid: 1 }] });
  const { read } = await open(box, server.settings());
  const opensAfter = async (reason) => (await read({ reason }), server.count(/ EXAMINE /));
  expect([await opensAfter('start'), await opensAfter('timer'), await opensAfter('signal')]).toEqual([
    1, 1, 2,
  ]);
  pass(3);
  expect(await opensAfter('timer')).toBe(3);
});

test('replaces a connection that refuses commands, but not again and again', async ({ box }) => {
  const server = await scriptedImap(box, { messages: [{ uid: 1 }] });
  const { counts } = await open(box, server.settings());
  await counts();
  const [wedged] = server.sessions;
  server.quirk = (line, session) =>
    session === wedged ? `${tagOf(line)} BAD No mailbox selected` : undefined;
  expect(await counts()).toEqual([1, 1]);
  expect(server.count(/ LOGIN /)).toBe(2);

  moveClocks(box);
  server.quirk = (line) => (/ SEARCH /.test(line) ? `${tagOf(line)} NO [SERVERBUG] oops` : undefined);
  for (let turn = 0; turn < 20; turn++)
    await expect(counts()).rejects.toThrow('folder INBOX: the server said: [SERVERBUG] oops');
  expect(server.count(/ LOGIN /)).toBeLessThan(8);
});

test('keeps the delay of a throttled command, for every folder', async ({ box }) => {
  const pass = moveClocks(box);
  const words = 'Request is throttled. Suggested Backoff Time: 290000 milliseconds';
  const server = await scriptedImap(box, { folders: { a: [] } });
  const mailboxes = [await open(box, server.settings()), await open(box, server.settings({ Folder: 'a' }))];
  server.quirk = (line) => (/ SEARCH /.test(line) ? `${tagOf(line)} BAD ${words}` : undefined);
  const error = `IMAP ann at 127.0.0.1:${server.port}: the server said: ${words}; waiting 5 minutes`;
  await expect(mailboxes[0].read()).rejects.toThrow(error);
  server.quirk = undefined;
  const sent = server.received.length;
  pass(4);
  await expect(mailboxes[1].read({ reason: 'signal' })).rejects.toThrow(error);
  expect(server.received).toHaveLength(sent);
  pass(1);
  expect(await mailboxes[1].counts()).toEqual([0, 0]);
});

test('shows the words of a server that accepts the login and nothing else', async ({ box }) => {
  const words = 'User is authenticated but not connected.';
  const quirk = (line) => (/ NAMESPACE/.test(line) ? `${tagOf(line)} BAD ${words}` : undefined);
  const server = await scriptedImap(box, { capabilities: 'NAMESPACE', quirk });
  await expect((await open(box, server.settings())).read()).rejects.toThrow(
    `(${words}); trying again after 30 s`,
  );
});

test('one folder tries a server that is down, and the others say the same', async ({ box }) => {
  let knocks = 0;
  const greet = () => (knocks++, '* BYE closed for lunch');
  const server = await scriptedImap(box, { greet });
  const mailboxes = [];
  for (const name of 'abcdefgh') mailboxes.push(await watched(box, server, name));
  const errors = await Promise.all(mailboxes.map(({ read }) => read().catch(({ message }) => message)));
  const lead = `IMAP ann at 127.0.0.1:${server.port}`;
  expect([...new Set(errors)]).toEqual([`${lead}: the server closed the connection: closed for lunch`]);
  expect(knocks).toBe(1);
});

test('announces mail that a search missed at first', async ({ box }) => {
  const server = await scriptedImap(box, { messages: [{ uid: 1, flags: 'SEEN' }] });
  const { read, tracker } = await open(box, server.settings());
  await read();
  server.deliver();
  server.deliver();
  server.quirk = (line) => (/UNSEEN UN/.test(line) ? ['* SEARCH 3', `${tagOf(line)} OK done`] : undefined);
  expect(await read()).toMatchObject({ unread: 1, recheckInMs: 1000 });
  server.quirk = undefined;
  expect((await read()).recheckInMs).toBeUndefined();
  expect([...tracker.memory.arrivals]).toEqual([3, 2]);
});

test.for(['timer', 'signal'])('replaces a connection that says only OK, at a %s', async (reason, { box }) => {
  const server = await scriptedImap(box, { capabilities: 'ESEARCH', messages: [{ uid: 1 }] });
  const { read } = await open(box, server.settings());
  await read();
  const [mute] = server.sessions;
  server.quirk = (line, session) => (session === mute ? `${tagOf(line)} OK done` : undefined);
  expect(await read({ reason })).toMatchObject({ unread: 1, total: 1 });
});

test('a UIDVALIDITY that is left out has not changed', async ({ box }) => {
  const server = await scriptedImap(box, { messages: [{ uid: 1 }] });
  const { read, tracker } = await open(box, server.settings());
  await read();
  server.quirk = (_line, _session, usual) => usual().filter((reply) => !reply.includes('UIDVALIDITY'));
  await read({ reason: 'signal' });
  expect(tracker.memory.summary.series).toBe('1');
});

test.for([
  ['opened', / EXAMINE "bad/, 3],
  ['searched', / SEARCH /, 8],
])(
  'folders that cannot be %s cost few logins, and the others nothing',
  async ([, refused, most], { box }) => {
    const quirk = (line, { folder }) =>
      refused.test(line) && /bad/.test(line.includes('EXAMINE') ? line : folder)
        ? `${tagOf(line)} NO [NOPERM] no`
        : undefined;
    const server = await scriptedImap(box, { capabilities: 'IDLE', folders: { bad0: [], bad1: [] }, quirk });
    const [inbox, ...others] = [
      await watched(box, server),
      await watched(box, server, 'bad0'),
      await watched(box, server, 'bad1'),
    ];
    for (let round = 0; round < 12; round++) {
      expect(await inbox.read()).toMatchObject({ manner: 'pushed by IDLE' });
      for (const { read } of others)
        await expect(read()).rejects.toThrow(/folder bad.: the server said: \[NOPERM]/);
    }
    expect(server.count(/ LOGIN /)).toBeLessThanOrEqual(most);
  },
);
