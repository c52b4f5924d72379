import { addBevel, imageFromArt } from '../../dockapp/effects.js';
import type { Font } from '../../dockapp/glyphs.js';
import { Image } from '../../dockapp/image.js';
import { drawGlyphs, fitted, typeset, widthOf } from '../../dockapp/typeset.js';
import type { Status } from '../../monitor/status.js';
import { panelRows } from './rows.js';

export interface PanelFonts {
  regular: Font[];
  bold: Font[];
}

const WIDEST = 480;
const NARROWEST = 200;
const WIDEST_SENDER = 154;
const CHARACTER_WIDTH = 7;
const ROW_HEIGHT = 20;
const BASELINE = 14;
const INDENT = 24;
const PADDING = 10;
const COLUMN_GAP = 14;

const COLORS = { border: 0x000000, paper: 0xfbfaf5, band: 0xc9cad4, light: 0xf0f0f6, shade: 0x8b8d9b };
const INKS = {
  mailbox: { left: 0x000000, right: 0x26283a },
  message: { left: 0x1c3f8f, right: 0x1a1a1a },
  error: { left: 0xa81414, right: 0xa81414 },
  note: { left: 0x55565f, right: 0x55565f },
};
const LAMP = ['  ####  ', ' #oooo# ', '#o++ooo#', '#o+oooo#', '#oooooo#', '#oooooo#', ' #oooo# ', '  ####  '];
const LAMP_COLORS = { new: 0x2fc24a, old: 0xf4f4f4, empty: COLORS.band, error: 0xe42a1c };

function drawBand(image: Image, top: number, lampColor: number): void {
  const band = new Image(image.width - 2, ROW_HEIGHT);
  band.fill(COLORS.band);
  addBevel(band, COLORS.light, COLORS.shade);
  const glint = lampColor === COLORS.band ? lampColor : 0xffffff;
  band.copy(
    imageFromArt(LAMP, { '#': 0x33343f, o: lampColor, '+': glint }),
    PADDING - 2,
    (ROW_HEIGHT - LAMP.length) / 2,
  );
  image.copy(band, 1, top);
}

/** A band for each mailbox, with its messages or its error below; no larger than `room`. */
export async function drawPanel(
  status: Status,
  fonts: PanelFonts,
  room: { width: number; height: number },
): Promise<Image> {
  const widest = Math.max(NARROWEST, Math.min(WIDEST, room.width));
  const columns = Math.floor((widest - INDENT - PADDING) / CHARACTER_WIDTH);
  const ellipsis = await typeset(fonts.regular, '…');
  const rows = await Promise.all(
    panelRows(status, Math.max(1, Math.floor((room.height - 2) / ROW_HEIGHT)), columns).map(async (row) => {
      const left = await typeset(
        row.kind === 'mailbox' ? fonts.bold : fonts.regular,
        row.left.slice(0, 2 * columns),
      );
      const right = await typeset(fonts.regular, row.right.slice(0, 2 * columns));
      return {
        row,
        left: row.kind === 'message' ? fitted(left, Math.min(WIDEST_SENDER, widest / 3), ellipsis) : left,
        right,
      };
    }),
  );

  const senderWidth = Math.max(
    0,
    ...rows.map(({ row, left }) => (row.kind === 'message' ? widthOf(left) : 0)),
  );
  const needs = rows.map(
    ({ row, left, right }) =>
      (row.kind === 'message' ? senderWidth : widthOf(left)) + COLUMN_GAP + widthOf(right),
  );
  const width = Math.max(NARROWEST, Math.min(widest, INDENT + Math.max(...needs) + PADDING));
  const image = new Image(width, rows.length * ROW_HEIGHT + 2);
  image.fill(COLORS.paper);
  addBevel(image, COLORS.border, COLORS.border);

  const rightEdge = width - PADDING;
  rows.forEach(({ row, left, right }, index) => {
    const top = 1 + index * ROW_HEIGHT;
    if (row.kind === 'mailbox') drawBand(image, top, LAMP_COLORS[row.mark]);
    const rightX = row.kind === 'message' ? INDENT + senderWidth + COLUMN_GAP : rightEdge - widthOf(right);
    const leftRoom = rightX - INDENT - (right.length > 0 ? COLUMN_GAP : 0);
    drawGlyphs(image, fitted(left, leftRoom, ellipsis), INDENT, top + BASELINE, INKS[row.kind].left);
    drawGlyphs(
      image,
      fitted(right, rightEdge - rightX, ellipsis),
      rightX,
      top + BASELINE,
      INKS[row.kind].right,
    );
  });
  return image;
}
