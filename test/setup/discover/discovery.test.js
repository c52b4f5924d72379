import { expect } from 'vitest';
import { makeCertificate } from '../../support/certificate.js';
import { PASSWORD } from '../../support/dovecot.js';
import { test } from '../../support/test.js';
import { CONFIG, counts, finish, startServers, typeFirstPassword, write } from '../journey.js';
import { autoconfig, NAMES, SILENCE, StandIns } from '../stand-ins.js';
import { Terminal } from '../terminal.js';

const AUTOCONFIG = 'autoconfig.example.test/mail/config-v1.1.xml';
const WELL_KNOWN = 'example.test/.well-known/autoconfig/mail/config-v1.1.xml';
const DATABASE = 'autoconfig.thunderbird.net/v1.1';

async function start(box) {
  const standIns = await StandIns.start(box, await makeCertificate(box, NAMES));
  const terminal = await Terminal.start(box, '--setup');
  /** No server is contacted: the account is left out at the first question. */
  const finds = async (address, server) => {
    await terminal.answer('Your mail address', address);
    await terminal.shows(server);
    await terminal.answer('Log in at', ['Right']);
    await terminal.answer('What now?', ['Up']);
  };
  return { standIns, terminal, finds };
}

test('a big provider is known without asking anyone, and so is what it needs', async ({ box }) => {
  const routes = { 'imap.gmail.com:993': 'imaps', 'outlook.office365.com:993': 'imaps' };
  const { standIns } = await startServers(box, undefined, routes);
  const terminal = await Terminal.start(box, '--setup', 'ann@GMail.com', 'ann@hotmail.com');
  await terminal.shows('imap.gmail.com:993 (IMAP, TLS) as ann@GMail.com');
  await terminal.answer('Log in at');
  await terminal.shows('an app password');
  await typeFirstPassword(terminal, 'ann', '');
  await terminal.answer('What now?');
  await terminal.shows('Google lets a program sign in only with a client id');
  await terminal.answer('Client id');
  await terminal.answer('What now?', ['Up']);
  await terminal.shows('outlook.office365.com:993');
  await terminal.answer('Log in at');
  await terminal.shows('It takes OAuth2 and no password');
  await terminal.type('Client id');
  expect(standIns.asked).toEqual([]);
});

test('a server that takes only OAuth2, and is no big provider, gets the question for a token', async ({
  box,
}) => {
  const { dovecot, standIns } = await startServers(box);
  standIns.pages[WELL_KNOWN] = autoconfig([
    'imap',
    'in.example.test',
    dovecot.ports.imaps,
    'SSL',
    'ann',
    'OAuth2',
  ]);
  const terminal = await Terminal.start(box, '--setup', 'ann@example.test');
  await terminal.answer('Log in at');
  await terminal.answer('A command that prints an OAuth2 token', `echo ${PASSWORD}`);
  await terminal.shows('Logged in');
});

