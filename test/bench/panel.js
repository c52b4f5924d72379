import { setTimeout as sleep } from 'node:timers/promises';
import { Maildir } from '../support/mail.js';
import { childrenOf, shownPanel } from '../support/panel.js';
import { until } from '../support/until.js';
import { dock } from './docked.js';
import { median, report, residentMb } from './measure.js';

const HOVERS = 11;
const SUBJECTS = ['Crème brûlée 🍮', 'Ваша посылка уже в пути', '予約した本が届きました', 'طلبك في الطريق'];

/** From the pointer's arrival until the X server maps a window that no window manager holds. */
async function timeHover(desktop, icon) {
  const { x, root } = desktop;
  let shownAt;
  const listener = ({ name, overrideRedirect }) => {
    if (name === 'MapNotify' && overrideRedirect) shownAt = performance.now();
  };
  x.on('event', listener);
  x.ChangeWindowAttributes(root, { eventMask: x.eventMask.SubstructureNotify });
  const startedAt = performance.now();
  x.WarpPointer(0, root, 0, 0, 0, 0, icon.x + icon.width / 2, icon.y + icon.height / 2);
  await until(() => shownAt);
  x.off('event', listener);
  x.ChangeWindowAttributes(root, { eventMask: 0 });
  if (!(await shownPanel(desktop))) throw new Error('What appeared is not the panel');
  return shownAt - startedAt;
}

export async function benchPanel(box, desktop) {
  for (const count of [3, 30]) {
    const mailboxes = Array.from({ length: count }, (_, index) => {
      const mail = new Maildir(box.path(`panel-${count}/${index}`));
      for (const subject of SUBJECTS) mail.deliver({ subject: `${subject} ${index}` });
      return mail.settings({ Name: `Mailbox ${index}` });
    });
    const app = await dock(box, mailboxes);
    const icon = await desktop.icon();
    const restingMb = residentMb(app);
    const delays = [];
    for (let turn = 0; turn < HOVERS; turn++) {
      delays.push(await timeHover(desktop, icon));
      await desktop.xdotool('mousemove', desktop.width - 1, desktop.height / 2);
      await sleep(1000);
    }
    if (/falls back/.test(app.stderr)) throw new Error(`This was not the smooth panel: ${app.stderr}`);
    report(`pointer's arrival to panel, ${count} mailboxes`, median(delays), 'ms', 600);
    report('the same at its slowest', Math.max(...delays), 'ms');
    report('processes left a second after it has gone', childrenOf(app).length, '', 0);
    report(`memory that ${HOVERS} hovers leave in the icon`, residentMb(app) - restingMb, 'MB');
    await app.stop();
  }
}
