import type { Color } from '../../common/color.js';
import { causeOf } from '../../common/errors.js';
import { doubled, imageFromArt, outlined, scaled } from '../../dockapp/effects.js';
import { clamp, sideOf, type Size } from '../../dockapp/geometry.js';
import { Image } from '../../dockapp/image.js';
import { drawGlyphs, fitted, type Font, type Glyph, typeset, widthOf } from '../../dockapp/typeset.js';
import { fitToWindow, type LookUpColor } from './animations.js';
import type { Caption } from './picture.js';

export interface OverlayStyle {
  /** The user's choice, if any, then the built-in one for counts too wide in that. */
  countFonts: Font[];
  nameFonts: Font[];
  color: number;
  /** From the lower left corner. */
  location: { x: number; y: number };
}

const WHITE = 0xffffff;

export async function displayColor(
  color: Color,
  lookUp: LookUpColor,
  warn: (message: string) => void,
): Promise<number> {
  try {
    return typeof color === 'number' ? color : await lookUp(color);
  } catch (error) {
    warn(`DisplayColor: ${causeOf(error)}; using white`);
    return WHITE;
  }
}

const LARGE = [
  '       ###       ',
  '      #+oo#      ',
  '      #+oo#      ',
  '     #+oooo#     ',
  '     #+###o#     ',
  '    #+o###oo#    ',
  '    #+o###oo#    ',
  '   #+oo###ooo#   ',
  '   #+oo###ooo#   ',
  '  #+oooo#ooooo#  ',
  '  #+oooooooooo#  ',
  ' #+oooo###ooooo# ',
  ' #+oooo###ooooo# ',
  '#+oooooooooooooo#',
  '#---------------#',
  ' ############### ',
];

const SMALL = [
  '    ###    ',
  '   #+oo#   ',
  '   #+#o#   ',
  '  #+o#oo#  ',
  '  #+o#oo#  ',
  ' #+oo#ooo# ',
  ' #+oooooo# ',
  '#+ooo#oooo#',
  '#---------#',
  ' ######### ',
];

const PALETTE = { '#': 0x1a1000, '+': 0xfff3a0, o: 0xffd400, '-': 0xd88a00 };

const largeBadge = () => imageFromArt(LARGE, PALETTE);
const smallBadge = () => imageFromArt(SMALL, PALETTE);

/** Keeps text and its outline off the tile's bevel. A tray has none. */
const MARGIN = { tile: 3, tray: 1 };
/** Anything smaller is laid out as a tray's icon. */
const LEAST_ROOMY_SIDE = 44;
const LINE_GAP = 3;

const ascentOf = (glyphs: Glyph[]) => Math.max(0, ...glyphs.map(({ ascent }) => ascent));

function contrastTo(color: number): number {
  const brightness = 0.3 * (color >> 16) + 0.59 * ((color >> 8) & 0xff) + 0.11 * (color & 0xff);
  return brightness > 70 ? 0x000000 : 0xffffff;
}

/** The first way to write the count that fits, else the shortest. */
async function typesetCount(
  counts: string[],
  fonts: OverlayStyle['countFonts'],
  room: number,
): Promise<Glyph[]> {
  let glyphs: Glyph[] = [];
  for (let first = 0; first < fonts.length; first++) {
    for (const count of counts) {
      glyphs = await typeset(fonts.slice(first), count);
      if (widthOf(glyphs) <= room) return glyphs;
    }
  }
  return glyphs;
}

/** A square to lie over the animation: the caption, outlined so that it reads on any frame, and the badge. */
export async function drawOverlay(
  caption: Caption,
  hasBadge: boolean,
  lettering: OverlayStyle,
  side: number,
): Promise<Image> {
  const { countFonts, nameFonts, color, location } = lettering;
  const isSmall = side < LEAST_ROOMY_SIDE;
  const margin = isSmall ? MARGIN.tray : MARGIN.tile;
  // The gap after the last glyph may lie in a tray's margin.
  const right = isSmall ? side : side - margin;
  const count = await typesetCount(caption.counts, countFonts, right - margin);
  if (widthOf(count) > right - margin && isSmall) {
    const roomier = await drawOverlay(caption, hasBadge, lettering, widthOf(count) + margin);
    return scaled(roomier, side / roomier.width);
  }
  const name = fitted(await typeset(nameFonts, caption.name), right - margin);
  const upwards = [count, name].filter((line) => line.length > 0);

  const height = upwards.reduce((sum, line) => sum + ascentOf(line) + LINE_GAP, -LINE_GAP);
  let baseline = clamp(side - location.y, margin + height, side - margin);
  // Only the rows from the caption down are worked on, since this is done at each delivery.
  const top = clamp(baseline - height, 0, side);
  const text = new Image(side, side - top);
  for (const line of upwards) {
    drawGlyphs(text, line, clamp(location.x, margin, right - widthOf(line)), baseline - top, color);
    baseline -= ascentOf(line) + LINE_GAP;
  }

  const overlay = new Image(side, side);
  overlay.copy(outlined(text, contrastTo(color)), -1, top - 1);
  if (hasBadge) {
    const [badge, inset] = isSmall ? [smallBadge(), 0] : [largeBadge(), margin];
    overlay.copy(badge, side - inset - badge.width, inset);
  }
  return overlay;
}

/** The same for a square of lettering, whose curves stay round as it grows. */
export function fitOverlay(lettering: Image, size: Size): Image {
  const image = sideOf(size) > lettering.width ? doubled(lettering) : lettering;
  return fitToWindow({ image, tile: image.width }, size);
}
