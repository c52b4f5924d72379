import { LIMITS } from '../../limits.js';
import { type Area, clip, wholeOf } from '../geometry.js';

const OPAQUE = 0xff000000;

/** The pixel value for a colour that is given as 0xRRGGBB. */
export const opaque = (rgb: number) => (OPAQUE | rgb) >>> 0;

/** A picture in memory, transparent at first. Drawing outside it is cut off. */
export class Image {
  /**
   * Row by row: 0 where transparent, otherwise 0xFFRRGGBB. Only the tray's pictures, as from `softlyScaled`, are
   * partly transparent, and those must pass through `hardEdged` before X draws them.
   */
  readonly pixels: Uint32Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    if (![width, height].every((side) => Number.isInteger(side) && side >= 0 && side <= LIMITS.imageSide)) {
      throw new RangeError(
        `an image's sides must be whole numbers up to ${LIMITS.imageSide}, not ${width} x ${height}`,
      );
    }
    this.pixels = new Uint32Array(width * height);
  }

  /** `color` is 0xRRGGBB. */
  fill(color: number, area?: Area): void {
    this.#set(opaque(color), area);
  }

  clear(area?: Area): void {
    this.#set(0, area);
  }

  /** Draws `source`, or an area of it, with its corner at (x, y). Its transparent pixels change nothing. */
  copy(source: Image, x: number, y: number, area: Area = wholeOf(source)): void {
    const from = clip(area, source);
    const [shiftX, shiftY] = [Math.round(x - area.x), Math.round(y - area.y)];
    const to = clip({ ...from, x: from.x + shiftX, y: from.y + shiftY }, this);
    const sourcePixels = source === this ? source.pixels.slice() : source.pixels;
    const { pixels } = this;
    for (let row = to.y; row < to.y + to.height; row++) {
      let sourceIndex = (row - shiftY) * source.width + to.x - shiftX;
      for (let index = row * this.width + to.x, end = index + to.width; index < end; index++) {
        const pixel = sourcePixels[sourceIndex++];
        if (pixel) pixels[index] = pixel;
      }
    }
  }

  #set(pixel: number, area: Area = wholeOf(this)): void {
    const { x, y, width, height } = clip(area, this);
    for (let row = y; row < y + height; row++)
      this.pixels.fill(pixel, row * this.width + x, row * this.width + x + width);
  }
}
