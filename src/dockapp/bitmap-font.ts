import { letterSheet } from './built-in-fonts.js';
import { tinted } from './effects.js';
import { cutFont, type FontLayout } from './glyphs.js';
import type { Image } from './image.js';

/** A font cut from a picture. A program may have as many as it likes. */
export class BitmapFont {
  /** The size of one character. */
  readonly width: number;
  readonly height: number;
  readonly #font: ReturnType<typeof cutFont>;

  constructor(sheet: Image, layout: FontLayout) {
    this.#font = cutFont(sheet, layout);
    this.width = layout.width;
    this.height = layout.height;
  }

  /** White capitals, digits and punctuation, 6 by 7 pixels each. */
  static builtIn(): BitmapFont {
    return new BitmapFont(...letterSheet());
  }

  /** (x, y) is the text's top left corner. With `color`, 0xRRGGBB, the glyphs' own colours are replaced. */
  draw(target: Image, text: string, x: number, y: number, color?: number): void {
    Array.from(text).forEach((character, index) => {
      const image = this.#font.glyph(character)?.image;
      if (image) target.copy(color === undefined ? image : tinted(image, color), x + index * this.width, y);
    });
  }
}
