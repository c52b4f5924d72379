// What lies over the tray's picture: the count on a label, and the badge that tells of a problem.
import type { Image } from '../../dockapp/image/image.js';
import type { Picture } from '../animations/picture.js';
import { digitShape } from './digits.js';
import { lineWidthFor, paintShape, type Point, roundedBox, stroke, triangle } from './shapes.js';

const WHITE = 0xffffff;
const NEAR_BLACK = 0x232629;
const DARK_GREY = 0x4b5058;
const RED = 0xd41a24;
const YELLOW = 0xffc61a;

const isDark = (color: number) =>
  0.3 * (color >> 16) + 0.59 * ((color >> 8) & 0xff) + 0.11 * (color & 0xff) < 70;

/**
 * Draws the count in the lower right corner. `counts` are ever shorter ways to write it, such as 12345 and 12k. The
 * first that fits is used, and if none does, the last is squeezed in.
 */
function paintCount(image: Image, counts: string[], color: number, labelColor: number): void {
  const side = image.width;
  const line = lineWidthFor(side);
  const roomFor = ({ length }: string) => (side - line * (length + 1)) / length;
  const text = counts.find((count) => roomFor(count) >= 3.5 * line) ?? counts.at(-1) ?? '';
  // An even number of pixels lies above and below the middle stroke of a digit, which keeps that stroke sharp.
  const height = 2 * Math.round((side * 0.41 - line) / 2) + line;
  const room = roomFor(text);
  const width = Math.min(room < 3 ? room : Math.floor(room), Math.round(height * 0.6));
  const textWidth = (width + line) * text.length - line;

  const padding = Math.min(2 * line, Math.floor((side - textWidth) / 2));
  const label = { width: textWidth + 2 * padding, height: height + 2 * line };
  const [x, y] = [side - label.width, side - label.height];
  paintShape(image, roundedBox({ x, y, ...label }, padding * 1.4), labelColor);
  Array.from(text).forEach((character, index) => {
    const cell = { x: x + padding + index * (width + line), y: y + line, width, height };
    paintShape(image, digitShape(character, cell, line), color);
  });
}

/** A warning sign in the upper right corner. */
function paintBadge(image: Image): void {
  const side = image.width;
  const line = lineWidthFor(side);
  const height = Math.floor(side * 0.45);
  const width = 2 * Math.round(height * 0.57) + (line % 2);
  const sign = triangle({ x: side - width, y: 0, width, height });
  const bounds = { x: 0, y: 0, width: side, height };
  const at = (share: number): Point => [side - width / 2, height * share];
  const [bar, dot] = [
    [at(0.36), at(0.53)],
    [at(0.8), at(0.8)],
  ];
  paintShape(image, { bounds, distanceTo: (x, y) => sign.distanceTo(x, y) - 0.7 }, NEAR_BLACK);
  paintShape(image, sign, YELLOW);
  paintShape(image, stroke([bar, dot], line), NEAR_BLACK);
}

/** The label hides much of the picture, so its own colour tells New from Old too. */
export function paintCountAndBadge(
  image: Image,
  { state, captions, hasBadge }: Picture,
  color: number,
): void {
  const counts = captions[0]?.counts ?? [];
  const labelColor = state === 'new' ? RED : DARK_GREY;
  if (hasBadge) paintBadge(image);
  if (counts.length > 0) paintCount(image, counts, color, isDark(color) ? WHITE : labelColor);
}