test('each step of discovery gives way to those before it, and nothing unsafe is taken', async ({ box }) => {
  const { standIns, terminal, finds } = await start(box);
  const address = 'ann@example.test';
  const server = ['imap', 'in.example.test', 993, 'SSL'];
  standIns.pages = {
    [AUTOCONFIG]: { location: 'http://example.test/moved' },
    'example.test/moved': autoconfig(
      ['pop3', 'pop.example.test', 995, 'SSL'],
      ['imap', 'in.example.test', 143, 'STARTTLS', 'a&amp;%EMAILADDRESS%'],
    ),
    [WELL_KNOWN]: autoconfig(
      ['imap', 'clear.example.test', 143, 'plain'],
      ['imap', 'a"; ExecuteOnNew = "b', 993, 'SSL'],
      ['imap', 'in.example.test', 99999, 'SSL'],
      [...server, '\x1b[2J'],
    ).replace('</emailProvider>', `<!-- ${autoconfig(server)} -->`),
  };
  await terminal.answer('Your mail address', address);
  await terminal.shows("Thunderbird's public database");
  await terminal.shows('example.test does not say where');
  await terminal.answer('What now?', ['Down']);
  await terminal.answer('Server');
  await terminal.answer('Protocol', ['Down']);
  await terminal.answer('Port', 'x');
  await expect.poll(() => terminal.screen()).toContain('Expected a number');
  await terminal.tmux('send-keys', 'BSpace', 'Enter');
  await terminal.answer('User name');
  // No password is asked for a server that does not answer.
  await terminal.answer('What now?', ['Up']);

  standIns.records['MX example.test'] = [
    [20, 'mx.spare.test'],
    [10, 'mx1.eu.hoster.test'],
  ];
  standIns.pages[`${DATABASE}/hoster.test`] = autoconfig(['imap', 'listed.hoster.test', 993, 'SSL']);
  await finds(address, 'listed.hoster.test:993');
  standIns.pages['autoconfig.hoster.test/mail/config-v1.1.xml'] = autoconfig([
    'imap',
    'own.hoster.test',
    993,
    'SSL',
  ]);
  await finds(address, 'own.hoster.test:993');
  standIns.records['MX example.test'] = [[0, 'example-test.a-v1.mx.microsoft']];
  await finds(address, 'outlook.office365.com:993');
  standIns.records['MX example.test'] = [[1, 'aspmx.l.google.com']];
  await finds(address, 'imap.gmail.com:993');
  standIns.records['SRV _imaps._tcp.example.test'] = [[0, 0, 0, '']];
  standIns.records['SRV _imap._tcp.example.test'] = [
    [9, 0, 143, 'spare.example.test'],
    [1, 0, 1143, 'srv.example.test'],
  ];
  await finds(address, `srv.example.test:1143 (IMAP, StartTLS) as ${address}`);
  standIns.pages[`${DATABASE}/example.test`] = autoconfig(['imap', 'listed.example.test', 993, 'SSL']);
  await finds(address, "listed.example.test:993 (IMAP, TLS) as ann, says Thunderbird's database");
  // A step that hangs does not hold up one before it.
  standIns.pages[`${DATABASE}/example.test`] = SILENCE;
  standIns.pages[WELL_KNOWN] = autoconfig([...server, 'ann']);
  await finds(address, 'in.example.test:993 (IMAP, TLS) as ann');
  standIns.pages[AUTOCONFIG] = { location: 'https://example.test/moved' };
  await finds(address, `in.example.test:143 (IMAP, StartTLS) as a&${address}`);

  const toldTheAddress = standIns.asked.filter((request) => request.includes('ann'));
  expect(new Set(toldTheAddress.map((request) => request.split('/')[0]))).toEqual(
    new Set(['autoconfig.example.test', 'example.test']),
  );
});

test.for([
  ['imap.example.test:993', 'imaps'],
  ['mail.example.test:143', 'imap'],
])('%s is guessed, and a refused address is tried as its local part', async ([place, listener], { box }) => {
  const { dovecot } = await startServers(box, undefined, { [place]: listener });
  dovecot.maildir().deliver();
  const terminal = await Terminal.start(box, '--setup', 'ann@example.test');
  await terminal.shows(place);
  await terminal.shows('as ann@example.test, says a guess');
  expect(dovecot.count(/user=<ann/)).toBe(0);
  await terminal.answer('Log in at');
  await typeFirstPassword(terminal, 'ann@example.test', PASSWORD);
  await terminal.shows('Trying the user name ann');
  await terminal.answer('A short name');
  await finish(terminal);
  await write(terminal);
  expect(box.read(CONFIG)).toContain('Username = ann;');
  expect(await counts(box)).toEqual(['Example 1/1']);
});

test('a guess whose certificate is for another name is not taken', async ({ box }) => {
  const { dovecot } = await startServers(box, undefined, {
    'imap.sub.example.test:993': 'imaps',
    'mail.sub.example.test:143': 'imap',
  });
  const terminal = await Terminal.start(box, '--setup', 'ann@sub.example.test');
  await terminal.shows('sub.example.test does not say where');
  await expect.poll(() => dovecot.count(/imap-login/)).toBe(2);
});
