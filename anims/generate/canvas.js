import { clamp, mix, rgb, solid } from './paints.js';
import { grow, move } from './shapes.js';

const TILE = 64;
const SAMPLES = 4;
const INK = '#140c10';

/** A supersampled drawing surface, addressed in pixels of a 64-pixel tile, however large `zoom` makes the frame. */
export class Canvas {
  #span;
  #samples;

  constructor(zoom) {
    this.side = TILE * zoom;
    this.#span = this.side * SAMPLES;
    this.#samples = new Array(this.#span ** 2).fill(null);
  }

  #update(change) {
    const span = this.#span;
    for (let i = 0; i < span * span; i++) {
      this.#samples[i] = change(
        this.#samples[i],
        (((i % span) + 0.5) * TILE) / span,
        ((Math.floor(i / span) + 0.5) * TILE) / span,
      );
    }
  }

  fill(shape, paint) {
    this.#update((colour, x, y) => (shape(x, y) <= 0 ? paint(x, y) : colour));
  }

  /** Fills a shape and draws a line one pixel wide around it. */
  outlined(shape, paint, ink = INK) {
    this.fill(grow(shape, 1), solid(ink));
    this.fill(shape, paint);
  }

  /** Tints what is already drawn. It never adds to the silhouette, since XPM has no partial transparency. */
  glaze(shape, hex, opacity, blur = 0.01) {
    const tint = rgb(hex);
    this.#update((colour, x, y) => colour && mix(colour, tint, opacity * clamp(0.5 - shape(x, y) / blur)));
  }

  /** Casts the shadow of a shape that floats `height` pixels above the drawing, lit from the upper left. */
  shadow(shape, height, opacity = 0.5) {
    this.glaze(move(grow(shape, 1), height * 0.7, height), INK, opacity, 1 + height / 2);
  }

  #average(x, y) {
    const covered = [];
    for (let row = 0; row < SAMPLES; row++) {
      const start = (y * SAMPLES + row) * this.#span + x * SAMPLES;
      covered.push(...this.#samples.slice(start, start + SAMPLES).filter(Boolean));
    }
    if (covered.length * 2 < SAMPLES * SAMPLES) return null;
    return [0, 1, 2].map((c) =>
      Math.round(covered.reduce((sum, colour) => sum + colour[c], 0) / covered.length),
    );
  }

  /** The frame row by row, null where transparent. Its rim is pure ink, so it has no fringe on any tile. */
  toPixels() {
    const { side } = this;
    const openSides = (pixels, i) => [-1, 1, -side, side].filter((step) => !pixels[i + step]).length;
    const pixels = Array.from({ length: side * side }, (_, i) =>
      this.#average(i % side, Math.floor(i / side)),
    );
    // Sharp corners leave single pixels that stick out like burrs.
    const smooth = pixels.map((colour, i) => (openSides(pixels, i) > 2 ? null : colour));
    return smooth.map((colour, i) => (colour && openSides(smooth, i) > 0 ? rgb(INK) : colour));
  }
}
