import type { Appearance } from '../../config/settings.js';
import { centered, softlyScaled } from '../../dockapp/image/effects.js';
import { type Area, TILE } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image/image.js';
import {
  fitToWindow,
  loadAnimations,
  type LoadedAnimations,
  type LookUpColor,
  readFrame,
} from '../animations/animations.js';

/** The pictures that a tray's icon can show beneath its count. */
export interface TrayArt<Frame = unknown> {
  animations: LoadedAnimations<Frame>;
  /** How long an animation plays. Each step wakes the bus and the tray too, so it is short. */
  animationMs: number;
  /** Gives a square image, whose edges are partly transparent. */
  draw(frame: Frame, side: number, hasCount: boolean): Image;
}

/** Frames are kept at this size, and shrunk from it. */
const KEPT = { width: 2 * TILE, height: 2 * TILE };

/** The smallest area that holds every pixel that is not transparent, in all the images. */
function visibleArea(images: Image[]): Area {
  let [left, top, right, bottom] = [KEPT.width, KEPT.height, 0, 0];
  for (const { pixels, width, height } of images) {
    for (let y = 0; y < height; y++) {
      const row = pixels.subarray(y * width, (y + 1) * width);
      const first = row.findIndex(Boolean);
      if (first < 0) continue;
      left = Math.min(left, first);
      right = Math.max(right, row.findLastIndex(Boolean) + 1);
      top = Math.min(top, y);
      bottom = Math.max(bottom, y + 1);
    }
  }
  return right > 0 ? { x: left, y: top, width: right - left, height: bottom - top } : { x: 0, y: 0, ...KEPT };
}

/** The Dock's theme at the size of a tray, without the tile's margin. */
export class ThemeArt implements TrayArt<Image> {
  readonly animationMs = 4000;
  readonly #visible: Area;

  private constructor(readonly animations: LoadedAnimations<Image>) {
    this.#visible = visibleArea([...new Set(Object.values(animations).flatMap(({ frames }) => frames))]);
  }

  static async load(
    appearance: Appearance,
    lookUp: LookUpColor,
    warn: (message: string) => void,
  ): Promise<ThemeArt> {
    const load = async (path: string) => fitToWindow(await readFrame(path, KEPT.width, lookUp), KEPT);
    return new ThemeArt(await loadAnimations(appearance.animations, load, warn));
  }

  draw(frame: Image, side: number): Image {
    const { width, height } = this.#visible;
    const cropped = new Image(width, height);
    cropped.copy(frame, 0, 0, this.#visible);
    return centered(softlyScaled(cropped, side / Math.max(width, height)), side, side);
  }
}
