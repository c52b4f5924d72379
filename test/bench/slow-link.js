import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { startProxy } from '../support/proxy.js';
import { Sandbox } from '../support/sandbox.js';
import { until } from '../support/until.js';
import { report } from './measure.js';

const TARGETS_MS = { first: 15_000, later: 5000 };
/** The most that a pattern may match, which is as near to ten times 300 as it can get. */
const MOST_FOLDERS = 2000;
const PATIENCE_MS = 180_000;

/** Each folder but the inbox holds one message, and in every tenth it is unread. */
async function fill(dovecot, folders) {
  for (let number = 0; number < folders - 1; number++) {
    const maildir = dovecot.maildir(`f${number}`);
    const name = maildir.deliver();
    if (number % 10 !== 0) await maildir.markRead(name);
  }
}

async function benchAccount(box, { folders, label = '', extra, targets = {} }) {
  const dovecot = await Dovecot.start(box, { extra });
  await fill(dovecot, folders);
  const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  const link = await startProxy(box, dovecot.ports.imaps, { roundTripMs: 100 });
  box.configure({
    ExecuteOnNew: 'echo >> ~/alerts',
    Mailboxes: [dovecot.settings('imap', { Folder: '**', Port: link.port, Security: 'TLS' })],
  });
  const watch = () => box.start('--watch', '--format', '{unread}/{total}');
  // A server in use has its indexes already, and building them is no part of WMMail's time.
  await other.flow.list({ statusQuery: { unseen: true, highestModseq: true } });

  let arrivals = 0;
  const time = async (what, target, action) => {
    const counts = `${folders / 10 + arrivals}/${folders - 1 + arrivals}`;
    const startedAt = performance.now();
    const app = action();
    await until(() => `\n${app.stdout}`.endsWith(`\n${counts}\n`), undefined, PATIENCE_MS);
    report(`${what}, ${folders} folders at 100 ms${label}`, performance.now() - startedAt, 'ms', target);
    await until(() => box.lines('alerts').length > 0, undefined, PATIENCE_MS);
    // A second alert would follow within this time.
    await sleep(3000);
    const alerts = box.lines('alerts').length;
    rmSync(box.path('alerts'));
    return { app, alerts };
  };
  const deliver = () => other.append(`f${folders - 2 - arrivals++}`);

  const first = await time('first start', targets.first, watch);
  report('  alerts for it', first.alerts, '', 1);
  await first.app.stop();
  await deliver();
  const { app } = await time('later start', targets.later, watch);
  link.fault = () => {};
  await deliver();
  await time('reconnection', targets.later, () => {
    link.cut();
    link.fault = undefined;
    return app;
  });
}

/** Over TLS, behind a round trip of 100 ms, until the counts of all folders are right. */
export async function benchSlowLink(box) {
  for (const account of [
    { folders: 300, targets: TARGETS_MS },
    { folders: 300, targets: TARGETS_MS, label: ', plain IMAP', extra: 'imap_capability = IMAP4rev1 IDLE' },
    { folders: MOST_FOLDERS },
  ]) {
    const own = new Sandbox();
    box.onDispose(() => own.dispose());
    await benchAccount(own, account);
    await own.dispose();
  }
}
