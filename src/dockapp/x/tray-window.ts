// An icon in an XEmbed system tray. "Docking" is that protocol's word for embedding; no dock is involved.
import type { XEvent } from 'x11';
import { x11 } from './connect.js';
import { awaitReply, type Display, PARENT_RELATIVE } from './display.js';
import type { Size } from '../geometry.js';
import { setClassAndPid, sizeHints } from './hints.js';
import type { Image } from '../image/image.js';
import { type PointerEvent, toPointerEvent } from './input.js';
import { Layer } from './layer.js';
import type { Anchor } from './placement.js';

/** The window's size until the tray gives it one, and its minimum. */
const MINIMUM_AREA = { x: 0, y: 0, width: 22, height: 22 };
const LARGEST_REQUESTED_SIDE = 48;
/** We paint no more than this, whatever size the tray gives. */
const LARGEST_PAINTED_SIDE = 256;
const SYSTEM_TRAY_REQUEST_DOCK = 0;
const CURRENT_TIME = 0;
/** Protocol version 0, and the flag XEMBED_MAPPED, which asks the tray to show the window. */
const XEMBED_INFO = [0, 1];

export interface TrayWindowListener {
  pointer(event: PointerEvent): void;
  /** The window is new or has another size, and must be painted. */
  resized(): void;
}

/** After `setWanted(true)`, keeps a window in the tray, and docks again whenever a new tray starts. */
export class TrayWindow {
  /** The size of the image that `paint` needs. */
  size: Size = { width: MINIMUM_AREA.width, height: MINIMUM_AREA.height };
  #isWanted = false;
  #docked: { tray: number; window: number; layer: Layer } | undefined;

  constructor(
    private readonly display: Display,
    private readonly name: string,
    private readonly listener: TrayWindowListener,
  ) {
    // A tray that starts sends a MANAGER message to the root window.
    const { root } = display.screen;
    display.x.ChangeWindowAttributes(root, { eventMask: x11.eventMask.StructureNotify });
    display.listen(
      root,
      ({ name, data }) => name === 'ClientMessage' && void this.#onManagerMessage(data?.[1]),
    );
  }

  /** A tray exists, though it may not have embedded the window yet. */
  get hasTray(): boolean {
    return this.#docked !== undefined;
  }

  setWanted(isWanted: boolean): Promise<void> {
    this.#isWanted = isWanted;
    return this.#dockOrUndock();
  }

  paint(image: Image): void {
    if (!this.#docked) return;
    this.#docked.layer.paint(image);
    this.#docked.layer.show();
  }

  async locate(): Promise<Anchor> {
    const window = this.#docked?.window ?? this.display.screen.root;
    return { ...(await this.display.locate(window, this.size)), isInBar: true };
  }

  /** The tray is whichever window owns this selection. */
  #selection(): Promise<number> {
    return this.display.atom(`_NET_SYSTEM_TRAY_S${this.display.x.screenNum}`);
  }

  async #onManagerMessage(selection: number | undefined): Promise<void> {
    if (selection !== (await this.#selection())) return;
    // Undock in any case, because the new tray's window may have the same id as the old tray's.
    this.#undock();
    await this.#dockOrUndock();
  }

  async #dockOrUndock(): Promise<void> {
    const { display } = this;
    const selection = await this.#selection();
    const owner = await awaitReply<number>((reply) => display.x.GetSelectionOwner(selection, reply));
    const tray = this.#isWanted ? owner : 0;
    if (tray === this.#docked?.tray) return;
    this.#undock();
    if (tray) await this.#dock(tray);
  }

  /** Creates a new window each time, because a tray that exits may destroy the window that it held. */
  async #dock(tray: number): Promise<void> {
    const { display } = this;
    const { ButtonPress, EnterWindow, LeaveWindow, StructureNotify } = x11.eventMask;
    const window = display.createWindow(display.screen.root, MINIMUM_AREA.width, MINIMUM_AREA.height, {
      eventMask: ButtonPress | EnterWindow | LeaveWindow | StructureNotify,
      backgroundPixmap: PARENT_RELATIVE,
      // When a tray exits, the server moves this window to the desktop, where no window manager should frame it.
      overrideRedirect: 1,
    });
    this.#docked = {
      tray,
      window,
      layer: new Layer(display, [window], LARGEST_PAINTED_SIDE, LARGEST_PAINTED_SIDE),
    };
    display.listen(window, (event) => this.#receive(event));
    this.#resize(MINIMUM_AREA);
    const [opcode] = await Promise.all([
      display.atom('_NET_SYSTEM_TRAY_OPCODE'),
      setClassAndPid(display, window, this.name),
      display.setProperty(window, 'WM_NAME', 'STRING', Buffer.from(this.name)),
      display.setProperty(window, 'WM_NORMAL_HINTS', 'WM_SIZE_HINTS', sizeHints(MINIMUM_AREA)),
      display.setProperty(window, '_XEMBED_INFO', '_XEMBED_INFO', XEMBED_INFO),
    ]);
    const data = [CURRENT_TIME, SYSTEM_TRAY_REQUEST_DOCK, window];
    display.x.SendEvent(tray, 0, 0, {
      name: 'ClientMessage',
      format: 32,
      wid: tray,
      message_type: opcode,
      data,
    });
  }

  #undock(): void {
    if (!this.#docked) return;
    this.display.stopListening(this.#docked.window);
    this.display.x.DestroyWindow(this.#docked.window);
    this.#docked = undefined;
    this.listener.pointer({ type: 'leave' });
  }

  #resize({ width, height }: Size): void {
    this.size = {
      width: Math.min(width, LARGEST_PAINTED_SIDE),
      height: Math.min(height, LARGEST_PAINTED_SIDE),
    };
    this.listener.resized();
  }

  /** Some trays stretch the window across the bar, and take its other side from WM_NORMAL_HINTS. */
  #askToBeSquare({ wid, width, height }: XEvent): void {
    const side = Math.min(Math.max(width, height), LARGEST_REQUESTED_SIDE);
    if (side <= Math.min(width, height)) return;
    void this.display.setProperty(
      wid,
      'WM_NORMAL_HINTS',
      'WM_SIZE_HINTS',
      sizeHints({ ...MINIMUM_AREA, width: side, height: side }),
    );
  }

  #receive(event: XEvent): void {
    const isReleasedByTray = event.name === 'ReparentNotify' && event.parent === this.display.screen.root;
    if (isReleasedByTray || event.name === 'DestroyNotify') this.#undock();
    if (event.name === 'ConfigureNotify') {
      this.#resize(event);
      this.#askToBeSquare(event);
    }
    const pointerEvent = toPointerEvent(event);
    if (pointerEvent) this.listener.pointer(pointerEvent);
  }
}
