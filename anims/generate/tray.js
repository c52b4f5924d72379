// A wooden letter tray lined with green baize, seen from the front and above.
import { drawGlint, drawNewLetter, drawOldLetter } from './letters.js';
import { grained, gradient, solid } from './paints.js';
import { bevel, box, circle, grow, intersect, move, polygon, subtract, union } from './shapes.js';

const BRASS = ['#fff6c4', '#e9bd50', '#9a6a1c'];

function drawBack(canvas) {
  const crest = intersect(circle(32, 33.3, 23), box(14, 0, 50, 20));
  const board = union(box(13, 15, 51, 27, 1), crest);
  const hull = polygon(13, 16, 51, 16, 58, 37, 58, 48, 6, 48, 6, 37);
  canvas.outlined(union(board, hull), grained(gradient(14, 8, 36, 46, '#c47e3e', '#94502a', '#5a2a18')));
  canvas.glaze(bevel(board, 0, 2.6), '#3a170e', 0.45);
  canvas.fill(bevel(board, 0, 1.7), gradient(13, 0, 51, 0, '#f3c184', '#ffdca4', '#d9975a', '#b8723c'));
  canvas.shadow(circle(32, 17, 1), 0.7);
  canvas.fill(circle(32, 17, 1.8), gradient(30.5, 15.5, 33.5, 18.5, ...BRASS));

  const baize = polygon(16, 25, 48, 25, 54, 47, 10, 47);
  canvas.fill(baize, gradient(20, 22, 36, 46, '#14503c', '#23855a', '#3fae72'));
  canvas.glaze(intersect(baize, circle(36, 37, 8)), '#7ad894', 0.35, 14);
  canvas.glaze(intersect(baize, polygon(10, 20, 54, 20, 54, 27, 20, 27, 15, 47, 5, 47)), '#06201c', 0.55, 2);
  canvas.fill(polygon(15, 17, 17, 25, 11, 47, 8, 38), gradient(15, 17, 10, 44, '#5a2a18', '#3a170e'));
  canvas.fill(polygon(49, 17, 47, 25, 53, 47, 56, 38), gradient(49, 17, 54, 44, '#94502a', '#c47e3e'));
  canvas.fill(polygon(13, 16, 15.4, 16, 9.2, 37, 6, 37), gradient(0, 16, 0, 37, '#e8ae70', '#ffdca4'));
  canvas.fill(polygon(51, 16, 48.6, 16, 54.8, 37, 58, 37), gradient(0, 16, 0, 37, '#c98748', '#f3c184'));
}

function drawFront(canvas) {
  const scoop = grow(polygon(21, 30, 43, 30, 40, 38, 24, 38), 3);
  const wall = subtract(box(6, 36, 58, 50, 0.8), scoop);
  canvas.glaze(intersect(move(wall, 0, -1), box(9, 0, 55, 50)), '#24100c', 0.85);
  canvas.fill(intersect(grow(wall, 1), box(0, 42, 64, 64)), solid('#140c10'));
  canvas.fill(wall, grained(gradient(14, 28, 34, 64, '#cf8642', '#98502a', '#552416')));
  canvas.fill(bevel(wall, 0, 2), gradient(6, 0, 58, 0, '#ffe6b8', '#f3c184', '#d9975a'));
  canvas.glaze(bevel(wall, 1, 0), '#ffdca4', 0.45);
  canvas.glaze(bevel(wall, -1, -1), '#24100c', 0.45);

  const plate = box(25, 44, 39, 48, 0.8);
  canvas.glaze(grow(plate, 1), '#24100c', 0.6);
  canvas.fill(plate, gradient(29, 42, 33, 51, ...BRASS));
  canvas.glaze(bevel(plate, 1, 1), '#fff6c4', 0.6);
  for (const x of [26, 37]) canvas.glaze(box(x, 45, x + 1, 47), '#5a2a18', 0.6);
}

function drawPile(canvas) {
  // Edges on whole pixels keep the layers distinct where they show through the scoop.
  const flat = { height: 20, squash: 0.7 };
  drawOldLetter(canvas, { ...flat, x: 32, y: 33, width: 36 });
  drawOldLetter(canvas, { ...flat, x: 33, y: 31, width: 32 });
  drawOldLetter(canvas, { ...flat, x: 31, y: 28, width: 30, skew: -0.14 });
}

export const tray = {
  name: 'Tray',

  // One hop: the letter leaps, hangs at the top while the light catches it, drops and rebounds.
  poses: [
    { y: 30, squash: 0.91 },
    { y: 24, angle: -5, squash: 1.05 },
    { y: 20, angle: -8, sheen: -0.7 },
    { y: 18.3, angle: -5, sheen: -0.2, glint: [12, 11, 3] },
    { y: 17, sheen: 0.6, glint: [12, 11, 5] },
    { y: 18.3, angle: 5, glint: [12, 11, 2] },
    { y: 21, angle: 8, glint: [52, 11, 3] },
    { y: 26, angle: 4, glint: [52, 11, 5] },
    { y: 31, squash: 0.82, glint: [52, 11, 2] },
    { y: 28 },
  ],

  drawEmpty(canvas) {
    drawBack(canvas);
    drawFront(canvas);
  },

  drawOld(canvas) {
    drawBack(canvas);
    drawPile(canvas);
    drawFront(canvas);
  },

  drawNew(canvas, pose) {
    drawBack(canvas);
    drawNewLetter(canvas, { x: 32, width: 36, height: 22, ...pose });
    drawFront(canvas);
    if (pose.glint) drawGlint(canvas, pose.glint);
  },
};
