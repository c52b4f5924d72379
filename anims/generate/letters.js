import { gradient, ramp, rgb, solid } from './paints.js';
import {
  bevel,
  box,
  circle,
  grow,
  intersect,
  line,
  move,
  placement,
  polygon,
  subtract,
  union,
} from './shapes.js';

const OLD_INK = '#34364a';
const AIRMAIL = ['#e0261c', '#fffaf0', '#2355c4', '#fffaf0'].map(rgb);
const airmailStripes = (x, y) => AIRMAIL[Math.floor((x + y + 100) / 3) % AIRMAIL.length];

/** A letter that has been seen: cool, pale and plain. The pose is a placement with a width and a height. */
export function drawOldLetter(canvas, pose) {
  const put = placement(pose);
  const [w, h] = [pose.width / 2, pose.height / 2];
  const paper = put(box(-w, -h, w, h));
  canvas.shadow(paper, 0.5, 0.25);
  // Flattening thins the outline, so shifted copies restore it to a full pixel above and below.
  canvas.fill(union(move(paper, 0, -1), move(paper, 0, 1)), solid(OLD_INK));
  canvas.outlined(paper, put(gradient(-w, -h, w, h, '#fbfaf4', '#e6e6e4', '#c3c7d2')), OLD_INK);
  canvas.glaze(put(polygon(-w, -h, w, -h, 0, h * 0.3)), '#ffffff', 0.45);
  canvas.glaze(
    intersect(paper, put(line(0.8, -w, h, -w * 0.3, 0, 0, h * 0.3, w * 0.3, 0, w, h))),
    '#8a8fa3',
    0.5,
  );
  canvas.glaze(intersect(paper, put(line(1.2, -w, -h, 0, h * 0.3, w, -h))), '#666b82', 0.85);
}

function drawSeal(canvas, put, radius) {
  const wax = put(circle(0, 0, radius));
  canvas.shadow(grow(wax, -0.7), 0.9, 0.35);
  canvas.fill(grow(wax, 0.6), solid('#7c0d0e'));
  canvas.fill(wax, put(gradient(-radius, -radius, radius, radius, '#ff7a5c', '#e5241a', '#9c1010')));
  canvas.glaze(bevel(grow(wax, -1.4), 0.8, 0.8), '#7c0d0e', 0.7);
  canvas.glaze(put(circle(-radius * 0.5, -radius * 0.55, 0.75)), '#ffffff', 0.85);
}

/** A sealed airmail letter. `sheen` runs from -1 to 1 to sweep a band of light across it. */
export function drawNewLetter(canvas, pose) {
  const put = placement(pose);
  const [w, h] = [pose.width / 2, pose.height / 2];
  const tip = h * 0.2;
  const paper = put(box(-w, -h, w, h));
  const flap = put(polygon(-w, -h, w, -h, 0, tip));
  canvas.shadow(paper, 2.5, 0.45);
  canvas.outlined(paper, put(gradient(-w / 2, -h, w / 2, h, '#fff3c0', '#ffd970', '#f5ae3c')));
  canvas.glaze(put(line(0.8, -w + 1, h - 1, 0, -tip, w - 1, h - 1)), '#b8701c', 0.6);
  canvas.glaze(intersect(paper, move(flap, 0.3, 1.3)), '#9a5410', 0.85);
  canvas.fill(flap, put(gradient(-w / 2, -h, w / 2, h, '#fffef2', '#ffeeae', '#ffd970')));
  canvas.fill(subtract(paper, grow(paper, -2)), put(airmailStripes));
  drawSeal(canvas, (field) => put(move(field, 0, tip - 0.5)), h * 0.34);
  if (pose.sheen !== undefined) {
    const x = pose.sheen * w;
    canvas.glaze(intersect(paper, put(line(5, x + h * 0.6, -h, x - h * 0.6, h))), '#ffffff', 0.65, 3);
  }
}

/** A four-pointed star of light, centred on a pixel so that its thin rays stay sharp. */
export function drawGlint(canvas, [x, y, radius]) {
  const put = placement({ x: x + 0.5, y: y + 0.5 });
  const reach = radius + 0.5;
  const core = radius > 2 ? 1.5 : 0.5;
  const star = put(
    union(box(-reach, -0.5, reach, 0.5), box(-0.5, -reach, 0.5, reach), box(-core, -core, core, core)),
  );
  const glow = ramp('#ffffff', '#fff6b0', '#ffc428');
  canvas.outlined(
    star,
    put((dx, dy) => glow(Math.hypot(dx, dy) / reach)),
    '#5a2408',
  );
}
