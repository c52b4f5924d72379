// The window properties (ICCCM and EWMH hints) that we set for the window manager, and the tile size that it
// sets for us.
import type { Display } from './display.js';
import type { Area } from '../geometry.js';
import type { Image } from '../image/image.js';

/** What a program chooses about its dockapp's hints. */
export interface HintOptions {
  /** The class in WM_CLASS. The same name in lower case is the instance. */
  name: string;
  /** WM_COMMAND. The Dock runs it at the next login from another directory, so its paths must be absolute. */
  command: string[];
  /** Map the leader as an ordinary window (the -s option), so that another program can swallow it. */
  isSwallowed: boolean;
  /**
   * Never take the keyboard focus. If the leader is shown as an ordinary window, it also has no frame, is on all
   * workspaces and is in no task bar.
   */
  isUnobtrusive: boolean;
}

interface Hints extends HintOptions {
  leader: number;
  icon: number;
  area: Area;
  /** The user chose the position, with -geometry. */
  isPlaced: boolean;
}

const WM_HINT = { input: 1, state: 2, iconWindow: 8, iconPosition: 16, group: 64 };
const SIZE_HINT = { userPosition: 1, userSize: 2, minSize: 16, maxSize: 32 };
const WITHDRAWN = 0;
const NORMAL = 1;
/** _MOTIF_WM_HINTS in which only the decorations field applies (flag 2), and is empty. */
const NO_DECORATIONS = [2, 0, 0, 0, 0];
const ALL_WORKSPACES = 0xffffffff;
const UNOBTRUSIVE_STATES = ['STICKY', 'SKIP_TASKBAR', 'SKIP_PAGER'];

const nulTerminated = (...texts: string[]) => Buffer.from(texts.map((text) => `${text}\0`).join(''));

/**
 * WM_NORMAL_HINTS with this position, and this size as the current, minimum and maximum. `flags` says which of those
 * apply: by default, only the minimum size.
 */
export function sizeHints({ x, y, width, height }: Area, flags = SIZE_HINT.minSize): number[] {
  return [flags, x, y, width, height, width, height, width, height, ...new Array<number>(9).fill(0)];
}

export async function setClassAndPid(display: Display, window: number, name: string): Promise<void> {
  await Promise.all([
    display.setProperty(window, 'WM_CLASS', 'STRING', nulTerminated(name.toLowerCase(), name)),
    display.setProperty(window, '_NET_WM_PID', 'CARDINAL', [process.pid]),
  ]);
}

async function setUnobtrusive(display: Display, window: number): Promise<void> {
  const states = await Promise.all(UNOBTRUSIVE_STATES.map((state) => display.atom(`_NET_WM_STATE_${state}`)));
  await Promise.all([
    display.setProperty(window, '_MOTIF_WM_HINTS', '_MOTIF_WM_HINTS', NO_DECORATIONS),
    display.setProperty(window, '_NET_WM_STATE', 'ATOM', states),
    display.setProperty(window, '_NET_WM_DESKTOP', 'CARDINAL', [ALL_WORKSPACES]),
    // A user time of 0 asks the window manager not to focus the window when it appears.
    display.setProperty(window, '_NET_WM_USER_TIME', 'CARDINAL', [0]),
  ]);
}

/** Window managers recognize a dockapp by its WM_HINTS: a leader that starts withdrawn and has an icon window. */
export async function setDockappHints(display: Display, hints: Hints): Promise<void> {
  const { name, command, leader, icon, area, isPlaced, isSwallowed, isUnobtrusive } = hints;
  const wmFlags =
    WM_HINT.input |
    WM_HINT.state |
    WM_HINT.iconWindow |
    WM_HINT.group |
    (isPlaced ? WM_HINT.iconPosition : 0);
  const protocols = [await display.atom('WM_DELETE_WINDOW')];
  // i3 focuses even a window that refuses input, unless the window claims to handle WM_TAKE_FOCUS.
  if (isUnobtrusive && (await display.getNumbers(display.screen.root, 'I3_PID')).length > 0)
    protocols.push(await display.atom('WM_TAKE_FOCUS'));
  const takesKeys = isUnobtrusive ? 0 : 1;
  const initialState = isSwallowed ? NORMAL : WITHDRAWN;
  const [iconPixmap, iconMask] = [0, 0];
  const wmHints = [wmFlags, takesKeys, initialState, iconPixmap, icon, area.x, area.y, iconMask, leader];
  const sizeFlags =
    SIZE_HINT.userSize | SIZE_HINT.minSize | SIZE_HINT.maxSize | (isPlaced ? SIZE_HINT.userPosition : 0);
  await Promise.all([
    display.setProperty(leader, 'WM_HINTS', 'WM_HINTS', wmHints),
    display.setProperty(leader, 'WM_NAME', 'STRING', Buffer.from(name)),
    display.setProperty(leader, 'WM_COMMAND', 'STRING', nulTerminated(...command)),
    display.setProperty(leader, 'WM_PROTOCOLS', 'ATOM', protocols),
    isUnobtrusive && setUnobtrusive(display, leader),
    ...[leader, icon].flatMap((window) => [
      setClassAndPid(display, window, name),
      display.setProperty(window, 'WM_NORMAL_HINTS', 'WM_SIZE_HINTS', sizeHints(area, sizeFlags)),
    ]),
  ]);
}

/** Sets the picture that window lists show, and that the Dock shows while the program is not running. */
export function setIconImage(
  display: Display,
  window: number,
  { width, height, pixels }: Image,
): Promise<void> {
  return display.setProperty(window, '_NET_WM_ICON', 'CARDINAL', [width, height, ...pixels]);
}

/** Window Maker's largest icon is this much narrower than its tile. */
const TILE_PADDING = 4;

/**
 * The side of Window Maker's tiles, from the largest icon that its WM_ICON_SIZE allows. Undefined under other
 * window managers, which use that property for the icons in their title bars.
 */
export async function tileSide(display: Display): Promise<number | undefined> {
  const { root } = display.screen;
  const [[, , largestWidth], protocols] = await Promise.all([
    display.getNumbers(root, 'WM_ICON_SIZE'),
    display.getNumbers(root, '_WINDOWMAKER_WM_PROTOCOLS'),
  ]);
  return largestWidth && protocols.length > 0 ? largestWidth + TILE_PADDING : undefined;
}
