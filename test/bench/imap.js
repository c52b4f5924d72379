import { setTimeout as sleep } from 'node:timers/promises';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { startProxy } from '../support/proxy.js';
import { until } from '../support/until.js';
import { dock, watchCount } from './docked.js';
import { generateMaildir } from './generate.js';
import { median, report, residentMb } from './measure.js';

const DELIVERIES = 11;

async function benchPush(box, desktop, dovecot, user, total) {
  const inbox = dovecot.maildir('', user);
  generateMaildir(inbox.path, total);
  const proxy = await startProxy(box, dovecot.ports.imap);
  const app = await dock(box, [
    dovecot.settings('imap', { Username: user, Port: proxy.port, Security: 'None' }),
  ]);
  const icon = await desktop.icon();

  const bytesBefore = proxy.fromServer.length;
  await app.checkAgain();
  report(`IMAP bytes for a count of ${total} messages`, proxy.fromServer.length - bytesBefore, 'B');

  const delays = [];
  for (let turn = 0; turn < DELIVERIES; turn++) {
    await until(() => proxy.fromServer.endsWith('+ idling\r\n'));
    await sleep(1000);
    const changed = await watchCount(desktop, icon);
    const notice = new Promise((resolve) => {
      proxy.onServerData = (chunk) => chunk.includes('EXISTS') && resolve(performance.now());
    });
    inbox.deliver();
    const noticedAt = await notice;
    delays.push((await changed()) - noticedAt);
  }
  report(`IDLE notice to changed icon, ${total} messages`, median(delays), 'ms', 100);
  await app.stop();
}

export async function benchImap(box, desktop, bareMb) {
  const dovecot = await Dovecot.start(box, { users: { ann: PASSWORD, big: PASSWORD } });
  await benchPush(box, desktop, dovecot, 'ann', 10);
  await benchPush(box, desktop, dovecot, 'big', 100_000);

  const app = await dock(box, [dovecot.settings('imap', { Security: 'TLS' }, { UpdateInterval: 15 })]);
  await sleep(30_000);
  report('memory above bare Node, IMAP over TLS', residentMb(app) - bareMb, 'MB', 35);
  await app.stop();
}
