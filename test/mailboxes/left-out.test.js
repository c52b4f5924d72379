import { expect } from 'vitest';
import { encodeModifiedUtf7 } from '../../src/drivers/modified-utf7.js';
import { findLeftOut } from '../../src/mailboxes/exclusion.js';
import { USUAL_FOLDER_NAMES } from '../../src/mailboxes/usual-folder-names.js';
import { Dovecot } from '../support/dovecot.js';
import { test } from '../support/test.js';
import { layOut } from '../config/layout.js';

/** In a listing, a name that starts with "!" is expected to be left out. */
function expectLeftOut(written, listing, isOnDisk) {
  const names = listing.split(', ');
  const matches = names.map((name) => ({ name: name.replace(/^!/, ''), isOnDisk }));
  const leftOut = findLeftOut({ written, prefix: '', exclude: [], excludesUsual: true }, matches);
  expect(matches.map((match) => (leftOut.has(match) ? '!' : '') + match.name)).toEqual(names);
}

test.for([
  ['**', 'INBOX, !Papierkorb, !GESENDETE ELEMENTE, !Courrier indésirable, !Boîte d’envoi, Rechnungen'],
  ['**', '!Удалённые, !迷惑メール, !보낸편지함, !Çöp Kutusu, !Entwu\u0308rfe, !Deleted, !Bulk, !sent-mail'],
  ['**', 'Trash talk, Sentinel, Consent, Spam reports, Binder, Cabin, Drafts-2019, Todos, Archive'],
  ['**', '!Trash, !Trash/old, !Trash/INBOX, Projects, !Projects/Drafts'],
  ['**', 'INBOX, Work, ![Gmail]/Markiert, ![Gmail]/Wichtig, ![Google Mail]/a/b, Gmail/Starred'],
  ['**/Starred', '[Gmail]/Starred'],
  ['*/[Gmail]/*', 'a/[Gmail]/Starred, !a/[Gmail]/Trash'],
  ['**', 'INBOX, !Calendar, !Calendar/Birthdays, !Contacts, !Notes, !Sync Issues/Conflicts, Work/Notes'],
  ['**', '!a/Kalender, !a/Aufgaben, !a/Notizen, a/INBOX, b/Notes, b/Tasks, b/INBOX'],
  ['**', 'INBOX, Notes'],
  ['**', 'INBOX, !Calendar, !Contacts'],
  ['*/INBOX', 'bin.li@example.org/INBOX, spam/INBOX, junk.example.org/INBOX'],
  ['*/Maildir', 'bin/Maildir'],
  ['**', 'junk/INBOX, junk/Lists, !junk/Junk'],
  ['/home/spam/Mail/**', 'INBOX, !spam'],
  ['*/Entw&APw-rfe', 'a/Entwürfe'],
])('the pattern %s, given %s', ([written, listing]) => {
  expectLeftOut(written, listing, true);
  expectLeftOut(written, listing, false);
});

test.for([
  [true, 'INBOX, !INBOX.Trash, ![Gmail].Starred, !Trash, !Trash.old, Lists.spam, bin.li, sent.example.org'],
  [true, '!Sent, Sent.Ltd, Lists/debian'],
  [true, '!bin, bin.li@example.org'],
  [true, 'Inbox, !Trash, !Trash.sbd/old, ![Gmail].sbd/Starred, !Junk.mbox'],
  [false, 'INBOX, INBOX.Trash, !Trash, Trash.old'],
])('a dot separates levels only where the store uses it so (on disk: %s): %s', ([isOnDisk, listing]) => {
  expectLeftOut('**', listing, isOnDisk);
});

test('each usual folder is named in the same twenty or more languages', () => {
  const [first, ...others] = Object.values(USUAL_FOLDER_NAMES).map(Object.keys);
  expect(first.length).toBeGreaterThanOrEqual(20);
  for (const languages of others) expect(languages).toEqual(first);
});

test('--check-config says what a pattern left out, and why', async ({ box }) => {
  const names = ['INBOX', 'Büro', 'Einkäufe', 'Entwürfe', '[Gmail]/Wichtig', 'Kalender', 'Kontakte'];
  layOut(box, names.map((name) => `maildir:M/${encodeModifiedUtf7(name)}`).join(', '));
  box.configure({ Mailboxes: [{ Type: 'maildir', Exclude: 'Einkäufe', Options: { Path: '~/M/**' } }] });
  expect((await box.run('--check-config')).stdout.split('\n').slice(0, -2)).toEqual([
    '~/M/**:',
    '  INBOX',
    '  Büro',
    '  left out: Einkäufe (Exclude has "Einkäufe")',
    '  left out: Entwürfe (Entwürfe is a usual name for Drafts)',
    "  left out: Kalender (Kalender holds Exchange's calendar)",
    "  left out: Kontakte (Kontakte holds Exchange's contacts)",
    '  left out: [Gmail]/Wichtig ([Gmail] holds views of other folders)',
  ]);
});

test("a server's views and usual folders are left out, by mark or by name", async ({ box }) => {
  const marks = { Starred: 'Flagged', Priority: 'Important' };
  const mailboxes = Object.entries(marks).map(
    ([name, mark]) => `mailbox ${name} {\nspecial_use = \\${mark}\nauto = create\n}\n`,
  );
  const dovecot = await Dovecot.start(box, {
    extra: `namespace inbox {\ninbox = yes\n${mailboxes.join('')}}`,
  });
  for (const folder of ['Entw&APw-rfe', 'Calendar', 'Tasks', 'Notes', 'Work'])
    dovecot.maildir(folder).deliver();
  const watched = async (Folder, keys) => {
    box.configure({ Mailboxes: [dovecot.settings('imap', { Folder }, { Name: 'S', ...keys })] });
    return JSON.parse((await box.run('--once', '--json')).stdout).mailboxes.map(({ name }) => name);
  };
  expect(await watched('**')).toEqual(['S/INBOX', 'S/Work']);
  expect(await watched('**/Starred')).toEqual(['S/Starred']);
  expect(await watched('**', { ExcludeUsual: 'No' })).toHaveLength(8);
});
