import { readFileSync, renameSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { load, test } from '../support/test.js';

test.for([
  [{ Watch: 'No' }, false],
  [{ Type: 'pop3' }, false],
  [{ Type: 'imaps' }, false],
  [{ Options: { Hostname: 'h', Username: 'other' } }, false],
  [{ Options: { USERNAME: 'u', Hostname: 'h' } }, true],
  [{ Name: 'Other', UpdateInterval: 99, Sound: 'pop', Ignore: { From: 'a' } }, true],
])('after the edit %j, the open mailbox is kept: %s', async ([edit, isKept], { box }) => {
  const entry = { Type: 'imap', Options: { Hostname: 'h', Username: 'u' } };
  const signatureOf = async (each) =>
    (await load(box, { Mailboxes: [each] })).settings.mailboxes[0].signature;
  expect((await signatureOf({ ...entry, ...edit })) === (await signatureOf(entry))).toBe(isKept);
});

test.for(['~/mail', '~/m*'])('a reload that turns Watch on for %s takes effect', async (Path, { box }) => {
  const mail = new Maildir(box.path('mail'));
  const entry = { Type: 'maildir', UpdateInterval: '1h', Options: { Path } };
  box.configure({ Mailboxes: [{ ...entry, Watch: 'No' }] });
  const watcher = box.watch();
  await watcher.shows({ state: 'empty', mailboxes: [{ total: 0 }] });
  // The reload checks the mailbox once. Only a watch can then find the second message.
  mail.deliver();
  box.configure({ Mailboxes: [{ ...entry, Watch: 'Yes' }] });
  await watcher.shows({ unread: 1 });
  mail.deliver();
  await watcher.shows({ unread: 2 });
});

test('edits still count after the file is replaced by a link to a copy', async ({ box }) => {
  const mail = new Maildir(box.path('mail'));
  const configure = (Name) => box.configure({ Mailboxes: [mail.settings({ Name })] });
  const path = configure('First');
  const watcher = box.watch();
  await watcher.shows({ mailboxes: [{ name: 'First' }] });
  const copy = box.write('dotfiles/WMMail', readFileSync(path, 'utf8').replace('First', 'Second'));
  symlinkSync(copy, box.path('link'));
  renameSync(box.path('link'), path);
  await watcher.shows({ mailboxes: [{ name: 'Second' }] });
  for (const name of ['Third', 'Fourth']) {
    const edited = readFileSync(copy, 'utf8').replace(/Second|Third/, name);
    renameSync(box.write('dotfiles/draft', edited), copy);
    await watcher.shows({ mailboxes: [{ name }] });
  }
});
