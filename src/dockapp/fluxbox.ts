import { setTimeout as sleep } from 'node:timers/promises';
import type { XEvent } from 'x11';
import type { Display } from './display.js';

const PARKING = -100;
/** Fluxbox does not say when it has laid out its slit. */
const LAYOUT_MS = 300;

/** Fluxbox hides the leader of a dockapp that it takes at (-100, -100). */
export const isParking = ({ name, x, y }: XEvent) =>
  name === 'ConfigureNotify' && x === PARKING && y === PARKING;

export async function settleInSlit(
  display: Display,
  { leader, icon }: { leader: number; icon: number },
  size: { width: number; height: number },
): Promise<void> {
  const { width, height } = size;
  // A large leader would peep out.
  display.x.ConfigureWindow(leader, { x: PARKING - width, y: PARKING - height });

  // By default the toolbar lies over the foot of the slit. Blank rows below the picture lift it clear.
  display.x.ConfigureWindow(icon, { height });
  await sleep(LAYOUT_MS, undefined, { ref: false });
  if (!display.isOpen) return;
  const { y } = await display.locate(icon, size);
  const [, top = 0, , room = Infinity] = await display.numbers(display.screen.root, '_NET_WORKAREA');
  const covered = y + height - (top + room);
  if (covered > 0 && covered < height) display.x.ConfigureWindow(icon, { height: height + covered });
}
