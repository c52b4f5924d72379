import { contains } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image.js';
import type { Popup, PopupEvent } from '../../dockapp/popup.js';
import { LIMITS } from '../../limits.js';
import type { Command, Status } from '../../monitor/status.js';
import { layOut, widthFor } from './layout.js';
import type { Pen } from './pen.js';
import { type Row, Sheet, type Target } from './sheet.js';

export interface PanelWindowOwner {
  /** Resolves when the pointer has rested long enough. */
  mayShow: Promise<void>;
  send(command: Command): Promise<void>;
  close(): void;
}

/** Time for the pointer to cross from the tile, or to come back. */
const GRACE_MS = 400;
const AGES_MS = 30_000;
const TALLEST = 900;
/** Each row's height is rounded to whole pixels, and that may add up. */
const ROUNDING = 0.98;

/** The panel on the screen, and the pointer on it. */
export class PanelWindow {
  /** In the layout's units. */
  readonly #room: { width: number; height: number };
  #sheet: Sheet;
  #status: Status | undefined;
  /** `top` is in pixels. */
  #rows: { row: Row; top: number }[] = [];
  #pointer: { x: number; y: number } | undefined;
  #isOnTile = true;
  #lit: string | undefined;
  #pressed: string | undefined;
  #closing: NodeJS.Timeout | undefined;

  constructor(
    private readonly popup: Popup,
    private readonly pen: Pen,
    room: { width: number; height: number },
    private readonly owner: PanelWindowOwner,
  ) {
    const units = (pixels: number) => Math.floor(Math.min(pixels, LIMITS.imageSide) / pen.scale);
    this.#room = { width: units(room.width), height: Math.min(TALLEST, units(room.height) * ROUNDING) };
    this.#sheet = new Sheet(pen, 0);
    popup.onEvent = (event) => this.#receive(event);
    setInterval(() => void this.#draw(), AGES_MS);
  }

  show(status: Status): Promise<void> {
    this.#status = status;
    return this.#draw();
  }

  pointerMoved({ isOnTile }: { isOnTile: boolean }): void {
    this.#isOnTile = isOnTile;
    this.#closeSoonIfAway();
    void this.#appear();
  }

  #closeSoonIfAway(): void {
    const isAway = () => !this.#isOnTile && !this.#pointer;
    clearTimeout(this.#closing);
    if (!isAway()) return;
    // On a busy machine, word of the pointer's coming may still be on its way.
    this.#closing = setTimeout(
      () => void this.popup.sync().then(() => isAway() && this.owner.close()),
      GRACE_MS,
    );
  }

  async #draw(): Promise<void> {
    if (!this.#status) return;
    const sheet = new Sheet(this.pen, Math.min(widthFor(this.#status), this.#room.width));
    let rows: Row[];
    do rows = layOut(sheet, this.#status, this.#room.height);
    while (await this.pen.catchUp?.());

    this.#sheet = sheet;
    let bottom = 0;
    this.#rows = rows.map((row) => {
      const top = bottom;
      bottom += Math.round(row.height * this.pen.scale);
      return { row, top };
    });
    this.#lit = this.#underPointer()?.key;
    const image = new Image(Math.round(sheet.width * this.pen.scale), Math.min(bottom, LIMITS.imageSide));
    for (const { row, top } of this.#rows) image.copy(this.#pictureOf(row), 0, top);
    this.popup.paint(image);
    await this.#appear();
  }

  async #appear(): Promise<void> {
    await this.owner.mayShow;
    // The pointer may have left while this process was too busy to hear of it.
    await this.popup.sync();
    if (this.#isOnTile && this.#rows.length > 0) this.popup.show();
  }

  #pictureOf(row: Row): Image {
    return this.#sheet.draw(row, ({ key }) => {
      if (key !== this.#lit) return 'resting';
      return key === this.#pressed ? 'pressed' : 'lit';
    });
  }

  #underPointer(): Target | undefined {
    if (!this.#pointer) return undefined;
    const { x, y } = this.#pointer;
    const { scale } = this.pen;
    const placed = this.#rows.findLast(({ top }) => top <= y);
    return placed?.row.targets?.find((target) => contains(target, x / scale, (y - placed.top) / scale));
  }

  #receive(event: PopupEvent): void {
    const [wasLit, wasPressed] = [this.#lit, this.#pressed];
    this.#pointer = event.type === 'leave' ? undefined : event;
    this.#closeSoonIfAway();
    const target = this.#underPointer();
    this.#lit = target?.key;
    if (event.type !== 'move') this.#pressed = event.type === 'press' ? target?.key : undefined;
    if (event.type === 'release' && target && target.key === wasPressed) void this.#act(target.command());
    if (this.#lit === wasLit && this.#pressed === wasPressed) return;
    for (const { row, top } of this.#rows) {
      if (row.targets?.some(({ key }) => key === wasLit || key === this.#lit))
        this.popup.repaint(this.#pictureOf(row), top);
    }
  }

  async #act(command: Command): Promise<void> {
    await this.owner.send(command);
    if (command.name === 'open') this.owner.close();
  }
}
