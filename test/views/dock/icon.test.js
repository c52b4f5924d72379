import { expect, onTestFinished, test, vi } from 'vitest';
import { cutFont, digitFont, letterFont } from '../../../src/dockapp/fonts/bitmap-font.js';
import { imageFromArt } from '../../../src/dockapp/image/effects.js';
import { Player } from '../../../src/views/animations/animations.js';
import { drawOverlay } from '../../../src/views/dock/overlay.js';
import { pictureOf } from '../../../src/views/animations/picture.js';
import { Clicks } from '../../../src/views/view.js';
import { inactiveMailbox, mailbox, message, offlineMailbox, statusOf } from '../../support/status.js';

const STATUS = statusOf([
  mailbox('A', { unread: 2, total: 5, arrived: 1 }),
  mailbox('B', { total: 1 }),
  mailbox('C', { unread: 1200, total: 54_000 }),
  inactiveMailbox('D', '2030-01-01T00:00:00Z', { unread: 7, total: 7, arrived: 7 }),
]);

test.for([
  ['None', false, [{ name: '', counts: [] }]],
  ['NewOnly', false, [{ name: '', counts: ['1202', '1k'] }]],
  ['Unacknowledged', false, [{ name: '', counts: ['1', '1'] }]],
  [
    'Unacknowledged',
    true,
    [
      { name: 'A', counts: ['1', '1'] },
      { name: 'C', counts: [] },
    ],
  ],
  ['TotalOnly', false, [{ name: '', counts: ['54006', '54k'] }]],
  ['NewOverTotal', false, [{ name: '', counts: ['1202/54006', '1202/54k', '1k/54k', '1k'] }]],
  [
    'NewOnly',
    true,
    [
      { name: 'A', counts: ['2', '2'] },
      { name: 'C', counts: ['1200', '1k'] },
    ],
  ],
])('captions for %s, each mailbox: %s', ([count, eachMailbox, expected]) => {
  expect(pictureOf(STATUS, { count, eachMailbox }).captions).toEqual(expected);
});

async function inkBounds(counts, location, chosen = []) {
  const fonts = {
    countFonts: [...chosen, digitFont()],
    nameFonts: [letterFont()],
  };
  const { pixels } = await drawOverlay({ name: '', counts }, [], { ...fonts, color: 0xffffff, location }, 64);
  const inked = [...pixels.keys()].filter((index) => pixels[index] === 0xffffffff);
  const [xs, ys] = [inked.map((index) => index % 64), inked.map((index) => index >> 6)];
  return { left: Math.min(...xs), right: Math.max(...xs), top: Math.min(...ys), bottom: Math.max(...ys) };
}

test('the count starts at DisplayLocation, from the lower left, and stays inside the tile', async () => {
  expect(await inkBounds(['0'], { x: 10, y: 20 })).toEqual({ left: 10, right: 15, top: 35, bottom: 43 });
  expect(await inkBounds(['0'], { x: 500, y: 500 })).toMatchObject({ right: 59, top: 3 });
  expect(await inkBounds(['0'], { x: -5, y: -5 })).toMatchObject({ left: 3, bottom: 60 });
  expect(await inkBounds(['0000000000', '00'], { x: 3, y: 6 })).toMatchObject({ right: 15 });
});

test("a count too wide in the user's font is drawn whole in the built-in one", async () => {
  const wide = cutFont(imageFromArt(['#'.repeat(20)], { '#': 0xffffff }), {
    width: 20,
    height: 1,
    characters: '0',
  });
  expect(await inkBounds(['00'], { x: 3, y: 6 }, [wide])).toMatchObject({ right: 42, top: 57 });
  expect(await inkBounds(['000'], { x: 3, y: 6 }, [wide])).toMatchObject({ right: 22, top: 49 });
});

const SNOOZED = { snoozedUntil: '2030-01-01T00:00:00Z' };
const important = (isNew) => ({ messages: [message('A', 'boss', { isImportant: true, isNew })] });

test.for([
  [[], true, {}],
  [['warning'], true, { problems: [{ subject: 'Sound', message: 'no player' }] }],
  [['warning'], true, { mailboxes: [mailbox('A', { error: 'refused' }), offlineMailbox('B', 0)] }],
  [['offline'], true, { mailboxes: [offlineMailbox('B', 0)] }],
  [['snooze'], false, SNOOZED],
  [['snooze', 'important'], false, { ...SNOOZED, ...important(false) }],
  [['snooze', 'important'], true, { ...SNOOZED, ...important(true) }],
])('the badges %j, and moving: %s', ([badges, isMoving, rest]) => {
  expect(pictureOf({ ...STATUS, ...rest }, { count: 'None' })).toMatchObject({ badges, isMoving });
});

test.for([
  [0, 100, 'a'],
  [900, 100, 'abcabca'],
  [150, 100, 'aba'],
  [Infinity, 20_000, 'abc'],
])('an animation played for %d ms in steps of %d shows %s within a minute', ([forMs, delayMs, expected]) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  let shown = '';
  new Player((frame) => (shown += frame)).play({ delayMs, frames: [...'abcc'] }, forMs);
  vi.advanceTimersByTime(60_000);
  expect(shown).toBe(expected);
  expect(vi.getTimerCount()).toBe(forMs === Infinity ? 1 : 0);
});

test('a double click opens what was new before its first click, also as the clock wraps', () => {
  const sent = [];
  const clicks = Object.assign(new Clicks((command) => sent.push(command)), { doubleClickMs: 250 });
  const news = mailbox('B', { state: 'new', unread: 1, arrived: 1 });
  clicks.press(1, 2 ** 32 - 300, STATUS);
  clicks.press(1, 2 ** 32 - 10, statusOf([mailbox('A', { unread: 2 }), news]));
  clicks.press(1, 90, STATUS);
  expect(sent).toEqual([{ name: 'acknowledge' }, { name: 'acknowledge' }, { name: 'open', mailbox: news }]);
});
