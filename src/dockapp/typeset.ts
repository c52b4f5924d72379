import { tinted } from './effects.js';
import type { Font, Glyph } from './glyphs.js';
import type { Image } from './image.js';

/** Joiners and variation selectors, which draw nothing by themselves. */
const INVISIBLE = /[\u200b-\u200f\ufeff]|[\ufe00-\ufe0f]/g;

async function findGlyph(fonts: Font[], character: string): Promise<Glyph | undefined> {
  for (const font of fonts) {
    const glyph = await font.glyph(character);
    if (glyph) return glyph;
  }
  return undefined;
}

/** Each character from the first font that has it; a question mark where none does. */
export async function typeset(fonts: Font[], text: string): Promise<Glyph[]> {
  const characters = Array.from(text.normalize().replace(INVISIBLE, ''));
  const glyphs = await Promise.all(
    characters.map(async (character) => (await findGlyph(fonts, character)) ?? findGlyph(fonts, '?')),
  );
  return glyphs.filter((glyph) => glyph !== undefined);
}

export function widthOf(glyphs: Glyph[]): number {
  return glyphs.reduce((width, glyph) => width + glyph.advance, 0);
}

/** As many glyphs as fit in `width`, followed by `ellipsis` if that is not all. */
export function fitted(glyphs: Glyph[], width: number, ellipsis: Glyph[] = []): Glyph[] {
  if (widthOf(glyphs) <= width) return glyphs;
  let room = width - widthOf(ellipsis);
  const firstLeftOut = glyphs.findIndex((glyph) => (room -= glyph.advance) < 0);
  return [...glyphs.slice(0, firstLeftOut), ...ellipsis];
}

export function drawGlyphs(target: Image, glyphs: Glyph[], x: number, baseline: number, color: number): void {
  let pen = x;
  for (const { image, left, ascent, advance } of glyphs) {
    target.copy(tinted(image, color), pen + left, baseline - ascent);
    pen += advance;
  }
}
