// An IMAP account of 300 folders, over TLS, behind a round trip of 100 ms.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { startProxy } from '../support/proxy.js';
import { until } from '../support/until.js';
import { assertFound, dock, PATIENCE_MS, timeCounts } from './copies.js';
import { report } from './measure.js';
import { measurePanel } from './panel.js';

const FOLDERS = 300;

/** Each folder holds one message, and in every third it is unread. */
async function fill(dovecot) {
  for (let number = 0; number < FOLDERS; number++) {
    const maildir = dovecot.maildir(number === 0 ? '' : `f${number}`);
    const name = maildir.deliver({ subject: `Report ${number}` });
    if (number % 3 !== 0) await maildir.markRead(name);
  }
  return { unread: FOLDERS / 3, total: FOLDERS };
}

export async function benchFolders(bench) {
  const box = bench.newBox();
  const dovecot = await Dovecot.start(box);
  const counts = await fill(dovecot);
  const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  // A server in use has its indexes already, and building them is no part of WMMail's time.
  await other.flow.list({ statusQuery: { unseen: true, highestModseq: true } });
  const link = await startProxy(box, dovecot.ports.imaps, { roundTripMs: 100 });
  const Mailboxes = [dovecot.settings('imap', { Folder: '**', Port: link.port, Security: 'TLS' })];
  box.configure({ ExecuteOnNew: 'echo >> ~/alerts', Mailboxes });

  let alerts = 0;
  async function measure(what, limitSeconds, action) {
    const { app, ms } = await timeCounts(counts, action);
    report(`300 IMAP folders behind 100 ms: ${what}`, ms / 1000, 's', limitSeconds);
    await until(() => box.lines('alerts').length > alerts, undefined, PATIENCE_MS);
    // A second alert would follow within this time.
    await sleep(3000);
    assert.equal(box.lines('alerts').length, ++alerts, `The ${what} must give one alert`);
    return app;
  }
  async function deliver() {
    await other.append(`f${FOLDERS - alerts}`);
    counts.unread++;
    counts.total++;
  }
  const watch = () => box.start('--watch', '--json');

  await (await measure('first start', 10, watch)).stop();
  await deliver();
  const app = await measure('later start', 4, watch);
  link.fault = () => {};
  await deliver();
  await measure('reconnection', 4, () => {
    link.cut();
    link.fault = undefined;
    return app;
  });
  await app.stop();

  const docked = await dock(bench.newBox(), { Mailboxes });
  await measurePanel(docked, '300 IMAP folders');
  bench.reportMemory('IMAP, 300 folders', docked.app, 25);
  await assertFound(docked.box, counts);
  await docked.box.dispose();
  await box.dispose();
}
