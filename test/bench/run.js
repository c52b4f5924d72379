// npm run bench [-- PART...]. docs/performance.md lists the parts, and explains the figures.
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../support/desktop.js';
import { Sandbox } from '../support/sandbox.js';
import { benchAtRest, benchDeliveries, benchFollower, benchStalls } from './docked.js';
import { benchFolders } from './folders.js';
import { generateMaildir, generateMbox, generateMh } from './generate.js';
import { benchImap } from './imap.js';
import { report, residentMb } from './measure.js';
import { benchNotmuch } from './notmuch.js';
import { benchOnce } from './once.js';
import { benchPanel } from './panel.js';
import { benchSlowLink } from './slow-link.js';
import { benchStarts } from './starts.js';
import { benchTray } from './tray.js';
import { benchMuchUnread } from './unread.js';
import { benchWakeUps } from './wake-ups.js';
import { benchWmbiff } from './wmbiff.js';

const parts = process.argv.slice(2);
const wants = (part) => parts.length === 0 || parts.includes(part);

const box = new Sandbox();
process.on('SIGINT', () => box.dispose().then(() => process.exit(1)));

/** For a part that starts a Dovecot of its own. */
async function inOwnSandbox(work) {
  const own = new Sandbox();
  box.onDispose(() => own.dispose());
  await work(own);
  await own.dispose();
}

try {
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
  const generate = (size, share) => ({
    mbox: generateMbox(box.path(`${size}-mbox`), 50_000 * share),
    maildir: generateMaildir(box.path(`${size}-maildir`), 100_000 * share),
    mh: generateMh(box.path(`${size}-mh`), 100_000 * share),
  });
  const [big, tenth, small, empty] = Object.entries({ big: 1, tenth: 0.1, small: 0.002, empty: 0 }).map(
    (size) => generate(...size),
  );
  await box.output('sync', []);

  const mailcheckMs = (wants('once') || wants('deliveries')) && benchOnce(box, { big, tenth, empty });

  if (wants('starts')) await benchStarts(box, { big, empty });

  const bare = box.spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e6)']);
  await sleep(1000);
  const bareMb = residentMb(bare);
  report('bare Node, resident', bareMb, 'MB');

  const desktop = await Desktop.start(box);
  await desktop.startWindowManager('wmaker');
  if (wants('deliveries')) await benchDeliveries(box, desktop, big, mailcheckMs);
  if (wants('deliveries')) await benchFollower(box, desktop, big.mbox);
  if (wants('unread')) await benchMuchUnread(box, bareMb);
  if (wants('stalls')) await benchStalls(box, big);
  if (wants('rest')) await benchAtRest(box, { big, small }, bareMb);
  if (wants('wakeups')) await benchWakeUps(box, small);
  if (wants('imap')) await benchImap(box, desktop, bareMb);
  if (wants('folders')) await inOwnSandbox((own) => benchFolders(own, bareMb));
  if (wants('slow-link')) await inOwnSandbox((own) => benchSlowLink(own));
  if (wants('notmuch')) await benchNotmuch(box);
  if (wants('panel')) await benchPanel(box, desktop);
  if (wants('tray')) await benchTray(box, bareMb);
  if (wants('wmbiff')) await benchWmbiff(box, big.mbox);
} finally {
  await box.dispose();
}
