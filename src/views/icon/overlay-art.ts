import { clamp } from '../../common/clamp.js';
import { outlined } from '../../dockapp/effects.js';
import type { Font, Glyph } from '../../dockapp/glyphs.js';
import { Image } from '../../dockapp/image.js';
import { drawGlyphs, fitted, typeset, widthOf } from '../../dockapp/typeset.js';
import { warningBadge } from './badge.js';
import type { Caption } from './captions.js';
import { TILE } from './tile.js';

export interface Lettering {
  /** The user's choice, if any, then the built-in one for counts too wide in that. */
  countFonts: Font[];
  nameFonts: Font[];
  color: number;
  location: { x: number; y: number };
}

/** Keeps text and its outline off the tile's bevel. */
const MARGIN = 3;
const ROOM = TILE - 2 * MARGIN;
const LINE_GAP = 3;

const ascentOf = (glyphs: Glyph[]) => Math.max(0, ...glyphs.map(({ ascent }) => ascent));

function contrastTo(color: number): number {
  const brightness = 0.3 * (color >> 16) + 0.59 * ((color >> 8) & 0xff) + 0.11 * (color & 0xff);
  return brightness > 70 ? 0x000000 : 0xffffff;
}

/** What lies over the animation: the caption, outlined so that it reads on any frame, and the badge. */
export async function drawOverlay(caption: Caption, hasBadge: boolean, lettering: Lettering): Promise<Image> {
  const { countFonts, nameFonts, color, location } = lettering;
  const spellings = await Promise.all(
    countFonts.flatMap((_, first) => caption.counts.map((count) => typeset(countFonts.slice(first), count))),
  );
  const count = spellings.find((glyphs) => widthOf(glyphs) <= ROOM) ?? spellings.at(-1) ?? [];
  const name = fitted(await typeset(nameFonts, caption.name), ROOM);
  const upwards = [count, name].filter((line) => line.length > 0);

  const text = new Image(TILE, TILE);
  const height = upwards.reduce((sum, line) => sum + ascentOf(line) + LINE_GAP, -LINE_GAP);
  let baseline = clamp(TILE - location.y, MARGIN + height, TILE - MARGIN);
  for (const line of upwards) {
    drawGlyphs(text, line, clamp(location.x, MARGIN, TILE - MARGIN - widthOf(line)), baseline, color);
    baseline -= ascentOf(line) + LINE_GAP;
  }

  const overlay = new Image(TILE, TILE);
  overlay.copy(outlined(text, contrastTo(color)), -1, -1);
  if (hasBadge) {
    const badge = warningBadge();
    overlay.copy(badge, TILE - MARGIN - badge.width, MARGIN);
  }
  return overlay;
}
