import { mkdirSync, rmSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { codeBlocks } from '../support/docs.js';
import { Maildir } from '../support/mail.js';
import { RunningMonitor } from '../support/monitor.js';
import { Notmuch } from '../support/notmuch.js';
import { PROGRAM } from '../support/sandbox.js';
import { load, open, test } from '../support/test.js';

test("Query, Config and notmuch's exclusions say what counts", async ({ box }) => {
  const mail = new Notmuch(box, { config: 'other config' });
  const [, spam, archived, read] = [1, 2, 3, 4].map(() => mail.deliver());
  mail.tag(spam, '+spam');
  mail.tag(archived, '-inbox');
  mail.markRead(read);
  const counts = async (Query) =>
    (await open(box, mail.settings({ Options: { Query, Config: '~/other config' } }))).counts();
  expect(await counts(undefined)).toEqual([1, 2]);
  expect(await counts('*')).toEqual([2, 3]);
  expect(await counts('tag:spam or not tag:inbox')).toEqual([2, 2]);
  const { messages } = await load(box, { Mailboxes: [mail.settings({ Options: { Query: 'a) or (b"' } })] });
  expect(messages).toEqual([expect.stringContaining('Query: its quotes or brackets do not pair up')]);
});

test('rules hold, old-dated and snoozed mail arrives, and marking mail unread does not', async ({ box }) => {
  const mail = new Notmuch(box);
  const [read, snoozed, removed] = [mail.deliver(), mail.deliver(), mail.deliver()];
  mail.markRead(read);
  mail.tag(snoozed, '-inbox');
  mail.markRead(removed);
  const { read: check, tracker } = await open(box, mail.settings({ Ignore: [{ List: 'debian' }] }));
  const arrivals = async () => {
    let count = 0;
    tracker.onFound = (owed) => (count += owed.count);
    return [(await check()).unread, count];
  };
  expect(await arrivals()).toEqual([0, 0]);
  mail.tag(read, '+unread');
  expect(await arrivals()).toEqual([1, 0]);
  mail.deliver({ headers: 'List-Id: <debian-user.lists.debian.org>\n' });
  expect(await arrivals()).toEqual([2, 0]);
  mail.tag(snoozed, '+inbox');
  expect(await arrivals()).toEqual([3, 1]);
  mail.maildir.remove(removed);
  mail.deliver({ date: new Date(0) });
  expect(await arrivals()).toEqual([4, 1]);
});

test('no process runs until the database or the configuration changes', async ({ box }) => {
  const mail = new Notmuch(box);
  mail.tag(mail.deliver(), '+spam');
  const real = (await box.output('sh', ['-c', 'command -v notmuch'])).trim();
  box.write('bin/notmuch', `#!/bin/sh\necho >> ~/runs\nexec ${real} "$@"`, 0o755);
  const { counts } = await open(box, mail.settings());
  expect(await counts()).toEqual([0, 0]);
  const runs = box.read('runs');
  expect([await counts(), box.read('runs')]).toEqual([[0, 0], runs]);
  mail.run('config', 'set', 'search.exclude_tags', 'deleted');
  expect(await counts()).toEqual([1, 1]);
});

test('a database outside the mail is followed through a compaction, a loss and a rebuild', async ({
  box,
}) => {
  const folder = box.path('.local/share/notmuch/default');
  mkdirSync(folder, { recursive: true });
  const mail = new Notmuch(box, { database: `mail_root=${box.path('store')}` });
  box.configure(codeBlocks('docs/reference/mailboxes.md', 'plist').find((text) => text.includes('notmuch')));
  const app = box.watch();
  await app.shows({ mailboxes: [{ unread: 0 }] });
  mail.run('compact', '--quiet');
  mail.deliver();
  await app.shows({ mailboxes: [{ unread: 1 }] });
  rmSync(`${folder}/xapian`, { recursive: true });
  await app.shows({ mailboxes: [{ error: /notmuch has no database/ }] });
  mail.deliver();
  await app.shows({ mailboxes: [{ unread: 2, error: null }] });
});

test.for([
  [false, ['notmuch', 'maildir "~/Maildir"']],
  [true, ['notmuch', 'maildir "~/store/**"', 'maildir "~/Maildir"']],
])('with synchronize_flags=%s, set-up offers %j', async ([synchronizesFlags, offered], { box }) => {
  const mail = new Notmuch(box, { synchronizesFlags, config: 'named' });
  mail.deliver();
  new Maildir(box.path('Maildir'));
  box.write('.mbsyncrc', 'MaildirStore a\nPath ~/store/\n');
  const { stdout, stderr } = await box.exec('env', [
    `NOTMUCH_CONFIG=${box.path('named')}`,
    process.execPath,
    PROGRAM,
    '--setup',
    '--print',
  ]);
  const entries = Array.from(
    stdout.matchAll(/Type = (\w+); Options = \{ (?:Config = "~\/named"|Path = (.*?));/g),
    ([, type, path]) => (path ? `${type} ${path}` : type),
  );
  expect([entries, stderr]).toEqual([offered, '']);
  expect(JSON.parse((await box.run('--once', '--json', box.write('printed', stdout))).stdout).unread).toBe(1);
});

test('mail arrives though a sync removes another, or a hook tags it later; read mail does not', async ({
  box,
}) => {
  const mail = new Notmuch(box);
  const [removed, kept] = [mail.deliver(), mail.deliver()];
  mail.run('tag', '-unread', '*');
  const { read } = await open(box, mail.settings());
  const arrived = async () => (await read()).arrived;
  const synced = mail.maildir.deliver();
  mail.maildir.remove(removed);
  expect(await arrived()).toBe(0);
  mail.run('new');
  const { messages } = await read({ previews: 1 });
  expect(messages).toMatchObject([{ isNew: true, file: `${mail.maildir.path}/new/${synced}` }]);

  mail.run('config', 'set', 'new.tags', 'inbox');
  const [tagged, readElsewhere] = [mail.deliver(), mail.deliver()];
  expect(await arrived()).toBe(1);
  for (const name of [tagged, kept]) mail.tag(name, '+unread');
  expect(await arrived()).toBe(2);

  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 11 * 60_000);
  box.onDispose(() => clock.mockRestore());
  mail.tag(readElsewhere, '+unread');
  expect(await read()).toMatchObject({ unread: 4, arrived: 2 });
});

test('mail that is indexed just before a start, and tagged just after it, arrives', async ({ box }) => {
  const mail = new Notmuch(box);
  mail.run('config', 'set', 'new.tags', 'inbox');
  const old = mail.deliver();
  const start = () => RunningMonitor.start(box, { Mailboxes: [mail.settings()] });
  await (await start()).stop();
  const fresh = mail.deliver({ subject: 'fresh' });
  const running = await start();
  for (const name of [old, fresh]) mail.tag(name, '+unread');
  await running.check('notmuch');
  expect(running.takeAlerts()).toEqual(['fresh']);
});

test('the error for a bad query names its cause', async ({ box }) => {
  const { read } = await open(box, new Notmuch(box).settings({ Options: { Query: 'date:tuesdy..' } }));
  await expect(read()).rejects.toThrow(/date specification/);
});
