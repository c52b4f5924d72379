const REFINEMENTS = 12;

// The eye is most sensitive to errors in green and least to errors in blue.
const difference = (a, b) => 3 * (a[0] - b[0]) ** 2 + 4 * (a[1] - b[1]) ** 2 + 2 * (a[2] - b[2]) ** 2;

export function nearest(palette, colour) {
  return palette.reduce((best, entry) =>
    difference(entry, colour) < difference(best, colour) ? entry : best,
  );
}

/** Starts from colours that lie far apart, so that small accents keep an entry of their own. */
function spreadOut(colours, size) {
  const palette = [colours[0]];
  let gaps = colours.map(() => Infinity);
  while (palette.length < size) {
    gaps = gaps.map((gap, i) => Math.min(gap, difference(colours[i], palette.at(-1))));
    palette.push(colours[gaps.indexOf(gaps.reduce((a, b) => Math.max(a, b)))]);
  }
  return palette;
}

const mean = (colours) =>
  [0, 1, 2].map((c) => Math.round(colours.reduce((sum, colour) => sum + colour[c], 0) / colours.length));

/** Chooses at most `size` colours to stand for all of `colours`, by k-means clustering. */
export function choosePalette(colours, size) {
  let palette = spreadOut(colours, size);
  for (let round = 0; round < REFINEMENTS; round++) {
    const clusters = new Map(palette.map((entry) => [entry, []]));
    for (const colour of colours) clusters.get(nearest(palette, colour)).push(colour);
    palette = [...clusters.values()].filter((cluster) => cluster.length > 0).map(mean);
  }
  return palette;
}
