// The fallback renderer, for when Skia is missing or has failed. It needs only the X server's core fonts.
import { CoreFont, unicodeFonts } from '../../../dockapp/fonts/core-font.js';
import type { Display } from '../../../dockapp/x/display.js';
import { scaled } from '../../../dockapp/image/effects.js';
import { Image } from '../../../dockapp/image/image.js';
import {
  drawGlyphs,
  type Font,
  type Glyph,
  hasGlyphsFor,
  typeset,
  widthOf,
} from '../../../dockapp/fonts/typeset.js';
import { say, speakEnglish } from '../../../i18n/words.js';
import {
  type Box,
  FONT_STYLES,
  type FontStyle,
  type FontWeight,
  type Label,
  OVERHANG,
  type Primitive,
  type Renderer,
} from './renderer.js';

const BOLD_FONT = '-misc-fixed-bold-r-normal--13-*-*-*-c-70-iso10646-1';
/** From the middle of a line down to its baseline. */
const BASELINE = 4;
/** The width that `measure` guesses for a character that has not been fetched yet. */
const GUESSED_WIDTH = 6;

/** Draws a box in one flat colour, with bevelled corners in place of round ones. */
function drawBox(image: Image, { x, y, width, height, color, radius = 0, slant = 0 }: Box): void {
  for (let row = 0; row < height; row++) {
    const inset = Math.max(0, Math.floor(radius / 2) - Math.min(row, height - 1 - row));
    const left = x + inset + slant * (1 - row / height);
    image.fill(color, { x: left, y: y + row, width: width - 2 * inset, height: 1 });
  }
}

export class CoreFontRenderer implements Renderer {
  /** The glyphs of each character. `measure` adds a new character as undefined, and `loadGlyphs` then fetches it. */
  readonly #glyphs: Record<FontWeight, Map<string, Glyph[] | undefined>> = {
    regular: new Map(),
    bold: new Map(),
  };

  private constructor(
    private readonly fonts: Record<FontWeight, Font[]>,
    readonly scale: number,
  ) {}

  static async open(display: Display, scale: number): Promise<CoreFontRenderer> {
    const regular = unicodeFonts(display);
    // If the server has no font for the user's language, English is better than question marks.
    if (!(await hasGlyphsFor(regular, say('Acknowledge') + say('Check now')))) speakEnglish();
    const bold = [new CoreFont(display, BOLD_FONT), ...regular];
    return new CoreFontRenderer({ regular, bold }, Math.max(1, Math.floor(scale)));
  }

  measure(text: string, style: FontStyle): number {
    const known = this.#glyphs[FONT_STYLES[style].weight];
    return Array.from(text).reduce((width, character) => {
      const glyphs = known.get(character);
      known.set(character, glyphs);
      return width + (glyphs ? widthOf(glyphs) : GUESSED_WIDTH);
    }, 0);
  }

  async loadGlyphs(): Promise<boolean> {
    const fetches = (['regular', 'bold'] as const).flatMap((weight) => {
      const known = this.#glyphs[weight];
      return [...known.keys()]
        .filter((character) => !known.get(character))
        .map(async (character) => known.set(character, await typeset(this.fonts[weight], character)));
    });
    return (await Promise.all(fetches)).length > 0;
  }

  draw(width: number, height: number, primitives: Primitive[]): Image {
    const image = new Image(width, height);
    for (const primitive of primitives) {
      if ('text' in primitive) image.copy(this.#imageOfLabel(primitive), primitive.x - OVERHANG, primitive.y);
      else drawBox(image, primitive);
    }
    return scaled(image, this.scale);
  }

  #imageOfLabel({ width, height, text, style, color }: Label): Image {
    const known = this.#glyphs[FONT_STYLES[style].weight];
    const glyphs = Array.from(text).flatMap((character) => known.get(character) ?? []);
    const line = new Image(Math.ceil(width) + 2 * OVERHANG, height);
    drawGlyphs(line, glyphs, OVERHANG, Math.floor(height / 2) + BASELINE, color);
    return line;
  }
}
