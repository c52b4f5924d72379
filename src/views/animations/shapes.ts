// Draws smooth shapes into an image. A shape is its signed distance function: how far a point lies outside it.
import type { Area } from '../../dockapp/geometry.js';
import type { Image } from '../../dockapp/image/image.js';

export type Point = [x: number, y: number];

export interface Shape {
  bounds: Area;
  distanceTo(x: number, y: number): number;
}

/** The width of all lines in an icon of this side. */
export const lineWidthFor = (side: number) => Math.max(1, Math.floor(side / 16));

export function roundedBox(bounds: Area, radius: number): Shape {
  const [halfWidth, halfHeight] = [bounds.width / 2, bounds.height / 2];
  return {
    bounds,
    distanceTo(x, y) {
      const pastX = Math.abs(x - bounds.x - halfWidth) - halfWidth + radius;
      const pastY = Math.abs(y - bounds.y - halfHeight) - halfHeight + radius;
      const outside = Math.hypot(Math.max(pastX, 0), Math.max(pastY, 0));
      return outside + Math.min(Math.max(pastX, pastY), 0) - radius;
    },
  };
}

/** A line of this width along the inside of a shape's edge. */
export function edgeOf(shape: Shape, width: number): Shape {
  return {
    bounds: shape.bounds,
    distanceTo: (x, y) => Math.abs(shape.distanceTo(x, y) + width / 2) - width / 2,
  };
}

/** Lines of this width, each through a list of points, with round ends. */
export function stroke(lines: Point[][], width: number): Shape {
  const segments = lines.flatMap((line) =>
    line.slice(1).map(([toX, toY], index) => {
      const [x, y] = line[index] as Point;
      return { x, y, dx: toX - x, dy: toY - y };
    }),
  );
  const [xs, ys] = [lines.flat().map(([x]) => x), lines.flat().map(([, y]) => y)];
  const [left, top] = [Math.min(...xs) - width / 2, Math.min(...ys) - width / 2];
  const [right, bottom] = [Math.max(...xs) + width / 2, Math.max(...ys) + width / 2];
  return {
    bounds: { x: left, y: top, width: right - left, height: bottom - top },
    distanceTo(pointX, pointY) {
      let leastSquare = Infinity;
      for (const { x, y, dx, dy } of segments) {
        const along = ((pointX - x) * dx + (pointY - y) * dy) / (dx * dx + dy * dy || 1);
        const share = Math.min(Math.max(along, 0), 1);
        leastSquare = Math.min(leastSquare, (x + share * dx - pointX) ** 2 + (y + share * dy - pointY) ** 2);
      }
      return Math.sqrt(leastSquare) - width / 2;
    },
  };
}

/** The area within a closed line through these points. */
export function polygon(corners: Point[]): Shape {
  const edge = stroke([[...corners, ...corners.slice(0, 1)]], 0);
  // A point is inside if an odd number of sides pass to the right of it.
  const isInside = (x: number, y: number) =>
    corners.filter(([fromX, fromY], index) => {
      const [toX, toY] = corners.at(index - 1) as Point;
      return fromY > y !== toY > y && x < fromX + ((y - fromY) * (toX - fromX)) / (toY - fromY);
    }).length %
      2 ===
    1;
  return { bounds: edge.bounds, distanceTo: (x, y) => edge.distanceTo(x, y) * (isInside(x, y) ? -1 : 1) };
}

export const disc = ([x, y]: Point, radius: number) =>
  roundedBox({ x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius }, radius);

/** The shape with a margin of this width all around. */
export function grown(shape: Shape, margin: number): Shape {
  const { x, y, width, height } = shape.bounds;
  return {
    bounds: { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin },
    distanceTo: (pointX, pointY) => shape.distanceTo(pointX, pointY) - margin,
  };
}

/** Lays `color` (0xRRGGBB) over a pixel (0xAARRGGBB), covering a share of it. */
function blend(pixel: number, color: number, cover: number): number {
  const below = ((pixel >>> 24) / 255) * (1 - cover);
  let result = Math.round((cover + below) * 255) << 24;
  for (let shift = 0; shift < 24; shift += 8) {
    const channel = ((color >> shift) & 0xff) * cover + ((pixel >> shift) & 0xff) * below;
    result |= Math.round(channel / (cover + below)) << shift;
  }
  return result;
}

/** The pixels at the shape's edge become partly transparent. */
export function paintShape({ pixels, width, height }: Image, shape: Shape, color: number): void {
  const { bounds } = shape;
  const [right, bottom] = [
    Math.min(bounds.x + bounds.width, width),
    Math.min(bounds.y + bounds.height, height),
  ];
  for (let y = Math.max(Math.floor(bounds.y), 0); y < bottom; y++) {
    for (let x = Math.max(Math.floor(bounds.x), 0); x < right; x++) {
      const cover = Math.min(0.5 - shape.distanceTo(x + 0.5, y + 0.5), 1);
      if (cover > 0.01) pixels[y * width + x] = blend(pixels[y * width + x] ?? 0, color, cover);
    }
  }
}

/** Lays an image of the same size over `image`. */
export function paintImage({ pixels }: Image, above: Image): void {
  above.pixels.forEach((pixel, index) => {
    const alpha = pixel >>> 24;
    if (alpha === 255) pixels[index] = pixel;
    else if (alpha > 0) pixels[index] = blend(pixels[index] ?? 0, pixel & 0xffffff, alpha / 255);
  });
}
