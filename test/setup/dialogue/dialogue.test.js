import { existsSync, readdirSync, statSync } from 'node:fs';
import { expect } from 'vitest';
import { PASSWORD } from '../../support/dovecot.js';
import { Maildir } from '../../support/mail.js';
import { startSessionBus } from '../../support/session-bus.js';
import { test } from '../../support/test.js';
import { CLEAR, CONFIG, counts, finish, startKeyring, startServers, write } from '../journey.js';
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
  await terminal.answer('Password of ann', 'not-the-one');
  await terminal.shows('Authentication failed');
  await terminal.answer('Password of ann', `${password}x`);
  await terminal.shows('2 unread of 3');
  await terminal.answer('A command that prints the password', 'false');
  await terminal.shows('exited with status 1');
  await terminal.answer('A command that prints the password', CLEAR);
  await finish(terminal);
  await terminal.shows('Password = "********"');
  expect(existsSync(box.path('GNUstep'))).toBe(false);
  await write(terminal);

  expect(await terminal.screen()).not.toMatch(/\$HOME|not-the-one/);
  expect(readdirSync(box.path('GNUstep/Defaults'))).toEqual(['WMMail']);
  expect(statSync(box.path(CONFIG)).mode & 0o777).toBe(0o600);
  expect(box.read(CONFIG)).toContain('Notify = Details;\n  ExecuteOnClick = thunderbird;');
  expect(await counts(box)).toEqual(['Maildir 1/1', 'ann@example.test 2/3']);
  await box.output('wdwrite', ['WMMail', 'Theme', 'Postbox']);
  expect(await counts(box)).toEqual(['Maildir 1/1', 'ann@example.test 2/3']);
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

  const prefs = {
    type: 'imap',
    hostname: 'imap.example.test',
    port: dovecot.ports.imap,
    socketType: 2,
    userName: user,
  };
  box.write('.thunderbird/profiles.ini', '[Profile0]\nIsRelative=1\nPath=a.default\n');
  box.write(
    '.thunderbird/a.default/prefs.js',
    Object.entries(prefs)
      .map(([key, value]) => `user_pref("mail.server.server1.${key}", ${JSON.stringify(value)});\n`)
      .join(''),
  );
  new Maildir(box.path('Maildir'));
  const start =
    '// mine\n{ Notify = No; ExecuteOnClick = mutt;\n  Mailboxes = (\n    { Name = Home; Type = maildir; Options = { Path = "~/Maildir"; }; }';
  const old = `${start}\n  );\n}\n`;
  box.configure(old);

  const upToTheLastQuestion = async () => {
    const terminal = await Terminal.start(box, '--setup');
    await terminal.answer('Which mail should WMMail watch?');
    await terminal.answer('Log in at imap.example.test?');
    await terminal.answer('Password of', PASSWORD);
    await terminal.shows('the certificate is not trusted');
    await terminal.shows(dovecot.certificate.fingerprint);
    await terminal.answer('What now?', ['Down']);
    await terminal.shows('1 unread of 1');
    await terminal.answer('Another mail address');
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
  expect(await counts(box)).toEqual(['Home 0/0', `${user}@imap.example.test 1/1`]);

  const again = await Terminal.start(box, '--setup');
  await again.shows('the login works');
  await again.shows('Found no further mail');
  await again.answer('Another mail address');
  await again.shows('Nothing was changed');
  await box.output('secret-tool', ['clear', 'service', 'wmmail']);
  expect((await counts(box))[1]).toContain('PasswordCommand exited');
});

