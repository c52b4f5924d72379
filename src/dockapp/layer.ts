import type { Display } from './display.js';
import type { Sprite } from './sprite.js';

export const SHAPE_SET = 0;
export const SHAPE_BOUNDING = 0;
const BELOW_ALL = 1;

/**
 * One sheet of a dockapp's picture: a window cut to the shape of a sprite, in each
 * face of the dockapp. Nothing is erased before it is drawn, so nothing flickers.
 */
export class Layer {
  readonly #windows: number[];

  /** Hidden at first, and below all earlier layers. */
  constructor(
    private readonly display: Display,
    faces: number[],
    width: number,
    height: number,
  ) {
    this.#windows = faces.map((face) => display.createWindow(face, width, height));
    for (const window of this.#windows) display.x.ConfigureWindow(window, { stackMode: BELOW_ALL });
  }

  /** The sprite may be freed afterwards. */
  paint(sprite: Sprite): void {
    const { x, shape } = this.display;
    for (const window of this.#windows) {
      // In this order, what the new shape uncovers is painted from the new sprite.
      x.ChangeWindowAttributes(window, { backgroundPixmap: sprite.pixmap });
      shape.Mask(SHAPE_SET, SHAPE_BOUNDING, window, 0, 0, sprite.mask);
      x.ClearArea(window, 0, 0, 0, 0, 0);
    }
  }

  show(): void {
    for (const window of this.#windows) this.display.x.MapWindow(window);
  }

  hide(): void {
    for (const window of this.#windows) this.display.x.UnmapWindow(window);
  }

  destroy(): void {
    for (const window of this.#windows) {
      this.display.x.DestroyWindow(window);
      this.display.x.ReleaseID(window);
    }
  }
}
