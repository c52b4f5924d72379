// Turns text into bitmap glyphs, from core fonts or built-in ones, and measures and draws them.
import { tinted } from '../image/effects.js';
import type { Image } from '../image/image.js';

export interface Glyph {
  image: Image;
  /** `left` and `ascent` lead from the glyph's origin on the baseline to the image's top left corner. */
  left: number;
  ascent: number;
  advance: number;
}

export interface Font {
  /** Undefined if the font has none for this character. */
  glyph(character: string): Promise<Glyph | undefined> | Glyph | undefined;
}

/** Joiners and variation selectors, which draw nothing by themselves. */
const INVISIBLE = /[\u200b-\u200f\ufeff]|[\ufe00-\ufe0f]/g;
/** ASCII substitutes, each with the characters that it replaces. Unicode decomposition covers the rest. */
// prettier-ignore
const SUBSTITUTES = {
  "'": '‘’‚‛′ʼ', '"': '“”„‟″«»', '-': '‐‑‒–—―−', '*': '•‣●★', '<': '‹', '>': '›', '->': '→', '<-': '←', '/': '⁄',
  '!=': '≠', ',': '、', '.': '。', EUR: '€', L: 'Ł', l: 'ł', D: 'Đ', d: 'đ', i: 'ı', OE: 'Œ', oe: 'œ',
};

async function findGlyph(fonts: Font[], character: string): Promise<Glyph | undefined> {
  for (const font of fonts) {
    const glyph = await font.glyph(character);
    if (glyph) return glyph;
  }
  return undefined;
}

function substituteFor(character: string): string {
  const [plain] = Object.entries(SUBSTITUTES).find(([, fancy]) => fancy.includes(character)) ?? [];
  // U+0338 is the stroke in a sign such as "≠", which would mean the opposite without it.
  return plain ?? character.normalize('NFKD').replace(/(?!\u0338)\p{M}/gu, '');
}

/** One glyph for each character, or undefined if any character is in none of the fonts. */
async function findAllGlyphs(fonts: Font[], text: string): Promise<Glyph[] | undefined> {
  const glyphs = await Promise.all(Array.from(text, (character) => findGlyph(fonts, character)));
  return glyphs.every((glyph) => glyph !== undefined) ? glyphs : undefined;
}

export const hasGlyphsFor = async (fonts: Font[], text: string) =>
  (await findAllGlyphs(fonts, text)) !== undefined;

async function findSubstitute(fonts: Font[], character: string): Promise<Glyph[]> {
  return (await findAllGlyphs(fonts, substituteFor(character))) ?? (await findAllGlyphs(fonts, '?')) ?? [];
}

/** Takes each character from the first font that has it. If none does, takes a substitute or a question mark. */
export async function typeset(fonts: Font[], text: string): Promise<Glyph[]> {
  const glyphsPerCharacter = Array.from(
    text.normalize().replace(INVISIBLE, ''),
    async (character) => (await findGlyph(fonts, character)) ?? findSubstitute(fonts, character),
  );
  return (await Promise.all(glyphsPerCharacter)).flat();
}

export function widthOf(glyphs: Glyph[]): number {
  return glyphs.reduce((width, glyph) => width + glyph.advance, 0);
}

/** As many of the first glyphs as fit in `width`. */
export function fitted(glyphs: Glyph[], width: number): Glyph[] {
  if (widthOf(glyphs) <= width) return glyphs;
  let room = width;
  const firstLeftOut = glyphs.findIndex((glyph) => (room -= glyph.advance) < 0);
  return glyphs.slice(0, firstLeftOut);
}

export function drawGlyphs(target: Image, glyphs: Glyph[], x: number, baseline: number, color: number): void {
  let pen = x;
  for (const { image, left, ascent, advance } of glyphs) {
    target.copy(tinted(image, color), pen + left, baseline - ascent);
    pen += advance;
  }
}
