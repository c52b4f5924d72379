// What a pattern finds among the folders that other programs have made.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';
import { LOCAL_FIXTURES, Maildir } from '../../support/mail.js';
import { test } from '../../support/test.js';

async function statusOf(box, Type, Path) {
  box.configure({ Mailboxes: [{ Type, Options: { Path } }] });
  return JSON.parse((await box.run('--once', '--json')).stdout);
}

test.for([
  ['a Maildir', 'maildir', 'B\xfcro', mkdirSync],
  ['a Maildir++ folder', 'maildir', '.B\xfcro', mkdirSync],
  ['a link', 'mh', 'B\xfcro', (path) => symlinkSync('inbox', path)],
  ['an mbox', 'mbox', 'B\xfcro', (path) => writeFileSync(path, '')],
])('%s whose name is not UTF-8 is named in a problem', async ([, type, name, make], { box }) => {
  mkdirSync(box.path('Mail'));
  new LOCAL_FIXTURES[type](box.path('Mail/inbox')).deliver();
  make(Buffer.from(box.path(`Mail/${name}`), 'latin1'));
  expect(await statusOf(box, type, '~/Mail/*')).toMatchObject({
    unread: 1,
    problems: [expect.stringMatching(/Mail\/\.?B.ro: its name is not UTF-8/)],
  });
});

test.for([
  ['**', ['inbox', 'inbox/Bank', 'inbox/Bank/2025']],
  ['*', ['inbox']],
  ['inbox/*', ['Bank']],
  ['.inbox.directory/*', ['Bank']],
])("the pattern %s sees KMail's subfolders as levels", async ([pattern, names], { box }) => {
  for (const name of ['inbox', '.inbox.directory/Bank', '.inbox.directory/.Bank.directory/2025'])
    new Maildir(box.path(`local-mail/${name}`));
  const { mailboxes } = await statusOf(box, 'maildir', `~/local-mail/${pattern}`);
  expect(mailboxes.map(({ name }) => name)).toEqual(names);
});
