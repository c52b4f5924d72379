import { connect } from 'node:net';
import { expect } from 'vitest';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';
import { give, POP3_REPLIES } from '../imap/quirks.js';

test('goes by count on a server without CAPA or UIDL', async ({ box }) => {
  const server = await scriptedPop3(box, {
    uids: ['a', 'b'],
    quirk: (line) => (/CAPA|UIDL/.test(line) ? '-ERR' : undefined),
  });
  box.configure({ Mailboxes: [server.settings()] });
  const app = box.watch();
  await app.shows({ state: 'new', unread: 2 });
  app.signal('SIGUSR2');
  await app.shows({ state: 'old', unread: 0 });
  server.uids.push('c');
  app.signal('SIGUSR1');
  await app.shows({ state: 'new', unread: 1, total: 3 });
  expect(server.count(/^QUIT/)).toBe(server.count(/^PASS/));
});

test('keeps the trailing spaces of a password', async ({ box }) => {
  const server = await scriptedPop3(box);
  await (await open(box, server.settings({ Password: 'pw  ' }))).read();
  expect(server.received).toContain('PASS pw  ');
});

test('obeys LOGIN-DELAY, even when asked by hand', async ({ box }) => {
  const server = await scriptedPop3(box, { capabilities: ['USER', 'LOGIN-DELAY 900'], uids: ['a'] });
  const mailbox = await open(box, server.settings());
  await mailbox.read();
  const again = await mailbox.read({ thorough: true });
  expect(again.total).toBe(1);
  expect(again.recheckInMs).toBeGreaterThan(800_000);
  expect(server.count(/^PASS/)).toBe(1);
});

test('a mailbox in use is tried again, not paused', async ({ box }) => {
  const server = await scriptedPop3(box, {
    quirk: (line) => (/^PASS/.test(line) ? '-ERR [IN-USE] locked' : undefined),
  });
  box.configure({ Mailboxes: [server.settings()] });
  const app = box.watch();
  await app.shows({ mailboxes: [{ error: /cannot take a login now: \[IN-USE\]/ }] });
  server.quirk = undefined;
  await app.shows({ mailboxes: [{ error: null }] });
});

test("waits its turn behind another client's session", async ({ box }) => {
  const dovecot = await Dovecot.start(box, { extra: 'mail_max_userip_connections = 1' });
  const other = connect(dovecot.ports.pop3, '127.0.0.1').on('error', () => {});
  other.once('data', () => other.write(`USER ann\r\nPASS ${PASSWORD}\r\n`)).resume();
  await expect.poll(() => dovecot.log).toContain('Login: ');
  box.configure({ Mailboxes: [dovecot.settings('pop3')] });
  const app = box.watch();
  await app.shows({ mailboxes: [{ error: /cannot take a login now/ }] });
  other.destroy();
  await app.shows({ mailboxes: [{ error: null }] });
});

test('reports an -ERR greeting', async ({ box }) => {
  const server = await scriptedPop3(box, { greeting: '-ERR closed for lunch' });
  await expect((await open(box, server.settings())).read()).rejects.toThrow(
    'the server turned us away: closed for lunch',
  );
});

test('refuses bytes smuggled in ahead of the TLS handshake', async ({ box }) => {
  const server = await scriptedPop3(box, {
    quirk: (line) => (line === 'STLS' ? ['+OK', '+OK smuggled'] : undefined),
  });
  await expect((await open(box, server.settings({ Security: 'StartTLS' }))).read()).rejects.toThrow(
    'not POP3',
  );
  expect(server.count(/USER|PASS/)).toBe(0);
});

test('a source that has not yet reported fails with the LOGIN-DELAY, as after a reload', async ({ box }) => {
  const server = await scriptedPop3(box, { capabilities: ['USER', 'LOGIN-DELAY 900'] });
  await (await open(box, server.settings())).read();
  await expect((await open(box, server.settings())).read()).rejects.toThrow(
    'LOGIN-DELAY; waiting 15 minutes',
  );
  expect(server.count(/^PASS/)).toBe(1);
});

test('falls back from an APOP that is not set up, but not from one that has worked', async ({ box }) => {
  let verdict = '-ERR [AUTH] Bad login';
  const quirk = (line) => (line.startsWith('APOP') ? verdict : undefined);
  const server = await scriptedPop3(box, { greeting: '+OK <1.2@host>', quirk });
  const first = await open(box, server.settings());
  await first.read();
  await first.read();
  expect([server.count(/^APOP/), server.count(/^PASS/)]).toEqual([1, 2]);

  verdict = '+OK';
  const second = await open(box, server.settings());
  await second.read();
  verdict = '-ERR [AUTH] Bad login';
  await expect(second.read()).rejects.toThrow('login refused');
  expect(server.count(/^PASS/)).toBe(2);
});

test.for([
  ['a STAT with no size', ['a', 'b'], { STAT: '+OK 2' }],
  ['a STAT with no count', ['a', 'b'], { STAT: '+OK' }],
  ['an empty list that never ends', [], { UIDL: '+OK' }],
  ['two messages of one name', ['a', 'a'], {}],
  ['no TOP', ['a'], { TOP: '-ERR' }],
  ['an AUTH PLAIN that is only offered', ['a'], { CAPA: ['+OK', 'SASL PLAIN', '.'] }],
])('counts despite %s', async ([, uids, answers], { box }) => {
  const server = await scriptedPop3(box, { uids, quirk: (line) => answers[line.split(' ')[0]] });
  const status = await (await open(box, server.settings())).read({ previews: 3 });
  expect(status).toMatchObject({ unread: uids.length, total: uids.length });
});

test('a UIDL that fails once is an error, not a reason to announce all mail again', async ({ box }) => {
  const server = await scriptedPop3(box, { uids: ['a'] });
  const mailbox = await open(box, server.settings());
  await mailbox.read();
  server.quirk = (line) => (line === 'UIDL' ? '-ERR oops' : undefined);
  await expect(mailbox.read()).rejects.toThrow('UIDL failed: oops');
});

test.for(['[SYS/TEMP] oops', '[IN-USE] later', 'mailbox busy'])(
  'a first UIDL that is answered with "%s" is no sign that the server lacks it',
  async (words, { box }) => {
    const quirk = (line) => (line === 'UIDL' ? `-ERR ${words}` : undefined);
    const mailbox = await open(box, (await scriptedPop3(box, { uids: ['a'], quirk })).settings());
    await expect(mailbox.read()).rejects.toThrow(`UIDL failed: ${words}`);
  },
);

test.for(Object.entries(POP3_REPLIES))('counts despite the quirk "%s"', async ([, quirk], { box }) => {
  const server = give(await scriptedPop3(box, { greeting: '+OK <1@host>', uids: ['a'] }), quirk);
  expect(await (await open(box, server.settings())).counts()).toEqual([1, 1]);
});
