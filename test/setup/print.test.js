import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { findThunderbirdAccounts } from '../../src/setup/thunderbird.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { Maildir, Mbox } from '../support/mail.js';
import { test } from '../support/test.js';

/** What is printed, and the counts that it then gives. */
async function print(box) {
  const before = readdirSync(box.home);
  const { status, stdout, stderr } = await box.run('--setup', '--print');
  expect([status, readdirSync(box.home)]).toEqual([0, before]);
  const { mailboxes } = JSON.parse((await box.run('--once', '--json', box.write('printed', stdout))).stdout);
  return {
    paths: Array.from(
      stdout.matchAll(/Type = (\w+).*Path = (.*?); \}/g),
      ([, type, path]) => `${type} ${path}`,
    ),
    counts: mailboxes.map(({ name, unread, error }) => error ?? `${name} ${unread}`).sort(),
    stderr,
  };
}

test('an account that mbsync has fetched becomes one wildcard entry', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  for (const folder of ['', '', 'Lists.debian', 'Trash']) dovecot.maildir(folder).deliver();
  mkdirSync(box.path('My Mail/work'), { recursive: true });
  box.write(
    '.mbsyncrc',
    `IMAPStore work-remote\nHost 127.0.0.1\nPort ${dovecot.ports.imap}\nUser ann\nSSLType None\nAuthMechs PLAIN
PassCmd "touch ran; echo ${PASSWORD}"\n
MaildirStore work-local\n# Path ~/old/\nPath "~/My Mail/work/"\nInbox "~/My Mail/work/INBOX"\nSubFolders Verbatim\n
Channel work\nFar :work-remote:\nNear :work-local:\nPatterns *\nCreate Near\nSyncState *\n`,
  );
  await box.output('mbsync', ['-a']);
  await box.output('rm', ['ran']);
  box.write('.muttrc', 'set folder = "~/My Mail" spoolfile = +work/INBOX\n');
  expect(await print(box)).toEqual({
    paths: ['maildir "~/My Mail/work/**"'],
    counts: ['work/INBOX 2', 'work/Lists/debian 1'],
    stderr: '',
  });
});

test("offlineimap's and mutt's places are found, each once, and nothing in their files is run", async ({
  box,
}) => {
  for (const path of ['sync/INBOX', 'a "b"; c\\d/in', 'Maildir']) new Maildir(box.path(path)).deliver();
  new Mbox(box.path('incoming')).deliver();
  box.write(
    '.config/offlineimap/config',
    '[Account Uni]\nlocalrepository = L\n[Repository L]\ntype = Maildir\nlocalfolders: $HOME/sync\n',
  );
  box.write(
    '.muttrc',
    'set my_dir=~/.mutt # set folder=/\nsource $my_dir/account; source ~/.muttrc\nsource "touch ran|"\nset folder="`touch ran`"\nset folder=imaps://example.test\n',
  );
  box.write(
    '.mutt/account',
    `set sort=date \\\n folder='~/a "b"; c\\d'\r\nset spool_file="\${HOME}/incoming"\n`,
  );
  const { paths, counts, stderr } = await print(box);
  expect(paths).toEqual([
    'maildir "~/sync/**"',
    'maildir "~/a \\"b\\"; c\\\\d/**"',
    'mbox "~/incoming"',
    'maildir "~/Maildir"',
  ]);
  expect(counts).toEqual(['Maildir 1', 'Uni/INBOX 1', 'a "b"; c\\d/in 1', 'incoming 1']);
  expect(stderr).toMatch(/comes from a command\n.*not on this machine\n$/);
  expect(existsSync(box.path('ran'))).toBe(false);
});

test('a file that is not understood is skipped with a note, and finding nothing is said', async ({ box }) => {
  box.write('.mbsyncrc', 'what is this\n');
  box.write('.config/isyncrc', 'MaildirStore a\nPath ~/unsynced/\n');
  box.write('.offlineimaprc', Buffer.from([1, 2, 3, 0, 4]));
  mkdirSync(box.path('.muttrc'));
  const { status, stdout, stderr } = await box.run('--setup', '--print');
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr.replaceAll('WMMail: ', '').trim().split('\n')).toEqual([
    'Skipped ~/.mbsyncrc: it has no MaildirStore',
    'Skipped ~/.offlineimaprc: it is not text',
    'Skipped ~/.muttrc: it is a directory, not a file',
    'Skipped ~/unsynced: there is no mailbox there yet',
    expect.stringContaining('found no mail'),
  ]);
});

test("of Thunderbird's accounts, those on servers are taken", async ({ box }) => {
  const servers = [
    { type: 'none', hostname: 'Local Folders', userName: 'nobody' },
    {
      type: 'pop3',
      hostname: 'old.test',
      realhostname: 'POP.example.test',
      userName: 'CORP\\ann',
      socketType: 3,
    },
    { type: 'imap', hostname: 'imap.example.test', userName: 'ann' },
    { type: 'imap', hostname: 'a; b', userName: 'ann' },
  ];
  const lines = servers.flatMap((server, index) =>
    Object.entries(server).map(
      ([key, value]) => `user_pref("mail.server.server${index}.${key}", ${JSON.stringify(value)});`,
    ),
  );
  box.write(
    '.thunderbird/profiles.ini',
    `[General]\n[Profile0]\nIsRelative=0\nPath=${box.path('profile')}\n`,
  );
  box.write('profile/prefs.js', lines.join('\r\n'));
  const notes = [];
  expect(await findThunderbirdAccounts((note) => notes.push(note))).toEqual([
    { type: 'pop3', host: 'pop.example.test', port: 995, security: 'TLS', user: 'CORP\\ann' },
    { type: 'imap', host: 'imap.example.test', port: 143, security: 'None', user: 'ann' },
  ]);
  expect(notes).toEqual([expect.stringContaining('server3')]);
});
