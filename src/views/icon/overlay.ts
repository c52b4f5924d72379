import { causeOf } from '../../common/errors.js';
import type { Appearance } from '../../config/settings.js';
import { figureSheet, letterSheet } from '../../dockapp/built-in-fonts.js';
import type { Display } from '../../dockapp/display.js';
import { cutFont, type Font } from '../../dockapp/glyphs.js';
import type { Layer } from '../../dockapp/layer.js';
import { ServerFont } from '../../dockapp/server-font.js';
import { Sprite } from '../../dockapp/sprite.js';
import type { Status } from '../../monitor/status.js';
import { type Caption, captionsFor } from './captions.js';
import { drawOverlay, type Lettering } from './overlay-art.js';
import { fitToWindow, type Size } from './tile.js';

const CAPTION_TURN_MS = 2000;
const WHITE = 0xffffff;

/** Keeps the count and the warning badge on the icon up to date. */
export class Overlay {
  #style: { appearance: Appearance; lettering: Lettering; font: ServerFont | undefined } | undefined;
  #content = '';
  #timer: NodeJS.Timeout | undefined;
  #drawings = 0;

  constructor(
    private readonly display: Display,
    private readonly layer: Layer,
    private readonly size: Size,
    private readonly fallbackFonts: Font[],
  ) {}

  async configure(appearance: Appearance, warn: (message: string) => void): Promise<void> {
    const font = appearance.font === undefined ? undefined : new ServerFont(this.display, appearance.font);
    if (font && !(await font.glyph('1'))) {
      warn(
        `DisplayFont: the X server has no font with digits that matches ${appearance.font ?? ''}; using the built-in one`,
      );
    }
    let color = WHITE;
    try {
      color =
        typeof appearance.color === 'number'
          ? appearance.color
          : await this.display.lookUpColor(appearance.color);
    } catch (error) {
      warn(`DisplayColor: ${causeOf(error)}; using white`);
    }
    const chosen = font ? [font] : [];
    const lettering = {
      countFonts: [...chosen, cutFont(...figureSheet())],
      nameFonts: [...chosen, cutFont(...letterSheet()), ...this.fallbackFonts],
      color,
      location: appearance.location,
    };
    void this.#style?.font?.close();
    this.#style = { appearance, lettering, font };
    this.#content = '';
  }

  show(status: Status): void {
    if (!this.#style) return;
    const { appearance, lettering } = this.#style;
    const captions = captionsFor(status, appearance);
    const hasBadge = status.mailboxes.some(({ error }) => error !== null);
    const content = JSON.stringify([captions, hasBadge]);
    if (content === this.#content) return;
    this.#content = content;

    let turn = 0;
    const drawNext = () =>
      void this.#draw(captions[turn++ % captions.length] as Caption, hasBadge, lettering);
    drawNext();
    clearInterval(this.#timer);
    if (captions.length > 1) this.#timer = setInterval(drawNext, CAPTION_TURN_MS);
  }

  async #draw(caption: Caption, hasBadge: boolean, lettering: Lettering): Promise<void> {
    const drawing = ++this.#drawings;
    const image = await drawOverlay(caption, hasBadge, lettering);
    // Fetching glyphs takes a moment, in which a later drawing may have overtaken this one.
    if (drawing !== this.#drawings) return;
    const sprite = new Sprite(this.display, fitToWindow(image, this.size));
    this.layer.paint(sprite);
    this.layer.show();
    sprite.free();
  }
}
