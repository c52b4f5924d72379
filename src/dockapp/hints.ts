import type { Display } from './display.js';
import type { Area } from './geometry.js';
import type { Image } from './image.js';

export interface Identity {
  /** The class of WM_CLASS; in lower case, its instance. */
  name: string;
  /** What the Dock runs at the next login, from another directory: every path in it must be absolute. */
  command: string[];
  /** Show an ordinary window too. */
  isSwallowed: boolean;
  /** It never takes the keyboard; as an ordinary window it is bare, on all workspaces and in no task bar. */
  isUnobtrusive: boolean;
}

export interface Hints extends Identity {
  leader: number;
  icon: number;
  area: Area;
  isPlaced: boolean;
}

const WM_HINT = { input: 1, state: 2, iconWindow: 8, iconPosition: 16, group: 64 };
const SIZE_HINT = { userPosition: 1, userSize: 2, leastSize: 16, mostSize: 32 };
const WITHDRAWN = 0;
const NORMAL = 1;
const NO_DECORATIONS = [2, 0, 0, 0, 0];
const ALL_WORKSPACES = 0xffffffff;
const UNOBTRUSIVE_STATES = ['STICKY', 'SKIP_TASKBAR', 'SKIP_PAGER'];

const strings = (...texts: string[]) => Buffer.from(texts.map((text) => `${text}\0`).join(''));

/** WM_NORMAL_HINTS for a window of this size and, with `flags`, of no other or in this place. */
export function sizeHints({ x, y, width, height }: Area, flags = SIZE_HINT.leastSize): number[] {
  return [flags, x, y, width, height, width, height, width, height, ...new Array<number>(9).fill(0)];
}

/** Says which program a window belongs to. */
export async function setOwner(display: Display, window: number, name: string): Promise<void> {
  await Promise.all([
    display.setProperty(window, 'WM_CLASS', 'STRING', strings(name.toLowerCase(), name)),
    display.setProperty(window, '_NET_WM_PID', 'CARDINAL', [process.pid]),
  ]);
}

async function setUnobtrusive(display: Display, window: number): Promise<void> {
  const states = await Promise.all(UNOBTRUSIVE_STATES.map((state) => display.atom(`_NET_WM_STATE_${state}`)));
  await Promise.all([
    display.setProperty(window, '_MOTIF_WM_HINTS', '_MOTIF_WM_HINTS', NO_DECORATIONS),
    display.setProperty(window, '_NET_WM_STATE', 'ATOM', states),
    display.setProperty(window, '_NET_WM_DESKTOP', 'CARDINAL', [ALL_WORKSPACES]),
    // No action of the user's has opened it, so it is not to be activated.
    display.setProperty(window, '_NET_WM_USER_TIME', 'CARDINAL', [0]),
  ]);
}

/** A withdrawn leader with an icon window is what window managers with a dock take for a dockapp. */
export async function setHints(display: Display, hints: Hints): Promise<void> {
  const { name, command, leader, icon, area, isPlaced, isSwallowed, isUnobtrusive } = hints;
  const wmFlags =
    WM_HINT.input |
    WM_HINT.state |
    WM_HINT.iconWindow |
    WM_HINT.group |
    (isPlaced ? WM_HINT.iconPosition : 0);
  const protocols = [await display.atom('WM_DELETE_WINDOW')];
  // i3 hands the keyboard even to a window that wants none, unless that offers to take it by itself.
  if (isUnobtrusive && (await display.numbers(display.screen.root, 'I3_PID')).length > 0)
    protocols.push(await display.atom('WM_TAKE_FOCUS'));
  const takesKeys = isUnobtrusive ? 0 : 1;
  const wmHints = [wmFlags, takesKeys, isSwallowed ? NORMAL : WITHDRAWN, 0, icon, area.x, area.y, 0, leader];
  const sizeFlags =
    SIZE_HINT.userSize | SIZE_HINT.leastSize | SIZE_HINT.mostSize | (isPlaced ? SIZE_HINT.userPosition : 0);
  await Promise.all([
    display.setProperty(leader, 'WM_HINTS', 'WM_HINTS', wmHints),
    display.setProperty(leader, 'WM_NAME', 'STRING', Buffer.from(name)),
    display.setProperty(leader, 'WM_COMMAND', 'STRING', strings(...command)),
    display.setProperty(leader, 'WM_PROTOCOLS', 'ATOM', protocols),
    isUnobtrusive && setUnobtrusive(display, leader),
    ...[leader, icon].flatMap((window) => [
      setOwner(display, window, name),
      display.setProperty(window, 'WM_NORMAL_HINTS', 'WM_SIZE_HINTS', sizeHints(area, sizeFlags)),
    ]),
  ]);
}

/** What stands for the program in lists of windows, and in the Dock while it is not running. */
export function setIconImage(
  display: Display,
  window: number,
  { width, height, pixels }: Image,
): Promise<void> {
  return display.setProperty(window, '_NET_WM_ICON', 'CARDINAL', [width, height, ...pixels]);
}

const TILE_BORDER = 4;

/** The side of Window Maker's tiles, from the largest icon that it asks for. Others mean title bars by that. */
export async function tileSide(display: Display): Promise<number | undefined> {
  const { root } = display.screen;
  const [[, , largestWidth], protocols] = await Promise.all([
    display.numbers(root, 'WM_ICON_SIZE'),
    display.numbers(root, '_WINDOWMAKER_WM_PROTOCOLS'),
  ]);
  return largestWidth && protocols.length > 0 ? largestWidth + TILE_BORDER : undefined;
}
