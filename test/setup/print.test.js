import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { findThunderbirdAccounts } from '../../src/setup/thunderbird.js';
import { codeBlocks } from '../support/docs.js';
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

test("the manual's mbsync recipe gives one wildcard entry, and then fetches by itself", async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  for (const folder of ['', '', 'Lists.debian', 'Trash']) dovecot.maildir(folder).deliver();
  const server = `Host localhost\nPort ${dovecot.ports.imaps}\nCertificateFile ${dovecot.certificate.path}`;
  box.write('.mbsyncrc', codeBlocks('docs/setup.md', 'mbsyncrc')[0].replace(/^Host .*/m, server));
  box.write('bin/pass', `#!/bin/sh\necho ${PASSWORD}`, 0o755);
  mkdirSync(box.path('Mail/work'), { recursive: true });
  await box.output('mbsync', ['-a']);
  box.write('.muttrc', 'set folder = "~/Mail" spoolfile = +work/INBOX\n');
  expect(await print(box)).toEqual({
    paths: ['maildir "~/Mail/work/**"'],
    counts: ['work/INBOX 2', 'work/Lists/debian 1'],
    stderr: '',
  });

  box.configure(codeBlocks('docs/setup.md', 'plist')[0]);
  dovecot.maildir('Lists.debian').deliver();
  const app = box.watch();
  await app.shows({ unread: 4, problems: { length: 0 } });
  await dovecot.kill();
  app.signal('SIGUSR1');
  await app.says(/ExecuteOnUpdate.*status 2/);
});

test("mbsync's other layouts are found", async ({ box }) => {
  for (const path of ['My Mail/in', 'My Mail/in/.Lists', 'sync/uni-INBOX', 'sync/other', 'apart', 'rest/$a'])
    new Maildir(box.path(path)).deliver();
  box.write(
    '.config/isyncrc',
    `MaildirStore plus\n# Path ~/old/\nInbox "~/My Mail/in"\nSubFolders Maildir++\n
MaildirStore uni-local\nPath ~/sync/uni-\n\nmaildirstore two\n  path ~/rest/$a/\n  inbox ~/apart\n`,
  );
  const { paths, counts } = await print(box);
  expect(paths).toEqual(
    ['My Mail/in/**', 'sync/uni-*/**', 'rest/$$a/**', 'apart/**'].map((path) => `maildir "~/${path}"`),
  );
  expect(counts).toEqual(['plus/Lists 1', 'plus/in 1', 'two inbox/apart 1', 'two/$a 1', 'uni/uni-INBOX 1']);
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
