import { beforeAll, expect } from 'vitest';
import { Problems } from '../../../src/common/problems.js';
import { speakEnglish } from '../../../src/i18n/words.js';
import { LIMITS } from '../../../src/limits.js';
import { Monitor } from '../../../src/scheduler/monitor.js';
import { COLORS } from '../../../src/views/panel/colors.js';
import {
  layOut,
  PANEL_WIDTH,
  scrollThatKeepsPlace,
  SMALLEST_PANEL,
} from '../../../src/views/panel/layout.js';
import { Painter } from '../../../src/views/panel/painter.js';
import { Fonts } from '../../../src/views/panel/render/fonts.js';
import { loadSkia, SkiaRenderer } from '../../../src/views/panel/render/skia-renderer.js';
import { ageOf } from '../../../src/views/wording.js';
import { Maildir, message } from '../../support/mail.js';
import {
  inactiveMailbox,
  mailbox,
  message as letter,
  offlineMailbox,
  statusOf,
} from '../../support/status.js';
import { load, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const MINUTE = 60_000;
const BUTTONS = 'Check now|Acknowledge|Snooze 1 hour|Until tomorrow';
const several = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const today = (hour, minute) => new Date().setHours(hour, minute);

let renderer;
beforeAll(async () => {
  speakEnglish();
  renderer = new SkiaRenderer(loadSkia(), await Fonts.find('DejaVu Sans'), 1);
});

const layoutOf = (status, { width = PANEL_WIDTH, height = 880, scroll = 0 } = {}) =>
  layOut(new Painter(renderer, width, COLORS.Light), status, height, scroll);
const rowsOf = (status, options) =>
  layoutOf(status, options)
    .rows.toSorted((a, b) => a.top - b.top)
    .map(({ row }) => row);
const labelsOf = ({ foreground }) => foreground.filter(({ text }) => text);
const textOf = (row) =>
  labelsOf(row)
    .map(({ text }) => text)
    .join('|');
const linesOf = (status, options) => rowsOf(status, options).map(textOf).filter(Boolean);
const rowWith = (status, text) => rowsOf(status).find((row) => textOf(row).includes(text));
const hasRed = (status) =>
  rowsOf(status)
    .slice(1)
    .some(({ foreground }) => foreground.some(({ color }) => color === COLORS.Light.red));

test('the list keeps its order, and each mailbox is told in its place', () => {
  const status = statusOf(
    [
      mailbox('Quiet'),
      mailbox('Typo', { isMissing: true }),
      mailbox('Home', { unread: 5 }),
      mailbox('Work', { state: 'new', unread: 2, arrived: 1 }),
      ...['A', 'B'].map((name) => mailbox(name, { unread: null, error: 'refused' })),
      mailbox('Counts', { unread: 4, total: 9 }),
      mailbox('Command', { state: 'new', unread: null }),
      mailbox('Work/Archive', { unread: 30, isSilent: true }),
      mailbox('Ignored', { unread: 1 }),
      mailbox('Calm'),
      mailbox('Slow', { unread: null, isPending: true }),
    ],
    {
      problems: [{ subject: 'Sound', message: 'no player' }],
      messages: [
        letter('Work', 'Boss', { isImportant: true, time: Date.now() - 90 * MINUTE }),
        letter('Work', 'Fresh', { isNew: true, time: Date.now() - 5 * MINUTE }),
        letter('Home', '', { from: '' }),
        letter('Ignored', 'Spam', { isSilenced: true }),
      ],
    },
  );
  expect(linesOf(status)).toEqual([
    'New mail|1 new, 42 unread',
    '!|Sound: no player',
    '!|2 mailboxes: A, B|refused',
    'A|★|Ann|Work|1 h|Boss',
    'A|Ann|Work|5 min|Fresh',
    'C|Command|new',
    '?|(unknown sender)|Home|(no subject)',
    'C|Counts|4 of 9',
    'and 4 more unread',
    'Archive|30|Ignored|1',
    'Typo|path not found',
    'Slow|Checking…',
    'Quiet, Calm|2 quiet',
    BUTTONS,
  ]);
  const isMarkedNew = (text) =>
    rowWith(status, text).foreground.some(({ color }) => color === COLORS.Light.blueText);
  expect(['Boss', 'Fresh', 'no subject'].map(isMarkedNew)).toEqual([false, true, false]);
  expect(hasRed(status)).toBe(true);
});

const folders = (make) => ['INBOX', 'Lists'].map((name) => ({ ...make(`Work/${name}`), entry: 0 }));
const offline = folders((name) => offlineMailbox(name, today(18, 56)));
const evening = folders((name) =>
  inactiveMailbox(name, new Date(today(23, 30)).toISOString(), { unread: 3 }),
);

test.for([
  [
    'a slow mailbox',
    [mailbox('S', { isPending: true, error: 'no answer yet' })],
    ['Checking…', 'S|Checking…'],
  ],
  ['no network', offline, ['Offline', 'Offline since 18:56']],
  ['one account away', [...offline, mailbox('H')], ['Offline', 'Offline since 18:56: Work', 'H|1 quiet']],
  ['off hours', evening, ['No unread mail', 'Off hours until 23:30: Work']],
])('%s is told once, and not in red', ([, mailboxes, lines]) => {
  expect(linesOf(statusOf(mailboxes))).toEqual([...lines, BUTTONS]);
  expect(hasRed(statusOf(mailboxes))).toBe(false);
});

test('important mail shows outside its hours and during a snooze', () => {
  const messages = [letter('Work/INBOX', 'Fire', { isImportant: true })];
  const status = statusOf(evening, { messages, snoozedUntil: new Date(today(15, 30)).toISOString() });
  expect(linesOf(status).slice(1)).toEqual([
    'A|★|Ann|Work/INBOX|Fire',
    'Off hours until 23:30: Work',
    'Snoozed until 15:30',
    'Check now|Acknowledge|End snooze',
  ]);
});

test('a mailbox that is not Counted still says how much of it is not listed', () => {
  const lists = mailbox('Lists', {
    isCounted: false,
    unread: 5,
    total: 9,
    share: { unread: 0, total: 0, arrived: 0 },
  });
  const lines = linesOf(statusOf([lists], { messages: [letter('Lists', 'One')] }));
  expect(lines).toEqual(['Unread mail', 'A|Ann|One', 'and 4 more unread', BUTTONS]);
});

test('a click opens what it is on, or signs in', () => {
  const mailboxes = [
    mailbox('Home', { unread: 1 }),
    mailbox('Lists', { unread: 2, isSilent: true }),
    ...folders((name) => mailbox(name, { error: 'run --sign-in', fault: 'sign-in' })),
  ];
  const status = statusOf(mailboxes, { messages: [letter('Home', 'Hello')] });
  expect(['Hello', 'Lists|2', 'sign in'].map((text) => rowWith(status, text).targets[0].command())).toEqual([
    { name: 'open', mailbox: mailboxes[0], message: status.messages[0] },
    { name: 'open', mailbox: mailboxes[1] },
    { name: 'sign-in' },
  ]);
});

test.for([SMALLEST_PANEL.height, 600, 1080])(
  'in %i, scrolling shows all of the list, and counts the rest',
  (height) => {
    const messages = several(100, (index) => letter('Inbox', `#${index}`));
    const status = statusOf([mailbox('Inbox', { unread: 400 })], { messages });
    const { mostScroll, ...first } = layoutOf(status, { height });
    expect(first.height).toBe(height);
    expect(first.rows.length).toBeLessThan(height / 30);
    const seen = new Set();
    for (let scroll = 0; scroll < mostScroll + 96; scroll += 96) {
      const text = linesOf(status, { height, scroll }).join();
      const shown = Array.from(text.matchAll(/#(\d+)/g), ([, index]) => Number(index));
      for (const index of shown) seen.add(index);
      // The line that counts may cover the last row or two.
      const above = 400 - Number(/and (\d+) more unread/.exec(text)[1]);
      expect(shown.slice(-3)).toContain(above - 1);
    }
    expect([...seen]).toEqual(several(100, (index) => index));
    expect(linesOf(status, { height, scroll: Infinity }).slice(-3)).toEqual([
      'A|Ann|#99',
      'and 300 more unread',
      BUTTONS,
    ]);
  },
);

test.for([
  ['silent', { isSilent: true }],
  ['duplicate', { state: 'new', share: { unread: 0, total: 0 } }],
])('50 mailboxes with only %s mail take two lines', ([, rest]) => {
  const others = several(50, (index) => mailbox(`label ${index}`, { unread: 1, ...rest }));
  const messages = [letter('Inbox', 'One')];
  const lines = linesOf(statusOf([...others, mailbox('Inbox', { unread: 1 })], { messages }));
  expect(lines).toHaveLength(5);
  expect(lines[1]).toBe('A|Ann|Inbox|One');
  expect(lines[3]).toMatch(new RegExp(`\\|${50 - lines.join().match(/label/g).length} more$`));
});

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
  await monitor.configure((await load(box, { Mailboxes })).settings.mailboxes, LIMITS.listedMessages);
  await until(() => status?.messages.length === 2 && status.mailboxes.every(({ isPending }) => !isPending));

  const text = linesOf(status).join('\n');
  expect(text).toMatch(/^New mail\|2 new\n/);
  expect(text.match(/Shared|Other/g).sort()).toEqual(['Other', 'Shared']);
  expect(text).not.toContain('more unread');
  for (const name of Object.keys(contents)) expect(text).toContain(name);
});

test('a scrolled list stays on its messages when mail comes or goes above them', () => {
  const listOf = (from) =>
    statusOf([mailbox('A', { unread: 60 - from })], {
      messages: several(60 - from, (index) => letter('A', `s${from + index}`)),
    });
  const rowsIn = (layout) => layout.rows.slice(0, 5).map(({ row, top }) => [textOf(row), top]);
  const before = layoutOf(listOf(2), { scroll: 500 });
  for (const status of [listOf(0), listOf(5)]) {
    const scroll = scrollThatKeepsPlace(before, layoutOf(status));
    expect(rowsIn(layoutOf(status, { scroll }))).toEqual(rowsIn(before));
  }
  expect(scrollThatKeepsPlace(layoutOf(listOf(2)), layoutOf(listOf(0)))).toBe(0);
});

test('the card for a sign-in stands above the mail, whatever else has failed', () => {
  const failing = [mailbox('A', { error: 'refused' }), mailbox('B', { error: 'no grant', fault: 'sign-in' })];
  const status = statusOf([...failing, mailbox('C', { unread: 50 })], {
    problems: [{ subject: 'Sign-in', message: 'denied' }],
    messages: several(50, (index) => letter('C', `s${index}`)),
  });
  expect(linesOf(status).join()).toContain('no grant');
});

test('a long problem can be read to its end, also with no mailbox', () => {
  const problem = `/home/ann/${'GNUstep/'.repeat(12)}WMMail:3:7: ${'expected this and found that; '.repeat(8)}mend it`;
  const [title, notice] = linesOf(statusOf([], { problems: [{ subject: '', message: problem }] }));
  expect(title).toBe('Something is wrong');
  expect(notice.replace(/[!| ]/g, '')).toBe(problem.replaceAll(' ', ''));
});

test('a thousand failures push no mail out of sight, and are counted', () => {
  const failing = several(1000, (index) => mailbox(`e${index}`, { error: `cause ${index}` }));
  const status = statusOf([...failing, mailbox('Inbox', { unread: 1 })], {
    messages: [letter('Inbox', 'One')],
  });
  expect(linesOf(status, { height: 400 })).toContain('A|Ann|Inbox|One');
  expect(linesOf(status, { height: 400, scroll: Infinity }).slice(-3, -1)).toEqual([
    '!|e19|cause 19',
    'and 980 more problems',
  ]);
});

test('on the lowest screen, the lines about mailboxes leave the list its room', () => {
  const status = statusOf(
    [
      ...offline,
      ...evening,
      mailbox('Q'),
      mailbox('M', { isMissing: true }),
      mailbox('P', { isPending: true }),
      mailbox('S', { unread: 1, isSilent: true }),
    ],
    { snoozedUntil: new Date().toISOString() },
  );
  expect(layoutOf(status, SMALLEST_PANEL).view.height).toBeGreaterThan(96);
  expect(linesOf(status, { ...SMALLEST_PANEL, scroll: Infinity })).toContain('Q|1 quiet');
});

test.for([
  ['long', 'Wide '.repeat(60)],
  ['unbroken', '\ufdfd'.repeat(300)],
  ['stacked', `Z${'\u0301\u0316\u0489'.repeat(99)}`],
  ['overridden', '\u202egpj.exe\u2067 '.repeat(30)],
  ['emoji', '👩‍👩‍👧'.repeat(37)],
  ['invisible', '\u200b'.repeat(300)],
])('%s text stays in its place', ([, text]) => {
  const mailboxes = [
    { id: 'm', unread: 1 },
    { unread: 1 },
    { unread: 1, isSilent: true },
    { error: text },
    {},
  ].map((rest) => mailbox(text, rest));
  const messages = [letter('m', text, { from: text, time: 0, isImportant: true })];
  for (const labels of rowsOf(statusOf(mailboxes, { messages }), { width: 300 }).map(labelsOf)) {
    for (const label of labels) {
      expect(label.text).not.toMatch(/[\u202a-\u202e\u2066-\u2069]|\p{M}{5}/u);
      expect(label.x + label.width).toBeLessThanOrEqual(300);
      const isHit = ({ x, y }) => y === label.y && x > label.x && x < label.x + label.width;
      expect(labels.filter(isHit)).toEqual([]);
    }
  }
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
