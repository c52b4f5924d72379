import { expect, vi } from 'vitest';
import { activePeriodAt, describeHours, parseHours } from '../../src/config/hours.js';
import { load, test } from '../support/test.js';

const WEEK = 'Mon Tue Wed Thu Fri';

test.for([
  ['Mon-Fri 8:30-18:00', `${WEEK} 8:30-18:00`],
  ['  MONDAY – friday,  08.30 — 18.00 ', `${WEEK} 8:30-18:00`],
  ['mo\u2011fr:\u00a08\u221218', `${WEEK} 8:00-18:00`],
  ['Monday to Friday from 9am to 5:30 P.M.', `${WEEK} 9:00-17:30`],
  ['weekdays 9-5', `${WEEK} 9:00-17:00`],
  ['9-17 Mon-Fri', `${WEEK} 9:00-17:00`],
  ['Mon-Fri 0830-1730', `${WEEK} 8:30-17:30`],
  ['Sat 10-12', 'Sat 10:00-12:00'],
  ['Tues, Thurs. & Sundays 8h-12h30', 'Tue Thu Sun 8:00-12:30'],
  ['Weds/sat 1-5pm', 'Wed Sat 13:00-17:00'],
  ['10-2pm', 'every day 10:00-14:00'],
  ['12-1', 'every day 12:00-13:00'],
  ['12am-12pm', 'every day 0:00-12:00'],
  ['noon-midnight', 'every day 12:00-24:00'],
  ['0-24', 'every day 0:00-24:00'],
  ['Fri 22-2', 'Fri 22:00-2:00 of the next day'],
  ['10pm-6am', 'every day 22:00-6:00 of the next day'],
  ['9:00-05:00', 'every day 9:00-5:00 of the next day'],
  ['18:00-8:00', 'every day 18:00-8:00 of the next day'],
  ['18-7', 'every day 18:00-7:00 of the next day'],
  ['1pm-5', 'every day 13:00-17:00'],
  ['Fri-Mon', 'Fri Sat Sun Mon 0:00-24:00'],
  ['Weekends', 'Sat Sun 0:00-24:00'],
  ['Mon 9-12, 13-17; Fri 9-12; Sat', 'Mon 9:00-12:00; Mon 13:00-17:00; Fri 9:00-12:00; Sat 0:00-24:00'],
  ['Mon 9-12, 1-5', 'Mon 9:00-12:00; Mon 13:00-17:00'],
  ['9-12 Mon, 13-17 Tue', undefined],
  ['Sat all day, Mon-Fri 9-17', `Sat 0:00-24:00; ${WEEK} 9:00-17:00`],
  ['weekends all day and weekdays 6pm-10pm', `Sat Sun 0:00-24:00; ${WEEK} 18:00-22:00`],
  ['Mon-Fri 9am-5pm, all day Sat', `${WEEK} 9:00-17:00; Sat 0:00-24:00`],
  ['Sat all day, 9-17 Mon', 'Sat 0:00-24:00; Mon 9:00-17:00'],
  ['all day', 'every day 0:00-24:00'],
  ['all day Sat, Mon-Fri 9-17', undefined],
  ['Mon; Wed; Fri 9-17', 'Mon Wed Fri 9:00-17:00'],
  ['9-17; Mon-Fri', `${WEEK} 9:00-17:00`],
  ['Mon 9-12; 13-17', 'Mon 9:00-12:00; Mon 13:00-17:00'],
  ['Mon 8-12, 9-11', 'Mon 8:00-12:00; Mon 9:00-11:00'],
  ['Mon 13-17, 8-12', 'Mon 13:00-17:00; Mon 8:00-12:00'],
  ['Mon 9-12, 1-5, 7-9', 'Mon 9:00-12:00; Mon 13:00-17:00; Mon 19:00-21:00'],
  ['900-500', 'every day 9:00-17:00'],
  ['9-12 Mon', 'Mon 9:00-12:00'],
  ['8 - 12 and 14 - 18', 'every day 8:00-12:00; every day 14:00-18:00'],
  ...[
    '',
    'Mon 9',
    'Mon-',
    'Mnoday',
    'T 9-17',
    '25-26',
    '9:60-10',
    '13pm-5pm',
    '17-17',
    '9-12-15',
    'not Sat',
  ].map((text) => [text, undefined]),
])('reads %j as %s', ([text, expected]) => {
  const spans = parseHours(text);
  expect(spans && describeHours(spans)).toBe(expected);
});

test.for([
  ['Mon-Fri 9-17', '2026-01-09 16:59', '2026-01-09T08:00', '2026-01-09T16:00'],
  ['Mon-Fri 9-17', '2026-01-09 17:00', '2026-01-12T08:00', '2026-01-12T16:00'],
  ['Fri 22-2', '2026-01-10 01:00', '2026-01-09T21:00', '2026-01-10T01:00'],
  ['Fri 22-2', '2026-01-09 01:00', '2026-01-09T21:00', '2026-01-10T01:00'],
  // The clocks go forward at 2:00 on 29 March, and back at 3:00 on 25 October.
  ['Sat 22-8', '2026-03-28 23:00', '2026-03-28T21:00', '2026-03-29T06:00'],
  ['Sat 22-8', '2026-10-24 23:00', '2026-10-24T20:00', '2026-10-25T07:00'],
  ['Sun 02:00-03:00', '2026-03-28 12:00', '2026-04-05T00:00', '2026-04-05T01:00'],
  ['Sun 02:30-09:00', '2026-10-24 12:00', '2026-10-25T00:30', '2026-10-25T08:00'],
])('%s, at %s in Berlin, is from %s to %s UTC', ([text, now, ...expected]) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  const { start, end } = activePeriodAt(parseHours(text), new Date(now).getTime());
  expect([start, end].map((time) => new Date(time).toISOString().slice(0, 16))).toEqual(expected);
});

test('hours are inherited, () turns them off, and a wrong text is an error with its line', async ({
  box,
}) => {
  const entry = (keys) => `{ Type = mh; Options = { Path = x; }; ${keys} }`;
  const own = ['', 'ActiveHours = ();', 'ActiveHours = (Sat, "Sun 10-12");'];
  const { settings } = await load(box, `{ ActiveHours = "9-17"; Mailboxes = (${own.map(entry)}); }`);
  expect(settings.mailboxes.map(({ rules: { hours } }) => hours && describeHours(hours))).toEqual([
    'every day 9:00-17:00',
    undefined,
    'Sat 0:00-24:00; Sun 10:00-12:00',
  ]);
  const { messages } = await load(
    box,
    `{ ActiveHours = (Sat,\n"office hours"); Mailboxes = (${entry('')}); }`,
  );
  expect(messages).toEqual([
    'F:2:1: ActiveHours: expected days and a range of times, such as "Mon-Fri 8:30-18:00"',
  ]);
});
