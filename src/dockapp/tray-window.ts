import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { ask, type Display, PARENT_RELATIVE } from './display.js';
import type { Area } from './geometry.js';
import { setOwner, sizeHints } from './hints.js';
import type { Image } from './image.js';
import { type PointerEvent, toPointerEvent } from './input.js';
import { Layer, Sprite } from './layer.js';

const LEAST = { x: 0, y: 0, width: 22, height: 22 };
const LARGEST_WISH = 48;
const LARGEST_SIDE = 256;
const REQUEST_DOCK = 0;
/** Version 0, and the wish to be shown. */
const XEMBED_INFO = [0, 1];

export interface TrayWindowListener {
  pointer(event: PointerEvent): void;
  /** The window is new or has another size, and wants painting. */
  resized(): void;
}

/** A window in the screen's XEmbed tray, whenever there is one and it is wanted. */
export class TrayWindow {
  /** Of the picture that it wants. */
  size = { width: LEAST.width, height: LEAST.height };
  #isWanted = false;
  #docked: { tray: number; window: number; layer: Layer } | undefined;

  constructor(
    private readonly display: Display,
    private readonly name: string,
    private readonly listener: TrayWindowListener,
  ) {
    // A tray that starts says so to the root window.
    const { root } = display.screen;
    display.x.ChangeWindowAttributes(root, { eventMask: x11.eventMask.StructureNotify });
    display.listen(root, ({ name, data }) => name === 'ClientMessage' && void this.#hear(data?.[1]));
  }

  get isDocked(): boolean {
    return this.#docked !== undefined;
  }

  setWanted(isWanted: boolean): Promise<void> {
    this.#isWanted = isWanted;
    return this.#follow();
  }

  paint(image: Image): void {
    if (!this.#docked) return;
    const sprite = new Sprite(this.display, image);
    this.#docked.layer.paint(sprite);
    this.#docked.layer.show();
    sprite.free();
  }

  async locate(): Promise<Area & { isInBar: true }> {
    const window = this.#docked?.window ?? this.display.screen.root;
    return { ...(await this.display.locate(window, this.size)), isInBar: true };
  }

  #selection(): Promise<number> {
    return this.display.atom(`_NET_SYSTEM_TRAY_S${this.display.x.screenNum}`);
  }

  async #hear(announced: number | undefined): Promise<void> {
    if (announced !== (await this.#selection())) return;
    // The new tray's window may have the number of the old one's.
    this.#leave();
    await this.#follow();
  }

  async #follow(): Promise<void> {
    const { display } = this;
    const selection = await this.#selection();
    const owner = await ask<number>((reply) => display.x.GetSelectionOwner(selection, reply));
    const tray = this.#isWanted ? owner : 0;
    if (tray === this.#docked?.tray) return;
    this.#leave();
    if (tray) await this.#dock(tray);
  }

  /** Each tray gets a new window, since one that ends may take the old one with it. */
  async #dock(tray: number): Promise<void> {
    const { display } = this;
    const { ButtonPress, EnterWindow, LeaveWindow, StructureNotify } = x11.eventMask;
    const window = display.createWindow(display.screen.root, LEAST.width, LEAST.height, {
      eventMask: ButtonPress | EnterWindow | LeaveWindow | StructureNotify,
      backgroundPixmap: PARENT_RELATIVE,
      // When a tray ends, the server puts its windows on the desktop.
      overrideRedirect: 1,
    });
    this.#docked = { tray, window, layer: new Layer(display, [window], LARGEST_SIDE, LARGEST_SIDE) };
    display.listen(window, (event) => this.#receive(event));
    this.#resize(LEAST);
    const [opcode] = await Promise.all([
      display.atom('_NET_SYSTEM_TRAY_OPCODE'),
      setOwner(display, window, this.name),
      display.setProperty(window, 'WM_NAME', 'STRING', Buffer.from(this.name)),
      display.setProperty(window, 'WM_NORMAL_HINTS', 'WM_SIZE_HINTS', sizeHints(LEAST)),
      display.setProperty(window, '_XEMBED_INFO', '_XEMBED_INFO', XEMBED_INFO),
    ]);
    const data = [0, REQUEST_DOCK, window];
    display.x.SendEvent(tray, 0, 0, {
      name: 'ClientMessage',
      format: 32,
      wid: tray,
      message_type: opcode,
      data,
    });
  }

  #leave(): void {
    if (!this.#docked) return;
    this.display.forget(this.#docked.window);
    this.display.x.DestroyWindow(this.#docked.window);
    this.#docked = undefined;
    this.listener.pointer({ type: 'leave' });
  }

  #resize({ width, height }: { width: number; height: number }): void {
    this.size = { width: Math.min(width, LARGEST_SIDE), height: Math.min(height, LARGEST_SIDE) };
    this.listener.resized();
  }

  /** Some trays stretch the window across the bar, and take its other side from its hints. */
  #askToBeSquare({ wid, width, height }: XEvent): void {
    const side = Math.min(Math.max(width, height), LARGEST_WISH);
    if (side <= Math.min(width, height)) return;
    void this.display.setProperty(
      wid,
      'WM_NORMAL_HINTS',
      'WM_SIZE_HINTS',
      sizeHints({ ...LEAST, width: side, height: side }),
    );
  }

  #receive(event: XEvent): void {
    const isLetGo = event.name === 'ReparentNotify' && event.parent === this.display.screen.root;
    if (isLetGo || event.name === 'DestroyNotify') this.#leave();
    if (event.name === 'ConfigureNotify') {
      this.#resize(event);
      this.#askToBeSquare(event);
    }
    const pointerEvent = toPointerEvent(event);
    if (pointerEvent) this.listener.pointer(pointerEvent);
  }
}
