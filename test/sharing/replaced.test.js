// A watcher that hangs, and what it may do once another has taken over.
import { readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, vi } from 'vitest';
import { WatcherClient } from '../../src/sharing/client.js';
import { isWaitingForEvents } from '../../src/sharing/other-process.js';
import { SharedWatch } from '../../src/sharing/shared-watch.js';
import { Election } from '../../src/sharing/election.js';
import { Maildir } from '../support/mail.js';
import { load, test } from '../support/test.js';
import { until } from '../support/until.js';
import { socketOf, startCopies } from './copies.js';

const STATE = '.local/state/wmmail';
const log = { debug() {}, info() {}, warn() {}, error() {} };

const savedState = (box) =>
  readdirSync(box.path(STATE), { recursive: true })
    .filter((name) => statSync(box.path(`${STATE}/${name}`)).isFile())
    .map((name) => [name, box.read(`${STATE}/${name}`)]);

test.for([
  ['mail that it has not saved yet', (watch) => watch.leave()],
  ['a click', (watch) => watch.send({ name: 'acknowledge' })],
  ['a snooze', (watch) => watch.send({ name: 'snooze', until: Date.now() + 60_000 })],
  ['the end of its wait to save and alert', () => {}],
])('a watcher that has been replaced neither writes nor alerts, for %s', async ([, provoke], { box }) => {
  const mail = new Maildir(box.path('m'));
  const { path, settings } = await load(box, { Mailboxes: [mail.settings()] });
  const group = { configPath: path, namedPath: path, pathsDigest: 'a' };
  const successor = new Election(group);
  let before, provoked;
  const copy = {
    profile: { previews: 0, alertRank: 1, problems: [] },
    show({ unread }) {
      if (unread === 0 || before) return;
      // In this very turn, so that the arrival is certain to be unsaved.
      expect(successor.claim(2, () => {})).toBe(true);
      before = savedState(box);
      provoked = provoke(watch);
    },
    alert: vi.fn(() => true),
    reload: vi.fn(),
  };
  const watch = new SharedWatch(copy, { log, mode: 'shared' });
  box.onDispose(() => watch.leave().then(() => successor.resign()));
  await watch.configure(group, settings.mailboxes);
  await until(() => savedState(box).length > 0);

  mail.deliver();
  await until(() => before && !watch.hasJoined);
  await provoked;
  expect(savedState(box)).toEqual(before);
  expect(copy.alert).not.toHaveBeenCalled();
});

test('a follower finds a stopped watcher without being asked for anything, and leaves an idle one asleep', async ({
  box,
}) => {
  const [watcher] = (await startCopies(box, [[]])).apps;
  await until(() => isWaitingForEvents(watcher.pid));
  const socket = connect(socketOf(box));
  let pongs = 0;
  let loss;
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  box.onDispose(() => vi.useRealTimers());
  const client = new WatcherClient(socket, {
    healthCheckMs: 20_000,
    message: () => pongs++,
    lost: ({ kind }) => (loss = kind),
  });
  box.onDispose(() => client.close());
  await until(() => pongs === 1);
  // The watcher wakes now and then by itself, and is then pinged.
  await until(() => {
    const written = socket.bytesWritten;
    if (vi.getTimerCount() === 1) vi.advanceTimersToNextTimer();
    return vi.getTimerCount() === 1 && socket.bytesWritten === written;
  });

  watcher.signal('SIGSTOP');
  box.onDispose(() => watcher.signal('SIGCONT'));
  await until(() => !isWaitingForEvents(watcher.pid));
  vi.advanceTimersByTime(24_000);
  expect(loss).toBeUndefined();
  vi.advanceTimersByTime(1000);
  expect(loss).toBe('hung');
});
