// A roadside mailbox in blue enamel, with its door hanging open towards the right.
import { drawGlint, drawNewLetter, drawOldLetter } from './letters.js';
import { grained, gradient, ramp } from './paints.js';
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

const MOUTH = { x: 41, y: 25, radius: 11, floor: 40 };
// How far the back of the box lies to the left of its mouth, and how steeply it rises on the way.
const LENGTH = 24;
const SLOPE = 0.2;
const PIVOT = { x: 25, y: 31 };
const STEEL = ['#ffffff', '#c3cede', '#6f7f9c'];
const RIM = gradient(32, 14, 56, 44, ...STEEL);

const arch = (x, y) => {
  const fromAxis = Math.hypot(x - MOUTH.x, Math.min(y - MOUTH.y, 0));
  return Math.max(fromAxis - MOUTH.radius, y - MOUTH.floor);
};
const hollow = grow(arch, -2);
const archAt = (depth) => move(arch, -depth, -depth * SLOPE);
const body = union(...Array.from({ length: LENGTH + 1 }, (_, depth) => archAt(depth)));

// Shading by the height along the body's slope gives the roof a highlight that runs its whole length.
const enamelRamp = ramp(
  '#3f7fd8',
  '#d8f0ff',
  '#62aaf4',
  '#3a7fe0',
  '#2c66c8',
  '#2555b2',
  '#1f479c',
  '#193a84',
  '#122a66',
);
function enamel(x, y) {
  const height = y - (x - MOUTH.x) * SLOPE - (MOUTH.y - MOUTH.radius);
  return enamelRamp(height / 28);
}

function drawPost(canvas) {
  const wood = grained(gradient(34, 0, 54, 0, '#94502a', '#d9975a'));
  canvas.outlined(box(21, 36, 29, 50), (x, y) => wood(y, x));
  canvas.glaze(box(26, 36, 29, 50), '#3a170e', 0.55);
  canvas.glaze(box(21, 36, 22, 50), '#ffdca4', 0.5);
  canvas.shadow(body, 2.5);
  const grass = polygon(14, 50, 12.5, 45.5, 16.5, 47.5, 17.5, 44, 21, 48.5, 28, 49, 30.5, 46, 32, 50);
  canvas.outlined(grass, gradient(20, 43, 21, 51, '#b4ec6c', '#56b840', '#1f7430'));
}

function drawBox(canvas) {
  canvas.outlined(body, enamel);
  canvas.glaze(bevel(body, 1, 0), '#bfe2ff', 0.5);
  canvas.glaze(intersect(body, bevel(archAt(LENGTH - 3), 1, 0)), '#0c1c4c', 0.35);
  canvas.glaze(line(1, 7, 33.5, 29, 37.9), '#62aaf4', 0.4);

  canvas.outlined(arch, RIM);
  canvas.fill(hollow, gradient(35, 24, 52, 29, '#080a18', '#111a38', '#2f4a84'));
  canvas.fill(
    intersect(hollow, polygon(30, 33, 51, 38, 51, 40, 30, 40)),
    gradient(32, 0, 50, 0, '#1a2850', '#5876b0'),
  );
}

function drawDoor(canvas) {
  const put = placement({ x: 41, y: 41, skew: 0.45 });
  const door = put(intersect(box(-11, -20, 11, 8, 7), box(-11, 0, 11, 8)));
  const panel = grow(door, -1.2);
  canvas.outlined(door, gradient(32, 40, 58, 52, ...STEEL));
  canvas.fill(panel, gradient(40, 40, 43, 50, '#122a66', '#2c66c8', '#62aaf4'));
  canvas.glaze(bevel(panel, 1, 1), '#080a18', 0.45);
}

function drawPivot(canvas) {
  const { x, y } = PIVOT;
  canvas.outlined(circle(x, y, 1.7), gradient(x - 1.5, y - 1.5, x + 1.5, y + 1.5, ...STEEL));
}

function drawLoweredFlag(canvas) {
  const put = placement({ ...PIVOT, angle: 11 });
  const pole = put(box(-17, -1, 0, 1, 0.8));
  const cloth = put(polygon(-15.5, 0, -7.5, 0, -7.5, 7.5, -11.5, 5, -15.5, 7.5));
  canvas.outlined(union(cloth, pole), put(gradient(-16, 0, -7, 0, '#b81412', '#d8483a', '#9c1010')));
  canvas.fill(pole, put(gradient(0, -1, 0, 1, '#f07a60', '#b81412')));
  drawPivot(canvas);
}

/** `phase` runs once round the circle per loop; it swings the pole and sends a ripple along the cloth. */
function drawRaisedFlag(canvas, phase) {
  const put = placement({ ...PIVOT, angle: 10 * Math.sin(phase) });
  const wave = (x) => x * 0.5 + phase * 2;
  const swallowtail = polygon(0, -23, -14, -23, -11, -18.5, -14, -14, 0, -14);
  const cloth = put((x, y) => swallowtail(x, y - Math.sin(wave(x)) * x * 0.09));
  const pole = put(box(-1, -25, 1, 0, 0.8));
  const red = ramp('#b81412', '#f0301e', '#ff7a50');
  canvas.shadow(union(cloth, pole), 1.5, 0.4);
  canvas.outlined(
    union(cloth, pole),
    put((x) => red(0.5 + 0.45 * Math.cos(wave(x)))),
  );
  canvas.glaze(bevel(cloth, 0, 1), '#ffd0a8', 0.5);
  canvas.fill(pole, put(gradient(-1, 0, 1, 0, '#ff9a78', '#c81814')));
  drawPivot(canvas);
}

function drawMailbox(canvas) {
  drawPost(canvas);
  drawBox(canvas);
  drawDoor(canvas);
}

/** Redraws the near wall over whatever sticks out of the mouth, so that it seems to come from inside. */
function drawNearWall(canvas) {
  const nearRim = intersect(subtract(arch, hollow), box(0, 0, 37, 38));
  canvas.glaze(intersect(hollow, box(0, 0, 33.5, 40)), '#080a18', 0.85, 3);
  canvas.fill(nearRim, RIM);
}

export const postbox = {
  name: 'Postbox',
  poses: Array.from({ length: 10 }, (_, i) => ({
    phase: (i * Math.PI) / 5,
    glint: [0, 0, 2, 3, 5, 3, 2][i],
  })),

  drawEmpty(canvas) {
    drawMailbox(canvas);
    drawLoweredFlag(canvas);
  },

  drawOld(canvas) {
    drawMailbox(canvas);
    drawOldLetter(canvas, { x: 42, y: 27, width: 20, height: 13, angle: -12 });
    drawOldLetter(canvas, { x: 44, y: 32, width: 22, height: 12 });
    drawNearWall(canvas);
    drawLoweredFlag(canvas);
  },

  drawNew(canvas, { phase, glint }) {
    drawMailbox(canvas);
    const lift = (1 - Math.cos(phase)) / 2;
    drawNewLetter(canvas, { x: 44, y: 30 - 2 * lift, width: 24, height: 16, angle: -13 * lift });
    drawNearWall(canvas);
    drawRaisedFlag(canvas, phase);
    if (glint) drawGlint(canvas, [52, 11, glint]);
  },
};
