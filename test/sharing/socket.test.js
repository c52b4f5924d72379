// The election and the server, on real sockets within this process.
import { once } from 'node:events';
import { readdirSync, readlinkSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { createLog } from '../../src/common/log.js';
import { connectToSocket, Election } from '../../src/sharing/election.js';
import { WatcherServer } from '../../src/sharing/server.js';
import { SharedWatch } from '../../src/sharing/shared-watch.js';
import { encodeForOldWatcher, encodeMessage, readServerMessages } from '../../src/sharing/wire.js';
import { Maildir } from '../support/mail.js';
import { load, test } from '../support/test.js';
import { until } from '../support/until.js';

const PROFILE = { type: 'profile', previews: 0, alertRank: 1, problems: [] };

const groupIn = (box) => ({
  configPath: box.path('config'),
  namedPath: box.path('config'),
  pathsDigest: 'a',
});
const connectTo = (election) => connectToSocket(election.survey().sockets[0]);

function newElection(box) {
  const election = new Election(groupIn(box));
  box.onDispose(() => election.resign());
  return election;
}

/** Gives a client's socket, the messages that it has read, and the server's view of it. */
async function connectToServer(box) {
  const ignore = () => {};
  const server = new WatcherServer({ joined: ignore, changed: ignore, left: ignore, outdated: ignore });
  const election = newElection(box);
  election.claim(1, (socket) => server.accept(socket));
  box.onDispose(() => server.disconnectAll());
  const socket = connectTo(election).on('error', ignore);
  const heard = [];
  readServerMessages(socket, {
    message: (message) => heard.push(message),
    unreadable: () => socket.destroy(),
  });
  socket.write(encodeMessage(PROFILE));
  return { socket, heard, copy: await until(() => server.copies[0]) };
}

test('a copy that was slow to claim a term loses to a later watcher, though the name is free again', ({
  box,
}) => {
  const [first, second, slow] = [1, 2, 3].map(() => newElection(box));
  expect([first.claim(1, () => {}), slow.claim(1, () => {})]).toEqual([true, false]);
  expect([second.claim(2, () => {}), slow.claim(1, () => {})]).toEqual([true, false]);
  expect([first, second, slow].map((each) => each.isLeader())).toEqual([false, true, false]);
});

test('a new watcher removes the names that the last one had from an earlier boot or link', ({ box }) => {
  const earlier = new Election({ ...groupIn(box), namedPath: box.path('link') });
  earlier.claim(1, () => {});
  earlier.resign();
  newElection(box).claim(2, () => {});
  expect(readdirSync(box.path('.local/state/wmmail/sockets')).map((name) => name.at(-1))).toEqual(['2', '2']);
});

test('a watcher that is slow to close its mailboxes still accepts a copy, and lets it go afterwards', async ({
  box,
}) => {
  const { mailboxes } = (await load(box, { Mailboxes: [new Maildir(box.path('m')).settings()] })).settings;
  const { source } = mailboxes[0];
  const close = source.close.bind(source);
  let endClosing;
  source.close = () => new Promise((resolve) => (endClosing = resolve)).then(close);
  const show = vi.fn();
  const log = createLog({ quiet: true, verbose: false });
  const watch = new SharedWatch({ profile: PROFILE, show }, { log, mode: 'shared' });
  await watch.configure(groupIn(box), mailboxes);
  await until(() => show.mock.calls.length > 0);
  const leaving = watch.leave();

  const socket = connectTo(newElection(box)).on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', () => resolve('closed')));
  const answered = new Promise((message) => readServerMessages(socket, { message }));
  socket.write(encodeMessage({ type: 'ping' }));
  expect(await Promise.race([answered, closed])).toMatchObject({ type: 'pong' });
  (await until(() => endClosing))();
  await Promise.all([leaving, closed]);
});

test('a command that the watcher has not confirmed goes to the copy that takes over', async ({ box }) => {
  const startWatcher = (term) => {
    const ignore = () => {};
    const commands = [];
    const request = (_client, { command }) => commands.push(command);
    const server = new WatcherServer({ request, joined: ignore, changed: ignore, left: ignore });
    newElection(box).claim(term, (socket) => server.accept(socket));
    return { server, commands };
  };
  const first = startWatcher(1);
  const log = createLog({ quiet: true, verbose: false });
  const follower = new SharedWatch({ profile: PROFILE }, { log, mode: 'shared' });
  box.onDispose(() => follower.leave());
  await follower.configure(groupIn(box), []);
  follower.send({ name: 'acknowledge' });
  await until(() => first.commands.length > 0);
  const second = startWatcher(2);
  first.server.disconnectAll();
  await expect.poll(() => second.commands).toEqual([{ name: 'acknowledge' }]);
});

test("a copy's problem that holds a terminal's control sequence is refused", async ({ box }) => {
  const { socket, heard, copy } = await connectToServer(box);
  socket.write(encodeMessage({ ...PROFILE, problems: [{ subject: '', message: '\x1b[2J' }] }));
  await expect.poll(() => heard).toMatchObject([{ type: 'refused', reason: 'a message is malformed' }]);
  expect(copy.profile.problems).toEqual([]);
});

test('a problem that is too long for release 1.1 is shortened for it', () => {
  const problems = [{ subject: 'Sound', message: 'x'.repeat(1000) }];
  expect(JSON.parse(encodeForOldWatcher({ ...PROFILE, problems })).problems[0]).toMatch(/^Sound: x{992}…$/);
});

test('a socket on a long path costs no descriptor of its folder', async ({ box }) => {
  vi.stubEnv('XDG_STATE_HOME', box.path('long'.repeat(40)));
  await connectToServer(box);
  const targets = readdirSync('/proc/self/fd').flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return [];
    }
  });
  expect(targets.filter((target) => target.startsWith(box.home))).toEqual([]);
});

test('the limit on a message is for each one, and not for all that a connection carries', async ({ box }) => {
  const { socket, heard } = await connectToServer(box);
  const pings = 3000;
  socket.write(encodeMessage({ type: 'ping' }).repeat(pings));
  await until(() => heard.length === pings || socket.destroyed);
  expect(heard.filter(({ type }) => type === 'pong')).toHaveLength(pings);
});

test('a client that has fallen behind skips to the latest status', async ({ box }) => {
  const { heard, copy } = await connectToServer(box);
  // The first is more than the socket holds, and the client reads nothing within this turn.
  copy.show({ unread: 1, mailboxes: ['x'.repeat(2 ** 21)], problems: [] });
  for (const unread of [2, 3]) copy.show({ unread, mailboxes: [], problems: [] });
  await expect.poll(() => heard.map(({ status }) => status.unread)).toEqual([1, 3]);
});

test.for([
  ['loses its rank while it is silent', false, 0],
  ['keeps its rank if it has spoken meanwhile', true, 1],
])('a client that misses an alert %s', async ([, speaks, alertRank], { box }) => {
  const { socket, copy } = await connectToServer(box);
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  box.onDispose(() => vi.useRealTimers());
  const isGiven = copy.alert({ arrivals: [] });
  await once(socket, 'data');
  if (speaks) {
    socket.write(encodeMessage({ type: 'ping' }));
    await once(socket, 'data');
  }
  vi.runAllTimers();
  expect([await isGiven, copy.profile.alertRank]).toEqual([false, alertRank]);
});
