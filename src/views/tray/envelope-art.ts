// The tray's own picture, an envelope. It is drawn anew for each size, so that its lines lie on whole pixels.
import { Image } from '../../dockapp/image/image.js';
import { edgeOf, lineWidthFor, paintShape, type Point, roundedBox, stroke } from '../animations/shapes.js';
import type { TrayArt } from './theme-art.js';

/** One frame of the envelope. The colours are 0xRRGGBB. */
interface EnvelopeColors {
  /** Without it the panel shows through. */
  paper?: number;
  edge?: number;
  flap: number;
}

// A tray does not say what colour its panel has, so each state must show on any.
const GREY_OUTLINE = { edge: 0x868c94, flap: 0x868c94 };
/** A filled icon on a dark panel, where its edge vanishes, and a line icon on a light one, where its paper does. */
const BLACK_ON_WHITE = { paper: 0xf4f5f6, edge: 0x232629, flap: 0x232629 };
const BLUE = { paper: 0x2b7de9, flap: 0xffffff };
const LIGHTER_BLUE = { ...BLUE, paper: 0x4f9bf5 };
const LIGHTEST_BLUE = { ...BLUE, paper: 0x78b6ff };

/** With a count, the envelope moves up and left, so that the label leaves its flap uncovered. */
function drawEnvelope({ paper, edge, flap }: EnvelopeColors, side: number, hasCount: boolean): Image {
  const image = new Image(side, side);
  const line = lineWidthFor(side);
  const margin = Math.floor(side / line / 20);
  const width = side - 2 * margin - (hasCount ? 2 * line : 0);
  const height = 2 * Math.round(width * 0.37);
  const [x, y] = hasCount ? [0, margin] : [margin, Math.floor((side - height) / 2)];
  const body = roundedBox({ x, y, width, height }, side / 9);
  const inset = line * (edge === undefined ? 2.2 : 1.1);
  const fold: Point[] = [
    [x + inset, y + inset],
    [x + width / 2, y + height * 0.58],
    [x + width - inset, y + inset],
  ];
  if (paper !== undefined) paintShape(image, body, paper);
  paintShape(image, stroke([fold], line * 1.2), flap);
  if (edge !== undefined) paintShape(image, edgeOf(body, line), edge);
  return image;
}

export const ENVELOPE_ART: TrayArt<EnvelopeColors> = {
  animations: {
    empty: { delayMs: 0, frames: [GREY_OUTLINE] },
    old: { delayMs: 0, frames: [BLACK_ON_WHITE] },
    new: { delayMs: 200, frames: [BLUE, LIGHTER_BLUE, LIGHTEST_BLUE, LIGHTER_BLUE] },
  },
  animationMs: 1600,
  draw: drawEnvelope,
};
