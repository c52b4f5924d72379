// The panel's window: draws each status, scrolls, highlights what the pointer is on, acts on clicks, and decides
// when to close.
import { type Area, clamp, contains, type Size } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image/image.js';
import type { Piece, Popup, PopupEvent } from '../../dockapp/x/popup.js';
import { LIMITS } from '../../limits.js';
import type { Command, Status } from '../../state-machine/status.js';
import type { Colors } from './colors.js';
import { type Layout, layOut, PANEL_WIDTH, scrollThatKeepsPlace } from './layout.js';
import { HEIGHTS } from './mail-rows.js';
import { CARD_INSET, type ClickTarget, Painter, type TargetState } from './painter.js';
import type { Renderer } from './render/renderer.js';

export interface PanelWindowOwner {
  /** Resolves when the pointer has rested on the icon long enough for the panel to appear. */
  hoverDelay: Promise<void>;
  send(command: Command): Promise<void>;
  close(): void;
}

/** The panel stays this long after the pointer has left, so that the pointer can cross from the icon or come back. */
const GRACE_MS = 400;
/** After the pointer has moved onto a row or a button, a new status waits this long, so that it stays put for a click. */
const AIM_MS = 800;
/** A second click this soon and this near is part of a double click, though another button may be there by then. */
const DOUBLE_CLICK = { ms: 400, distance: 4 };
/** How often the panel is redrawn to keep the messages' ages right. */
const REDRAW_MS = 30_000;
const MESSAGES_PER_STEP = 2;
const THUMB = { width: 4, leastHeight: 24 };

export class PanelWindow {
  readonly #painter: Painter;
  readonly #mostHeight: number;
  #status: Status | undefined;
  /** A status that waits until the user no longer aims at anything. */
  #heldStatus: Status | undefined;
  #aimTimer: NodeJS.Timeout | undefined;
  #scroll = 0;
  #scrollDrawing: NodeJS.Immediate | undefined;
  #isDraggingThumb = false;
  #layout: Layout | undefined;
  /** The rows that show, by what is drawn in them. A step of the wheel draws only those that it brings in. */
  #images = new Map<string, Image>();
  /** In layout units; undefined while the pointer is outside. */
  #pointer: { x: number; y: number } | undefined;
  #isOnIcon = true;
  /** The key of the target on which the button went down. */
  #pressedKey: string | undefined;
  #lastClick = { at: -Infinity, x: 0 };
  #closeTimer: NodeJS.Timeout | undefined;

  /** `room` is the largest size that fits beside the icon, in pixels. */
  constructor(
    private readonly popup: Popup,
    private readonly renderer: Renderer,
    colors: Colors,
    room: Size,
    private readonly owner: PanelWindowOwner,
  ) {
    this.#painter = new Painter(
      renderer,
      Math.min(PANEL_WIDTH, Math.floor(room.width / renderer.scale)),
      colors,
    );
    this.#mostHeight = Math.min(room.height, LIMITS.imageSide) / renderer.scale;
    popup.onEvent = (event) => this.#receive(event);
    setInterval(() => void this.#draw(), REDRAW_MS);
  }

  async show(status: Status): Promise<void> {
    this.#heldStatus = status;
    await this.#showHeldStatus();
  }

  setPointerOnIcon(isOnIcon: boolean): void {
    this.#isOnIcon = isOnIcon;
    this.#closeSoonIfAway();
    void this.#mapWhenDue();
  }

  /** A positive number of steps brings in what is further down. */
  turnWheel(steps: number): void {
    this.#scrollTo(this.#scroll + steps * MESSAGES_PER_STEP * this.#painter.snap(HEIGHTS.card));
  }

  #scrollTo(scroll: number): void {
    this.#scroll = clamp(scroll, 0, this.#layout?.mostScroll ?? 0);
    // The steps that X has sent together are drawn once.
    clearImmediate(this.#scrollDrawing);
    this.#scrollDrawing = setImmediate(() => void this.#draw());
  }

