import { setTimeout as sleep } from 'node:timers/promises';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { ImapClient } from '../support/imap-client.js';
import { startProxy } from '../support/proxy.js';
import { until } from '../support/until.js';
import { median, report, residentMb } from './measure.js';

const FOLDERS = 300;
/** The first few have connections of their own; each is met twice running, and so while it is left for another. */
const APPENDED_TO = [1, 2, 77, 77, 150, 150, 299, 300, 300, 8, 123];

/** With UpdateInterval at an hour, only a push can bring the news. */
export async function benchFolders(box, bareMb) {
  const dovecot = await Dovecot.start(box);
  // With a message in each folder, the total shows when all have been counted. The first line may come sooner.
  for (let number = 1; number <= FOLDERS; number++) {
    const maildir = dovecot.maildir(`Lists.f${number}`);
    await maildir.markRead(maildir.deliver());
  }
  const other = await ImapClient.logIn(box, dovecot.ports.imap, 'ann', PASSWORD);
  const proxy = await startProxy(box, dovecot.ports.imap);
  box.configure({
    Mailboxes: [dovecot.settings('imap', { Folder: '**', Port: proxy.port, Security: 'None' })],
  });

  const startedAt = performance.now();
  const app = box.start('--watch', '--format', '{unread}/{total}');
  const shows = (unread) =>
    until(() => `\n${app.stdout}`.endsWith(`\n${unread}/${FOLDERS + unread}\n`), undefined, 40_000);
  await shows(0);
  report(`first count of ${FOLDERS} IMAP folders`, performance.now() - startedAt, 'ms');
  await sleep(2000);

  const delays = [];
  for (const number of APPENDED_TO) {
    await other.append(`Lists.f${number}`);
    const appendedAt = performance.now();
    await shows(delays.length + 1);
    delays.push(performance.now() - appendedAt);
  }
  report(`append to one of ${FOLDERS} folders to output, median`, median(delays), 'ms');
  report(`append to one of ${FOLDERS} folders to output, longest`, Math.max(...delays), 'ms', 2000);
  report(`connections for ${FOLDERS} folders`, proxy.connections, '', 4);
  report(`memory above bare Node, ${FOLDERS} folders`, residentMb(app) - bareMb, 'MB');
  await app.stop();
  await dovecot.kill();
}
