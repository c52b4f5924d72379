// A shape is a function from a point to its signed distance from the edge, in pixels and negative inside.
// Distances make outlines, bevels and soft shadows of any shape a matter of one comparison.

function segmentDistance(x, y, [ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const along = Math.max(0, Math.min(1, ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)));
  return Math.sqrt((x - ax - dx * along) ** 2 + (y - ay - dy * along) ** 2);
}

/** Turns x0, y0, x1, y1, ... into points. */
const toPoints = (coordinates) => coordinates.flatMap((x, i) => (i % 2 ? [] : [[x, coordinates[i + 1]]]));

export function polygon(...coordinates) {
  const points = toPoints(coordinates);
  return (x, y) => {
    let distance = Infinity;
    let inside = false;
    let a = points.at(-1);
    for (const b of points) {
      distance = Math.min(distance, segmentDistance(x, y, a, b));
      if (a[1] > y !== b[1] > y && x < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1])) inside = !inside;
      a = b;
    }
    return inside ? -distance : distance;
  };
}

export function line(width, ...coordinates) {
  const points = toPoints(coordinates);
  return union(
    ...points.slice(1).map((end, i) => (x, y) => segmentDistance(x, y, points[i], end) - width / 2),
  );
}

export function box(left, top, right, bottom, radius = 0) {
  return (x, y) => {
    const dx = Math.max(left - x, x - right) + radius;
    const dy = Math.max(top - y, y - bottom) + radius;
    return Math.sqrt(Math.max(dx, 0) ** 2 + Math.max(dy, 0) ** 2) + Math.min(Math.max(dx, dy), 0) - radius;
  };
}

export const circle = (x, y, radius) => box(x - radius, y - radius, x + radius, y + radius, radius);

export const union =
  (...shapes) =>
  (x, y) =>
    shapes.reduce((least, shape) => Math.min(least, shape(x, y)), Infinity);
export const intersect = (a, b) => (x, y) => Math.max(a(x, y), b(x, y));
export const subtract = (a, b) => (x, y) => Math.max(a(x, y), -b(x, y));
export const grow = (shape, amount) => (x, y) => shape(x, y) - amount;
export const move = (shape, dx, dy) => (x, y) => shape(x - dx, y - dy);

/** The strip along the sides of a shape that face away from the direction (dx, dy). */
export const bevel = (shape, dx, dy) => subtract(shape, move(shape, dx, dy));

/**
 * Returns a function that takes a shape or a paint made around the origin, turns it clockwise by `angle`
 * degrees, leans it by `skew`, flattens it by `squash` and puts it at (x, y).
 */
export function placement({ x, y, angle = 0, skew = 0, squash = 1 }) {
  const [sin, cos] = [Math.sin((angle * Math.PI) / 180), Math.cos((angle * Math.PI) / 180)];
  return (field) => (screenX, screenY) => {
    const dy = (screenY - y) / squash;
    const dx = screenX - x - dy * skew;
    return field(dx * cos + dy * sin, dy * cos - dx * sin);
  };
}
