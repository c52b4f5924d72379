// Folders that change faster than they can be followed.
import { readFileSync, renameSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { MessageDirectory } from '../../../src/drivers/local/watch/message-directory.js';
import { LOCAL_FIXTURES, Maildir } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

test.for(['maildir', 'mh'])(
  '%s: a delivery shows though the kernel drops its event',
  async (type, { box }) => {
    const [busy, quiet] = [new Maildir(box.path('busy')), new LOCAL_FIXTURES[type](box.path('quiet'))];
    const names = ['S', 'FS'].map((flags) => box.path(`busy/cur/1:2,${flags}`));
    box.write(names[0], '');
    quiet.deliver();
    box.configure({ Mailboxes: [busy.settings(), quiet.settings()] });
    const app = box.watch();
    await app.shows({ unread: 1, total: 2 });

    app.signal('SIGSTOP');
    quiet.deliver();
    const queueLength = Number(readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
    // Each rename is two events.
    for (let count = 0; count <= queueLength / 2; count++)
      renameSync(names[count % 2], names[1 - (count % 2)]);
    quiet.deliver();
    app.signal('SIGCONT');
    await app.shows({ unread: 3, total: 4 });
  },
);

test('a file that slips past the listings while a client renames it has not gone', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const [slipping, other] = [mail.deliver(), mail.deliver()];
  const mailbox = await open(box, mail.settings());
  await mailbox.read();
  const known = [...mailbox.tracker.memory.known];

  const { list } = MessageDirectory.prototype;
  const spy = vi.spyOn(MessageDirectory.prototype, 'list').mockImplementation(async function (visit) {
    await list.call(this, (name) => name === slipping || visit(name));
    mail.setFlags(other, spy.mock.calls.length % 2 ? 'F' : '');
    return false;
  });
  box.onDispose(() => spy.mockRestore());
  expect((await mailbox.read({ thorough: true })).recheckInMs).toBeLessThan(1000);
  expect([...mailbox.tracker.memory.known]).toEqual(known);

  spy.mockRestore();
  mail.remove(other);
  expect(await mailbox.counts()).toEqual([1, 1]);
  expect([...mailbox.tracker.memory.known]).toEqual(known.slice(0, 1));
});

test.for(Object.keys(LOCAL_FIXTURES))(
  '%s: the changes of a report that fails are reported again',
  async (type, { box }) => {
    const mail = new LOCAL_FIXTURES[type](box.path('m'));
    // A small mbox is always listed in full.
    mail.deliver({ body: `${'x'.repeat(300_000)}\n` });
    const { read, tracker } = await open(box, mail.settings(), { watch: true });
    await read();
    const { source } = tracker.settings;
    const check = source.check.bind(source);
    const fail = ({ unread }) => (unread === 2 ? Promise.reject(new Error('failed')) : Promise.resolve());
    const spy = vi
      .spyOn(source, 'check')
      .mockImplementation((request) => check({ ...request, report: fail }));
    mail.deliver();
    await expect.poll(() => read().catch(({ message }) => message)).toBe('failed');
    spy.mockRestore();
    await read();
    expect(tracker.memory.arrivals.size).toBe(2);
  },
);

test('a file that following the events has missed is found by a later listing', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const mailbox = await open(box, mail.settings(), { watch: true });
  await mailbox.read();
  const spy = vi.spyOn(MessageDirectory.prototype, 'has').mockReturnValue(false);
  box.onDispose(() => spy.mockRestore());
  mail.deliver();
  await expect.poll(() => mailbox.read().then(() => spy.mock.calls.length)).toBeGreaterThan(0);

  const { unread, recheckInMs } = await mailbox.read();
  expect(unread).toBe(0);
  expect(recheckInMs).toBeGreaterThan(0);
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + recheckInMs + 1);
  box.onDispose(() => clock.mockRestore());
  expect(await mailbox.counts()).toEqual([1, 1]);
});
