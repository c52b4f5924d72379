import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { codeBlocks } from '../../support/docs.js';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { Maildir, Mbox } from '../../support/mail.js';
import { PROGRAM } from '../../support/sandbox.js';
import { test } from '../../support/test.js';

/** What is printed, and the counts that it then gives. */
async function print(box) {
  const before = readdirSync(box.home);
  const { status, stdout, stderr } = await box.run('--setup', '--print');
  expect([status, readdirSync(box.home)]).toEqual([0, before]);
  const { mailboxes } = JSON.parse((await box.run('--once', '--json', box.write('printed', stdout))).stdout);
  return {
    paths: Array.from(
      stdout.matchAll(/Type = (\w+)[^{]*\{ Path = (.*?); \}/g),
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
  box.write(
    '.mbsyncrc',
    codeBlocks('docs/reference/setup-details.md', 'mbsyncrc')[0].replace(/^Host .*/m, server),
  );
  box.write('bin/pass', `#!/bin/sh\necho ${PASSWORD}`, 0o755);
  mkdirSync(box.path('Mail/work'), { recursive: true });
  await box.output('mbsync', ['-a']);
  box.write('.muttrc', 'set folder = "~/Mail" spoolfile = +work/INBOX\n');
  expect(await print(box)).toEqual({
    paths: ['maildir "~/Mail/work/**"'],
    counts: ['work/INBOX 2', 'work/Lists/debian 1'],
    stderr: '',
  });

  box.configure(codeBlocks('docs/reference/setup-details.md', 'plist')[0]);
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

test.for([
  ['WorkLocal', 'Work'],
  ['localWork', 'Work'],
  ['local_work', 'work'],
  ['localhost', 'localhost'],
  ['linear', 'linear'],
])("mbsync's store %s is named %s", async ([store, name], { box }) => {
  new Maildir(box.path('sync/INBOX')).deliver();
  box.write('.mbsyncrc', `MaildirStore ${store}\nPath ~/sync/\nInbox ~/sync/INBOX\n`);
  expect((await print(box)).counts).toEqual([`${name}/INBOX 1`]);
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
  expect(stderr).toMatch(/comes from a command\n.*mutt has the account example.test:993.*\n$/);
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

test('$MBSYNCRC, hooks and aerc name local mail, and a usual place brings its other folders', async ({
  box,
}) => {
  const places = [
    'synced/INBOX',
    'hooked/INBOX',
    'aerc#1/INBOX',
    'Maildir',
    'Maildir/.Lists',
    'Maildir/.Trash',
  ];
  for (const path of [...places, '.mail/uni/Inbox', '.mail/uni/talks']) new Maildir(box.path(path)).deliver();
  box.env.MBSYNCRC = box.write('etc/sync.conf', 'MaildirStore a\nPath ~/synced/\nInbox ~/synced/INBOX\n');
  box.write('.muttrc', "folder-hook work 'source ~/.mutt/work'\n");
  box.write('.mutt/work', 'set folder=~/hooked\n');
  box.write('.config/aerc/accounts.conf', '[a.b]\nsource = `maildir://~/aerc#1`\n');
  const { paths, counts, stderr } = await print(box);
  expect(paths).toEqual(
    ['synced', 'hooked', 'aerc#1', 'Maildir', '.mail/uni'].map((path) => `maildir "~/${path}/**"`),
  );
  expect([counts.length, stderr]).toEqual([7, '']);
});

test('accounts on servers are named on stderr, without their passwords', async ({ box }) => {
  new Maildir(box.path('Maildir'));
  box.write('.muttrc', 'set imap_pass=hunter2 folder=imaps://ann:hunter2@mutt.example.test\n');
  box.write(
    '.config/goa-1.0/accounts.conf',
    '[Account account_1_0]\nProvider=google\nIdentity=ann@gmail.com\nMailEnabled=true\n',
  );
  const { paths, stderr } = await print(box);
  expect(paths).toEqual(['maildir "~/Maildir"']);
  expect(stderr.match(/(?<=WMMail: ).*(?=;)/g)).toEqual([
    'GNOME Online Accounts has the account imap.gmail.com:993 (IMAP, TLS) as ann@gmail.com',
    'mutt has the account mutt.example.test:993 (IMAP, TLS) as ann',
  ]);
  expect(stderr).not.toContain('hunter2');
});

test("KMail's subfolders are found, and archives are left out", async ({ box }) => {
  const folders = [
    'inbox',
    '.inbox.directory/Bank',
    'trash',
    'Archive',
    '.Archive.directory/2024',
    'Archived plans',
  ];
  for (const folder of folders) new Maildir(box.path(`.local/share/local-mail/${folder}`)).deliver();
  for (const folder of ['inbox', 'Archiv.2023']) new Maildir(box.path(`post/${folder}`)).deliver();
  box.write('.config/akonadi_maildir_resource_1rc', '[General]\nPath[$e]=$HOME/post\n');
  const { counts, stderr } = await print(box);
  expect([counts, stderr]).toEqual([
    ['KMail 2/inbox 1', 'KMail/Archived plans 1', 'KMail/inbox 1', 'KMail/inbox/Bank 1'],
    '',
  ]);
});

test("a notmuch profile's entry finds its database without the shell's variables", async ({ box }) => {
  const env = { NOTMUCH_PROFILE: 'work' };
  mkdirSync(box.path('.local/share/notmuch/work'), { recursive: true });
  new Maildir(box.path('work/inbox')).deliver();
  box.write('.config/notmuch/work/config', `[database]\nmail_root=${box.path('work')}\n`);
  await box.output('notmuch', ['new'], { env });
  const printed = await box.output(process.execPath, [PROGRAM, '--setup', '--print'], { env });
  box.configure(printed);
  expect(await box.once()).toMatchObject({ unread: 1 });
});
