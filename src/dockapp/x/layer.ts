// Gets images onto the screen. A Sprite is an image that the X server holds, and a Layer is a window that shows one.
import type { Display } from './display.js';
import { type Area, wholeOf } from '../geometry.js';
import type { Image } from '../image/image.js';
import { Z_PIXMAP } from './pixel-format.js';

/**
 * An image is sent in bands of about this size, because one X request can hold only 256 KiB. That leaves room for a
 * band's mask, whose rectangles can take more bytes than its pixels.
 */
const BAND_BYTES = 60_000;

/** x, y, width and height of each run of opaque pixels. */
function opaqueRuns(image: Image, area: Area): number[] {
  const { pixels, width } = image;
  const runs: number[] = [];
  const right = area.x + area.width;
  for (let y = area.y; y < area.y + area.height; y++) {
    for (let x = area.x; x < right; x++) {
      const start = x;
      while (x < right && pixels[y * width + x]) x++;
      if (x > start) runs.push(start, y, x - start, 1);
    }
  }
  return runs;
}

/** A pixmap and the mask of its opaque pixels. Showing it again sends no pixels to the server. */
export class Sprite {
  readonly pixmap: number;
  readonly mask: number;

  constructor(
    private readonly display: Display,
    image: Image,
  ) {
    this.pixmap = display.createPixmap(image.width, image.height);
    this.mask = display.createPixmap(image.width, image.height, 1);
    this.update(image);
  }

  /** `area` must lie within the image. */
  update(image: Image, area: Area = wholeOf(image)): void {
    this.#clearMask(area);
    this.#draw(image, area);
  }

  /** Safe while a window shows the sprite, because the server keeps a pixmap that is still a background. */
  free(): void {
    this.display.freePixmap(this.pixmap);
    this.display.freePixmap(this.mask);
  }

  #clearMask(area: Area): void {
    const { x, maskGc } = this.display;
    x.ChangeGC(maskGc, { foreground: 0 });
    x.PolyFillRectangle(this.mask, maskGc, [area.x, area.y, area.width, area.height]);
  }

  #draw(image: Image, area: Area): void {
    const { x, gc, maskGc, format, screen } = this.display;
    const bandRows = Math.ceil(BAND_BYTES / format.rowBytes(area.width));
    x.ChangeGC(maskGc, { foreground: 1 });
    for (let top = area.y, bottom = area.y + area.height; top < bottom; top += bandRows) {
      const band = { ...area, y: top, height: Math.min(bandRows, bottom - top) };
      const bytes = format.encode(image, band);
      x.PutImage(
        Z_PIXMAP,
        this.pixmap,
        gc,
        band.width,
        band.height,
        band.x,
        band.y,
        0,
        screen.root_depth,
        bytes,
      );
      x.PolyFillRectangle(this.mask, maskGc, opaqueRuns(image, band));
    }
  }
}

/** The SHAPE operation that replaces a window's shape. */
export const SHAPE_SET = 0;
/** A window's bounding shape is where it is visible, and its input shape is where it gets pointer events. */
export const SHAPE_BOUNDING = 0;
export const SHAPE_INPUT = 2;

const STACK_BELOW = 1;

/**
 * A child window in each of `parents`, cut to the shape of a sprite, so that what lies below shows around it.
 * The server repaints it unasked, and a new sprite replaces the old one without flicker.
 */
export class Layer {
  readonly #windows: number[];
  #isShown = false;

  /** Hidden at first, and below all earlier layers. */
  constructor(
    private readonly display: Display,
    parents: number[],
    width: number,
    height: number,
  ) {
    this.#windows = parents.map((parent) => display.createWindow(parent, width, height));
    for (const window of this.#windows) display.x.ConfigureWindow(window, { stackMode: STACK_BELOW });
  }

  paint(image: Image): void {
    const sprite = new Sprite(this.display, image);
    this.paintSprite(sprite);
    sprite.free();
  }

  /** For a picture that changes in parts: the caller keeps the sprite and updates it. */
  paintSprite(sprite: Sprite): void {
    const { x, shape } = this.display;
    for (const window of this.#windows) {
      // Set the background first, or the area that the new shape uncovers would be painted from the old sprite.
      x.ChangeWindowAttributes(window, { backgroundPixmap: sprite.pixmap });
      shape.Mask(SHAPE_SET, SHAPE_BOUNDING, window, 0, 0, sprite.mask);
      x.ClearArea(window, 0, 0, 0, 0, 0);
    }
  }

  show(): void {
    if (this.#isShown) return;
    this.#isShown = true;
    for (const window of this.#windows) this.display.x.MapWindow(window);
  }

  hide(): void {
    this.#isShown = false;
    for (const window of this.#windows) this.display.x.UnmapWindow(window);
  }

  destroy(): void {
    for (const window of this.#windows) {
      this.display.x.DestroyWindow(window);
      this.display.x.ReleaseID(window);
    }
  }
}
