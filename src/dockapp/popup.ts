import type { Xinerama } from 'x11';
import { clamp } from '../common/clamp.js';
import { ask, type Display } from './display.js';
import { type Area, contains, type Image, wholeOf } from './image.js';
import { Sprite } from './sprite.js';

const GAP = 4;
const ABOVE_ALL = 0;

/** Beside `anchor` where there is room, else above or below it, and always within `monitor`. */
export function placeBeside(
  anchor: Area,
  { width, height }: { width: number; height: number },
  monitor: Area,
) {
  const [right, bottom] = [monitor.x + monitor.width - width, monitor.y + monitor.height - height];
  const x = [anchor.x + anchor.width + GAP, anchor.x - GAP - width].find(
    (left) => left >= monitor.x && left <= right,
  );
  if (x !== undefined) return { x, y: clamp(anchor.y, monitor.y, bottom) };
  const below = anchor.y + anchor.height + GAP;
  const y = below <= bottom ? below : anchor.y - GAP - height;
  return { x: clamp(anchor.x, monitor.x, right), y: clamp(y, monitor.y, bottom) };
}

/** A borderless window, like a tooltip, that the window manager leaves alone. */
export class Popup {
  readonly #window: number;

  constructor(private readonly display: Display) {
    this.#window = display.createWindow(display.screen.root, 1, 1, { overrideRedirect: 1, saveUnder: 1 });
  }

  /** The monitor that holds the middle of `anchor`. Asked each time, since monitors come and go. */
  async monitorOf(anchor: Area): Promise<Area> {
    const { x, screen } = this.display;
    const monitors = await ask<Xinerama>((reply) => x.require('xinerama', reply))
      .then((xinerama) => ask<Area[]>((reply) => xinerama.QueryScreens(reply)))
      .catch(() => []);
    const holding = monitors.find((area) =>
      contains(area, anchor.x + anchor.width / 2, anchor.y + anchor.height / 2),
    );
    return holding ?? wholeOf(await ask((reply) => x.GetGeometry(screen.root, reply)));
  }

  show(image: Image, anchor: Area, monitor: Area): void {
    const { display } = this;
    const sprite = new Sprite(display, image);
    display.setBackground(this.#window, sprite.pixmap);
    sprite.free();
    const place = placeBeside(anchor, image, monitor);
    display.x.ConfigureWindow(this.#window, {
      ...place,
      width: image.width,
      height: image.height,
      stackMode: ABOVE_ALL,
    });
    display.x.MapWindow(this.#window);
  }

  hide(): void {
    this.display.x.UnmapWindow(this.#window);
  }
}
