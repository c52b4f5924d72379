import { setTimeout as sleep } from 'node:timers/promises';
import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { type Display, PARENT_RELATIVE } from './display.js';
import { plainTile } from './effects.js';
import type { Area, Geometry } from './geometry.js';
import { type Identity, setHints, setIconImage } from './hints.js';
import type { Image } from './image.js';
import { type PointerEvent, toPointerEvent } from './input.js';
import { Layer, SHAPE_BOUNDING, SHAPE_SET, Sprite } from './layer.js';

export interface DockWindowOptions extends Identity {
  width: number;
  height: number;
  position?: Geometry['position'];
}

export type WindowEvent =
  | PointerEvent
  | { type: 'keypress'; keycode: number; isShifted: boolean }
  | { type: 'destroy' }
  /** The window manager has no dock, and shows an ordinary window though none was asked for. */
  | { type: 'undocked' };

const SHAPE_INPUT = 2;
const SHIFT = 1;
const DOCKING_MS = 2000;
/** The share of each side that is left to the window manager, for dragging and for its menu. */
const EDGE = 1 / 16;

const PARKING = -100;
/** Fluxbox does not say when it has laid out its slit. */
const LAYOUT_MS = 300;

/** Fluxbox hides the leader of a dockapp that it takes at (-100, -100). */
const isParking = ({ name, x, y }: XEvent) => name === 'ConfigureNotify' && x === PARKING && y === PARKING;

async function settleInSlit(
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

/** The two windows of a dockapp. Which is shown is the window manager's choice, so both are drawn in. */
export class DockWindow {
  onEvent: ((event: WindowEvent) => void) | undefined;
  readonly width: number;
  readonly height: number;
  readonly #leader: number;
  readonly #icon: number;
  readonly #origin: { x: number; y: number };
  #underPointer: number;
  #deleteAtom = 0;
  #hasBeenTaken = false;
  #undockedTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly display: Display,
    private readonly options: DockWindowOptions,
  ) {
    const { width, height, position: at } = options;
    const { screen, shape } = display;
    this.width = width;
    this.height = height;
    this.#origin = {
      x: at?.fromRight ? screen.pixel_width - width - at.x : (at?.x ?? 0),
      y: at?.fromBottom ? screen.pixel_height - height - at.y : (at?.y ?? 0),
    };

    const { KeyPress, ButtonPress, ButtonRelease, EnterWindow, LeaveWindow, StructureNotify } = x11.eventMask;
    const eventMask = KeyPress | ButtonPress | ButtonRelease | EnterWindow | LeaveWindow | StructureNotify;
    const create = (backgroundPixmap: number) => {
      const { x, y } = this.#origin;
      const window = display.createWindow(screen.root, width, height, { eventMask, backgroundPixmap }, x, y);
      display.listen(window, (event) => this.#receive(event));
      return window;
    };
    const tile = new Sprite(display, plainTile(width, height));
    this.#leader = create(tile.pixmap);
    tile.free();
    this.#underPointer = this.#icon = create(PARENT_RELATIVE);
    const edge = Math.ceil(Math.min(width, height) * EDGE);
    const inside = [edge, edge, Math.max(0, width - 2 * edge), Math.max(0, height - 2 * edge)];
    shape.Rectangles(SHAPE_SET, SHAPE_INPUT, this.#icon, 0, 0, [inside]);
  }

  /** Each new layer lies below the earlier ones. */
  addLayer(): Layer {
    return new Layer(this.display, [this.#leader, this.#icon], this.width, this.height);
  }

  /** Hands the windows to the window manager, with an image that stands for the program. */
  async map(iconImage?: Image): Promise<void> {
    const { display, options, width, height } = this;
    const area = { ...this.#origin, width, height };
    await setHints(display, {
      ...options,
      leader: this.#leader,
      icon: this.#icon,
      area,
      isPlaced: !!options.position,
    });
    if (iconImage) await setIconImage(display, this.#leader, iconImage);
    this.#deleteAtom = await display.atom('WM_DELETE_WINDOW');
    display.x.MapWindow(this.#leader);
  }

  /** Where on the screen the window is that the pointer last entered. */
  locate(): Promise<Area> {
    return this.display.locate(this.#underPointer, this);
  }

  #receive(event: XEvent): void {
    if (event.wid === this.#leader && isParking(event)) {
      // It fails only if the window has gone meanwhile.
      settleInSlit(this.display, { leader: this.#leader, icon: this.#icon }, this).catch(() => undefined);
    }
    if (event.wid === this.#leader && event.name === 'ConfigureNotify') this.#trimLeader(event);
    if (event.name === 'ReparentNotify') this.#noticeWhoTakes(event.wid);
    const translated = this.#translate(event);
    if (translated?.type === 'enter') this.#underPointer = event.wid;
    if (translated) this.onEvent?.(translated);
  }

  /** i3 has a least width for floating windows, which it would fill with a second tile. */
  #trimLeader({ width, height }: XEvent): void {
    if (width <= this.width && height <= this.height) return;
    this.display.shape.Rectangles(SHAPE_SET, SHAPE_BOUNDING, this.#leader, 0, 0, [
      [0, 0, this.width, this.height],
    ]);
  }

  /** A dock takes the icon window, perhaps after the leader; other window managers take the leader alone. */
  #noticeWhoTakes(window: number): void {
    if (window === this.#icon) clearTimeout(this.#undockedTimer);
    else if (!this.#hasBeenTaken && !this.options.isSwallowed)
      this.#undockedTimer = setTimeout(() => this.onEvent?.({ type: 'undocked' }), DOCKING_MS).unref();
    this.#hasBeenTaken = true;
  }

  #translate(event: XEvent): WindowEvent | undefined {
    const { name, keycode, buttons, data } = event;
    if (name === 'KeyPress') return { type: 'keypress', keycode, isShifted: (buttons & SHIFT) !== 0 };
    const isClosed = name === 'DestroyNotify' || (name === 'ClientMessage' && data?.[0] === this.#deleteAtom);
    return isClosed ? { type: 'destroy' } : toPointerEvent(event);
  }
}
