// The layout describes each row as a list of primitives: boxes and labels. A renderer turns that list into an image.
// Lengths are in layout units. One unit is one pixel at a scale of 1.
import type { Area } from '../../../dockapp/geometry.js';
import type { Image } from '../../../dockapp/image/image.js';

export const FONT_STYLES = {
  title: { size: 14, weight: 'bold' },
  bold: { size: 13, weight: 'bold' },
  regular: { size: 13, weight: 'regular' },
  small: { size: 11, weight: 'regular' },
  smallBold: { size: 11, weight: 'bold' },
} as const;

export type FontStyle = keyof typeof FONT_STYLES;
export type FontWeight = (typeof FONT_STYLES)[FontStyle]['weight'];

export interface Box extends Area {
  color: number;
  /** The colour at the bottom, for a gradient. */
  gradientTo?: number;
  radius?: number;
  /** How far to the right of its bottom edge its top edge lies. */
  slant?: number;
}

/** One line of text, left-aligned and vertically centred in its area, and clipped to it. */
export interface Label extends Area {
  text: string;
  style: FontStyle;
  color: number;
}

export type Primitive = Box | Label;

/** How far glyphs, such as italic ones, may reach beyond a label's left and right edges. */
export const OVERHANG = 2;

export interface Renderer {
  /** Pixels per layout unit. */
  readonly scale: number;
  /** The width of `text`, in layout units. */
  measure(text: string, style: FontStyle): number;
  /** Loads the glyphs whose widths `measure` had to guess. True if there were any: the layout must then be redone. */
  loadGlyphs?(): Promise<boolean>;
  draw(width: number, height: number, primitives: Primitive[]): Image;
}
