import type { Appearance } from '../../config/settings.js';
import { digitFont } from '../../dockapp/bitmap-font.js';
import { centered, softlyScaled } from '../../dockapp/effects.js';
import { type Area, TILE } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image.js';
import {
  fitToWindow,
  loadAnimations,
  type LoadedAnimations,
  type LookUpColor,
  readFrame,
} from '../icon/animations.js';
import { displayColor, drawOverlay, fitOverlay, type OverlayStyle } from '../icon/overlay.js';
import type { Picture } from '../icon/picture.js';

/** Frames are kept at this size, and shrunk from it. */
const KEPT = { width: 2 * TILE, height: 2 * TILE };
/** Three figures fit across this. Larger icons have larger figures, by whole steps so that they stay crisp. */
const LETTERING_SIDE = 22;
const LOWER_RIGHT = { x: Infinity, y: 0 };

/** The least area that holds what all the images show. */
function inkedArea(images: Image[]): Area {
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

/** The Dock's picture at the size of a tray: without the tile's margin, and with a count that can still be read. */
export class TrayArt {
  readonly #inked: Area;
  readonly #shrunk = new Map<Image, Map<number, Image>>();

  private constructor(
    readonly animations: LoadedAnimations<Image>,
    private readonly lettering: OverlayStyle,
  ) {
    this.#inked = inkedArea([...new Set(Object.values(animations).flatMap(({ frames }) => frames))]);
  }

  static async load(
    appearance: Appearance,
    lookUp: LookUpColor,
    warn: (message: string) => void,
  ): Promise<TrayArt> {
    const load = async (path: string) => fitToWindow(await readFrame(path, KEPT.width, lookUp), KEPT);
    const animations = await loadAnimations(appearance.animations, load, warn);
    const color = await displayColor(appearance.color, lookUp, warn);
    return new TrayArt(animations, {
      countFonts: [digitFont()],
      nameFonts: [],
      color,
      location: LOWER_RIGHT,
    });
  }

  /** Its edges are partly transparent. */
  async draw(frame: Image | undefined, { captions, hasBadge }: Picture, side: number): Promise<Image> {
    const zoom = Math.floor(side / LETTERING_SIDE);
    const letteringSide = zoom === 0 ? LETTERING_SIDE : Math.floor(side / zoom);
    const overlay = await drawOverlay(
      captions[0] ?? { name: '', counts: [] },
      hasBadge,
      this.lettering,
      letteringSide,
    );
    const zoomedSide = zoom === 0 ? side : letteringSide * zoom;

    const image = new Image(side, side);
    if (frame) image.copy(this.#shrink(frame, side), 0, 0);
    image.copy(fitOverlay(overlay, { width: zoomedSide, height: zoomedSide }), 0, 0);
    return image;
  }

  #shrink(frame: Image, side: number): Image {
    const bySide = this.#shrunk.get(frame) ?? new Map<number, Image>();
    let shrunk = bySide.get(side);
    if (!shrunk) {
      const { width, height } = this.#inked;
      const cropped = new Image(width, height);
      cropped.copy(frame, 0, 0, this.#inked);
      shrunk = centered(softlyScaled(cropped, side / Math.max(width, height)), side, side);
      this.#shrunk.set(frame, bySide.set(side, shrunk));
    }
    return shrunk;
  }
}
