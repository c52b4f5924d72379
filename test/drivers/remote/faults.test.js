import { setTimeout as sleep } from 'node:timers/promises';
import { describe } from 'vitest';
import { Dovecot } from '../../support/dovecot.js';
import { FAULTS, oneBytePerPacket, startProxy } from '../../support/proxy.js';
import { test } from '../../support/test.js';

/** The program watching one message through a proxy, with its first alert given. */
async function setUp({ box, expect }, type, { UpdateInterval = 1, Timeout = 2 } = {}) {
  const dovecot = await Dovecot.start(box);
  const inbox = dovecot.maildir();
  inbox.deliver({ subject: 'before' });
  const proxy = await startProxy(box, dovecot.ports[type]);
  const mailbox = dovecot.settings(type, { Port: proxy.port, Security: 'None', Timeout }, { UpdateInterval });
  box.configure({ ExecuteOnNew: 'echo "$WMMAIL_SUBJECT" >> ~/alerts', Mailboxes: [mailbox] });
  const app = box.watch();
  await expect.poll(() => box.lines('alerts')).toEqual(['before']);

  const expectRecovery = async () => {
    await app.shows({ unread: 2, total: 2, mailboxes: [{ error: null }] });
    await expect.poll(() => box.lines('alerts')).toEqual(['before', 'during']);
    // A repeat would come before the alert for this one.
    inbox.deliver({ subject: 'after' });
    app.signal('SIGUSR1');
    await expect.poll(() => box.lines('alerts')).toEqual(['before', 'during', 'after']);
    const counts = app.answeredStatuses.map(({ state, unread, total }) => `${state} ${unread}/${total}`);
    expect([...new Set(counts)]).toEqual(['new 1/1', 'new 2/2', 'new 3/3']);
    expect(app.stderr).not.toMatch(/unexpected fault|^\s+at /m);
  };
  return { dovecot, inbox, proxy, app, expectRecovery };
}

const FAILING = { unread: 1, total: 1, mailboxes: [{ error: /./ }] };

// Each test mostly waits for a program of its own, so they wait together.
describe.for(['imap', 'pop3'])('%s', { concurrent: true }, (type) => {
  test.for(Object.keys(FAULTS))('recovers from %s', async (fault, { box, expect }) => {
    // On a busy machine, a line takes more than the usual time limit to reach the limit on its length.
    const options = fault === 'an endless line' ? { Timeout: 30 } : {};
    const { inbox, proxy, app, expectRecovery } = await setUp({ box, expect }, type, options);
    proxy.fault = FAULTS[fault];
    await app.shows(FAILING);
    inbox.deliver({ subject: 'during' });
    // The fault must also meet a new connection.
    const connections = proxy.connections;
    await expect.poll(() => proxy.connections).toBeGreaterThan(connections);
    if (fault === 'an endless line') await app.says(/a line longer than the limit of 8 MiB/);
    proxy.fault = undefined;
    await expectRecovery();
  });

  test('shows no wrong count when the very reply that holds it is spoilt', async ({ box, expect }) => {
    const { inbox, proxy, app, expectRecovery } = await setUp({ box, expect }, type);
    proxy.fault = (chunk, client) =>
      client.write(chunk.toString('latin1').replace(/^(\* E?SEARCH|1 \w+).*/gm, '\x07%&'));
    await app.shows(FAILING);
    inbox.deliver({ subject: 'during' });
    proxy.fault = undefined;
    await expectRecovery();
  });

  test('takes one byte per packet in its stride', async ({ box, expect }) => {
    const { inbox, proxy, app, expectRecovery } = await setUp({ box, expect }, type, { Timeout: 30 });
    proxy.fault = oneBytePerPacket;
    const connections = proxy.connections;
    if (type === 'imap') for (const socket of proxy.sockets) socket.destroy();
    await expect.poll(() => proxy.connections).toBeGreaterThan(connections);
    inbox.deliver({ subject: 'during' });
    await expectRecovery();
    expect(app.stderr).not.toMatch(/not POP3|no usable answer|no reply/);
  });

  test('recovers from a restart of the server', async ({ box, expect }) => {
    const { dovecot, inbox, app, expectRecovery } = await setUp({ box, expect }, type);
    await dovecot.kill();
    await app.shows(FAILING);
    inbox.deliver({ subject: 'during' });
    await dovecot.run();
    await expectRecovery();
  });

  test('notices a stop, and reconnects without waiting for any timer', async ({ box, expect }) => {
    const { inbox, proxy, app, expectRecovery } = await setUp({ box, expect }, type, {
      UpdateInterval: 3600,
      Timeout: 3600,
    });
    app.signal('SIGSTOP');
    for (const socket of proxy.sockets) socket.fault = FAULTS['black hole'];
    inbox.deliver({ subject: 'during' });
    // The length of the stop is the input here: a shorter one is not taken for a suspend.
    await sleep(7500);
    app.signal('SIGCONT');
    await expectRecovery();
  });

  test('may start offline', async ({ box, expect }) => {
    const dovecot = await Dovecot.start(box);
    dovecot.maildir().deliver();
    await dovecot.kill();
    box.configure({ Mailboxes: [dovecot.settings(type)] });
    const app = box.start('--watch', '--json');
    await app.shows({
      mailboxes: [{ unread: null, total: null, error: /at 127.0.0.1:\d+.*: connection refused$/ }],
    });
    await dovecot.run();
    await app.shows({ state: 'new', unread: 1 });
    await app.says(/working again\n$/);
    expect(app.stderr.match(/connection refused/g)).toHaveLength(1);
  });
});
