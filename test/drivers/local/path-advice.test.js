import { expect, vi } from 'vitest';
import { adviceOnPath } from '../../../src/drivers/local/find/local-path.js';
import { test } from '../../support/test.js';
import { layOut } from '../../config/layout.js';

async function advice(box, layout, type, path) {
  layOut(box, layout);
  return (await adviceOnPath(box.path(path), type))?.replaceAll(`${box.home}/`, '');
}

test.for([
  ['maildir:Mail/work/INBOX', 'maildir', 'Mail/work/Inbox', 'did you mean Mail/work/INBOX?'],
  ['maildir:Mail/work/INBOX', 'maildir', 'mail/wrok/INBOX', 'did you mean Mail/work/INBOX?'],
  ['maildir:M/B&APw-ro', 'maildir', 'M/Büro', 'did you mean M/B&APw-ro?'],
  ['mbox:Mail/inbox', 'mbox', 'Mail/inbx', 'did you mean Mail/inbox?'],
  ['maildir:Mail/inbox', 'mbox', 'Mail/INBOX', 'did you mean Mail/inbox (Type = maildir)?'],
  ['maildir:.maildir', 'maildir', 'Maildir', 'did you mean .maildir?'],
  ['maildir:M, maildir:M/.Lists.debian', 'maildir', 'M/Lists/debian', 'did you mean M/.Lists.debian?'],
  ['maildir:M', 'maildir', 'M/INBOX', 'did you mean M?'],
  ['maildir:M', 'maildir', 'M/new', 'M/new is part of a Maildir; did you mean M?'],
  ['link:Mail>disk/Mail', 'maildir', 'Mail/INBOX', 'Mail is a link to disk/Mail, which does not exist'],
  [
    'link:Mail>disk/mail, link:disk/mail/inbox>../gone',
    'mbox',
    'Mail/inbox',
    'Mail/inbox is a link to disk/gone, which does not exist',
  ],
  ['link:inbox>gone', 'mbox', 'inbox', 'inbox is a link to gone, which does not exist'],
  [
    'maildir:M/Archive, maildir:M/INBOX',
    'maildir',
    'M',
    'below it: M/INBOX, M/Archive; name one, or all with Path = "M/**"',
  ],
  ['maildir:M/work/INBOX', 'maildir', 'M', 'below it: M/work/INBOX;'],
  ['maildir:M/INBOX', 'mh', 'M', 'below it: M/INBOX (Type = maildir);'],
  ['mh:Mail/inbox, file:Mail/context', 'mh', 'Mail', 'below it: Mail/inbox;'],
  ['mbox:Mail/work', 'mh', 'Mail', 'below it: Mail/work (Type = mbox);'],
])('with %s, the %s %s looks mistaken', async ([layout, type, path, expected], { box }) => {
  expect(await advice(box, layout, type, path)).toContain(expected);
});

test.for([
  ['', 'maildir', 'Mail/work/INBOX'],
  ['mbox:mail/roberta', 'mbox', 'mail/robert'],
  ['mbox:spools', 'mbox', 'spool'],
  ['link:inbox>/var/mail/nobody-here', 'mbox', 'inbox'],
  ['mbox:M/list-1, mbox:M/list-a, mbox:M/list-2~, empty:M/list-2.lock', 'mbox', 'M/list-2'],
  ['mbox:M/list-a', 'mbox', 'M/list-b'],
  ['mbox:M/outbox, mbox:M/mbox, file:M/inbox.', 'mbox', 'M/inbox'],
  ['mbox:M/rob', 'mbox', 'M/bob'],
  ['empty:M/inbox, mbox:M/Inbox', 'mbox', 'M/inbox'],
  ['mh:Mail/inbox/lists', 'mh', 'Mail/inbox'],
  ['empty:Mail/work/.mh_sequences, mh:Mail/work/old', 'mh', 'Mail/work'],
  ['maildir:M, maildir:M/.Sent, maildir:M/lists', 'maildir', 'M'],
  ['directory:M/tmp', 'maildir', 'M'],
])('with %s, the %s %s is ordinary', async ([layout, type, path], { box }) => {
  vi.stubEnv('USER', 'robert');
  expect(await advice(box, layout, type, path)).toBeUndefined();
});
