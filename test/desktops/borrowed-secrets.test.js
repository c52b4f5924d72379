// The real goa-daemon and Evolution's real registry lend their secrets, on a private bus with GNOME's keyring.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { CONFIG, startKeyring, startServers, untilOnBus, write } from '../setup/journey.js';
import { Terminal } from '../setup/terminal.js';
import { startSessionBus } from '../support/session-bus.js';
import { test } from '../support/test.js';

const IN_A_DAY = Math.floor(Date.now() / 1000) + 86_400;
const GOA = { program: '/usr/libexec/goa-daemon', busName: 'org.gnome.OnlineAccounts' };

const ACCOUNTS = {
  'a Google account of GNOME Online Accounts': {
    ...GOA,
    user: 'ann@gmail.com',
    host: 'imap.gmail.com',
    file: '.config/goa-1.0/accounts.conf',
    text: '[Account account_1_0]\nProvider=google\nIdentity=ann@gmail.com\nPresentationIdentity=ann@gmail.com\nMailEnabled=true\n',
    option: 'GnomeAccount = account_1_0;',
    attributes: ['goa-identity', 'google:gen11:account_1_0'],
    stored: (token) =>
      `{'access_token': <'${token}'>, 'access_token_expires_at': <int64 ${IN_A_DAY}000000>, 'refresh_token': <'r'>}`,
  },
  'a password account of GNOME Online Accounts': {
    ...GOA,
    user: 'ann',
    host: 'imap.example.test',
    file: '.config/goa-1.0/accounts.conf',
    text: '[Account account_2_0]\nProvider=imap_smtp\nIdentity=ann@example.test\nPresentationIdentity=ann@example.test\nEnabled=true\nEmailAddress=ann@example.test\nImapHost=imap.example.test:993\nImapUserName=ann\nImapUseSsl=true\n',
    option: 'GnomeAccount = account_2_0;',
    attributes: ['goa-identity', 'imap_smtp:gen0:account_2_0'],
    stored: (password) => `{'imap-password': <'${password}'>}`,
  },
  'an Outlook account of Evolution': {
    program: '/usr/libexec/evolution-source-registry',
    busName: 'org.gnome.evolution.dataserver.Sources5',
    user: 'ann@outlook.com',
    host: 'outlook.office365.com',
    file: '.config/evolution/sources/a1.source',
    text: '[Data Source]\nDisplayName=Outlook\nEnabled=true\n[Mail Account]\nBackendName=imapx\n[Authentication]\nHost=outlook.office365.com\nPort=993\nUser=ann@outlook.com\nMethod=Outlook\n[Security]\nMethod=ssl-on-alternate-port\n',
    option: 'EvolutionAccount = a1;',
    attributes: ['e-source-uid', 'OAuth2::Outlook[ann@outlook.com]', 'eds-origin', 'evolution-data-server'],
    stored: (token) =>
      JSON.stringify({ access_token: token, refresh_token: 'r', expires_after: String(IN_A_DAY) }),
  },
};

/** The service gets no network, since it would try to reach the provider. */
async function startService(box, { program, busName }) {
  const service = box.spawn('unshare', ['--net', '--map-current-user', program], {
    env: { GSETTINGS_BACKEND: 'memory' },
  });
  await untilOnBus(box, busName);
  return service;
}

function filesBelow(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map(({ parentPath, name }) => join(parentPath, name));
}

test.for(Object.entries(ACCOUNTS))('%s is watched with a borrowed secret', async ([, account], { box }) => {
  const { user, host, attributes, stored } = account;
  const { dovecot } = await startServers(box, { [user]: 'first-s3cret' }, { [`${host}:993`]: 'imaps' });
  const inbox = dovecot.maildir('', user);
  inbox.deliver();
  await startSessionBus(box);
  const keyring = await startKeyring(box);
  const seed = (secret) =>
    box.output('secret-tool', ['store', '--label=x', ...attributes], { input: stored(secret) });
  await seed('first-s3cret');
  box.write(account.file, account.text);
  const service = await startService(box, account);

  // With a client named, set-up does not ask for one, whichever are installed.
  box.configure('{ MailClient = evolution; }');
  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('Which mail should WMMail watch?');
  await terminal.shows('1 unread of 1');
  await terminal.answer('A short name');
  await terminal.answer('What else should WMMail do?');
  await write(terminal);
  expect(box.read(CONFIG)).toContain(account.option);

  const app = box.watch('--trace');
  await app.shows({ unread: 1 });
  await seed('second-s3cret');
  await dovecot.kill();
  box.write('dovecot/users', `${user}:{PLAIN}second-s3cret::\n`, 0o644);
  inbox.deliver();
  await dovecot.run();
  await app.shows({ unread: 2, mailboxes: [{ error: null }] });

  const lock = [
    '/org/freedesktop/secrets',
    'org.freedesktop.Secret.Service.Lock',
    'array:objpath:/org/freedesktop/secrets/aliases/default',
  ];
  await box.output('dbus-send', ['--print-reply', '--dest=org.freedesktop.secrets', ...lock]);
  await dovecot.kill();
  await dovecot.run();
  await app.shows({ mailboxes: [{ error: /the keyring is locked/ }] });
  await keyring.stop();
  expect((await box.once()).error).toContain('there is no keyring');
  await service.stop();
  expect((await box.once()).error).toContain('it is not running');

  await startKeyring(box);
  await startService(box, account);
  await app.shows({ unread: 2, mailboxes: [{ error: null }] }, 90_000);

  const written = ['GNUstep', '.local/state'].flatMap((folder) => filesBelow(box.path(folder)));
  const texts = [
    await terminal.screen(),
    app.stdout,
    app.stderr,
    ...written.map((path) => readFileSync(path, 'latin1')),
  ];
  expect(texts.filter((text) => text.includes('s3cret'))).toEqual([]);
});
