// What lies over the tray's picture: the count on a label, and the badges.
import type { Image } from '../../dockapp/image/image.js';
import { type Badge, drawBadge } from '../animations/badges.js';
import type { Picture } from '../animations/picture.js';
import { digitShape } from './digits.js';
import { lineWidthFor, paintShape, roundedBox } from '../animations/shapes.js';

const WHITE = 0xffffff;
const DARK_GREY = 0x4b5058;
const RED = 0xd41a24;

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
  // A long count has smaller digits, or its label would hide the picture.
  const share = text.length > 2 ? 0.31 : 0.41;
  // An even number of pixels lies above and below the middle stroke of a digit, which keeps that stroke sharp.
  const height = 2 * Math.round((side * share - line) / 2) + line;
  const room = roomFor(text);
  const width = Math.min(room < 3 ? room : Math.floor(room), Math.round(height * 0.6));
  const textWidth = (width + line) * text.length - line;

  const padding = Math.min(text.length > 2 ? line : 2 * line, Math.floor((side - textWidth) / 2));
  const label = { width: textWidth + 2 * padding, height: height + 2 * line };
  const [x, y] = [side - label.width, side - label.height];
  paintShape(image, roundedBox({ x, y, ...label }, padding * 1.4), labelColor);
  Array.from(text).forEach((character, index) => {
    const cell = { x: x + padding + index * (width + line), y: y + line, width, height };
    paintShape(image, digitShape(character, cell, line), color);
  });
}

/** The first badge goes in the upper right corner, and a second in the upper left. */
function paintBadges(image: Image, badges: Badge[]): void {
  const side = 2 * Math.round(image.width * 0.22) + 1;
  badges.slice(0, 2).forEach((badge, index) => {
    image.copy(drawBadge(badge, side), index === 0 ? image.width - side : 0, 0);
  });
}

/** The label hides much of the picture, so its own colour tells New from Old too. */
export function paintCountAndBadge(image: Image, { state, captions, badges }: Picture, color: number): void {
  const counts = captions[0]?.counts ?? [];
  const labelColor = state === 'new' ? RED : DARK_GREY;
  paintBadges(image, badges);
  if (counts.length > 0) paintCount(image, counts, color, isDark(color) ? WHITE : labelColor);
}
