import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { awaitReply, type Display } from './display.js';
import { contains, type Size, wholeOf } from '../geometry.js';
import { setClassAndPid } from './hints.js';
import type { Image } from '../image/image.js';
import { wheelStepsOf } from './input.js';
import { Sprite } from './layer.js';
import type { Placement } from './placement.js';

/** Presses and releases are reported for the left button only. */
export type PopupEvent =
  | { type: 'move' | 'press' | 'release'; x: number; y: number }
  | { type: 'wheel'; steps: number }
  | { type: 'leave' };

/** A part of a popup's picture, with the place of its top left corner. */
export interface Piece {
  image: Image;
  x: number;
  y: number;
}

const LEFT_BUTTON = 1;

/** A borderless window beside an anchor, like a tooltip, that the window manager leaves alone. */
export class Popup {
  onEvent: ((event: PopupEvent) => void) | undefined;
  readonly #window: number;
  #size: Size = { width: 0, height: 0 };
  /** The server's copies of the images that show. */
  readonly #sprites = new Map<Image, Sprite>();

  private constructor(
    private readonly display: Display,
    private readonly placement: Placement,
  ) {
    const { ButtonPress, ButtonRelease, EnterWindow, LeaveWindow, PointerMotion } = x11.eventMask;
    const eventMask = ButtonPress | ButtonRelease | EnterWindow | LeaveWindow | PointerMotion;
    this.#window = display.createWindow(display.screen.root, 1, 1, {
      overrideRedirect: 1,
      saveUnder: 1,
      eventMask,
    });
    display.listen(this.#window, (event) => this.#receive(event));
  }

  /** Compositors pick their effects by `wmClass` and the window's type. */
  static async create(display: Display, wmClass: string, placement: Placement): Promise<Popup> {
    const popup = new Popup(display, placement);
    const type = await display.atom('_NET_WM_WINDOW_TYPE_POPUP_MENU');
    await Promise.all([
      setClassAndPid(display, popup.#window, wmClass),
      display.setProperty(popup.#window, '_NET_WM_WINDOW_TYPE', 'ATOM', [type]),
    ]);
    return popup;
  }

  /**
   * Shows `pieces`, each over those before it. An image that the last call had too is not sent again, so it must
   * not have changed. The window is not raised, because it could then cover a screen locker.
   */
  paint({ width, height }: Size, pieces: Piece[]): void {
    const { display } = this;
    const picture = display.createPixmap(width, height);
    for (const { image, x, y } of pieces) {
      const sprite = this.#sprites.get(image) ?? new Sprite(display, image);
      this.#sprites.set(image, sprite);
      display.x.CopyArea(sprite.pixmap, picture, display.gc, 0, 0, x, y, image.width, image.height);
    }
    for (const [image, sprite] of this.#sprites) {
      if (pieces.some((piece) => piece.image === image)) continue;
      sprite.free();
      this.#sprites.delete(image);
    }
    this.#size = { width, height };
    display.setBackground(this.#window, picture);
    display.freePixmap(picture);
    display.x.ConfigureWindow(this.#window, { ...this.placement.cornerFor(this.#size), width, height });
  }

  show(): void {
    this.display.x.MapWindow(this.#window);
  }

  /** Makes a round trip to the server, after which all earlier events have reached `onEvent`. */
  async sync(): Promise<void> {
    await awaitReply((reply) => this.display.x.GetGeometry(this.#window, reply));
  }

  #receive({ name, keycode: button, x, y }: XEvent): void {
    // While a button is held, X reports the pointer even outside the window.
    const isInside = contains(wholeOf(this.#size), x, y);
    if (name === 'LeaveNotify' || !isInside) this.onEvent?.({ type: 'leave' });
    else if (name === 'EnterNotify' || name === 'MotionNotify') this.onEvent?.({ type: 'move', x, y });
    else if (button === LEFT_BUTTON)
      this.onEvent?.({ type: name === 'ButtonPress' ? 'press' : 'release', x, y });
    else if (name === 'ButtonPress' && wheelStepsOf(button) !== 0)
      this.onEvent?.({ type: 'wheel', steps: wheelStepsOf(button) });
  }
}
