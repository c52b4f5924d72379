import { Desktop } from './desktop.js';
import { until } from './until.js';

/** Starts Window Maker, and the program as its icon. */
export async function startDocked(box, { iconSize, args = [], ...screen } = {}) {
  const desktop = await Desktop.start(box, screen);
  const wmaker = await desktop.startWindowManager('wmaker', { iconSize });
  // On a server without core fonts it is slow to end when asked.
  box.onDispose(() => wmaker.stop('SIGKILL'));
  const app = box.start(...args);
  return { desktop, app, icon: await desktop.icon() };
}

export const shownPanel = async (desktop) => (await desktop.windowsOf('WMMailPanel'))[0];

/** Rests the pointer on the icon, and waits for the panel. */
export async function hover(desktop, icon) {
  await desktop.pointAt(icon);
  return desktop.icon('WMMailPanel');
}

/** A spot on a message, counted from the top of what shows. It holds for a tile of 64, with no notice above. */
export const messageRow = ({ x, y, width }, index) => ({
  x: x + width - 120,
  y: y + 68 + 48 * index,
  width: 2,
  height: 2,
});

/** Turns the wheel where the pointer is, and waits for each redraw. A step down moves the list by two messages. */
export async function turnWheel(desktop, { x, y, width }, steps) {
  // The scroll bar moves even if all the messages look alike.
  const { height } = await shownPanel(desktop);
  const bar = async () => String(await desktop.pixels({ x: x + width - 4, y, width: 1, height }));
  for (let step = 0; step < Math.abs(steps); step++) {
    const before = await bar();
    await desktop.xdotool('click', steps > 0 ? 5 : 4);
    await until(async () => (await bar()) !== before);
  }
}

export async function scrollPanel(desktop, panel, steps) {
  await desktop.pointAt(messageRow(panel, 0));
  await turnWheel(desktop, panel, steps);
}
