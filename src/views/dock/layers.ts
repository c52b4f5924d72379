// Keeps the dock icon's layers up to date: one for each frame of the animations, and one above them for the overlay.
// A layer is a shaped child window, which the X server repaints by itself.
import type { Appearance } from '../../config/settings.js';
import { digitFont, letterFont } from '../../dockapp/fonts/bitmap-font.js';
import { CoreFont, unicodeFonts } from '../../dockapp/fonts/core-font.js';
import type { Display } from '../../dockapp/x/display.js';
import type { DockWindow } from '../../dockapp/x/dock-window.js';
import { sideOf, type Size, TILE } from '../../dockapp/geometry.js';
import type { Layer } from '../../dockapp/x/layer.js';
import type { Font } from '../../dockapp/fonts/typeset.js';
import {
  fitToWindow,
  loadAnimations,
  type LoadedAnimations,
  Player,
  readFrame,
} from '../animations/animations.js';
import { displayColor, drawOverlay, fitOverlay, type OverlayStyle } from './overlay.js';
import type { Badge } from '../animations/badges.js';
import type { Caption, Picture } from '../animations/picture.js';

/**
 * Plays the dock icon's animation. Each frame goes to the server once, so a step only shows one layer and
 * hides another.
 */
export class AnimationLayers {
  readonly #player = new Player<Layer>((frame) => this.#showFrame(frame));
  #animations: LoadedAnimations<Layer> | undefined;
  #layers: Layer[] = [];
  #shown: Layer | undefined;
  #picture: Picture | undefined;

  constructor(
    private readonly display: Display,
    private readonly window: DockWindow,
  ) {}

  /** At a reload, the old frames keep playing until all the new ones are loaded. */
  async load(choices: Appearance['animations'], warn: (message: string) => void): Promise<void> {
    const { display, window } = this;
    const layers: Layer[] = [];
    const upload = async (path: string) => {
      const frame = await readFrame(path, sideOf(window), (name) => display.lookUpColor(name));
      const image = fitToWindow(frame, window);
      const layer = window.addLayer();
      layer.paint(image);
      layers.push(layer);
      return layer;
    };
    this.#animations = await loadAnimations(choices, upload, warn);
    this.#restart();
    for (const layer of this.#layers) layer.destroy();
    this.#layers = layers;
  }

  show(picture: Picture): void {
    const isSame = picture.state === this.#picture?.state && picture.isMoving === this.#picture.isMoving;
    this.#picture = picture;
    if (!isSame) this.#restart();
  }

  #restart(): void {
    if (!this.#animations || !this.#picture) return;
    const { state, isMoving } = this.#picture;
    this.#player.play(this.#animations[state], isMoving ? Infinity : 0);
  }

  #showFrame(frame: Layer | undefined): void {
    if (frame === this.#shown) return;
    frame?.show();
    this.#shown?.hide();
    this.#shown = frame;
    this.display.flush();
  }
}

/** How long each caption stays when there are several. */
const CAPTION_TURN_MS = 2000;

/** Keeps the count and the badges on the dock icon up to date. */
export class OverlayLayer {
  readonly #fallbackFonts: Font[];
  /**
   * The overlay's side in pixels, at most that of a standard tile. For a larger window the overlay is scaled up.
   * For a smaller one it is drawn at the window's size, because scaling down would blur the text.
   */
  readonly #side: number;
  #style: OverlayStyle | undefined;
  /** The user's DisplayFont, kept so that it can be closed at a reload. */
  #font: CoreFont | undefined;
  /** What is shown, as JSON, so that an unchanged overlay is not drawn again. */
  #shownJson = '';
  #timer: NodeJS.Timeout | undefined;
  /** The serial number of the latest call of `#draw`. */
  #latestDraw = 0;

  constructor(
    private readonly display: Display,
    private readonly layer: Layer,
    private readonly size: Size,
  ) {
    this.#fallbackFonts = unicodeFonts(display);
    this.#side = Math.min(TILE, sideOf(size));
  }

  /** Takes effect at the next `show`. */
  async configure(appearance: Appearance, warn: (message: string) => void): Promise<void> {
    const font = appearance.font === undefined ? undefined : new CoreFont(this.display, appearance.font);
    if (font && !(await font.glyph('1'))) {
      warn(
        `DisplayFont: the X server has no font with digits that matches ${appearance.font ?? ''}; using the built-in one`,
      );
    }
    const shrunk = (length: number) => Math.round((length * this.#side) / TILE);
    const chosen = font ? [font] : [];
    const style = {
      countFonts: [...chosen, digitFont()],
      nameFonts: [...chosen, letterFont(), ...this.#fallbackFonts],
      color: await displayColor(appearance.color, (name) => this.display.lookUpColor(name), warn),
      location: { x: shrunk(appearance.location.x), y: shrunk(appearance.location.y) },
    };
    void this.#font?.close();
    this.#font = font;
    this.#style = style;
    this.#shownJson = '';
  }

  show({ captions, badges }: Picture): void {
    const json = JSON.stringify([captions, badges]);
    if (!this.#style || json === this.#shownJson) return;
    this.#shownJson = json;

    const style = this.#style;
    let turn = 0;
    const drawNext = () => void this.#draw(captions[turn++ % captions.length] as Caption, badges, style);
    drawNext();
    clearInterval(this.#timer);
    if (captions.length > 1) this.#timer = setInterval(drawNext, CAPTION_TURN_MS);
  }

  async #draw(caption: Caption, badges: Badge[], style: OverlayStyle): Promise<void> {
    const serial = ++this.#latestDraw;
    const image = await drawOverlay(caption, badges, style, this.#side);
    // Fetching glyphs takes a moment, in which a later drawing may have overtaken this one.
    if (serial !== this.#latestDraw) return;
    this.layer.paint(fitOverlay(image, this.size));
    this.layer.show();
    this.display.flush();
  }
}