test('another server can be named, and a keyring that fails at the last step loses nothing', async ({
  box,
}) => {
  const { dovecot, standIns } = await startServers(box);
  dovecot.maildir().deliver();
  standIns.pages[AUTOCONFIG] = autoconfig(['pop3', 'old.example.test', dovecot.ports.pop3s, 'SSL']);
  box.write('bin/secret-tool', '#!/bin/sh\n[ "$1" = search ] || { echo it is locked >&2; exit 1; }', 0o755);
  const terminal = await Terminal.start(box, '--setup', 'ann@example.test');
  await terminal.answer('Log in at old.example.test?', ['Right']);
  await terminal.answer('What now?');
  await terminal.answer('Server', CLEAR, 'pop.example.test');
  for (const question of ['Protocol', 'Port', 'User name']) await terminal.answer(question);
  await terminal.answer('Password of ann', PASSWORD);
  await finish(terminal);
  await terminal.answer('Write this?');
  await terminal.shows('it is locked');
  expect(existsSync(box.path('GNUstep'))).toBe(false);
  await terminal.answer('A command that prints the password', `cat ${box.write('secret', PASSWORD)}`);
  await write(terminal);
  expect(box.read(CONFIG)).toMatch(/Hostname = pop.example.test;[^]*PasswordCommand = "cat /);
  expect(await counts(box)).toEqual(['ann@example.test 1/1']);
});

test('an account and a Maildir with more folders get the question on folders', async ({ box }) => {
  const users = { ann: PASSWORD, bo: PASSWORD, cy: PASSWORD };
  const { dovecot, standIns } = await startServers(box, users);
  for (const user of Object.keys(users))
    for (const folder of ['', 'Lists', 'Trash']) dovecot.maildir(folder, user).deliver();
  for (const path of ['Maildir', '.mail/a/INBOX', '.mail/b/INBOX']) new Maildir(box.path(path)).deliver();
  for (const path of ['Maildir/.Lists', '.mail/a/Lists', '.mail/b/Lists'])
    new Maildir(box.path(path)).deliver();
  standIns.pages[AUTOCONFIG] = autoconfig(['imap', 'imap.example.test', dovecot.ports.imaps, 'SSL']);

  const terminal = await Terminal.start(
    box,
    '--setup',
    ...Object.keys(users).map((user) => `${user}@example.test`),
  );
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.answer('Which folders of Maildir?', ['Down']);
  await terminal.answer('Which folders of a?', ['Up']);
  await terminal.answer('Which folders of b?');
  for (const [user, keys] of [
    ['ann', []],
    ['bo', [['Down']]],
    ['cy', [['Up']]],
  ]) {
    await terminal.answer('Log in at imap.example.test?');
    await terminal.answer(`Password of ${user}`, PASSWORD);
    await terminal.answer(`Which folders of ${user}@example.test?`, ...keys);
    await terminal.answer('A command that prints the password');
  }
  await finish(terminal);
  await write(terminal);

  const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  // Mail that does not alert leaves its mailbox Old.
  expect(mailboxes.map(({ name, unread, state }) => `${name} ${unread} ${state}`)).toEqual([
    'Maildir/Maildir 1 new',
    'Maildir/Lists 1 old',
    'a 1 new',
    'b/INBOX 1 new',
    'b/Lists 1 new',
    'ann@example.test 1 new',
    'bo@example.test/INBOX 1 new',
    'bo@example.test/Lists 1 new',
    'cy@example.test/INBOX 1 new',
    'cy@example.test/Lists 1 old',
  ]);
  expect(readdirSync(box.home).filter((name) => name.includes('@'))).toEqual([]);
});

test("mutt's password command is shown, and run only if the user agrees", async ({ box }) => {
  const { dovecot } = await startServers(box);
  dovecot.maildir().deliver();
  const command = `touch ~/ran; cat ${box.write('secret', PASSWORD)}`;
  box.write(
    '.muttrc',
    `set folder=imaps://ann@imap.example.test:${dovecot.ports.imaps} imap_pass=\`${command}\``,
  );
  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.answer('Log in at imap.example.test?');
  await terminal.shows(`by running: ${command}`);
  await terminal.answer('Should WMMail run that command too?', ['Right']);
  await terminal.answer('Password of ann');
  await terminal.answer('What now?', ['Up']);
  await terminal.answer('Your mail address', 'ann@imap.example.test');
  await terminal.answer('Log in at imap.example.test?');
  expect(existsSync(box.path('ran'))).toBe(false);
  await terminal.answer('Should WMMail run that command too?');
  await finish(terminal);
  await write(terminal);
  expect(box.read(CONFIG)).toContain(`PasswordCommand = "${command}";`);
  expect(await counts(box)).toEqual(['ann@imap.example.test 1/1']);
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
