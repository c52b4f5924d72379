import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

/** Each account has another of mbsync's ways to lay out subfolders. */
const ACCOUNTS = { home: 'Verbatim', work: 'Legacy', club: 'Verbatim\nFlatten .' };
const FOLDERS = [
  'Archive',
  'Archive.2025',
  'Bills',
  'Lists.debian',
  'Lists.node',
  'Travel',
  'Drafts',
  'Sent',
  'Trash',
];

const channel = (dovecot, [user, layout]) => `
IMAPStore ${user}-far
Host 127.0.0.1
Port ${dovecot.ports.imap}
User ${user}
Pass ${PASSWORD}
SSLType None
AuthMechs LOGIN

MaildirStore ${user}-near
Path ~/Mail/${user}/
Inbox ~/Mail/${user}/INBOX
SubFolders ${layout}

Channel ${user}
Far :${user}-far:
Near :${user}-near:
Patterns *
Create Near
SyncState *
`;

test('finds the mail of three accounts that mbsync keeps, and a folder that it makes later', async ({
  box,
}) => {
  const users = Object.keys(ACCOUNTS);
  const dovecot = await Dovecot.start(box, {
    users: Object.fromEntries(users.map((user) => [user, PASSWORD])),
  });
  for (const user of users) {
    mkdirSync(box.path(`Mail/${user}`), { recursive: true });
    for (const folder of ['', ...FOLDERS]) dovecot.maildir(folder, user).deliver();
  }
  box.write(
    '.mbsyncrc',
    Object.entries(ACCOUNTS)
      .map((account) => channel(dovecot, account))
      .join(''),
  );
  await box.output('mbsync', ['-a']);
  const counts = async () => {
    const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
    return mailboxes.map(({ name, unread }) => `${name} ${unread}`);
  };
  expect(await counts()).toEqual(['club/INBOX 1', 'home/INBOX 1', 'work/INBOX 1']);

  const everything = { Type: 'maildir', UpdateInterval: 1, Options: { Path: '~/Mail/**' } };
  box.configure({ Mailboxes: [{ ...everything, ExcludeUsual: 'No' }] });
  expect(await counts()).toHaveLength(30);
  box.configure({
    ExecuteOnNew: 'echo "$WMMAIL_MAILBOX: $WMMAIL_SUBJECT" >> ~/rung',
    Mailboxes: [everything],
  });
  const names = ['Archive', 'Archive/2025', 'Bills', 'INBOX', 'Lists/debian', 'Lists/node', 'Travel'];
  const namesOf = (user, delimiter) => names.map((name) => `${user}/${name.replace('/', delimiter)} 1`);
  expect(await counts()).toEqual([...namesOf('club', '.'), ...namesOf('home', '/'), ...namesOf('work', '/')]);

  const watcher = box.watch();
  await watcher.shows({ unread: 21, problems: { length: 0 } });
  dovecot.maildir('Lists.rust', 'work').deliver({ subject: 'First' });
  await box.output('mbsync', ['work']);
  await until(
    () => box.read('rung').includes('First'),
    () => watcher.stderr,
  );
  expect(box.lines('rung').at(-1)).toBe('work/Lists/rust: First');
  await watcher.shows({ unread: 22, mailboxes: { length: 22 }, problems: { length: 0 } });
});
