import type { Color } from '../../common/color.js';
import { causeOf } from '../../common/errors.js';
import { figureSheet, letterSheet } from '../../dockapp/built-in-fonts.js';
import { cutFont, type Font } from '../../dockapp/glyphs.js';
import type { LookUpColor } from './animations.js';

export interface Lettering {
  /** The user's choice, if any, then the built-in one for counts too wide in that. */
  countFonts: Font[];
  nameFonts: Font[];
  color: number;
  /** From the lower left corner. */
  location: { x: number; y: number };
}

const WHITE = 0xffffff;

export const figureFont = () => cutFont(...figureSheet());
export const letterFont = () => cutFont(...letterSheet());

export async function displayColor(
  color: Color,
  lookUp: LookUpColor,
  warn: (message: string) => void,
): Promise<number> {
  try {
    return typeof color === 'number' ? color : await lookUp(color);
  } catch (error) {
    warn(`DisplayColor: ${causeOf(error)}; using white`);
    return WHITE;
  }
}
