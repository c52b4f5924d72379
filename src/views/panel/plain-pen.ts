import { CoreFont, unicodeFonts } from '../../dockapp/core-font.js';
import type { Display } from '../../dockapp/display.js';
import { scaled } from '../../dockapp/effects.js';
import { Image } from '../../dockapp/image.js';
import { drawGlyphs, type Font, type Glyph, hasGlyphsFor, typeset, widthOf } from '../../dockapp/typeset.js';
import { say, speakEnglish } from '../../words/words.js';
import {
  type Box,
  type Label,
  type Mark,
  OVERHANG,
  type Pen,
  type Style,
  STYLES,
  type Weight,
} from './pen.js';

const BOLD_FONT = '-misc-fixed-bold-r-normal--13-*-*-*-c-70-iso10646-1';
/** From the middle of a line down to its baseline. */
const BASELINE = 4;
/** A measure for characters that are yet to be fetched. */
const USUAL_WIDTH = 6;

/** Flat, and with corners cut where they would be round. */
function fill(image: Image, { x, y, width, height, color, radius = 0, slant = 0 }: Box): void {
  for (let row = 0; row < height; row++) {
    const inset = Math.max(0, Math.floor(radius / 2) - Math.min(row, height - 1 - row));
    const left = x + inset + slant * (1 - row / height);
    image.fill(color, { x: left, y: y + row, width: width - 2 * inset, height: 1 });
  }
}

/** Draws with the X server's core fonts, for where the engine is missing or has failed. */
export class PlainPen implements Pen {
  /** Characters that are yet to be fetched are here as undefined. */
  readonly #glyphs: Record<Weight, Map<string, Glyph[] | undefined>> = {
    regular: new Map(),
    bold: new Map(),
  };

  private constructor(
    private readonly fonts: Record<Weight, Font[]>,
    readonly scale: number,
  ) {}

  static async open(display: Display, scale: number): Promise<PlainPen> {
    const regular = unicodeFonts(display);
    if (!(await hasGlyphsFor(regular, say('Acknowledge') + say('Check now')))) speakEnglish();
    const bold = [new CoreFont(display, BOLD_FONT), ...regular];
    return new PlainPen({ regular, bold }, Math.max(1, Math.floor(scale)));
  }

  measure(text: string, style: Style): number {
    const known = this.#glyphs[STYLES[style].weight];
    return Array.from(text).reduce((width, character) => {
      const glyphs = known.get(character);
      known.set(character, glyphs);
      return width + (glyphs ? widthOf(glyphs) : USUAL_WIDTH);
    }, 0);
  }

  async catchUp(): Promise<boolean> {
    const fetches = (['regular', 'bold'] as const).flatMap((weight) => {
      const known = this.#glyphs[weight];
      return [...known.keys()]
        .filter((character) => !known.get(character))
        .map(async (character) => known.set(character, await typeset(this.fonts[weight], character)));
    });
    return (await Promise.all(fetches)).length > 0;
  }

  draw(width: number, height: number, marks: Mark[]): Image {
    const image = new Image(width, height);
    for (const mark of marks) {
      if ('text' in mark) image.copy(this.#write(mark), mark.x - OVERHANG, mark.y);
      else fill(image, mark);
    }
    return scaled(image, this.scale);
  }

  #write({ width, height, text, style, color }: Label): Image {
    const known = this.#glyphs[STYLES[style].weight];
    const glyphs = Array.from(text).flatMap((character) => known.get(character) ?? []);
    const line = new Image(Math.ceil(width) + 2 * OVERHANG, height);
    drawGlyphs(line, glyphs, OVERHANG, Math.floor(height / 2) + BASELINE, color);
    return line;
  }
}
