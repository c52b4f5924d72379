import { ask, type Display } from './display.js';
import type { Area } from './image.js';

export interface Identity {
  /** The class of WM_CLASS; in lower case, its instance. */
  name: string;
  /** What the Dock runs at the next login, from another directory: every path in it must be absolute. */
  command: string[];
}

export interface Hints extends Identity {
  leader: number;
  icon: number;
  area: Area;
  isPlaced: boolean;
  isSwallowed: boolean;
}

const WM_HINT = { input: 1, state: 2, iconWindow: 8, iconPosition: 16, group: 64 };
const SIZE_HINT = { userPosition: 1, userSize: 2, leastSize: 16, mostSize: 32 };
const WITHDRAWN = 0;
const NORMAL = 1;

const strings = (...texts: string[]) => Buffer.from(texts.map((text) => `${text}\0`).join(''));

/** A withdrawn leader with an icon window is what Window Maker, Fluxbox and Openbox take for a dockapp. */
export async function setHints(display: Display, hints: Hints): Promise<void> {
  const { name, command, leader, icon, area, isPlaced, isSwallowed } = hints;
  const { x, y, width, height } = area;
  const set = async (window: number, property: string, type: string, data: Buffer | number[]) => {
    const atoms = await Promise.all([display.atom(property), display.atom(type)]);
    display.x.ChangeProperty(0, window, ...atoms, Array.isArray(data) ? 32 : 8, data);
  };

  const wmFlags =
    WM_HINT.input |
    WM_HINT.state |
    WM_HINT.iconWindow |
    WM_HINT.group |
    (isPlaced ? WM_HINT.iconPosition : 0);
  const sizeFlags =
    SIZE_HINT.userSize | SIZE_HINT.leastSize | SIZE_HINT.mostSize | (isPlaced ? SIZE_HINT.userPosition : 0);
  const sizes = [
    sizeFlags,
    x,
    y,
    width,
    height,
    width,
    height,
    width,
    height,
    ...new Array<number>(9).fill(0),
  ];
  await Promise.all([
    set(leader, 'WM_HINTS', 'WM_HINTS', [
      wmFlags,
      1,
      isSwallowed ? NORMAL : WITHDRAWN,
      0,
      icon,
      x,
      y,
      0,
      leader,
    ]),
    set(leader, 'WM_COMMAND', 'STRING', strings(...command)),
    set(leader, 'WM_NAME', 'STRING', Buffer.from(name)),
    set(leader, 'WM_PROTOCOLS', 'ATOM', [await display.atom('WM_DELETE_WINDOW')]),
    ...[leader, icon].flatMap((window) => [
      set(window, 'WM_CLASS', 'STRING', strings(name.toLowerCase(), name)),
      set(window, 'WM_NORMAL_HINTS', 'WM_SIZE_HINTS', sizes),
      set(window, '_NET_WM_PID', 'CARDINAL', [process.pid]),
    ]),
  ]);
}

const LARGEST_WIDTH_AT = 8;
const TILE_BORDER = 4;

/** The side of Window Maker's tiles, from the largest icon that it asks for. */
export async function tileSide(display: Display): Promise<number | undefined> {
  const name = await display.atom('WM_ICON_SIZE');
  const { data } = await ask<{ data: Buffer }>((reply) =>
    display.x.GetProperty(0, display.screen.root, name, 0, 0, 6, reply),
  );
  return data.length > LARGEST_WIDTH_AT + 4 ? data.readUInt32LE(LARGEST_WIDTH_AT) + TILE_BORDER : undefined;
}
