import { renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { toPlist } from '../support/sandbox.js';
import { test } from '../support/test.js';

test('a saved file is taken up; unchanged mailboxes keep their state and connection', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  dovecot.maildir().deliver();
  const added = new Maildir(box.path('m'));
  const path = box.configure({ Mailboxes: [dovecot.settings('imap')] });
  const app = box.watch();
  await app.shows({ state: 'new' });
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });

  // As an editor saves: by rename.
  renameSync(
    box.write(
      'next',
      toPlist({ Mailboxes: [added.settings(), dovecot.settings('imap', {}, { Name: 'Work' })] }),
    ),
    path,
  );
  await app.shows({
    mailboxes: [
      { name: 'maildir', total: 0 },
      { name: 'Work', state: 'old', unread: 1 },
    ],
  });
  added.deliver();
  await app.shows({ unread: 2 });
  expect(dovecot.count(/Login: /)).toBe(1);

  box.configure({ Mailboxes: [added.settings()] });
  await app.shows({ total: 1 });
  await expect.poll(() => dovecot.count(/Logged out/)).toBe(1);
});

test('a broken edit says why, and the running settings stay', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.watch();
  await app.shows({ total: 0 });
  box.configure('{ Mailboxes = ( }');
  await app.says(/WMMail:1:17: expected a value, found "}"\nWMMail: keeping the running settings\n/);
  mail.deliver();
  expect(await app.shows({ total: 1 })).toMatchObject({ state: 'new' });
});

test('a file made for the first time is taken up', async ({ box }) => {
  const app = box.watch();
  await app.shows({ mailboxes: [{ name: 'Mail' }] });
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings({ Name: 'Mine' })] });
  expect((await app.shows({ mailboxes: [{ name: 'Mine' }] })).mailboxes).toHaveLength(1);
});

test('SIGHUP reloads a file that has not changed', async ({ box }) => {
  const app = box.watch();
  await app.shows({ mailboxes: [{ name: 'Mail' }] });
  new Maildir(box.path('Maildir'));
  app.signal('SIGHUP');
  expect((await app.shows({ mailboxes: [{ name: 'Maildir' }] })).mailboxes).toHaveLength(1);
});

test('a slow save, which leaves the file empty for a while, does not show the default mailboxes', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.watch();
  await app.shows({ unread: 1 });
  box.configure('');
  // The editor's slowness is the input here.
  await sleep(600);
  box.configure({ Mailboxes: [mail.settings({ Name: 'Saved' })] });
  await app.shows({ mailboxes: [{ name: 'Saved' }] });
  expect(app.statuses.filter(({ unread }) => unread !== 1)).toEqual([]);
});

test('an edit that is saved during the start is taken up', async ({ box }) => {
  const [first, second] = [new Maildir(box.path('a')), new Maildir(box.path('b'))];
  second.deliver();
  const Type = box.path('editor.mjs');
  const edited = JSON.stringify(toPlist({ Mailboxes: [second.settings()] }));
  const path = box.configure({ Mailboxes: [first.settings(), { Type }] });
  // A driver is loaded after the file has been read, and before it is watched.
  box.write(
    'editor.mjs',
    `(await import('node:fs')).writeFileSync('${path}', ${edited});
    export default { open: () => ({ read: async () => ({ unread: 0 }) }) };`,
  );
  await box.watch().shows({ unread: 1, mailboxes: { length: 1 } });
});
