import type { Appearance } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { Font } from '../../dockapp/glyphs.js';
import type { Layer } from '../../dockapp/layer.js';
import { ServerFont, unicodeFonts } from '../../dockapp/server-font.js';
import { Sprite } from '../../dockapp/sprite.js';
import { displayColor, figureFont, type Lettering, letterFont } from './lettering.js';
import { drawOverlay } from './overlay-art.js';
import type { Caption, Picture } from './picture.js';
import { fitLettering, sideOf, type Size, TILE } from './tile.js';

const CAPTION_TURN_MS = 2000;

/** Keeps the count and the warning badge on the dock icon up to date. */
export class Overlay {
  readonly #fallbackFonts: Font[];
  /** Lettering is enlarged for a large tile, but not shrunk for a small one, which would blur it. */
  readonly #side: number;
  #style: { lettering: Lettering; font: ServerFont | undefined } | undefined;
  #content = '';
  #timer: NodeJS.Timeout | undefined;
  #drawings = 0;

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
    const font = appearance.font === undefined ? undefined : new ServerFont(this.display, appearance.font);
    if (font && !(await font.glyph('1'))) {
      warn(
        `DisplayFont: the X server has no font with digits that matches ${appearance.font ?? ''}; using the built-in one`,
      );
    }
    const shrunk = (length: number) => Math.round((length * this.#side) / TILE);
    const chosen = font ? [font] : [];
    const lettering = {
      countFonts: [...chosen, figureFont()],
      nameFonts: [...chosen, letterFont(), ...this.#fallbackFonts],
      color: await displayColor(appearance.color, (name) => this.display.lookUpColor(name), warn),
      location: { x: shrunk(appearance.location.x), y: shrunk(appearance.location.y) },
    };
    void this.#style?.font?.close();
    this.#style = { lettering, font };
    this.#content = '';
  }

  show({ captions, hasBadge }: Picture): void {
    const content = JSON.stringify([captions, hasBadge]);
    if (!this.#style || content === this.#content) return;
    this.#content = content;

    const { lettering } = this.#style;
    let turn = 0;
    const drawNext = () =>
      void this.#draw(captions[turn++ % captions.length] as Caption, hasBadge, lettering);
    drawNext();
    clearInterval(this.#timer);
    if (captions.length > 1) this.#timer = setInterval(drawNext, CAPTION_TURN_MS);
  }

  async #draw(caption: Caption, hasBadge: boolean, lettering: Lettering): Promise<void> {
    const drawing = ++this.#drawings;
    const image = await drawOverlay(caption, hasBadge, lettering, this.#side);
    // Fetching glyphs takes a moment, in which a later drawing may have overtaken this one.
    if (drawing !== this.#drawings) return;
    const sprite = new Sprite(this.display, fitLettering(image, this.size));
    this.layer.paint(sprite);
    this.layer.show();
    sprite.free();
    this.display.flush();
  }
}
