import type { XEvent } from 'x11';
import { ask, type Display } from './display.js';
import { plainTile } from './effects.js';
import type { Geometry } from './geometry.js';
import { type Identity, setHints } from './hints.js';
import type { Area } from './image.js';
import { Layer, SHAPE_SET } from './layer.js';
import { x11 } from './library.js';
import { Sprite } from './sprite.js';

export interface DockWindowOptions extends Identity {
  width: number;
  height: number;
  position?: Geometry['position'];
  /** Show an ordinary window too. */
  isSwallowed: boolean;
}

export type WindowEvent =
  | { type: 'buttonpress' | 'buttonrelease'; button: number; x: number; y: number; time: number }
  | { type: 'keypress'; keycode: number; isShifted: boolean }
  | { type: 'enter' | 'leave' | 'destroy' };

const PARENT_RELATIVE = 1;
const SHAPE_INPUT = 2;
const FROM_CHILD_WINDOW = 2;
const SHIFT = 1;
const FLUXBOX_PARKING = -100;
/** The share of each side that is left to the window manager, for dragging and for its menu. */
const EDGE = 1 / 16;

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

  /** Hands the windows to the window manager. */
  async map(): Promise<void> {
    const { display, options, width, height } = this;
    const area = { ...this.#origin, width, height };
    await setHints(display, {
      ...options,
      leader: this.#leader,
      icon: this.#icon,
      area,
      isPlaced: !!options.position,
    });
    this.#deleteAtom = await display.atom('WM_DELETE_WINDOW');
    display.x.MapWindow(this.#leader);
  }

  /** Where on the screen the window is that the pointer last entered. */
  async locate(): Promise<Area> {
    const { display, width, height } = this;
    const { destX, destY } = await ask<{ destX: number; destY: number }>((reply) =>
      display.x.TranslateCoordinates(this.#underPointer, display.screen.root, 0, 0, reply),
    );
    return { x: destX, y: destY, width, height };
  }

  #receive(event: XEvent): void {
    if (event.name === 'ConfigureNotify') this.#keepParkedLeaderHidden(event);
    const translated = this.#translate(event);
    if (translated?.type === 'enter') this.#underPointer = event.wid;
    if (translated) this.onEvent?.(translated);
  }

  /** Fluxbox hides the leader at (-100, -100), from where a large one would peep out. */
  #keepParkedLeaderHidden({ wid, x, y }: XEvent): void {
    if (wid !== this.#leader || x !== FLUXBOX_PARKING || y !== FLUXBOX_PARKING) return;
    this.display.x.ConfigureWindow(wid, { x: x - this.width, y: y - this.height });
  }

  #translate({ name, keycode, buttons, detail, time, x, y, data }: XEvent): WindowEvent | undefined {
    switch (name) {
      case 'ButtonPress':
        return { type: 'buttonpress', button: keycode, x, y, time };
      case 'ButtonRelease':
        return { type: 'buttonrelease', button: keycode, x, y, time };
      case 'KeyPress':
        return { type: 'keypress', keycode, isShifted: (buttons & SHIFT) !== 0 };
      case 'EnterNotify':
      case 'LeaveNotify':
        // An animation moves its layer in and out from under a resting pointer.
        return detail === FROM_CHILD_WINDOW
          ? undefined
          : { type: name === 'EnterNotify' ? 'enter' : 'leave' };
      case 'ClientMessage':
        return data?.[0] === this.#deleteAtom ? { type: 'destroy' } : undefined;
      case 'DestroyNotify':
        return { type: 'destroy' };
      default:
        return undefined;
    }
  }
}
