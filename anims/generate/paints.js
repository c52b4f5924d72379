// A paint is a function from a point to an [r, g, b] colour.

export const rgb = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));
export const mix = (from, to, amount) => from.map((value, i) => value + (to[i] - value) * amount);
export const clamp = (value) => Math.max(0, Math.min(1, value));

export function solid(hex) {
  const colour = rgb(hex);
  return () => colour;
}

/** Spreads colours evenly over the range 0 to 1. */
export function ramp(...hexes) {
  const colours = hexes.map(rgb);
  return (position) => {
    const scaled = clamp(position) * (colours.length - 1);
    const index = Math.min(Math.floor(scaled), colours.length - 2);
    return mix(colours[index], colours[index + 1], scaled - index);
  };
}

export function gradient(x0, y0, x1, y1, ...hexes) {
  const colourAt = ramp(...hexes);
  const [dx, dy] = [x1 - x0, y1 - y0];
  return (x, y) => colourAt(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy));
}

/** Adds horizontal wood grain to a paint. */
export const grained = (paint) => (x, y) => {
  const wave = Math.sin(y * 2.3 + 1.6 * Math.sin(x * 0.13 + y * 0.45));
  return paint(x, y).map((value) => Math.min(255, value * (1 + 0.085 * wave)));
};
