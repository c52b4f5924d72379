// The tray icon's memory after many arrivals, with a stand-in for a tray that reads all it is offered.
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../support/desktop.js';
import { Maildir } from '../support/mail.js';
import { Sandbox } from '../support/sandbox.js';
import { startSessionBus, startStandInTray } from '../support/session-bus.js';
import { until } from '../support/until.js';
import { cpuMs, report, residentMb } from './measure.js';

const ARRIVALS = 100;
/** Long enough for part of each animation to play, and for some alerts to be given. */
const PAUSE_MS = 400;
const SETTLE_MS = 8000;

async function measure(box, name, settings, bareMb) {
  await startSessionBus(box);
  // On X the icon also keeps a connection for XEmbed trays, so that is the dearer case.
  await Desktop.start(box);
  const tray = await startStandInTray(box);
  const mail = new Maildir(box.path('mail'));
  box.configure({ ...settings, Mailboxes: [mail.settings()] });
  const app = box.start('--tray');
  const { item, menu, property } = await tray.connectTo(app);
  const ignore = () => {};
  item.on('NewIcon', () => property('IconPixmap').catch(ignore));
  menu.on('LayoutUpdated', () => menu.GetLayout(0, -1, []).catch(ignore));
  let title;
  item.on('NewToolTip', () => property('ToolTip').then((tooltip) => (title = tooltip[2]), ignore));

  const cpuBefore = cpuMs(app);
  for (let count = 1; count <= ARRIVALS; count++) {
    mail.deliver({ subject: `Message ${count}` });
    await until(() => title === `${count} unread`);
    await sleep(count % 10 === 0 ? 3 * PAUSE_MS : PAUSE_MS);
  }
  await sleep(SETTLE_MS);
  report(`tray, ${name}: above Node after ${ARRIVALS} arrivals`, residentMb(app) - bareMb, 'MB', 18);
  report(`tray, ${name}: CPU for an arrival`, (cpuMs(app) - cpuBefore) / ARRIVALS, 'ms');
}

export async function benchTray(outerBox, bareMb) {
  for (const [name, settings] of Object.entries({ 'own art': {}, 'a theme': { Theme: 'Tray' } })) {
    const box = new Sandbox();
    outerBox.onDispose(() => box.dispose());
    await measure(box, name, settings, bareMb);
    await box.dispose();
  }
}
