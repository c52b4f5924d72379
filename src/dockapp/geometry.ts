import { LIMITS } from '../limits.js';

export interface Geometry {
  size?: { width: number; height: number };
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
