import { expect } from 'vitest';
import { parseColor } from '../../../src/common/color.js';
import { BitmapFont } from '../../../src/dockapp/fonts/bitmap-font.js';
import { doubled, imageFromArt, scaled, softlyScaled } from '../../../src/dockapp/image/effects.js';
import { parseGeometry } from '../../../src/dockapp/geometry.js';
import { Image } from '../../../src/dockapp/image/image.js';
import { parseXpm, readXpm } from '../../../src/dockapp/image/xpm.js';
import { AS_SAVED } from '../../support/encodings.js';
import { test } from '../../support/test.js';

const colorsOf = ({ palette, indexes }) => Array.from(indexes, (index) => palette[index]);

test.for([
  ['#F80', 0xf08000],
  ['#ff8001', 0xff8001],
  ['#FFF800012', 0xff8001],
  ['#FFFF80000123', 0xff8001],
  ['rgb:f/80/0123', 0xff8001],
  ['RGBi:1/0.5/0', 0xff8000],
  ['Light Slate Gray', 'light slate gray'],
  ['#12', undefined],
  ['rgb:1/2', undefined],
  ['rgbi:2/0/0', undefined],
  ['', undefined],
])('the colour %j is %s', ([text, expected]) => {
  expect(parseColor(text)).toBe(expected);
});

const XPM = `/* XPM */
static char *a[] = { /* "not pixels", café */
"3 2 6 2 1 1 XPMEXT",
"..  c None s background",
"/* c #FFFF00000000 m white",
"// s edge m black c light slate gray", // nor "these"
"éa g #808080",
"ab m white",
"cd g4 #444444 m black",
"../*//",
"éaabcd",
"XPMEXT author", "XPMENDEXT"};
`;
const PIXELS = [null, 0xff0000, 'light slate gray', 0x808080, 'white', 0x444444];

test.for(Object.entries({ nothing: (text) => text, ...AS_SAVED, capitals: (text) => text.toUpperCase() }))(
  'reads an XPM with every feature, saved with %s',
  async ([, save], { box }) => {
    expect(colorsOf(await readXpm(box.write('a.xpm', save(XPM))))).toEqual(PIXELS);
  },
);

test('reads XPM2, and a space as a pixel', () => {
  expect(colorsOf(parseXpm('! XPM2\n2 1 2 1\n  c none\nx c #000001\n x\n'))).toEqual([null, 1]);
});

test.for([
  ['GIF89a', 'a:1:7: expected XPM data, found the end of the file'],
  ['"1 1 one 1"', 'a:1:2: not an XPM: expected width, height, colours and characters per pixel'],
  ['"1 1 1 1",\n"x c #12"', 'a:2:3: expected a colour, as in "c #RRGGBB"'],
  ['"2 1 1 1", "x c red",\n"x"', 'a:2:2: expected a row of 2 pixels'],
  ['"1 2 1 1", "x c red", "x"', 'a:1:26: expected 2 rows of pixels, found the end of the file'],
  ['"1 1 1 1', 'a:1:1: this string is not closed'],
])('locates the fault in %j', ([text, expected]) => {
  expect(() => parseXpm(text, 'a')).toThrow(expected);
});

const art = (...rows) => imageFromArt(rows, { a: 0x000002, b: 0x000004 });

test('copies areas, keeping what is under transparent pixels and cutting at the edges', () => {
  const image = art('aaa', 'aaa');
  image.copy(art('.b.b', '.bb.'), 1, -1, { x: 2, y: 0, width: 9, height: 9 });
  expect(image).toEqual(art('aba', 'aaa'));
  image.clear({ x: -5, y: 1, width: 6, height: 9 });
  expect(image).toEqual(art('aba', '.aa'));
});

test('scales up crisply and down by the mean', () => {
  expect(scaled(art('a.'), 2)).toEqual(art('aa..', 'aa..'));
  expect([...scaled(art('ab.a', 'ba..'), 0.5).pixels]).toEqual([0xff000003, 0]);
});

test('scales softly, with cover as opacity, and doubles a stair into a slope', () => {
  expect([...softlyScaled(art('ab.a..', 'ba....'), 0.5).pixels]).toEqual([0xff000003, 0x40000002, 0]);
  expect(doubled(art('a.', '.a', '..'))).toEqual(art('aa..', 'aaa.', '.aaa', '..aa', '....', '....'));
});

test('draws with a bitmap font, in its own colours or another', () => {
  const font = new BitmapFont(art('a.bb', '.a..'), { width: 2, height: 1, characters: 'XYZ' });
  const image = new Image(8, 2);
  font.draw(image, 'Yz?X', 0, 0);
  font.draw(image, 'X', 1, 1, 0x000004);
  expect(image).toEqual(art('bb.a..a.', '.b......'));
});

test('reads a geometry', () => {
  expect(parseGeometry('128x96-0+10')).toEqual({
    size: { width: 128, height: 96 },
    position: { x: 0, y: 10, fromRight: true, fromBottom: false },
  });
});
