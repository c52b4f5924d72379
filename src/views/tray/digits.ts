// A font for counts, made of lines, so that it is sharp at every size of a tray's icon.
import type { Area } from '../../dockapp/geometry.js';
import { type Point, type Shape, stroke } from '../animations/shapes.js';

/**
 * Each word is a point: x from 0 to 4, then y from 0 to 6. After a `~` it is a corner that the line curves
 * past. A `|` starts another line.
 */
const GLYPHS: Partial<Record<string, string>> = {
  0: '20 ~40 42 44 ~46 26 ~06 04 02 ~00 20',
  1: '01 20 26 | 06 46',
  2: '01 ~00 20 ~40 42 ~43 23 ~04 06 46',
  3: '00 20 ~40 41 ~43 23 13 | 23 ~43 45 ~46 26 06',
  4: '20 04 44 | 42 46',
  5: '40 00 03 23 ~43 44 ~46 26 06',
  6: '30 ~00 03 05 ~06 26 ~46 44 ~43 23 03',
  7: '00 40 41 16',
  8: '23 ~03 01 ~00 20 ~40 41 ~43 23 ~03 05 ~06 26 ~46 45 ~43 23',
  9: '16 ~46 43 41 ~40 20 ~00 02 ~03 23 43',
  '/': '40 06',
  k: '00 06 | 42 04 46',
  M: '06 00 23 40 46',
};
const GRID = { width: 4, height: 6 };
const CURVE_SHARES = [0.25, 0.5, 0.75];

/** The points of one line of a glyph, on the grid. */
function pointsOf(line: string): Point[] {
  const words = line.trim().split(' ');
  const points = words.map((word): Point => [Number(word.at(-2)), Number(word.at(-1))]);
  return points.flatMap((point, index) => {
    if (!words[index]?.startsWith('~')) return [point];
    const [from, to] = [points[index - 1] as Point, points[index + 1] as Point];
    const onCurve = (share: number, axis: 0 | 1) =>
      (1 - share) ** 2 * from[axis] + 2 * share * (1 - share) * point[axis] + share ** 2 * to[axis];
    return CURVE_SHARES.map((share): Point => [onCurve(share, 0), onCurve(share, 1)]);
  });
}

/** The character, stretched so that its lines of this weight just fill `cell`. */
export function digitShape(character: string, cell: Area, weight: number): Shape {
  // The stem of a 1 is in the middle, and would otherwise lie between two pixels.
  const span = cell.width - weight - (character === '1' ? (cell.width - weight) % 2 : 0);
  const toCell = ([x, y]: Point): Point => [
    cell.x + weight / 2 + (x / GRID.width) * span,
    cell.y + weight / 2 + (y / GRID.height) * (cell.height - weight),
  ];
  const lines = (GLYPHS[character] ?? '').split('|').map((line) => pointsOf(line).map(toCell));
  return stroke(lines, weight);
}
