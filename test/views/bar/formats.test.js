import { expect, test } from 'vitest';
import { JSON_FORMAT, parseFormat } from '../../../src/views/bar/formats.js';
import { TEXT_FORMAT } from '../../../src/views/bar/table.js';
import { inactiveMailbox, mailbox, message, offlineMailbox, statusOf } from '../../support/status.js';

const MONDAY = new Date(2030, 0, 7, 8, 30);
const HOME = mailbox('Home', { state: 'new', unread: 2, total: 5, arrived: 1 });
const WORK = inactiveMailbox('Work', MONDAY.toISOString(), { state: 'new', unread: 4, total: 4, arrived: 4 });
const OFFLINE = [offlineMailbox('A', MONDAY.getTime()), offlineMailbox('B', MONDAY.getTime() + 60_000)];
const HELD = message('Work', 'held', { isNew: true, isSilenced: true });

const waybar = (status, appearance) => JSON.parse(parseFormat('waybar').render(status, appearance));

test('JSON gives each mailbox its own count of new mail, and the end of its off hours', () => {
  expect(JSON.parse(JSON_FORMAT.render(statusOf([HOME, WORK])))).toMatchObject({
    new: 1,
    mailboxes: [
      { new: 1, inactiveUntil: null },
      { new: 4, inactiveUntil: MONDAY.toISOString() },
    ],
  });
});

test.for([
  ['1 Home/fresh', [HOME, WORK], [message('Home', 'fresh', { isNew: true }), HELD]],
  ['1 Work/boss', [HOME, WORK], [message('Work', 'boss', { isImportant: true }), HELD]],
  ['0 /', [WORK], [HELD]],
  [
    '0 Script/',
    [mailbox('Script', { state: 'new', unread: null }), mailbox('Old', { unread: 1 })],
    [message('Old', 'old')],
  ],
])('a template follows the list: %s', ([line, mailboxes, messages]) => {
  expect(parseFormat('{new} {mailbox}/{subject}').render(statusOf(mailboxes, { messages }))).toBe(line);
});

test("waybar's tooltip has the start of the list, and one line each for an outage and for off hours", () => {
  const messages = [
    message('Home', 'boss', { isImportant: true }),
    message('Home', 'fresh', { isNew: true }),
    HELD,
  ];
  expect(waybar(statusOf([HOME, WORK, ...OFFLINE], { messages })).tooltip.split('\n')).toEqual([
    'Offline since Mon Jan 07 2030 08:30: A, B',
    '☆ Ann: boss (Home)',
    '● Ann: fresh (Home)',
    'Home: 2 unread of 5',
    'Off hours until Mon Jan 07 2030 08:30: Work',
  ]);
});

test.for([
  ['nothing is unread', [mailbox('Home')], 'old', ''],
  ['mail waits outside its hours', [WORK], 'old', ''],
  ['mail is new but not counted', [mailbox('Script', { state: 'new', unread: null })], 'new', '0 0'],
  ['accounts are offline', OFFLINE, 'offline', '0! 2'],
  ['mail is new beside an outage', [HOME, ...OFFLINE], 'new', '2! 2'],
  ['a login is refused', [mailbox('C', { error: 'refused' }), ...OFFLINE], 'error', '0! 3'],
])('with HideWithoutUnread, while %s', ([, mailboxes, waybarClass, line]) => {
  const [status, appearance] = [statusOf(mailboxes), { hidesWithoutUnread: true }];
  expect(parseFormat('{unread}{warning} {errors}').render(status, appearance)).toBe(line);
  expect(waybar(status, appearance)).toMatchObject({ class: waybarClass, text: line.slice(0, 1) });
  expect(waybar(status).text).toBe(String(status.unread));
});

test('the table says which mailbox is outside its hours', () => {
  expect(TEXT_FORMAT.render(statusOf([HOME, WORK])).split('\n')).toEqual([
    'Home  new    2 unread of 5',
    'Work  new    4 unread of 4 (off hours until Mon Jan 07 2030 08:30)',
  ]);
});
