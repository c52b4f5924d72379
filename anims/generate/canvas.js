import { clamp, mix, rgb, solid } from './paints.js';
import { grow, move } from './shapes.js';

export const SIZE = 64;
const SAMPLES = 4;
const SPAN = SIZE * SAMPLES;
const INK = '#140c10';

const openSides = (pixels, i) => [-1, 1, -SIZE, SIZE].filter((step) => !pixels[i + step]).length;

/** A supersampled drawing surface, addressed in frame pixels. */
export class Canvas {
  #samples = new Array(SPAN * SPAN).fill(null);

  #update(change) {
    for (let i = 0; i < SPAN * SPAN; i++) {
      this.#samples[i] = change(
        this.#samples[i],
        ((i % SPAN) + 0.5) / SAMPLES,
        (Math.floor(i / SPAN) + 0.5) / SAMPLES,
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
      const start = (y * SAMPLES + row) * SPAN + x * SAMPLES;
      covered.push(...this.#samples.slice(start, start + SAMPLES).filter(Boolean));
    }
    if (covered.length * 2 < SAMPLES * SAMPLES) return null;
    return [0, 1, 2].map((c) =>
      Math.round(covered.reduce((sum, colour) => sum + colour[c], 0) / covered.length),
    );
  }

  /** The frame row by row, null where transparent. Its rim is pure ink, so it has no fringe on any tile. */
  toPixels() {
    const pixels = Array.from({ length: SIZE * SIZE }, (_, i) =>
      this.#average(i % SIZE, Math.floor(i / SIZE)),
    );
    // Sharp corners leave single pixels that stick out like burrs.
    const smooth = pixels.map((colour, i) => (openSides(pixels, i) > 2 ? null : colour));
    return smooth.map((colour, i) => (colour && openSides(smooth, i) > 0 ? rgb(INK) : colour));
  }
}
