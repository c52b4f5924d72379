import fc from 'fast-check';
import { copyFileSync, readFileSync } from 'node:fs';
import { beforeAll, expect, vi } from 'vitest';
import { Problems } from '../../../src/common/problems.js';
import { cutFont } from '../../../src/dockapp/fonts/bitmap-font.js';
import { Image } from '../../../src/dockapp/image/image.js';
import { placeBeside } from '../../../src/dockapp/x/placement.js';
import { typeset } from '../../../src/dockapp/fonts/typeset.js';
import { Monitor } from '../../../src/scheduler/monitor.js';
import { summarize } from '../../../src/state-machine/status.js';
import { ageOf } from '../../../src/views/panel/content.js';
import { desktopFont, Fonts, scaleOf } from '../../../src/views/panel/render/fonts.js';
import { layOut, SMALLEST_PANEL, widthFor } from '../../../src/views/panel/layout.js';
import { COLORS, Painter } from '../../../src/views/panel/painter.js';
import { loadSkia, SkiaRenderer } from '../../../src/views/panel/render/skia-renderer.js';
import { truncate, truncatePath, wrapLines } from '../../../src/views/panel/render/text.js';
import { speakEnglish } from '../../../src/i18n/words.js';
import { Maildir, message } from '../../support/mail.js';
import { load, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const MINUTE = 60_000;
const letter = (from, subject) => ({ from, subject, time: Date.now() - 5 * MINUTE, isNew: false });
const mailbox = (name, unread, more) => ({
  ...{ name, state: 'old', unread, total: 9, error: null, isMissing: false, entry: 0, arrivedAt: 0 },
  copies: 0,
  newest: Array.from({ length: Math.min(unread, 3) }, () => letter(`From ${name}`, 'Hello')),
  ...more,
});
const several = (count, make) => Array.from({ length: count }, (_, index) => make(index));

let renderer;
beforeAll(async () => {
  speakEnglish();
  renderer = new SkiaRenderer(loadSkia(), await Fonts.find('DejaVu Sans'), 1);
});

function rowsOf(mailboxes, { height = 880, width, problems = [] } = {}) {
  const status = { ...summarize(mailboxes), problems };
  return layOut(new Painter(renderer, width ?? widthFor(status)), status, height);
}
const labelsOf = ({ foreground }) => foreground.filter(({ text }) => text);
const linesOf = (rows) =>
  rows
    .map((row) =>
      labelsOf(row)
        .map(({ text }) => text)
        .join('|'),
    )
    .filter(Boolean);

/** The pixels of one line of text, black on white. */
function picture(text, using = renderer) {
  const area = { x: 0, y: 0, width: 200, height: 20 };
  return using.draw(200, 20, [
    { ...area, color: 0xffffff },
    { ...area, text, style: 'regular', color: 0 },
  ]).pixels;
}

test('new mailboxes come first, then failing ones, then unread; the quiet ones share a line', () => {
  const mailboxes = [
    mailbox('Quiet', 0),
    mailbox('Typo', 0, { isMissing: true }),
    mailbox('Unread', 1, { newest: [letter('', '')] }),
    ...['A', 'B'].map((name) => mailbox(name, null, { error: 'refused' })),
    mailbox('Earlier', null, { state: 'new', arrivedAt: 1 }),
    mailbox('Latest', 1, { state: 'new', arrivedAt: 2 }),
    mailbox('Calm', 0),
    mailbox('Slow', null, { isPending: true }),
  ];
  expect(linesOf(rowsOf(mailboxes, { problems: ['no sound player'] }))).toEqual([
    'New mail|2 unread',
    '!|no sound player',
    'Latest|1 of 9',
    'F|From Latest|5 min|Hello',
    'Earlier|new',
    '!|2 mailboxes: A, B|refused',
    'Unread|1 of 9',
    '?|(unknown sender)|5 min|(no subject)',
    'Typo|path not found',
    'Slow|Checking…',
    'Quiet, Calm|2 quiet',
    'Check now|Acknowledge|Snooze',
  ]);
});

test('a mailbox that is slow to answer is not shown as failing', () => {
  const slow = mailbox('Slow', null, { isPending: true, error: 'has not answered yet' });
  const rows = rowsOf([slow]);
  expect(linesOf(rows).slice(0, -1)).toEqual(['Checking…', 'Slow|Checking…']);
  expect(rows.slice(1).flatMap(({ foreground }) => foreground.map(({ color }) => color))).not.toContain(
    COLORS.red,
  );
});

const gmailLabel = (index) => mailbox(`label ${index}`, 1, { state: 'new', copies: 1, newest: [] });

test.for([SMALLEST_PANEL.height, 600, 880])(
  'in %i, mailboxes with only copies push out no message',
  (height) => {
    const inbox = mailbox('Inbox', 2, { newest: [letter('Ann', 'One'), letter('Bob', 'Two')] });
    const rows = rowsOf([...several(50, gmailLabel), inbox], { height });
    expect(rows.reduce((sum, row) => sum + row.height, 0)).toBeLessThanOrEqual(height);
    const lines = linesOf(rows);
    expect(lines.slice(0, 4)).toEqual([
      'New mail|2 unread',
      'Inbox|2 of 9',
      'A|Ann|5 min|One',
      'B|Bob|5 min|Two',
    ]);
    const shown = lines.slice(4, -2);
    expect(shown).toEqual(several(shown.length, (index) => `label ${index}|1 of 9`));
    expect(lines.at(-2)).toBe(`and ${50 - shown.length} more mailboxes`);
  },
);

test('a message that lies in several mailboxes is listed and counted once', async ({ box }) => {
  const [shared, other] = ['Shared', 'Other'].map((subject) =>
    message({ subject, headers: 'Date: Mon, 5 Jan 2026 10:00:00 +0000\n' }),
  );
  const contents = { Inbox: [shared, other], Work: [shared], Travel: [shared] };
  const Mailboxes = Object.entries(contents).map(([Name, texts]) => {
    texts.forEach((text, index) => box.write(`${Name}/new/${index}.${Name}`, text));
    return new Maildir(box.path(Name)).settings({ Name });
  });
  const log = { debug() {}, info() {}, warn() {}, error() {} };
  let status;
  const listener = { status: (latest) => (status = latest), alert: () => true };
  const monitor = new Monitor(listener, { log, problems: new Problems(log) });
  box.onDispose(() => monitor.close());
  await monitor.configure((await load(box, { Mailboxes })).settings.mailboxes, 3);
  await until(() => status?.mailboxes.every(({ isPending }) => !isPending));
  expect(status.total).toBe(4);

  const lines = linesOf(rowsOf(status.mailboxes));
  expect(lines[0]).toBe('New mail|2 unread');
  expect(lines.flatMap((line) => /Shared|Other/.exec(line) ?? []).sort()).toEqual(['Other', 'Shared']);
  expect(lines.filter((line) => line.includes(' of ')).sort()).toEqual([
    'Inbox|2 of 2',
    'Travel|1 of 1',
    'Work|1 of 1',
  ]);
});

test('in a crowded panel, mailboxes with only copies are the first to be left out', () => {
  const lines = linesOf(
    rowsOf([...several(50, gmailLabel), ...several(30, (index) => mailbox(`m${index}`, 3))]),
  );
  expect(lines.slice(1, 31)).toEqual(several(30, (index) => `m${index}|From m${index}|Hello|5 min|3`));
  expect(lines.slice(31, -1)).toEqual(['label 0|1', 'and 49 more mailboxes']);
});

test('a long problem can be read to its end, also with no mailbox', () => {
  const problem = `/home/ann/${'GNUstep/'.repeat(12)}WMMail:3:7: ${'expected this and found that; '.repeat(8)}mend it`;
  const [title, notice] = linesOf(rowsOf([], { problems: [problem] }));
  expect(title).toBe('Something is wrong');
  expect(notice.replace(/[!| ]/g, '')).toBe(problem.replaceAll(' ', ''));
});

test('thirty busy mailboxes each show a sender', () => {
  const lines = linesOf(rowsOf(several(30, (index) => mailbox(`m${index}`, 3))));
  expect(lines.slice(1, -1)).toEqual(several(30, (index) => `m${index}|From m${index}|Hello|5 min|3`));
});

test.for([SMALLEST_PANEL.height, 600, 880])(
  '2000 mailboxes fit in %i, and all are accounted for',
  (height) => {
    const mailboxes = several(1000, (index) => [
      mailbox(`n${index}`, 1, { state: 'new' }),
      mailbox(`e${index}`, 0, { error: `cause ${index}` }),
    ]).flat();
    const rows = rowsOf(mailboxes, { height });
    expect(rows.reduce((sum, row) => sum + row.height, 0)).toBeLessThanOrEqual(height);
    const lines = linesOf(rows);
    for (const [shown, more] of [
      [/^n\d/, /and (\d+) more mailboxes/],
      [/cause/, /and (\d+) more problems/],
    ]) {
      const count = lines.filter((line) => shown.test(line)).length;
      expect(count).toBeGreaterThan(0);
      expect(count + Number(more.exec(lines.join())[1])).toBe(1000);
    }
  },
);

test.for([
  ['long', 'Wide '.repeat(60)],
  ['unbroken', '\ufdfd'.repeat(300)],
  ['stacked', `Z${'\u0301\u0316\u0489'.repeat(99)}`],
  ['overridden', '\u202egpj.exe\u2067 '.repeat(30)],
  ['emoji', '👩‍👩‍👧'.repeat(37)],
  ['invisible', '\u200b'.repeat(300)],
])('%s text stays in its place', ([, text]) => {
  const hostile = () => mailbox(text, 1, { newest: [letter(text, text)] });
  for (const count of [1, 12]) {
    const rows = rowsOf([...several(count, hostile), mailbox(text, 0, { error: text })], {
      width: 300,
      height: 600,
    });
    expect(rows.reduce((sum, row) => sum + row.height, 0)).toBeLessThanOrEqual(600);
    for (const labels of rows.map(labelsOf)) {
      for (const label of labels) {
        expect(label.text).not.toMatch(/[\u202a-\u202e\u2066-\u2069]|\p{M}{5}/u);
        expect(label.x + label.width).toBeLessThanOrEqual(300);
        const isHit = ({ x, y }) => y === label.y && x > label.x && x < label.x + label.width;
        expect(labels.filter(isHit)).toEqual([]);
      }
    }
  }
});

test('text is cut between whole characters, and names lose their first levels', () => {
  const upTo = (length) => (text) => text.length <= length;
  expect(truncate('ab👍🏽cd', upTo(6))).toBe('ab…');
  expect(truncatePath('Work/Lists/debian', upTo(14))).toBe('…/Lists/debian');
  expect(wrapLines('one two three four five', upTo(9), 2)).toEqual(['one two', 'three fo…']);
});

test('ages', () => {
  const minutes = [-5, 0.9, 59, 60, 1439, 1440, 100 * 1440, 800 * 1440];
  expect(minutes.map((age) => ageOf({ time: -age * MINUTE }, 0))).toEqual([
    'now',
    'now',
    '59 min',
    '1 h',
    '23 h',
    '1 day',
    '3 months',
    '2 years',
  ]);
  expect(ageOf({ time: null }, 0)).toBe('');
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
