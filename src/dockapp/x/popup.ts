import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { awaitReply, type Display } from './display.js';
import { clip, contains, wholeOf } from '../geometry.js';
import { setClassAndPid } from './hints.js';
import type { Image } from '../image/image.js';
import { Sprite } from './layer.js';
import type { Placement } from './placement.js';

/** Presses and releases are reported for the left button only. */
export type PopupEvent = { type: 'move' | 'press' | 'release'; x: number; y: number } | { type: 'leave' };

const LEFT_BUTTON = 1;

/** A borderless window beside an anchor, like a tooltip, that the window manager leaves alone. */
export class Popup {
  onEvent: ((event: PopupEvent) => void) | undefined;
  readonly #window: number;
  #picture: { image: Image; sprite: Sprite } | undefined;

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

  /** The window takes the image's size. It is not raised, because it could then cover a screen locker. */
  paint(image: Image): void {
    const { display } = this;
    this.#picture?.sprite.free();
    this.#picture = { image, sprite: new Sprite(display, image) };
    display.setBackground(this.#window, this.#picture.sprite.pixmap);
    const { width, height } = image;
    display.x.ConfigureWindow(this.#window, {
      ...this.placement.cornerFor(image),
      width,
      height,
    });
  }

  /** Draws `strip` over the picture from row `top` down, and sends only those rows to the server. */
  repaint(strip: Image, top: number): void {
    if (!this.#picture) return;
    const { image, sprite } = this.#picture;
    image.copy(strip, 0, top);
    sprite.update(image, clip({ ...wholeOf(strip), y: top }, image));
    this.display.setBackground(this.#window, sprite.pixmap);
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
    const isInside = this.#picture && contains(wholeOf(this.#picture.image), x, y);
    if (name === 'LeaveNotify' || !isInside) this.onEvent?.({ type: 'leave' });
    else if (name === 'EnterNotify' || name === 'MotionNotify') this.onEvent?.({ type: 'move', x, y });
    else if (button === LEFT_BUTTON)
      this.onEvent?.({ type: name === 'ButtonPress' ? 'press' : 'release', x, y });
  }
}
