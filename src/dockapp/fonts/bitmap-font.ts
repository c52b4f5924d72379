// Fonts that are cut from a picture, and the two such fonts that are built in.
import { imageFromArt, tinted } from '../image/effects.js';
import { Image } from '../image/image.js';
import type { Glyph } from './typeset.js';

/** How the characters lie in a font's picture: in cells of one size, row by row. */
export interface FontLayout {
  width: number;
  height: number;
  /** The characters in the cells' order; by default ASCII from the space on. */
  characters?: string;
}

const ASCII = String.fromCharCode(...Array.from({ length: 95 }, (_, index) => 32 + index));

/**
 * Cuts a picture into a font for `typeset`. A letter that the picture lacks is drawn as a capital, or without
 * its accent.
 */
export function cutFont(sheet: Image, { width, height, characters = ASCII }: FontLayout) {
  const columns = Math.floor(sheet.width / width);
  if (!(width > 0 && height > 0 && columns > 0)) throw new RangeError("a font's cells must fit in its image");
  const cells = Array.from(characters).slice(0, columns * Math.floor(sheet.height / height));
  return {
    glyph(character: string): Glyph | undefined {
      const unaccented = /\p{L}/u.test(character) ? character.normalize('NFD').charAt(0) : character;
      const spellings = [character, unaccented].flatMap((each) => [each, each.toUpperCase()]);
      const index = spellings.map((spelling) => cells.indexOf(spelling)).find((found) => found >= 0);
      if (index === undefined) return undefined;
      const image = new Image(width, height);
      image.copy(sheet, 0, 0, {
        x: (index % columns) * width,
        y: Math.floor(index / columns) * height,
        width,
        height,
      });
      return { image, left: 0, ascent: height, advance: width };
    },
  };
}

/** ASCII from the space to the underscore. */
const LETTERS = [
  '..... ..#.. .#.#. ..... ..#.. ##..# .#... ..#.. ...#. .#... ..... ..... ..... ..... ..... ....# ',
  '..... ..#.. .#.#. .#.#. .#### ##..# #.#.. ..#.. ..#.. ..#.. .#.#. ..#.. ..... ..... ..... ...#. ',
  '..... ..#.. ..... ##### #.#.. ...#. #.#.. ..... ..#.. ..#.. ..#.. ..#.. ..... ..... ..... ...#. ',
  '..... ..#.. ..... .#.#. .###. ..#.. .#... ..... ..#.. ..#.. ##### ##### ..... .###. ..... ..#.. ',
  '..... ..#.. ..... ##### ..#.# .#... #.#.# ..... ..#.. ..#.. ..#.. ..#.. ..#.. ..... ..... .#... ',
  '..... ..... ..... .#.#. ####. #..## #..#. ..... ..#.. ..#.. .#.#. ..#.. ..#.. ..... ..... .#... ',
  '..... ..#.. ..... ..... ..#.. #..## .##.# ..... ...#. .#... ..... ..... .#... ..... ..#.. #.... ',
  '.###. ..#.. ####. ####. #...# ##### .###. ##### .###. .###. ..... ..... ..... ..... ..... ####. ',
  '#...# ###.. ....# ....# #...# #.... #.... ....# #...# #...# ..#.. ..#.. ...#. ..... .#... ....# ',
  '#...# ..#.. ....# ....# #...# #.... #.... ....# #...# #...# ..... ..... ..#.. ##### ..#.. ....# ',
  '#...# ..#.. .###. .###. .#### ####. ####. ...#. .###. .#### ..... ..... .#... ..... ...#. ..##. ',
  '#...# ..#.. #.... ....# ....# ....# #...# ..#.. #...# ....# ..... ..#.. ..#.. ##### ..#.. ..#.. ',
  '#...# ..#.. #.... ....# ....# ....# #...# ..#.. #...# ....# ..#.. ..#.. ...#. ..... .#... ..... ',
  '.###. ##### ##### ####. ....# ####. .###. ..#.. .###. .###. ..... .#... ..... ..... ..... ..#.. ',
  '.###. .###. ####. .#### ####. ##### ##### .#### #...# .###. ....# #...# #.... #...# #...# .###. ',
  '#...# #...# #...# #.... #...# #.... #.... #.... #...# ..#.. ....# #...# #.... ##.## ##..# #...# ',
  '#.### #...# #...# #.... #...# #.... #.... #.... #...# ..#.. ....# #..#. #.... #.#.# #.#.# #...# ',
  '#.#.# ##### ####. #.... #...# ####. ####. #..## ##### ..#.. ....# ###.. #.... #...# #..## #...# ',
  '#.### #...# #...# #.... #...# #.... #.... #...# #...# ..#.. ....# #..#. #.... #...# #...# #...# ',
  '#.... #...# #...# #.... #...# #.... #.... #...# #...# ..#.. #...# #...# #.... #...# #...# #...# ',
  '.#### #...# ####. .#### ####. ##### #.... .#### #...# .###. .###. #...# ##### #...# #...# .###. ',
  '####. .###. ####. .#### ##### #...# #...# #...# #...# #...# ##### ..##. #.... .##.. ..#.. ..... ',
  '#...# #...# #...# #.... ..#.. #...# #...# #...# #...# #...# ....# ..#.. .#... ..#.. .#.#. ..... ',
  '#...# #...# #...# #.... ..#.. #...# #...# #...# .#.#. .#.#. ...#. ..#.. .#... ..#.. ..... ..... ',
  '####. #...# ####. .###. ..#.. #...# #...# #...# ..#.. ..#.. ..#.. ..#.. ..#.. ..#.. ..... ..... ',
  '#.... #...# #...# ....# ..#.. #...# .#.#. #.#.# .#.#. ..#.. .#... ..#.. ...#. ..#.. ..... ..... ',
  '#.... #..#. #...# ....# ..#.. #...# .#.#. ##.## #...# ..#.. #.... ..#.. ...#. ..#.. ..... ..... ',
  '#.... .##.# #...# ####. ..#.. .###. ..#.. #...# #...# ..#.. ##### ..##. ....# .##.. ..... ##### ',
];

