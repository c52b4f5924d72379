// The layout is a list of marks, in units that are pixels on an ordinary screen. A pen turns them into a picture.
import type { Area } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image.js';

export const STYLES = {
  title: { size: 14, weight: 'bold' },
  bold: { size: 13, weight: 'bold' },
  regular: { size: 13, weight: 'regular' },
  small: { size: 11, weight: 'regular' },
  smallBold: { size: 11, weight: 'bold' },
} as const;

export type Style = keyof typeof STYLES;
export type Weight = (typeof STYLES)[Style]['weight'];

export interface Box extends Area {
  color: number;
  /** The colour at the bottom, for a gradient. */
  fadesTo?: number;
  radius?: number;
  /** How far to the right of its bottom edge its top edge lies. */
  slant?: number;
}

/** One line of text, from the left of its area and halfway down. None of its ink leaves the area. */
export interface Label extends Area {
  text: string;
  style: Style;
  color: number;
}

export type Mark = Box | Label;

/** How far ink may reach to either side of a label, as that of italics does. */
export const OVERHANG = 2;

export interface Pen {
  /** Pixels to one unit. */
  readonly scale: number;
  measure(text: string, style: Style): number;
  /** Fetches what `measure` lacked. If there was any such thing, the measures must be taken again. */
  catchUp?(): Promise<boolean>;
  draw(width: number, height: number, marks: Mark[]): Image;
}
