// The memory of the icon on small mailboxes and on IMAP, and of the tray icon after many arrivals.
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../support/desktop.js';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { startSessionBus, startStandInTray } from '../support/session-bus.js';
import { until } from '../support/until.js';
import { assertFound, dock } from './copies.js';
import { settingsOf, TYPES } from './generate.js';

const MESSAGES = 100;
const COUNTS = { unread: MESSAGES, total: MESSAGES };
/** Long enough for part of each animation to play, and for some alerts to be given. */
const PAUSE_MS = 400;
const SETTLE_MS = 8000;

async function startOnImap(box) {
  const dovecot = await Dovecot.start(box);
  for (let count = 0; count < MESSAGES; count++) dovecot.maildir().deliver();
  return dock(box, { Mailboxes: [dovecot.settings('imap', { Security: 'TLS' }, { UpdateInterval: 15 })] });
}

/** The tray is a stand-in that reads all it is offered. */
async function startInTray(box) {
  await startSessionBus(box);
  // On X the icon also keeps a connection for XEmbed trays, so that is the dearer case.
  await Desktop.start(box);
  const tray = await startStandInTray(box);
  const mail = new Maildir(box.path('mail'));
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.start('--tray');
  const { item, menu, property } = await tray.connectTo(app);
  const ignore = () => {};
  item.on('NewIcon', () => property('IconPixmap').catch(ignore));
  menu.on('LayoutUpdated', () => menu.GetLayout(0, -1, []).catch(ignore));
  let title;
  item.on('NewToolTip', () => property('ToolTip').then((tooltip) => (title = tooltip[2]), ignore));

  for (let count = 1; count <= MESSAGES; count++) {
    mail.deliver({ subject: `Message ${count}` });
    await until(() => title?.includes(String(count)));
    await sleep(count % 10 === 0 ? 3 * PAUSE_MS : PAUSE_MS);
  }
  return { box, app };
}

export async function benchMemory(bench) {
  const small = TYPES.map((type) => bench.mailbox('small', type));
  const copies = [
    ['three small mailboxes', 14, await dock(bench.newBox(), { Mailboxes: small.map(settingsOf) }), small],
    ['IMAP, one folder', 25, await startOnImap(bench.newBox()), [COUNTS]],
    ['the tray, after 100 arrivals', 20, await startInTray(bench.newBox()), [COUNTS]],
  ];
  await sleep(SETTLE_MS);
  for (const [what, limit, { box, app }, mailboxes] of copies) {
    bench.reportMemory(what, app, limit);
    await assertFound(box, ...mailboxes);
    await box.dispose();
  }
}
