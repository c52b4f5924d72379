// Draws the bundled themes. Run with: node anims/generate/index.js
import { mkdirSync, writeFileSync } from 'node:fs';
import { URL } from 'node:url';
import { Canvas } from './canvas.js';
import { choosePalette, nearest } from './palette.js';
import { postbox } from './postbox.js';
import { tray } from './tray.js';
import { formatXpm } from './xpm.js';

const COLOURS = 89;

// The rest of the tile belongs to its bevel and to the message count.
const inArtArea = (x, y) => x >= 5 && x <= 58 && y >= 4 && y <= 50;

function render(name, zoom, draw) {
  const canvas = new Canvas(zoom);
  draw(canvas);
  const pixels = canvas.toPixels();
  const placeOf = (i) => [i % canvas.side, i / canvas.side].map((along) => Math.floor(along / zoom));
  const stray = pixels.findIndex((colour, i) => colour && !inArtArea(...placeOf(i)));
  if (stray >= 0) throw new Error(`${name} leaves the art area at ${placeOf(stray)}`);
  return { name, pixels };
}

const REST_STEPS = 6;

function formatAnimations(loop) {
  // A frame that is held costs no wake-up, so a rest between rounds saves a third of the CPU.
  const frames = [...loop, ...Array(REST_STEPS).fill(loop[0])];
  return `{
  Empty = { Delay = 10; Frames = (empty.xpm); };
  Old = { Delay = 10; Frames = (old.xpm); };
  New = { Delay = 1; Frames = (${frames.map((name) => `${name}.xpm`).join(', ')}); };
}
`;
}

const nameOfPose = (_, i) => `new-${i + 1}`;

function writeFrames(theme, folder, zoom) {
  const loop = theme.poses.map((pose, i) =>
    render(nameOfPose(pose, i), zoom, (canvas) => theme.drawNew(canvas, pose)),
  );
  const frames = [render('empty', zoom, theme.drawEmpty), render('old', zoom, theme.drawOld), ...loop];
  // One palette for the whole theme keeps the parts that stand still from flickering.
  const palette = choosePalette(
    frames.flatMap(({ pixels }) => pixels.filter(Boolean)),
    COLOURS,
  );
  const suffix = zoom === 1 ? '' : `@${zoom}x`;
  for (const { name, pixels } of frames) {
    const reduced = pixels.map((colour) => colour && nearest(palette, colour));
    writeFileSync(new URL(`${name}${suffix}.xpm`, folder), formatXpm(name, reduced));
  }
}

for (const theme of [tray, postbox]) {
  const folder = new URL(`../${theme.name}/`, import.meta.url);
  mkdirSync(folder, { recursive: true });
  for (const zoom of [1, 2]) writeFrames(theme, folder, zoom);
  writeFileSync(new URL('Animations', folder), formatAnimations(theme.poses.map(nameOfPose)));
}
