import { centered, scaled } from '../../dockapp/effects.js';
import type { Image } from '../../dockapp/image.js';

/** Everything is drawn for a tile of this side, then scaled to the window. */
export const TILE = 64;

export interface Size {
  width: number;
  height: number;
}

/** Small pictures are centred on the tile, and large ones shrunk to it. */
export function fitToWindow(image: Image, { width, height }: Size): Image {
  const factor = Math.min(width, height) / Math.max(TILE, image.width, image.height);
  return centered(scaled(image, factor), width, height);
}
