// The panel's window: draws each status, highlights what the pointer is on, acts on clicks, and decides when to close.
import { contains, type Size } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image/image.js';
import type { Popup, PopupEvent } from '../../dockapp/x/popup.js';
import { LIMITS } from '../../limits.js';
import type { Command, Status } from '../../state-machine/status.js';
import { layOut, widthFor } from './layout.js';
import { type ClickTarget, Painter, type Row } from './painter.js';
import type { Renderer } from './render/renderer.js';

export interface PanelWindowOwner {
  /** Resolves when the pointer has rested on the icon long enough for the panel to appear. */
  hoverDelay: Promise<void>;
  send(command: Command): Promise<void>;
  close(): void;
}

/** The panel stays this long after the pointer has left, so that the pointer can cross from the icon or come back. */
const GRACE_MS = 400;
/** How often the panel is redrawn to keep the messages' ages right. */
const REDRAW_MS = 30_000;
/** In layout units. */
const TALLEST = 900;
/** The share of the height that the layout may use. The rest absorbs the rounding of each row to whole pixels. */
const USABLE_HEIGHT = 0.98;

export class PanelWindow {
  /** The largest size that fits beside the icon, in layout units. */
  readonly #room: Size;
  #painter: Painter;
  #status: Status | undefined;
  /** The rows as last drawn, each with the y of its top edge in pixels. */
  #rows: { row: Row; top: number }[] = [];
  /** In pixels within the panel; undefined while the pointer is outside. */
  #pointer: { x: number; y: number } | undefined;
  #isOnIcon = true;
  /** The keys of the target under the pointer, and of the one on which the button went down. */
  #hoveredKey: string | undefined;
  #pressedKey: string | undefined;
  #closeTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly popup: Popup,
    private readonly renderer: Renderer,
    room: Size,
    private readonly owner: PanelWindowOwner,
  ) {
    const units = (pixels: number) => Math.floor(Math.min(pixels, LIMITS.imageSide) / renderer.scale);
    this.#room = { width: units(room.width), height: Math.min(TALLEST, units(room.height) * USABLE_HEIGHT) };
    // A placeholder: each `#draw` makes a painter of the width that its status needs.
    this.#painter = new Painter(renderer, 0);
    popup.onEvent = (event) => this.#receive(event);
    setInterval(() => void this.#draw(), REDRAW_MS);
  }

  show(status: Status): Promise<void> {
    this.#status = status;
    return this.#draw();
  }

  setPointerOnIcon(isOnIcon: boolean): void {
    this.#isOnIcon = isOnIcon;
    this.#closeSoonIfAway();
    void this.#mapWhenDue();
  }

  #closeSoonIfAway(): void {
    const isAway = () => !this.#isOnIcon && !this.#pointer;
    clearTimeout(this.#closeTimer);
    if (!isAway()) return;
    // Sync before closing: on a busy machine, X's event for the pointer entering the panel may still be unread.
    this.#closeTimer = setTimeout(
      () => void this.popup.sync().then(() => isAway() && this.owner.close()),
      GRACE_MS,
    );
  }

  async #draw(): Promise<void> {
    if (!this.#status) return;
    const painter = new Painter(this.renderer, Math.min(widthFor(this.#status), this.#room.width));
    let rows: Row[];
    // The core-font renderer guesses the widths of glyphs that it has not fetched. Repeat until none was guessed.
    do rows = layOut(painter, this.#status, this.#room.height);
    while (await this.renderer.loadGlyphs?.());

    this.#painter = painter;
    let bottom = 0;
    this.#rows = rows.map((row) => {
      const top = bottom;
      bottom += Math.round(row.height * this.renderer.scale);
      return { row, top };
    });
    this.#hoveredKey = this.#targetUnderPointer()?.key;
    const image = new Image(
      Math.round(painter.width * this.renderer.scale),
      Math.min(bottom, LIMITS.imageSide),
    );
    for (const { row, top } of this.#rows) image.copy(this.#imageOf(row), 0, top);
    this.popup.paint(image);
    await this.#mapWhenDue();
  }

  async #mapWhenDue(): Promise<void> {
    await this.owner.hoverDelay;
    // The round trip lets the event loop read messages, which may say that the pointer has left the icon meanwhile.
    await this.popup.sync();
    if (this.#isOnIcon && this.#rows.length > 0) this.popup.show();
  }

  #imageOf(row: Row): Image {
    return this.#painter.draw(row, ({ key }) => {
      if (key !== this.#hoveredKey) return 'normal';
      return key === this.#pressedKey ? 'pressed' : 'hovered';
    });
  }

  #targetUnderPointer(): ClickTarget | undefined {
    if (!this.#pointer) return undefined;
    const { x, y } = this.#pointer;
    const { scale } = this.renderer;
    const placed = this.#rows.findLast(({ top }) => top <= y);
    return placed?.row.targets?.find((target) => contains(target, x / scale, (y - placed.top) / scale));
  }

  #receive(event: PopupEvent): void {
    const [wasHovered, wasPressed] = [this.#hoveredKey, this.#pressedKey];
    this.#pointer = event.type === 'leave' ? undefined : event;
    this.#closeSoonIfAway();
    const target = this.#targetUnderPointer();
    this.#hoveredKey = target?.key;
    if (event.type !== 'move') this.#pressedKey = event.type === 'press' ? target?.key : undefined;
    if (event.type === 'release' && target && target.key === wasPressed) void this.#act(target.command());
    if (this.#hoveredKey === wasHovered && this.#pressedKey === wasPressed) return;
    for (const { row, top } of this.#rows) {
      if (row.targets?.some(({ key }) => key === wasHovered || key === this.#hoveredKey))
        this.popup.repaint(this.#imageOf(row), top);
    }
  }

  async #act(command: Command): Promise<void> {
    await this.owner.send(command);
    if (command.name === 'open') this.owner.close();
  }
}