  async #showHeldStatus(): Promise<void> {
    if (!this.#heldStatus || this.#aimTimer || this.#pressedKey !== undefined) return;
    this.#status = this.#heldStatus;
    this.#heldStatus = undefined;
    if (this.#layout?.scroll) {
      const layout = layOut(this.#painter, this.#status, this.#mostHeight, this.#scroll);
      this.#scroll += scrollThatKeepsPlace(this.#layout, layout) - this.#layout.scroll;
    }
    await this.#draw();
    await this.#mapWhenDue();
  }

  #setAiming(isAiming: boolean): void {
    clearTimeout(this.#aimTimer);
    this.#aimTimer = isAiming ? setTimeout(() => this.#setAiming(false), AIM_MS) : undefined;
    void this.#showHeldStatus();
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

  async #mapWhenDue(): Promise<void> {
    await this.owner.hoverDelay;
    // The round trip lets the event loop read messages, which may say that the pointer has left the icon meanwhile.
    await this.popup.sync();
    if (this.#isOnIcon && this.#layout) this.popup.show();
  }

  async #draw(): Promise<void> {
    if (!this.#status) return;
    let layout: Layout;
    // The core-font renderer guesses the widths of glyphs that it has not fetched. Repeat until none was guessed.
    do layout = layOut(this.#painter, this.#status, this.#mostHeight, this.#scroll);
    while (await this.renderer.loadGlyphs?.());
    this.#layout = layout;
    this.#scroll = Math.min(this.#scroll, layout.mostScroll);
    this.#paint(layout);
  }

  #paint(layout: Layout): void {
    const painter = this.#painter;
    const hoveredKey = this.#targetUnderPointer()?.key;
    const stateOf = ({ key }: ClickTarget): TargetState => {
      if (key !== hoveredKey) return 'normal';
      return key === this.#pressedKey ? 'pressed' : 'hovered';
    };
    const earlier = this.#images;
    this.#images = new Map();
    const pieces = layout.rows.map(({ row, top }) => {
      const primitives = painter.primitivesOf(row, stateOf);
      const key = JSON.stringify(primitives);
      const image = earlier.get(key) ?? this.renderer.draw(painter.width, row.height, primitives);
      this.#images.set(key, image);
      return { image, x: 0, y: this.#toPixels(top) };
    });
    if (layout.mostScroll > 0) pieces.push(this.#thumb(layout));
    this.popup.paint({ width: this.#toPixels(painter.width), height: this.#toPixels(layout.height) }, pieces);
  }

  /** The scroll bar's thumb, which shows how much of the list is in view, and which part. */
  #thumb({ view, scroll, mostScroll }: Layout): Piece {
    const height = Math.max(THUMB.leastHeight, view.height ** 2 / (view.height + mostScroll));
    const image = new Image(this.#toPixels(THUMB.width), this.#toPixels(height));
    image.fill(this.#painter.colors.grey);
    const y = view.y + ((view.height - height) * scroll) / mostScroll;
    return { image, x: this.#toPixels(view.width - CARD_INSET + 1), y: this.#toPixels(y) };
  }

  #toPixels(units: number): number {
    return Math.round(units * this.renderer.scale);
  }

  #isPointerIn(area: Area): boolean {
    return this.#pointer !== undefined && contains(area, this.#pointer.x, this.#pointer.y);
  }

  #targetUnderPointer(): ClickTarget | undefined {
    const { width } = this.#painter;
    const placed = this.#layout?.rows.findLast(({ row, top }) =>
      this.#isPointerIn({ x: 0, y: top, width, height: row.height }),
    );
    return placed?.row.targets?.find((target) => this.#isPointerIn({ ...target, y: placed.top + target.y }));
  }

  /** A press on the scroll bar, or a drag from there, scrolls to the pointer's share of the way down. */
  #dragThumb({ type }: PopupEvent, { view, mostScroll }: Layout): void {
    const bar = { ...view, x: view.width - CARD_INSET, width: CARD_INSET };
    if (type !== 'move') this.#isDraggingThumb = type === 'press' && this.#isPointerIn(bar);
    if (!this.#isDraggingThumb || !this.#pointer) return;
    const end = THUMB.leastHeight / 2;
    this.#scrollTo((mostScroll * (this.#pointer.y - view.y - end)) / (view.height - 2 * end));
  }

  #receive(event: PopupEvent): void {
    if (event.type === 'wheel') {
      this.turnWheel(event.steps);
      this.#setAiming(true);
      return;
    }
    const [wasHovered, wasPressed] = [this.#targetUnderPointer()?.key, this.#pressedKey];
    const { scale } = this.renderer;
    this.#pointer = event.type === 'leave' ? undefined : { x: event.x / scale, y: event.y / scale };
    this.#closeSoonIfAway();
    if (!this.#layout) return;
    this.#dragThumb(event, this.#layout);

    const target = this.#targetUnderPointer();
    if (event.type !== 'move') this.#pressedKey = event.type === 'press' ? target?.key : undefined;
    if (event.type === 'release' && target && target.key === wasPressed) void this.#click(target);
    if (target?.key !== wasHovered || this.#pressedKey !== wasPressed) this.#paint(this.#layout);
    // What a click on a button has done must show at once, though the hand still moves.
    const isOnButton = target !== undefined && performance.now() - this.#lastClick.at > AIM_MS;
    this.#setAiming(event.type === 'move' && (isOnButton || this.#isPointerIn(this.#layout.view)));
  }

  async #click(target: ClickTarget): Promise<void> {
    const last = this.#lastClick;
    const { at, x } = (this.#lastClick = { at: performance.now(), x: this.#pointer?.x ?? 0 });
    // The panel may have grown upwards since, so y says nothing.
    if (at - last.at < DOUBLE_CLICK.ms && Math.abs(x - last.x) < DOUBLE_CLICK.distance) return;
    const command = target.command();
    await this.owner.send(command);
    if (command.name === 'open' || command.name === 'sign-in') this.owner.close();
  }
}
