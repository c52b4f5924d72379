import { connect } from 'node:net';
import { expect } from 'vitest';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { scriptedPop3 } from '../../support/scripted.js';
import { open, test } from '../../support/test.js';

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
