// Draws the overlay: the caption and the badges that lie over the dock icon's animation.
import type { Color } from '../../common/color.js';
import { causeOf } from '../../common/errors.js';
import { doubled, hardEdged, scaled } from '../../dockapp/image/effects.js';
import { clamp, sideOf, type Size } from '../../dockapp/geometry.js';
import { Image, opaque } from '../../dockapp/image/image.js';
import { drawGlyphs, fitted, type Font, type Glyph, typeset, widthOf } from '../../dockapp/fonts/typeset.js';
import { fitToWindow, type LookUpColor } from '../animations/animations.js';
import { type Badge, drawBadge } from '../animations/badges.js';
import type { Caption } from '../animations/picture.js';

export interface OverlayStyle {
  /** In order of preference. A count that is too wide in one font is tried in the next. */
  countFonts: Font[];
  nameFonts: Font[];
  color: number;
  /** Where the caption starts, measured from the lower left corner. */
  location: { x: number; y: number };
}

const WHITE = 0xffffff;
/** The usual margin keeps text and its outline off the tile's bevel. The small one has room only for the outline. */
const MARGIN = { usual: 3, small: 1 };
const BADGE_SIDE = { usual: 19, small: 11 };
/** An overlay with a shorter side than this gets the small margin and small badges. */
const SMALLEST_USUAL_SIDE = 44;
const LINE_GAP = 3;

/** Resolves the DisplayColor setting. An unknown name gives a warning, and white. */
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

const ascentOf = (glyphs: Glyph[]) => Math.max(0, ...glyphs.map(({ ascent }) => ascent));

/** Black, or white for a dark text colour. */
function outlineColorFor(color: number): number {
  const brightness = 0.3 * (color >> 16) + 0.59 * ((color >> 8) & 0xff) + 0.11 * (color & 0xff);
  return brightness > 70 ? 0x000000 : 0xffffff;
}

/** Draws an outline of one pixel around the opaque parts, none of which may have this colour. */
function addOutline(image: Image, color: number): void {
  const { pixels, width } = image;
  const outline = opaque(color);
  for (let index = 0; index < pixels.length; index++) {
    if (pixels[index] === 0 || pixels[index] === outline) continue;
    const left = index % width > 0 ? -1 : 0;
    const right = index % width < width - 1 ? 1 : 0;
    for (let row = index - width; row <= index + width; row += width)
      for (let at = row + left; at <= row + right; at++) if (pixels[at] === 0) pixels[at] = outline;
  }
}

/** Tries each of `counts` in each font until one fits in `maxWidth`. If none does, gives the last that was tried. */
async function typesetCount(
  counts: string[],
  fonts: OverlayStyle['countFonts'],
  maxWidth: number,
): Promise<Glyph[]> {
  let glyphs: Glyph[] = [];
  for (let first = 0; first < fonts.length; first++) {
    for (const count of counts) {
      glyphs = await typeset(fonts.slice(first), count);
      if (widthOf(glyphs) <= maxWidth) return glyphs;
    }
  }
  return glyphs;
}

/** Draws a square overlay. The caption gets an outline, so that it can be read on any frame. */
export async function drawOverlay(
  caption: Caption,
  badges: Badge[],
  style: OverlayStyle,
  side: number,
): Promise<Image> {
  const { countFonts, nameFonts, color, location } = style;
  const isSmall = side < SMALLEST_USUAL_SIDE;
  const margin = isSmall ? MARGIN.small : MARGIN.usual;
  // A glyph ends with a blank column, which serves as the right margin of a small overlay.
  const right = isSmall ? side : side - margin;
  const count = await typesetCount(caption.counts, countFonts, right - margin);
  if (widthOf(count) > right - margin && isSmall) {
    // Even the shortest count is too wide, so draw a larger overlay and shrink it.
    const larger = await drawOverlay(caption, badges, style, widthOf(count) + margin);
    return scaled(larger, side / larger.width);
  }
  const name = fitted(await typeset(nameFonts, caption.name), right - margin);
  const linesFromBottom = [count, name].filter((line) => line.length > 0);

  const height = linesFromBottom.reduce((sum, line) => sum + ascentOf(line) + LINE_GAP, -LINE_GAP);
  let baseline = clamp(side - location.y, margin + height, side - margin);
  const overlay = new Image(side, side);
  for (const line of linesFromBottom) {
    drawGlyphs(overlay, line, clamp(location.x, margin, right - widthOf(line)), baseline, color);
    baseline -= ascentOf(line) + LINE_GAP;
  }
  addOutline(overlay, outlineColorFor(color));
  const [badgeSide, inset] = isSmall ? [BADGE_SIDE.small, 0] : [BADGE_SIDE.usual, margin];
  badges.forEach((badge, index) => {
    overlay.copy(hardEdged(drawBadge(badge, badgeSide)), side - inset - (index + 1) * badgeSide, inset);
  });
  return overlay;
}

/** Scales an overlay to the window. Enlarging starts with Scale2x, which keeps the letters' curves smooth. */
export function fitOverlay(overlay: Image, size: Size): Image {
  const image = sideOf(size) > overlay.width ? doubled(overlay) : overlay;
  return fitToWindow({ image, tile: image.width }, size);
}
