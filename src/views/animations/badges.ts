// The small signs along the top of an icon. Each has a dark edge and a light face, so that it shows on any picture.
import { Image } from '../../dockapp/image/image.js';
import { disc, grown, paintShape, type Point, polygon, type Shape, stroke } from './shapes.js';

export type Badge = 'warning' | 'offline' | 'snooze' | 'important';

const EDGE = 0x1a1a1e;
const WHITE = 0xffffff;
const YELLOW = 0xffd400;
const GREY = 0x8b9099;
const NIGHT_BLUE = 0x4a3fb5;
const ORANGE = 0xff8c1a;

/** Gives a point of the badge from shares of its side. */
type At = (x: number, y: number) => Point;
type Part = [shape: Shape, color: number];

const starOf = (at: At) =>
  polygon(
    Array.from({ length: 10 }, (_, corner) => {
      const [radius, angle] = [corner % 2 === 0 ? 0.54 : 0.26, (corner * Math.PI) / 5];
      return at(0.5 + radius * Math.sin(angle), 0.54 - radius * Math.cos(angle));
    }),
  );

/** Each badge's face, and then what is drawn on that. */
const PARTS: Record<Badge, (at: At, side: number) => [Part, ...Part[]]> = {
  warning: (at, side) => [
    [grown(polygon([at(0.5, 0.04), at(1, 0.95), at(0, 0.95)]), side / 30), YELLOW],
    [
      stroke(
        [
          [at(0.5, 0.36), at(0.5, 0.58)],
          [at(0.5, 0.82), at(0.5, 0.82)],
        ],
        Math.max(1, side / 8),
      ),
      EDGE,
    ],
  ],
  offline: (at, side) => [
    [disc(at(0.5, 0.5), side / 2), GREY],
    [stroke([[at(0.28, 0.72), at(0.72, 0.28)]], side / 6), WHITE],
  ],
  snooze: (at, side) => [
    [disc(at(0.5, 0.5), side / 2), NIGHT_BLUE],
    [disc(at(0.48, 0.52), side * 0.36), WHITE],
    [disc(at(0.64, 0.38), side * 0.28), NIGHT_BLUE],
  ],
  important: (at) => [[starOf(at), ORANGE]],
};

/** A square image, whose edges are partly transparent. An odd `side` keeps the warning's stroke sharp. */
export function drawBadge(badge: Badge, side: number): Image {
  const image = new Image(side, side);
  const edge = Math.max(0.6, side / 15);
  const inner = side - 2 * edge;
  const parts = PARTS[badge]((x, y) => [edge + x * inner, edge + y * inner], inner);
  paintShape(image, grown(parts[0][0], edge), EDGE);
  for (const [shape, color] of parts) paintShape(image, shape, color);
  return image;
}