/** Bold digits for counts, then "/", "k" and "M". */
const DIGITS = [
  '.####. ..##.. .####. .####. ...##. ###### ..###. ###### .####. .####. ....## ##.... #....# ',
  '##..## .###.. ##..## ##..## ..###. ##.... .##... ....## ##..## ##..## ....## ##.... ##..## ',
  '##..## ####.. ....## ....## .####. ##.... ##.... ....## ##..## ##..## ...##. ##.... ###### ',
  '##..## ..##.. ....## ....## ##.##. #####. #####. ...##. ##..## ##..## ...##. ##..## ###### ',
  '##..## ..##.. ...##. ..###. ##.##. ....## ##..## ...##. .####. ##..## ..##.. ##.##. ##..## ',
  '##..## ..##.. ..##.. ....## ###### ....## ##..## ..##.. ##..## .##### .##... ####.. ##..## ',
  '##..## ..##.. .##... ....## ...##. ....## ##..## ..##.. ##..## ....## .##... ####.. ##..## ',
  '##..## ..##.. ##.... ##..## ...##. ##..## ##..## ..##.. ##..## ...##. ##.... ##.##. ##..## ',
  '.####. ###### ###### .####. ...##. .####. .####. ..##.. .####. .###.. ##.... ##..## ##..## ',
];

const WHITE = { '#': 0xffffff };
const LETTER_LAYOUT = { width: 6, height: 7 };
const DIGIT_LAYOUT = { width: 7, height: 9, characters: '0123456789/kM' };

export const letterFont = () => cutFont(imageFromArt(LETTERS, WHITE), LETTER_LAYOUT);
export const digitFont = () => cutFont(imageFromArt(DIGITS, WHITE), DIGIT_LAYOUT);

/** A fixed-width font cut from a picture. It wraps `cutFont` for other programs, which have no `typeset`. */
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
    return new BitmapFont(imageFromArt(LETTERS, WHITE), LETTER_LAYOUT);
  }

  /** (x, y) is the text's top left corner. With `color`, 0xRRGGBB, the glyphs' own colours are replaced. */
  draw(target: Image, text: string, x: number, y: number, color?: number): void {
    Array.from(text).forEach((character, index) => {
      const image = this.#font.glyph(character)?.image;
      if (image) target.copy(color === undefined ? image : tinted(image, color), x + index * this.width, y);
    });
  }
}
