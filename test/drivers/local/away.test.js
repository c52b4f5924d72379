// A disk that is not mounted, played by an empty directory in the place of the one that holds the mail.
import { mkdirSync, renameSync, rmdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { LOCAL_FIXTURES, Maildir, Mbox, Mh } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

const AWAY = /^cannot reach .*: its disk is not mounted/;

/** Gives the function that mounts it again. */
function unmount(box, disk = 'disk') {
  renameSync(box.path(disk), box.path('unmounted'));
  mkdirSync(box.path(disk));
  return () => (rmdirSync(box.path(disk)), renameSync(box.path('unmounted'), box.path(disk)));
}

/** Acknowledges the mail, and gives a copy that was started after `change`. */
async function restartAfter(box, mailbox, change) {
  box.configure({ Mailboxes: [{ UpdateInterval: 1, ...mailbox }] });
  const first = box.watch();
  await first.shows({ state: 'new' });
  first.signal('SIGUSR2');
  await first.shows({ state: 'old' });
  await first.stop();
  return { changed: change(), app: box.watch() };
}

describe.for(Object.entries(LOCAL_FIXTURES))('%s', ([type, Fixture]) => {
  test.for([
    ['deep in a disk', 'disk/Mail/inbox'],
    ['at the top of a disk', 'disk/inbox'],
    ['behind a link', 'disk/inbox', 'link'],
    ...(type === 'maildir' ? [['that is a disk', 'disk']] : []),
  ])('a mailbox %s keeps its memory while that is away', async ([, path, link], { box }) => {
    mkdirSync(dirname(box.path(path)), { recursive: true });
    const mail = new Fixture(box.path(path));
    mail.deliver();
    if (link) symlinkSync(path, box.path(link));
    const { read, counts, tracker } = await open(
      box,
      mail.settings({ Options: { Path: box.path(link ?? path) } }),
    );
    await read();
    const mount = unmount(box);
    await expect(read()).rejects.toThrow(AWAY);
    expect([tracker.status.fault, tracker.memory.known.size]).toEqual(['away', 1]);
    mount();
    expect(await counts()).toEqual([1, 1]);

    rmSync(mail.path, { recursive: true });
    expect(await counts()).toEqual([0, 0]);
  });
});

test.for(['~/disk/inbox', '~/disk/Mail/*'])(
  '%s on a disk that is mounted after the start does not ring again',
  async (Path, { box }) => {
    new Maildir(box.path(Path.slice(2).replace('*', 'inbox'))).deliver();
    const mailbox = { Type: 'maildir', Options: { Path } };
    const { changed: mount, app } = await restartAfter(box, mailbox, () => unmount(box));
    await app.shows({ mailboxes: [{ error: AWAY }] });
    mount();
    expect(await app.shows({ mailboxes: [{ error: null, unread: 1 }] })).toMatchObject({ state: 'old' });
  },
);

test('a disk that is mounted in the middle of a check does not pass for an empty one', async ({ box }) => {
  mkdirSync(box.path('disk'));
  const mail = new Mbox(box.path('disk/inbox'));
  mail.deliver();
  const { read, tracker } = await open(box, mail.settings());
  await read();
  const mount = unmount(box);
  const { store } = tracker.settings.source;
  const check = store.check.bind(store);
  vi.spyOn(store, 'check').mockImplementationOnce((request) =>
    check({ ...request, report: (report) => (mount(), request.report(report)) }),
  );
  await expect(read()).rejects.toThrow(AWAY);
  expect(tracker.memory.known.size).toBe(1);
});

test('an mbox that is judged by its size keeps that through a start without its disk', async ({ box }) => {
  mkdirSync(box.path('disk'));
  new Mbox(box.path('disk/inbox')).deliver();
  const mailbox = { Type: 'mbox', Options: { Path: '~/disk/inbox', CheckTimeStampOnly: 'Yes' } };
  const { changed: mount, app } = await restartAfter(box, mailbox, () => unmount(box));
  await app.shows({ mailboxes: [{ error: AWAY }] });
  mount();
  expect(await app.shows({ mailboxes: [{ error: null }] })).toMatchObject({ state: 'old' });
});

test('a pattern right below a mount point says that it matches nothing, and does not ring again', async ({
  box,
}) => {
  new Maildir(box.path('disk/inbox')).deliver();
  const mailbox = { Type: 'maildir', Options: { Path: '~/disk/*' } };
  const { changed: mount, app } = await restartAfter(box, mailbox, () => unmount(box));
  await app.shows({ problems: [/matches no maildir mailbox/] });
  mount();
  expect(await app.shows({ unread: 1 })).toMatchObject({ state: 'old' });
});

test('an empty folder that lay hidden under the disk is not the MH folder', async ({ box }) => {
  const mail = new Mh(box.path('disk/inbox'));
  mail.deliver();
  const { read } = await open(box, mail.settings());
  await read();
  unmount(box);
  mkdirSync(mail.path);
  await expect(read()).rejects.toThrow(AWAY);
});

test('an MH folder that is made anew between two runs is empty', async ({ box }) => {
  const mail = new Mh(box.path('inbox'));
  mail.deliver();
  const { app } = await restartAfter(box, mail.settings(), () => unmount(box, 'inbox'));
  expect(await app.shows({ state: 'empty' })).toMatchObject({ mailboxes: [{ error: null, total: 0 }] });
});

test.for(['home', 'home/Mail', 'home/Mail/work'])(
  'a pattern keeps its matches while %s is away, and drops a folder that is removed',
  async (disk, { box }) => {
    for (const name of ['inbox', 'lists/one']) new Maildir(box.path(`home/Mail/work/${name}`));
    const { source } = (await open(box, { Type: 'maildir', Options: { Path: '~/home/Mail/**' } })).tracker
      .settings;
    const names = async () => (await source.listMatches('timer')).map(({ name }) => name);
    const all = ['work/inbox', 'work/lists/one'];
    expect(await names()).toEqual(all);
    const mount = unmount(box, disk);
    expect([await names(), await names()]).toEqual([all, all]);
    mount();
    rmSync(box.path('home/Mail/work/lists'), { recursive: true });
    expect(await names()).toEqual(['work/inbox']);
  },
);
