import { execFileSync } from 'node:child_process';
import {
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { LOCAL_FIXTURES, Maildir, Mbox, Mh } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

function filesAt(path) {
  if (statSync(path).isFile()) return [path];
  return readdirSync(path).flatMap((name) => filesAt(join(path, name)));
}

describe.for(Object.entries(LOCAL_FIXTURES))('%s', ([type, Fixture]) => {
  test('leaves bytes and all three times as found', async ({ box }) => {
    const mail = new Fixture(box.path('mail'));
    mail.deliver();
    const files = filesAt(mail.path);
    const bytes = files.map((file) => readFileSync(file));
    // Older than mtime, so that any plain read would move it.
    for (const file of files) utimesSync(file, 1000, 2000);
    const times = () =>
      files.map((file) => statSync(file)).map((stats) => [stats.atimeMs, stats.mtimeMs, stats.ctimeMs]);
    const before = times();
    box.configure({ Mailboxes: [mail.settings()] });
    expect((await box.run('--once', '--format', '{unread} {subject}')).stdout).toBe('1 Hello\n');
    expect(times()).toEqual(before);
    expect(filesAt(mail.path).map((file) => readFileSync(file))).toEqual(bytes);
  });

  test('is Empty while missing, and follows it as it comes, goes and is replaced', async ({ box }) => {
    const path = box.path('not/yet/mail');
    box.configure({ Mailboxes: [{ Type: type, UpdateInterval: 3600, Options: { Path: path } }] });
    const app = box.watch();
    await app.shows({ state: 'empty', mailboxes: [{ error: null }] });
    for (const total of [1, 2]) {
      mkdirSync(box.path('not/yet'), { recursive: true });
      const mail = new Fixture(path);
      for (let count = 1; count <= total; count++) {
        mail.deliver();
        await app.shows({ state: 'new', total: count });
      }
      rmSync(path, { recursive: true });
      await app.shows({ state: 'empty', mailboxes: [{ error: null }] });
      rmSync(box.path('not'), { recursive: true });
    }
  });

  test('names its path, the file of each message, and how it is checked', async ({ box }) => {
    const mail = new Fixture(box.path('mail'));
    const name = mail.deliver();
    const { read, tracker } = await open(box, mail.settings());
    const fileOf = async () => (await read({ previews: 1 })).messages[0].file;
    const files = { mbox: undefined, maildir: `${mail.path}/new/${name}`, mh: `${mail.path}/1` };
    expect([tracker.settings.source.folder, await fileOf()]).toEqual([mail.path, files[type]]);
    expect(tracker.notes.manner).toBe('polled: it is not watched');
    if (type !== 'maildir') return;
    mail.setFlags(name, 'F');
    expect(await fileOf()).toBe(`${mail.path}/cur/${name}:2,F`);
  });

  test('works through a symbolic link, with spaces, accents and a trailing slash', async ({ box }) => {
    mkdirSync(box.path('elsewhere'));
    const mail = new Fixture(box.path('elsewhere/real'));
    symlinkSync(mail.path, box.path('ma boîte'));
    box.configure({ Mailboxes: [mail.settings({ Options: { Path: '~/ma boîte/' } })] });
    const app = box.watch();
    await app.shows({ total: 0 });
    for (const total of [1, 2]) {
      mail.deliver();
      await app.shows({ unread: total, total });
    }
    if (type !== 'mbox') return;
    // Clients remove an mbox that they have emptied, which leaves the link dangling.
    rmSync(mail.path);
    await app.shows({ total: 0 });
    mail.deliver();
    await app.shows({ total: 1 });
  });

  test('refuses a FIFO and a device at once', async ({ box }) => {
    execFileSync('mkfifo', [box.path('fifo')]);
    for (const [Path, kind] of [
      [box.path('fifo'), 'a FIFO'],
      ['/dev/zero', 'a device'],
    ]) {
      await expect((await open(box, { Type: type, Options: { Path } })).read()).rejects.toThrow(
        `${Path}: it is ${kind}, not a`,
      );
    }
  });

  test('names the type of a mailbox of another type', async ({ box }) => {
    for (const Other of [Mbox, Maildir, Mh].filter((each) => each !== Fixture)) {
      const other = new Other(box.path(Other.name));
      other.deliver();
      await expect((await open(box, other.settings({ Type: type }))).read()).rejects.toThrow(
        `try Type = ${other.type}`,
      );
    }
  });

  test('keeps its counts while it fails, and recovers unaided', async ({ box }) => {
    const mail = new Fixture(box.path('mail'));
    mail.deliver();
    box.configure({ Mailboxes: [mail.settings({ Watch: 'No' })] });
    const app = box.watch();
    await app.shows({ unread: 1 });
    renameSync(mail.path, box.path('away'));
    symlinkSync(mail.path, mail.path);
    app.signal('SIGUSR1');
    await app.shows({
      state: 'new',
      mailboxes: [{ unread: 1, total: 1, error: /cannot read .*symbolic links/ }],
    });
    rmSync(mail.path);
    renameSync(box.path('away'), mail.path);
    await app.shows({ mailboxes: [{ unread: 1, error: null }] });
    await app.says(/working again/);
  });

  test('stays exact through more events than the kernel can queue', async ({ box }) => {
    const mail = new Fixture(box.path('mail'));
    box.configure({ Mailboxes: [mail.settings()] });
    const app = box.watch();
    await app.shows({ total: 0 });
    app.signal('SIGSTOP');
    const total = type === 'mh' ? 6000 : 17_000;
    for (let count = 0; count < total; count++) mail.deliver();
    app.signal('SIGCONT');
    await app.shows({ unread: total, total });
  });
});
