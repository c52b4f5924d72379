import { centered, doubled, scaled } from '../../dockapp/effects.js';
import type { Image } from '../../dockapp/image.js';

/** Everything is laid out for a tile of this side, then scaled to the window. */
export const TILE = 64;

export interface Size {
  width: number;
  height: number;
}

export interface Frame {
  image: Image;
  /** The side of the tile that it was drawn for. */
  tile: number;
}

export const sideOf = ({ width, height }: Size) => Math.min(width, height);

/** Small pictures are centred on the tile, and large ones shrunk to it. */
export function fitToWindow({ image, tile }: Frame, size: Size): Image {
  const factor = sideOf(size) / Math.max(tile, image.width, image.height);
  return centered(scaled(image, factor), size.width, size.height);
}

/** The same for a square of lettering, whose curves stay round as it grows. */
export function fitLettering(lettering: Image, size: Size): Image {
  const image = sideOf(size) > lettering.width ? doubled(lettering) : lettering;
  return fitToWindow({ image, tile: image.width }, size);
}
