import { readTextFileIfExists } from '../../system/text-files.js';
import type { Appearance } from '../../config/settings.js';
import { Image } from '../../dockapp/image/image.js';
import { LIMITS } from '../../limits.js';
import type { Status } from '../../state-machine/status.js';
import { type LookUpColor, Player } from '../animations/animations.js';
import { displayColor } from '../dock/overlay.js';
import { type Picture, pictureOf } from '../animations/picture.js';
import { paintCountAndBadge } from './count-and-badge.js';
import { ENVELOPE_ART } from './envelope-art.js';
import { paintImage } from '../animations/shapes.js';
import { ThemeArt, type TrayArt } from './theme-art.js';

const COLOR_LIST = '/usr/share/X11/rgb.txt';

/** A colour's name, in lower case, as 0xRRGGBB. This serves where there is no X server to ask. */
export async function lookUpListedColor(name: string): Promise<number> {
  const list = (await readTextFileIfExists(COLOR_LIST, LIMITS.smallFileBytes)) ?? '';
  for (const [, red, green, blue, listed = ''] of list.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+(.*\S)/gm)) {
    if (listed.toLowerCase() === name) return (Number(red) << 16) | (Number(green) << 8) | Number(blue);
  }
  throw new Error(`${COLOR_LIST} has no colour "${name}" (write it as #RRGGBB)`);
}

const latestArrival = ({ mailboxes }: Status) =>
  mailboxes.reduce((latest, { arrivedAt }) => Math.max(latest, arrivedAt), 0);

/** The images that are reused for one size. New ones at each step of an animation would make the process grow. */
interface Layers {
  frames: Record<'plain' | 'withCount', Map<unknown, Image>>;
  /** The count and the badge, as drawn for the picture in `overlayOf`. */
  overlay: Image;
  overlayOf?: Picture;
  result: Image;
}

const newLayers = (side: number): Layers => ({
  frames: { plain: new Map(), withCount: new Map() },
  overlay: new Image(side, side),
  result: new Image(side, side),
});

/** Turns statuses into the tray's picture, plays its animations, and draws it at any size. */
export class TrayPainter {
  readonly #player = new Player<unknown>((frame) => {
    this.#frame = frame;
    this.changed();
  });
  readonly #layersBySide = new Map<number, Layers>();
  #style: { art: TrayArt; count: Appearance['count']; color: number } | undefined;
  #picture: Picture | undefined;
  #frame: unknown;
  /** An animation starts when this changes: with the state, and with each arrival. */
  #animationKey = '';

  /** `changed` is called whenever `draw` would give another picture. */
  constructor(private readonly changed: () => void) {}

  /** Whether both settings and a status have come. */
  get isReady(): boolean {
    return this.#picture !== undefined;
  }

  /** Must be followed by `show`, before which nothing is drawn. */
  async configure(
    appearance: Appearance,
    lookUp: LookUpColor,
    warn: (message: string) => void,
  ): Promise<void> {
    const art = appearance.isArtWritten ? await ThemeArt.load(appearance, lookUp, warn) : ENVELOPE_ART;
    const color = await displayColor(appearance.color, lookUp, warn);
    this.#style = { art, count: appearance.count, color };
    this.#layersBySide.clear();
    this.#picture = undefined;
    this.#animationKey = '';
  }

  show(status: Status): void {
    if (!this.#style) return;
    const { art, count } = this.#style;
    // A tray has no room for the names of mailboxes.
    const picture = pictureOf(status, { count, eachMailbox: false });
    const isChanged = JSON.stringify(picture) !== JSON.stringify(this.#picture);
    if (isChanged) this.#picture = picture;
    const { state, isMoving } = picture;
    const animationKey = JSON.stringify([state, isMoving, state === 'new' && latestArrival(status)]);
    if (animationKey !== this.#animationKey) {
      this.#animationKey = animationKey;
      this.#player.play(art.animations[state], isMoving ? art.animationMs : 0);
    } else if (isChanged) this.changed();
  }

  /** The image is valid until the next call with this side. */
  draw(side: number): Image {
    const layers = this.#layersBySide.get(side) ?? newLayers(side);
    this.#layersBySide.set(side, layers);
    const { frames, overlay, result } = layers;
    const [style, picture, frame] = [this.#style, this.#picture, this.#frame];
    result.clear();
    if (!style || !picture) return result;

    // There is no frame where even the shipped theme cannot be read.
    if (frame !== undefined) {
      const hasCount = Boolean(picture.captions[0]?.counts.length);
      const drawn = hasCount ? frames.withCount : frames.plain;
      const image = drawn.get(frame) ?? style.art.draw(frame, side, hasCount);
      drawn.set(frame, image);
      result.pixels.set(image.pixels);
    }
    if (layers.overlayOf !== picture) {
      overlay.clear();
      paintCountAndBadge(overlay, picture, style.color);
      layers.overlayOf = picture;
    }
    paintImage(result, overlay);
    return result;
  }
}
