// A disk that is not mounted, played by an empty directory in the place of the one that holds the mail.
import { mkdirSync, renameSync, rmdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect } from 'vitest';
import { LOCAL_FIXTURES, Maildir } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

const AWAY = /^cannot reach .*: its disk is not mounted/;

/** Gives the function that mounts it again. */
function unmount(box, disk = 'disk') {
  renameSync(box.path(disk), box.path('unmounted'));
  mkdirSync(box.path(disk));
  return () => (rmdirSync(box.path(disk)), renameSync(box.path('unmounted'), box.path(disk)));
}

describe.for(Object.entries(LOCAL_FIXTURES))('%s', ([type, Fixture]) => {
  test.for([
    ['deep in a disk', 'disk/Mail/inbox'],
    ['at the top of a disk', 'disk/inbox'],
    ['behind a link', 'disk/inbox', 'link'],
    ...(type === 'mbox' ? [] : [['that is a disk', 'disk']]),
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
    box.configure({ Mailboxes: [{ Type: 'maildir', UpdateInterval: 1, Options: { Path } }] });
    const first = box.watch();
    await first.shows({ state: 'new' });
    first.signal('SIGUSR2');
    await first.shows({ state: 'old' });
    await first.stop();

    const mount = unmount(box);
    const second = box.watch();
    await second.shows({ mailboxes: [{ error: AWAY }] });
    mount();
    expect(await second.shows({ mailboxes: [{ error: null, unread: 1 }] })).toMatchObject({ state: 'old' });
  },
);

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
