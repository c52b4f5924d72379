// How soon the panel appears, and how soon it follows the wheel.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Maildir } from '../support/mail.js';
import { hover, shownPanel } from '../support/panel.js';
import { until } from '../support/until.js';
import { assertFound, dock } from './copies.js';
import { inRounds, medianOver, report, timeChange } from './measure.js';

const WHEEL_DOWN = 5;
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

export async function measurePanel({ app, desktop, icon }, label) {
  const leave = async () => {
    await desktop.xdotool('mousemove', desktop.width - 1, desktop.height / 2);
    await until(async () => !(await shownPanel(desktop)));
    await sleep(500);
  };
  const hovers = await inRounds(7, { delay: () => timeHover(desktop, icon), leave });
  report(
    `Pointer's arrival to the panel: ${label}`,
    medianOver(hovers, (ms) => ms.delay),
    'ms',
    600,
  );

  const panel = await hover(desktop, icon);
  await desktop.pointAt(panel);
  const xtest = await promisify(desktop.x.require.bind(desktop.x))('xtest');
  const turnWheel = () => {
    for (const event of [xtest.ButtonPress, xtest.ButtonRelease])
      xtest.FakeInput(event, WHEEL_DOWN, 0, desktop.root, 0, 0);
  };
  // Two lines of text fit in this strip, wherever the rows begin.
  const strip = { x: panel.x + 60, y: panel.y + 100, width: 200, height: 48 };
  const steps = await inRounds(15, {
    rest: () => sleep(200),
    delay: () => timeChange(desktop, strip, turnWheel),
  });
  report(
    `A step of the wheel: ${label}`,
    medianOver(steps, (ms) => ms.delay),
    'ms',
    50,
  );
  await leave();
  assert.doesNotMatch(app.stderr, /falls back/, 'This was not the smooth panel');
}

export async function benchPanel(bench) {
  const box = bench.newBox();
  const Mailboxes = Array.from({ length: 30 }, (_, index) => {
    const mail = new Maildir(box.path(`mail/${index}`));
    for (const subject of SUBJECTS) mail.deliver({ subject: `${index} ${subject}` });
    return mail.settings({ Name: `Mailbox ${index}` });
  });
  await measurePanel(await dock(box, { Mailboxes }), '30 mailboxes');
  const total = Mailboxes.length * SUBJECTS.length;
  await assertFound(box, { unread: total, total });
  await box.dispose();
}
