import { endianness } from 'node:os';
import type { Screen, Setup } from 'x11';
import type { Area } from '../geometry.js';
import type { Image } from '../image/image.js';

/** The format of PutImage and GetImage in which each pixel's bits lie together. */
export const Z_PIXMAP = 2;
const TRUE_COLOR = 4;

/** A table from a channel's 8-bit value to the pixel bits that `mask` selects. */
function channelTable(mask: number): Uint32Array {
  const lowestBit = mask & -mask;
  return new Uint32Array(256).map((_, value) => Math.round((value * (mask / lowestBit)) / 255) * lowestBit);
}

/** How one screen lays out its pixels in an image request. */
export class PixelFormat {
  readonly #bytesPerPixel: number;
  readonly #padBytes: number;
  readonly #isBigEndian: boolean;
  /** The usual case: the server's layout is that of `Image.pixels`, so whole rows need no conversion. */
  readonly #matchesImageLayout: boolean;
  readonly #channels: [Uint32Array, Uint32Array, Uint32Array];

  constructor(setup: Setup, screen: Screen) {
    const visual = screen.depths[screen.root_depth]?.[screen.root_visual];
    const format = setup.format[screen.root_depth];
    if (visual?.class !== TRUE_COLOR || !format) throw new Error('it is not a true-colour display');
    this.#bytesPerPixel = format.bits_per_pixel / 8;
    this.#padBytes = format.scanline_pad / 8;
    this.#isBigEndian = setup.image_byte_order === 1;
    this.#matchesImageLayout =
      this.#bytesPerPixel === 4 &&
      this.#padBytes <= 4 &&
      visual.red_mask === 0xff0000 &&
      visual.blue_mask === 0xff &&
      this.#isBigEndian === (endianness() === 'BE');
    this.#channels = [
      channelTable(visual.red_mask),
      channelTable(visual.green_mask),
      channelTable(visual.blue_mask),
    ];
  }

  rowBytes(width: number): number {
    return Math.ceil((width * this.#bytesPerPixel) / this.#padBytes) * this.#padBytes;
  }

  encode(image: Image, area: Area): Buffer {
    if (this.#matchesImageLayout && area.width === image.width) {
      return Buffer.from(image.pixels.slice(area.y * area.width, (area.y + area.height) * area.width).buffer);
    }
    const size = this.#bytesPerPixel;
    const [reds, greens, blues] = this.#channels;
    const rowBytes = this.rowBytes(area.width);
    const bytes = Buffer.alloc(rowBytes * area.height);
    for (let y = 0; y < area.height; y++) {
      for (let x = 0; x < area.width; x++) {
        const rgb = image.pixels[(area.y + y) * image.width + area.x + x];
        if (!rgb) continue;
        const pixel =
          (reds[(rgb >> 16) & 0xff] ?? 0) | (greens[(rgb >> 8) & 0xff] ?? 0) | (blues[rgb & 0xff] ?? 0);
        for (let byte = 0; byte < size; byte++) {
          bytes[y * rowBytes + x * size + (this.#isBigEndian ? size - 1 - byte : byte)] = pixel >> (8 * byte);
        }
      }
    }
    return bytes;
  }

  /** Whether a pixel in a GetImage reply is 1. The picture must have been drawn with the values 0 and 1 only. */
  isSet(bytes: Buffer, width: number, x: number, y: number): boolean {
    const lowestByte = this.#isBigEndian ? this.#bytesPerPixel - 1 : 0;
    return bytes[y * this.rowBytes(width) + x * this.#bytesPerPixel + lowestByte] === 1;
  }
}
