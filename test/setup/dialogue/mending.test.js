import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { withSecret } from '../../../src/setup/write/config-text.js';
import { lookupCommand, storePassword } from '../../../src/setup/write/keyring.js';
import { PASSWORD } from '../../support/dovecot.js';
import { startSessionBus } from '../../support/session-bus.js';
import { test } from '../../support/test.js';
import { CONFIG, counts, startKeyring, startServers, write } from '../journey.js';
import { Terminal } from '../terminal.js';

const HOST = 'imap.example.test';

function entry(dovecot, name, options) {
  const server = `Hostname = "imaps://${HOST}:${dovecot.ports.imaps}";`;
  return `    { Name = ${name}; Type = imap; Options = { ${server} ${options} }; }`;
}

const configuration = (...entries) => `// mine\n{\n  Mailboxes = (\n${entries.join(',\n')}\n  );\n}\n`;

test("a refused password is changed in each of the account's entries, and nothing else is", async ({
  box,
}) => {
  const { dovecot } = await startServers(box, { ann: PASSWORD, bo: 'stale', cy: PASSWORD });
  dovecot.maildir('Lists').deliver();
  const text = (password) =>
    configuration(
      entry(dovecot, 'Lists', `Username = ann; Folder = "L*"; password=${password} /* new in May */;`),
      entry(dovecot, 'Bo', 'Username = bo; Password = stale;'),
      entry(dovecot, 'Ann', `Username = ann; Password = ${password};`),
      entry(dovecot, 'Cy', 'Username = cy; TokenCommand = "echo expired";'),
    );
  box.configure(text('stale'));

  const terminal = await Terminal.start(box, '--setup');
  await terminal.shows('Lists: login refused');
  await terminal.answer(`New password of ann at ${HOST}`, 'mistyped');
  await terminal.answer(`New password of ann at ${HOST}`, PASSWORD);
  await terminal.shows('Bo: the login works');
  await terminal.shows('Sign in again with the program');
  await terminal.answer('Another mail address');
  await terminal.shows('Password = "********"');
  await write(terminal);
  expect(await terminal.screen()).not.toContain(PASSWORD);
  expect(box.read(CONFIG)).toBe(text(`"${PASSWORD}"`));
  expect((await counts(box)).slice(0, 3)).toEqual(['Lists/Lists 1/1', 'Bo 0/0', 'Ann 0/0']);
});

test('an account is known again on another port, and its password changes in the keyring alone', async ({
  box,
}) => {
  const { dovecot, standIns } = await startServers(box);
  await startSessionBus(box);
  await startKeyring(box);
  const attributes = ['service', 'wmmail', 'host', HOST, 'user', 'ann'];
  await box.output('secret-tool', ['store', '--label=old', ...attributes], { input: 'stale' });
  const command = lookupCommand({ host: HOST, user: 'ann' });
  const text = configuration(
    entry(dovecot, 'Work', `Username = ann; PasswordCommand = "${command}";`),
    entry(dovecot, 'Other', 'Username = bo; Password = stale;'),
  );
  box.configure(text);
  standIns.records['SRV _imap._tcp.example.test'] = [[0, 0, dovecot.ports.imap, HOST]];

  const terminal = await Terminal.start(box, '--setup', 'ann@example.test');
  await terminal.shows('ann@example.test is watched already');
  await terminal.answer('New password of ann', PASSWORD);
  await terminal.shows('To store in the keyring: the password of Work');
  await write(terminal);
  expect(dovecot.count(/\bbo\b/)).toBe(0);
  expect([box.read(CONFIG), readdirSync(box.path('GNUstep/Defaults'))]).toEqual([text, ['WMMail']]);
  expect((await counts(box))[0]).toBe('Work 0/0');
});

test('a keyring that does not give the new password back gets the old one again', async ({ box }) => {
  const stored = box.write('stored', 'old');
  const cutsShort = `case $1 in search) echo '[/1]';; store) cat >${stored};; lookup) head -c 3 ${stored};; esac`;
  box.write('bin/secret-tool', `#!/bin/sh\n${cutsShort}`, 0o755);
  await expect(storePassword({ host: HOST, user: 'ann' }, 'longer')).rejects.toThrow('does not give');
  expect(box.read('stored')).toBe('old');
});

test('a write that fails restores a keyring item that two accounts have changed', async ({ box }) => {
  const { dovecot } = await startServers(box);
  await startSessionBus(box);
  await startKeyring(box);
  const attributes = ['service', 'wmmail', 'host', HOST, 'user', 'ann'];
  await box.output('secret-tool', ['store', '--label=old', ...attributes], { input: 'old' });
  const failing = (name) => entry(dovecot, name, `Username = ann; PasswordCommand = "false ${name}";`);
  box.configure(configuration(failing('One'), failing('Two')));

  const terminal = await Terminal.start(box, '--setup');
  await terminal.answer('New password of ann', PASSWORD);
  await terminal.answer('Where should passwords be kept?');
  await terminal.shows('Two: ');
  await terminal.answer('New password of ann', PASSWORD);
  await terminal.answer('Another mail address');
  box.configure(configuration(failing('One')));
  await terminal.answer('Write this?');
  await terminal.shows('The entry of Two has been changed meanwhile');
  await terminal.type('Write this?', 'n');
  await terminal.shows('Nothing was changed');
  expect(await box.output('secret-tool', ['lookup', ...attributes])).toBe('old');
});

test.for([
  ['Password = "a\\"; b" ;', 'Password = new ;'],
  ['PasswordCommand="pass x"; Port = 1;', 'Password = new; Port = 1;'],
  ['Password = "";', 'Password = new;'],
  ['Username = é;', 'Password = new; Username = é;'],
])('the secret in { %s } is replaced in place', ([before, after]) => {
  const file = (options) =>
    Buffer.from(`\uFEFF{ Mailboxes = ({ Type = mh; }, { Options = { ${options} }; }); }\r\n`, 'utf16le');
  expect(withSecret(file(before), [1], { key: 'Password', value: 'new' })).toEqual(file(after));
});
