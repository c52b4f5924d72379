import { describe, expect } from 'vitest';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { startProxy } from '../support/proxy.js';
import { test } from '../support/test.js';
import { Courier } from './courier.js';
import { Cyrus } from './cyrus.js';
import { Mailutils } from './mailutils.js';

const FOLDERS = 100;
const WITH_UNREAD = 10;

describe.for(Object.entries({ Dovecot, Cyrus, Courier, Mailutils }))('%s', ([, Server]) => {
  test('behind a slow link, round trips follow the folders with news and not all folders', async ({
    box,
  }) => {
    const server = await Server.start(box);
    const other = await ImapClient.logIn(box, server.ports.imap, server.user ?? 'ann', PASSWORD);
    for (let number = 1; number <= FOLDERS; number++) {
      await other.create(`f${number}`);
      await other.append(`f${number}`, {}, number % (FOLDERS / WITH_UNREAD) === 0 ? [] : ['\\Seen']);
    }
    const link = await startProxy(box, server.ports.imap, { roundTripMs: 100 });
    box.configure({
      ExecuteOnNew: 'echo alert >> ~/alerts',
      Mailboxes: [server.settings('imap', { Folder: 'f*', Port: link.port, Security: 'None' })],
    });

    const alerts = [];
    /** Opening every folder would take at least three round trips for each. */
    const expectCounted = async (app, withNews) => {
      const unread = WITH_UNREAD + alerts.length;
      await app.shows({ unread, total: FOLDERS + alerts.length }, 60_000);
      expect(link.roundTrips).toBeLessThan(100 + 8 * withNews);
      expect(link.connections).toBeLessThanOrEqual(4);
      alerts.push('alert');
      await expect.poll(() => box.lines('alerts')).toEqual(alerts);
    };
    const first = box.watch();
    await expectCounted(first, WITH_UNREAD);
    await first.stop();

    await other.append('f77');
    Object.assign(link, { roundTrips: 0, connections: 0 });
    const later = box.watch();
    await expectCounted(later, 1);

    link.fault = () => {};
    await other.append('f78');
    link.cut();
    Object.assign(link, { roundTrips: 0, connections: 0, fault: undefined });
    // A server without IDLE is not listened to between polls.
    later.signal('SIGUSR1');
    await expectCounted(later, 1);
    await later.stop();

    const { stdout } = await box.run('--once', '--format', '{unread}/{total}');
    expect(stdout).toBe(`${WITH_UNREAD + 2}/${FOLDERS + 2}\n`);
  });
});
