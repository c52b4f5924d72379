// Sizes, rectangles and the -geometry option. The command line imports this file, so it must not load X.
import { LIMITS } from '../limits.js';

/** The side of a standard dock tile, in pixels. Pictures are laid out for it, then scaled to the real window. */
export const TILE = 64;

export interface Size {
  width: number;
  height: number;
}

export interface Area extends Size {
  x: number;
  y: number;
}

/** Keeps `value` within the bounds. If the bounds cross, `least` wins. */
export const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(value, most));

/** The side of the largest square that fits in this size. */
export const sideOf = ({ width, height }: Size) => Math.min(width, height);

/** The part of `area` that lies within an image or window of this size. */
export function clip({ x, y, width, height }: Area, bounds: Size): Area {
  const [left, top] = [Math.max(0, Math.round(x)), Math.max(0, Math.round(y))];
  const right = Math.min(bounds.width, Math.round(x + width));
  const bottom = Math.min(bounds.height, Math.round(y + height));
  return { x: left, y: top, width: Math.max(0, right - left), height: Math.max(0, bottom - top) };
}

export const wholeOf = ({ width, height }: Size): Area => ({ x: 0, y: 0, width, height });

export function contains({ x, y, width, height }: Area, pointX: number, pointY: number): boolean {
  return pointX >= x && pointX < x + width && pointY >= y && pointY < y + height;
}

/** What the -geometry option asks for. */
export interface Geometry {
  size?: Size;
  position?: { x: number; y: number; fromRight: boolean; fromBottom: boolean };
}

/** Reads X's WIDTHxHEIGHT+X+Y, either half of which may be left out. */
export function parseGeometry(text: string): Geometry {
  const match = /^=?(?:(\d+)x(\d+))?(?:([+-])(-?\d{1,4})([+-])(-?\d{1,4}))?$/i.exec(text);
  const [, width, height, xSign, x, ySign, y] = match ?? [];
  if (width === undefined && x === undefined)
    throw new Error(`-geometry: expected WIDTHxHEIGHT+X+Y, not "${text}"`);
  const size = width === undefined ? undefined : { width: Number(width), height: Number(height) };
  if (size && !Object.values(size).every((side) => side >= 1 && side <= LIMITS.imageSide)) {
    throw new Error(`-geometry: each side must be from 1 to ${LIMITS.imageSide}`);
  }
  const position = { x: Number(x), y: Number(y), fromRight: xSign === '-', fromBottom: ySign === '-' };
  return { size, position: x === undefined ? undefined : position };
}
