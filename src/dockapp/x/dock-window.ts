// A dockapp has two windows: the leader (its main window) and the icon window. A dock shows the icon window on a
// tile, and a window manager without a dock shows the leader. The window manager chooses, so we draw in both.
import { setTimeout as sleep } from 'node:timers/promises';
import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { type Display, PARENT_RELATIVE } from './display.js';
import type { Area, Geometry } from '../geometry.js';
import { setDockappHints, setIconImage, type HintOptions } from './hints.js';
import { Image, opaque } from '../image/image.js';
import { type PointerEvent, toPointerEvent } from './input.js';
import { Layer, SHAPE_BOUNDING, SHAPE_INPUT, SHAPE_SET, Sprite } from './layer.js';

export interface DockWindowOptions extends HintOptions {
  width: number;
  height: number;
  position?: Geometry['position'];
}

export type WindowEvent =
  | PointerEvent
  | { type: 'keypress'; keycode: number; isShifted: boolean }
  | { type: 'destroy' }
  /** The window manager has no dock, and shows the leader as an ordinary window. Never sent with `isSwallowed`. */
  | { type: 'undocked' };

const SHIFT_MASK = 1;
/** How long a dock gets to take the icon window, once the leader has been reparented. */
const DOCKING_TIMEOUT_MS = 2000;
/** A margin of this fraction of the side leaves clicks to the window manager, for dragging and the tile's menu. */
const MARGIN_FRACTION = 1 / 16;

/** When Fluxbox takes a dockapp into its slit (its dock), it hides the leader by moving it to this x and y. */
const FLUXBOX_OFFSCREEN = -100;
/** Fluxbox sends no event once it has laid out its slit, so we wait this long. */
const FLUXBOX_LAYOUT_MS = 300;

const isHiddenByFluxbox = ({ name, x, y }: XEvent) =>
  name === 'ConfigureNotify' && x === FLUXBOX_OFFSCREEN && y === FLUXBOX_OFFSCREEN;

/** A shaded tile with a bevel. It is the leader's background, since only a dock supplies a tile. */
function plainTile(width: number, height: number): Image {
  const image = new Image(width, height);
  for (let index = 0; index < image.pixels.length; index++) {
    const along = ((index % width) + Math.floor(index / width)) / (width + height);
    const grey = Math.round(0xa8 - along * 0x54);
    image.pixels[index] = opaque(grey * 0x010101 + 0x10);
  }
  const [light, dark] = [0xdcdcea, 0x000000];
  image.fill(light, { x: 0, y: 0, width, height: 1 });
  image.fill(light, { x: 0, y: 0, width: 1, height });
  image.fill(dark, { x: 0, y: height - 1, width, height: 1 });
  image.fill(dark, { x: width - 1, y: 0, width: 1, height });
  return image;
}

/** The leader and the icon window as one: both show the same layers, and both report to `onEvent`. */
export class DockWindow {
  onEvent: ((event: WindowEvent) => void) | undefined;
  readonly width: number;
  readonly height: number;
  readonly #leader: number;
  readonly #icon: number;
  readonly #origin: { x: number; y: number };
  #lastEntered: number;
  #wmDeleteWindow = 0;
  #hasBeenReparented = false;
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
    this.#lastEntered = this.#icon = create(PARENT_RELATIVE);
    const margin = Math.ceil(Math.min(width, height) * MARGIN_FRACTION);
    const inside = [margin, margin, Math.max(0, width - 2 * margin), Math.max(0, height - 2 * margin)];
    shape.Rectangles(SHAPE_SET, SHAPE_INPUT, this.#icon, 0, 0, [inside]);
  }

  /** Each new layer lies below the earlier ones. */
  addLayer(): Layer {
    return new Layer(this.display, [this.#leader, this.#icon], this.width, this.height);
  }

  /** Hands the windows to the window manager. `iconImage` becomes _NET_WM_ICON. */
  async map(iconImage?: Image): Promise<void> {
    const { display, options, width, height } = this;
    const area = { ...this.#origin, width, height };
    await setDockappHints(display, {
      ...options,
      leader: this.#leader,
      icon: this.#icon,
      area,
      isPlaced: !!options.position,
    });
    if (iconImage) await setIconImage(display, this.#leader, iconImage);
    this.#wmDeleteWindow = await display.atom('WM_DELETE_WINDOW');
    display.x.MapWindow(this.#leader);
  }

  /** The screen area of the leader or the icon window, whichever the pointer entered last. */
  locate(): Promise<Area> {
    return this.display.locate(this.#lastEntered, this);
  }

  #receive(event: XEvent): void {
    if (event.wid === this.#leader && isHiddenByFluxbox(event)) {
      // This fails only if the window has been destroyed meanwhile.
      this.#adjustToFluxbox().catch(() => undefined);
    }
    if (event.wid === this.#leader && event.name === 'ConfigureNotify') this.#trimLeader(event);
    if (event.name === 'ReparentNotify') this.#detectDock(event.wid);
    const translated = this.#translate(event);
    if (translated?.type === 'enter') this.#lastEntered = event.wid;
    if (translated) this.onEvent?.(translated);
  }

  async #adjustToFluxbox(): Promise<void> {
    const { display, width, height } = this;
    // A leader of more than 100 pixels would still reach onto the screen.
    display.x.ConfigureWindow(this.#leader, { x: FLUXBOX_OFFSCREEN - width, y: FLUXBOX_OFFSCREEN - height });

    // Any earlier enlargement is undone before measuring.
    display.x.ConfigureWindow(this.#icon, { height });
    await sleep(FLUXBOX_LAYOUT_MS, undefined, { ref: false });
    if (!display.isOpen) return;
    const { y } = await display.locate(this.#icon, this);
    const [, top = 0, , workAreaHeight = Infinity] = await display.getNumbers(
      display.screen.root,
      '_NET_WORKAREA',
    );
    // By default the toolbar covers the bottom of the slit. A taller icon window lifts the picture above the toolbar.
    const covered = y + height - (top + workAreaHeight);
    if (covered > 0 && covered < height) display.x.ConfigureWindow(this.#icon, { height: height + covered });
  }

  /** i3 enlarges a small floating window, and the background would repeat. This cuts the leader back to one tile. */
  #trimLeader({ width, height }: XEvent): void {
    if (width <= this.width && height <= this.height) return;
    this.display.shape.Rectangles(SHAPE_SET, SHAPE_BOUNDING, this.#leader, 0, 0, [
      [0, 0, this.width, this.height],
    ]);
  }

  /** A dock reparents the icon window, perhaps after the leader. Other window managers reparent only the leader. */
  #detectDock(window: number): void {
    if (window === this.#icon) clearTimeout(this.#undockedTimer);
    else if (!this.#hasBeenReparented && !this.options.isSwallowed)
      this.#undockedTimer = setTimeout(
        () => this.onEvent?.({ type: 'undocked' }),
        DOCKING_TIMEOUT_MS,
      ).unref();
    this.#hasBeenReparented = true;
  }

  #translate(event: XEvent): WindowEvent | undefined {
    const { name, keycode, buttons, data } = event;
    if (name === 'KeyPress') return { type: 'keypress', keycode, isShifted: (buttons & SHIFT_MASK) !== 0 };
    const isClosed =
      name === 'DestroyNotify' || (name === 'ClientMessage' && data?.[0] === this.#wmDeleteWindow);
    return isClosed ? { type: 'destroy' } : toPointerEvent(event);
  }
}
