import fc from 'fast-check';
import { copyFileSync, readFileSync } from 'node:fs';
import { beforeAll, expect, vi } from 'vitest';
import { cutFont } from '../../../src/dockapp/fonts/bitmap-font.js';
import { Image } from '../../../src/dockapp/image/image.js';
import { placeBeside } from '../../../src/dockapp/x/placement.js';
import { typeset } from '../../../src/dockapp/fonts/typeset.js';
import { desktopFont, Fonts, scaleOf } from '../../../src/views/panel/render/fonts.js';
import { loadSkia, SkiaRenderer } from '../../../src/views/panel/render/skia-renderer.js';
import { truncate, truncatePath, wrapLines } from '../../../src/views/panel/render/text.js';
import { test } from '../../support/test.js';

let renderer;
beforeAll(async () => {
  renderer = new SkiaRenderer(loadSkia(), await Fonts.find('DejaVu Sans'), 1);
});

/** The pixels of one line of text, black on white. */
function picture(text, using = renderer) {
  const area = { x: 0, y: 0, width: 200, height: 20 };
  return using.draw(200, 20, [
    { ...area, color: 0xffffff },
    { ...area, text, style: 'regular', color: 0 },
  ]).pixels;
}

test('text is cut between whole characters, and names lose their first levels', () => {
  const upTo = (length) => (text) => text.length <= length;
  expect(truncate('ab👍🏽cd', upTo(6))).toBe('ab…');
  expect(truncatePath('Work/Lists/debian', upTo(14))).toBe('…/Lists/debian');
  expect(wrapLines('one two three four five', upTo(9), 2)).toEqual(['one two', 'three fo…']);
});

test('Arabic is joined, Hebrew runs from the right, and emoji are in colour', () => {
  expect(renderer.measure('ببب', 'regular')).toBeLessThan(0.7 * 3 * renderer.measure('ب', 'regular'));
  // The mark at the end comes out on the left, as it does when put there in a line that starts in Latin.
  const leftEdge = (text) => picture(text).filter((_, index) => index % 200 < 4);
  expect(leftEdge('שלום!')).toEqual(leftEdge('!abc'));
  expect(leftEdge('abc!')).not.toEqual(leftEdge('!abc'));
  // DejaVu Sans has this one in black and white.
  expect(
    picture('😀').filter((pixel) => ((pixel >> 16) & 0xff) - (pixel & 0xff) > 100).length,
  ).toBeGreaterThan(40);
});

test('a font that has broken since fontconfig saw it is passed over', async ({ box }) => {
  const folder = '/usr/share/fonts/truetype/dejavu';
  const serif = box.write('fonts/serif.ttf', readFileSync(`${folder}/DejaVuSerif.ttf`));
  copyFileSync(`${folder}/DejaVuSans.ttf`, box.path('fonts/sans.ttf'));
  const config = `<fontconfig><dir>${box.path('fonts')}</dir><cachedir>${box.path('cache')}</cachedir></fontconfig>`;
  vi.stubEnv('FONTCONFIG_FILE', box.write('fonts.conf', config));
  const fonts = await Fonts.find('DejaVu Serif');
  expect(fonts.choose('Hello', 'regular', () => true)).toMatchObject([{ file: serif }]);
  box.write(serif, 'no font');
  expect(picture('Hello', new SkiaRenderer(loadSkia(), fonts, 1))).toEqual(picture('Hello'));
});

test('core fonts get plain stand-ins', async () => {
  const ascii = { glyph: (character) => (character < '\x7f' ? { character } : undefined) };
  const glyphs = await typeset([ascii], 'Łucja’s “Żółć” — 5 €… Я');
  expect(glyphs.map(({ character }) => character).join('')).toBe(`Lucja's "Zolc" - 5 EUR... ?`);
});

test('a sign keeps the stroke that negates it', async () => {
  const ascii = { glyph: (character) => (character < '\x7f' ? { character } : undefined) };
  const glyphs = await typeset([ascii], 'a≠b≮c');
  expect(glyphs.map(({ character }) => character).join('')).toBe('a!=b?c');
  const font = cutFont(new Image(2, 1), { width: 1, height: 1, characters: 'E=' });
  expect(Array.from('é=≠', (character) => font.glyph(character) !== undefined)).toEqual([true, true, false]);
});

test("the font is Window Maker's", async ({ box }) => {
  box.write('system/Defaults/WMGLOBAL', '{ SystemFont = "Serif"; }');
  box.write('GNUstep/Defaults/WMGLOBAL', '{ broken');
  expect(await desktopFont()).toBe('Serif');
  box.write('GNUstep/Defaults/WMGLOBAL', '{ SystemFont = "Trebuchet MS,Luxi Sans"; }');
  expect(await desktopFont()).toBe('Trebuchet MS,Luxi Sans');
});

test.for([
  ['Sans', 48, '', 1],
  ['Sans', 96, '', 1.5],
  ['Sans', 64, 'Xft.hinting:\t1\nXft.dpi:\t192\n', 2],
  ['Sans:pixelsize=26', 64, '', 2],
  ['Sans-13:bold', 128, 'Xft.dpi: 72', 1],
  ['Sans:size=900', 64, '', 4],
])('the scale for %s on a tile of %i, with resources %j', async ([pattern, side, resources, scale]) => {
  const display = { setup: { screen: [{ root: 1 }] }, getProperty: async () => Buffer.from(resources) };
  expect(await scaleOf(display, { width: side, height: side }, pattern)).toBe(scale);
});

test('the panel stays on its monitor and off the tile', () => {
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  const length = fc.integer({ min: 300, max: 3000 });
  const side = fc.integer({ min: 22, max: 128 });
  const holds = (width, height, tile, isInBar, [alongX, alongY, wide, tall]) => {
    const monitor = { x: 1920, y: 200, width, height };
    const [left, top] = [
      1920 + Math.round(alongX * (width - tile)),
      200 + Math.round(alongY * (height - tile)),
    ];
    const { room, cornerFor } = placeBeside(
      { x: left, y: top, width: tile, height: tile, isInBar },
      300,
      monitor,
    );
    const size = { width: Math.ceil(wide * room.width), height: Math.ceil(tall * room.height) };
    const { x, y } = cornerFor(size);
    const [right, bottom] = [x + size.width, y + size.height];
    const isOff = right <= left || x >= left + tile || bottom <= top || y >= top + tile;
    return isOff && x >= 1920 && y >= 200 && right <= 1920 + width && bottom <= 200 + height;
  };
  fc.assert(fc.property(length, length, side, fc.boolean(), fc.tuple(share, share, share, share), holds));

  const inBar = { x: 990, y: 1, width: 22, height: 22, isInBar: true };
  const { cornerFor } = placeBeside(inBar, 300, { x: 0, y: 0, width: 1024, height: 768 });
  expect(cornerFor({ width: 420, height: 200 })).toEqual({ x: 604, y: 27 });
});
