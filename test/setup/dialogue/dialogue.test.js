import { existsSync, readdirSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { suggestName } from '../../../src/setup/dialogue/names.js';
import { PASSWORD } from '../../support/dovecot.js';
import { Maildir } from '../../support/mail.js';
import { startSessionBus } from '../../support/session-bus.js';
import { test } from '../../support/test.js';
import {
  CLEAR,
  CONFIG,
  counts,
  finish,
  startKeyring,
  startServers,
  typeFirstPassword,
  write,
  writeThunderbird,
} from '../journey.js';
import { autoconfig } from '../stand-ins.js';
import { Terminal } from '../terminal.js';

const AUTOCONFIG = 'autoconfig.example.test/mail/config-v1.1.xml';

test('from an address to the right counts, past a mistyped address, no network and a wrong password', async ({
  box,
}) => {
  const password = ' a"b\\c $HOME é;';
  const { dovecot, standIns } = await startServers(box, { ann: `${password}x` });
  const inbox = dovecot.maildir();
  await inbox.markRead([inbox.deliver(), inbox.deliver(), inbox.deliver()][0]);
  new Maildir(box.path('Maildir')).deliver();
  standIns.pages[AUTOCONFIG] = autoconfig(['imap', 'imap.%EMAILDOMAIN%', dovecot.ports.imaps, 'SSL']);

  const terminal = await Terminal.start(box, '--setup', 'ann.example.test');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.shows('~/Maildir: 1 unread of 1');
  await terminal.shows('This is no address');
  await terminal.answer('Another mail address', CLEAR, 'ann@exampel.test');
  await terminal.shows('There is no domain exampel.test');
  await terminal.answer('What now?');
  standIns.isDown = true;
  await terminal.answer('Another mail address', CLEAR, 'ann@example.test');
  await terminal.shows('Is the network up?');
  standIns.isDown = false;
  await terminal.answer('What now?');
  await terminal.answer('Another mail address');
  await terminal.shows(`imap.example.test:${dovecot.ports.imaps} (IMAP, TLS) as ann`);
  expect(dovecot.count(/imap-login/)).toBe(0);
  await terminal.answer('Log in at imap.example.test?');
  await typeFirstPassword(terminal, 'ann', 'not-the-one');
  await terminal.shows('Authentication failed');
  await terminal.answer('Password of ann', `${password}x`);
  await terminal.shows('2 unread of 3');
  await terminal.answer('A short name for ann@example.test');
  await finish(terminal);
  await terminal.shows('Password = "********"');
  expect(existsSync(box.path('GNUstep'))).toBe(false);
  await write(terminal);

  expect(await terminal.screen()).not.toMatch(/\$HOME|not-the-one/);
  expect(readdirSync(box.path('GNUstep/Defaults'))).toEqual(['WMMail']);
  expect(statSync(box.path(CONFIG)).mode & 0o777).toBe(0o600);
  expect(box.read(CONFIG)).toContain('MailClient = thunderbird;\n  Notify = Details;');
  expect(await counts(box)).toEqual(['Maildir 1/1', 'Example 2/3']);
  await box.output('wdwrite', ['WMMail', 'Theme', 'Postbox']);
  expect(await counts(box)).toEqual(['Maildir 1/1', 'Example 2/3']);
});

test("Thunderbird's account is added to an existing file, with a pinned certificate and the password in a keyring", async ({
  box,
}) => {
  const user = `-o'b$(id)`;
  const { dovecot } = await startServers(box, { ann: PASSWORD });
  // Dovecot takes no such user name, but can be told to drop it.
  await dovecot.kill();
  box.write(
    'dovecot/conf',
    `${box.read('dovecot/conf')}auth_username_chars =\nauth_username_format = ann\n`,
    0o644,
  );
  await dovecot.run();
  dovecot.maildir().deliver();
  delete box.env.NODE_EXTRA_CA_CERTS;

  await startSessionBus(box);
  await startKeyring(box);

  writeThunderbird(box, [
    { hostname: 'imap.example.test', port: dovecot.ports.imap, socketType: 2, userName: user },
  ]);
  new Maildir(box.path('Maildir'));
  const start =
    '// mine\n{ Notify = No; ExecuteOnClick = mutt;\n  Mailboxes = (\n    { Name = Home; Type = maildir; Options = { Path = "~/Maildir"; }; }';
  const old = `${start}\n  );\n}\n`;
  box.configure(old);

  const upToTheLastQuestion = async () => {
    const terminal = await Terminal.start(box, '--setup');
    await terminal.answer('Which mail should WMMail watch?');
    await terminal.shows('the certificate is not trusted');
    await terminal.shows(dovecot.certificate.fingerprint);
    await terminal.answer('Trust this certificate?', ['Up']);
    await typeFirstPassword(terminal, user, PASSWORD);
    await terminal.shows('1 unread of 1');
    await terminal.answer('A short name', 'Work');
    return terminal;
  };
  const cancelled = await upToTheLastQuestion();
  await cancelled.type('Write this?', ['C-c']);
  await cancelled.shows('exit 1');
  expect(readdirSync(box.path('GNUstep/Defaults'))).toEqual(['WMMail']);
  expect(box.read(CONFIG)).toBe(old);
  expect(await box.output('secret-tool', ['search', 'service', 'wmmail'])).toBe('');

  const terminal = await upToTheLastQuestion();
  await write(terminal);
  expect(box.read(`${CONFIG}.bak`)).toBe(old);
  expect(box.read(CONFIG)).toContain(`${start},\n    {\n`);
  expect(box.read(CONFIG)).not.toContain(PASSWORD);
  expect(await counts(box)).toEqual(['Home 0/0', 'Work 1/1']);

  const again = await Terminal.start(box, '--setup');
  await again.shows('the login works');
  await again.shows('Found no further mail');
  await again.answer('Another mail address');
  await again.shows('Nothing was changed');
  await box.output('secret-tool', ['clear', 'service', 'wmmail']);
  expect((await counts(box))[1]).toContain('PasswordCommand exited');
});

test('two found accounts take ten prompts, with a certificate to trust, passwords, folders and a desktop', async ({
  box,
}) => {
  const { dovecot } = await startServers(box, { ann: PASSWORD, bo: PASSWORD });
  delete box.env.NODE_EXTRA_CA_CERTS;
  Object.assign(box.env, { WAYLAND_DISPLAY: 'none', XDG_CURRENT_DESKTOP: 'KDE' });
  for (const user of ['ann', 'bo'])
    for (const folder of ['', 'Lists', 'Trash', 'Archive', 'Archive.2024'])
      dovecot.maildir(folder, user).deliver();
  const server = { hostname: 'imap.example.test', port: dovecot.ports.imaps };
  writeThunderbird(box, [
    { ...server, userName: 'ann', name: 'ann@example.test' },
    { ...server, userName: 'bo', name: 'Home' },
  ]);

  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.answer('Trust this certificate?', ['Up']);
  await typeFirstPassword(terminal, 'ann', PASSWORD);
  await terminal.answer('A short name for ann', 'Work');
  await terminal.answer('Password of bo', PASSWORD);
  await terminal.answer('A short name for bo');
  await terminal.answer('Which folders of Work, Home?');
  await terminal.answer('What else should WMMail do?');
  await write(terminal);
  // An answered prompt has this mark, and so has a listing, whose title starts with "To".
  expect((await terminal.screen()).match(/^◇ {2}(?!To )/gm)).toHaveLength(10);

  expect(box.read(CONFIG).match(/Name = \w+|MailClient = \w+/g)).toEqual([
    'MailClient = thunderbird',
    'Name = Work',
    'Name = Home',
  ]);
  expect(existsSync(box.path('.config/autostart/WMMail.desktop'))).toBe(true);
  const { unread, mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  expect([unread, ...mailboxes.map(({ name, state }) => `${name} ${state}`)]).toEqual([
    2,
    'Work/INBOX new',
    'Work/Lists old',
    'Home/INBOX new',
    'Home/Lists old',
  ]);
});

test('a certificate that is not trusted is asked about once, and no name or password reaches its server', async ({
  box,
}) => {
  const { dovecot } = await startServers(box);
  delete box.env.NODE_EXTRA_CA_CERTS;
  const server = { hostname: 'imap.example.test', port: dovecot.ports.imaps };
  writeThunderbird(
    box,
    ['ann', 'bo'].map((userName) => ({ ...server, userName })),
  );
  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.answer('Trust this certificate?', ['Down']);
  await terminal.answer('Your mail address');
  await terminal.shows('exit 1');
  expect(await terminal.screen()).not.toContain('Password');
  expect(dovecot.count(/user=<\w/)).toBe(0);
});

test('another server can be named, and a keyring that is declined at the last step is left alone', async ({
  box,
}) => {
  const { dovecot, standIns } = await startServers(box, { ann: PASSWORD, bo: PASSWORD });
  dovecot.maildir().deliver();
  standIns.pages[AUTOCONFIG] = autoconfig([
    'pop3',
    'old.example.test',
    dovecot.ports.pop3s,
    'SSL',
    '%EMAILLOCALPART%',
  ]);
  const declines = '[ "$1" = search ] || { echo $1 >>~/dialogs; echo it is locked >&2; exit 1; }';
  box.write('bin/secret-tool', `#!/bin/sh\n${declines}`, 0o755);
  const terminal = await Terminal.start(box, '--setup', 'ann@example.test', 'bo@example.test');
  await terminal.answer('Log in at old.example.test?', ['Right']);
  await terminal.answer('What now?');
  await terminal.answer('Server', CLEAR, 'pop.example.test');
  for (const question of ['Protocol', 'Port', 'User name']) await terminal.answer(question);
  await typeFirstPassword(terminal, 'ann', PASSWORD);
  await terminal.answer('A short name');
  await terminal.answer('Log in at old.example.test?');
  await terminal.answer('Password of bo', PASSWORD);
  await terminal.answer('A short name');
  await finish(terminal);
  await terminal.answer('Write this?');
  await terminal.shows('it is locked');
  expect(existsSync(box.path('GNUstep'))).toBe(false);
  await terminal.answer('Where should passwords be kept?', ['Down']);
  await terminal.answer('A command that prints the password of Example', 'false');
  await terminal.shows('exited with status 1');
  await terminal.answer('A command that prints the password', CLEAR, `cat ${box.write('secret', PASSWORD)}`);
  await terminal.answer('A command that prints the password of Bo');
  await write(terminal);
  expect(box.read('dialogs')).toBe('store\n');
  expect(box.read(CONFIG)).toMatch(/Hostname = pop.example.test;[^]*PasswordCommand = "cat [^]*Password = /);
  expect(await counts(box)).toEqual(['Example 1/1', 'Bo 0/0']);
});

test('the folders can be chosen for each account and Maildir', async ({ box }) => {
  const users = { ann: PASSWORD, bo: PASSWORD };
  const { dovecot, standIns } = await startServers(box, users);
  for (const user of Object.keys(users))
    for (const folder of ['', 'Lists', 'Trash', 'Archive']) dovecot.maildir(folder, user).deliver();
  for (const path of ['Maildir', '.mail/a/INBOX', '.mail/b/INBOX']) new Maildir(box.path(path)).deliver();
  for (const path of ['Maildir/.Lists', '.mail/a/Lists', '.mail/b/Lists'])
    new Maildir(box.path(path)).deliver();
  standIns.pages[AUTOCONFIG] = autoconfig(['imap', 'imap.example.test', dovecot.ports.imaps, 'SSL']);

  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?', ['Up'], ['Space']);
  for (const user of Object.keys(users)) {
    await terminal.answer('Another mail address', `${user}@example.test`);
    await terminal.answer('Log in at imap.example.test?');
    if (user === 'ann') await terminal.answer('Where should passwords be kept?');
    await terminal.answer(`Password of ${user}`, PASSWORD);
    await terminal.answer('A short name', user);
  }
  await terminal.answer('Another mail address');
  await terminal.answer('Which folders of Maildir, a', ['Up']);
  const [all, inbox] = [[['Down']], [['Up']]];
  for (const [name, keys] of Object.entries({ Maildir: [], a: inbox, b: all, ann: inbox, bo: all }))
    await terminal.answer(`Which folders of ${name}?`, ...keys);
  await finish(terminal);
  await write(terminal);

  const { unread, mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  // Mail that does not alert leaves its mailbox Old.
  expect(mailboxes.map(({ name, unread, state }) => `${name} ${unread} ${state}`)).toEqual([
    'Maildir/Maildir 1 new',
    'Maildir/Lists 1 old',
    'a 1 new',
    'b/INBOX 1 new',
    'b/Lists 1 new',
    'ann 1 new',
    'bo/INBOX 1 new',
    'bo/Lists 1 new',
  ]);
  expect(unread).toBe(7);
  expect(readdirSync(box.home).filter((name) => name.includes('@'))).toEqual([]);
});

test("mutt's password command is shown, and run only if the user agrees", async ({ box }) => {
  const { dovecot } = await startServers(box);
  dovecot.maildir().deliver();
  for (const program of ['mutt', 'xterm']) box.write(`bin/${program}`, '', 0o755);
  const command = `touch ~/ran; cat ${box.write('secret', PASSWORD)}`;
  box.write(
    '.muttrc',
    `set folder=imaps://ann@imap.example.test:${dovecot.ports.imaps} imap_pass=\`${command}\``,
  );
  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.shows(`by running: ${command}`);
  await terminal.answer('Should WMMail run that command too?', ['Right']);
  await typeFirstPassword(terminal, 'ann', '');
  await terminal.answer('What now?', ['Up']);
  await terminal.answer('Your mail address', 'ann@imap.example.test');
  await terminal.answer('Log in at imap.example.test?');
  expect(existsSync(box.path('ran'))).toBe(false);
  await terminal.answer('Should WMMail run that command too?');
  await terminal.answer('A short name');
  await terminal.answer('Another mail address');
  await terminal.answer('What else should WMMail do?');
  await write(terminal);
  expect(box.read(CONFIG)).toContain(`PasswordCommand = "${command}";`);
  expect(box.read(CONFIG)).toContain('MailClient = mutt;');
  expect(await counts(box)).toEqual(['Example 1/1']);
});

test('mail that two clients know opens in its own client, and no key changes what was watched before', async ({
  box,
}) => {
  await startServers(box);
  for (const program of ['neomutt', 'kmail', 'xterm']) box.write(`bin/${program}`, '', 0o755);
  for (const path of ['old', 'post/INBOX', '.local/share/local-mail/inbox']) new Maildir(box.path(path));
  box.write('.neomuttrc', 'set folder=~/post');
  box.configure('{ Notify = No; Mailboxes = ({ Type = maildir; Options = { Path = "~/old"; }; }); }');
  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.answer('What else should WMMail do?');
  await write(terminal);
  expect(box.read(CONFIG).match(/(Name|MailClient|ExecuteOnClick) = \w+/g)).toEqual([
    'Name = post',
    'MailClient = neomutt',
    'Name = KMail',
    'ExecuteOnClick = kmail',
  ]);
});

test.for([
  ['ann@gmail.com', 'imap.gmail.com', undefined, [], 'Gmail'],
  ['ann@gmail.com', 'imap.gmail.com', undefined, ['Gmail'], 'Ann'],
  ['ann@acme.co.uk', 'imap.gmail.com', 'ann@acme.co.uk', [], 'Acme'],
  ['ann@acme.test', 'imap.acme.test', 'Work', [], 'Work'],
  ['ann@127.0.0.1', '127.0.0.1', undefined, ['Ann'], 'Ann 2'],
])('%s at %s, known as %s, is offered a name besides %j: %s', ([address, host, known, taken, name]) => {
  expect(suggestName(address, { host }, known, taken)).toBe(name);
});

test('a broken file is named before any question, and with no terminal it points to --print', async ({
  box,
}) => {
  expect(await box.run('--setup')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^.*terminal.*--print.*\n$/),
  });
  box.configure('{ Theme = ');
  const terminal = await Terminal.start(box, '--setup');
  await terminal.shows('Defaults/WMMail:1:11: expected a value');
  await terminal.shows('exit 2');
});
