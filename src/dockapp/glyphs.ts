import { Image } from './image.js';

export interface Glyph {
  image: Image;
  /** From the pen, which is on the baseline, to the image's top left corner. */
  left: number;
  ascent: number;
  advance: number;
}

export interface Font {
  /** Undefined if the font has none for this character. */
  glyph(character: string): Promise<Glyph | undefined> | Glyph | undefined;
}

/** How the characters lie in a font's picture: in cells of one size, row by row. */
export interface FontLayout {
  width: number;
  height: number;
  /** The characters in the cells' order; by default ASCII from the space on. */
  characters?: string;
}

const ASCII = String.fromCharCode(...Array.from({ length: 95 }, (_, index) => 32 + index));

/** Cuts a picture into a font. A letter that it lacks is drawn from the other case, or without its accent. */
export function cutFont(sheet: Image, { width, height, characters = ASCII }: FontLayout) {
  const columns = Math.floor(sheet.width / width);
  if (!(width > 0 && height > 0 && columns > 0)) throw new RangeError("a font's cells must fit in its image");
  const cells = Array.from(characters).slice(0, columns * Math.floor(sheet.height / height));
  return {
    glyph(character: string): Glyph | undefined {
      const spellings = [character, character.normalize('NFD').charAt(0)].flatMap((each) => [
        each,
        each.toUpperCase(),
      ]);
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
