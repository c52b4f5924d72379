import { expect, test, vi } from 'vitest';
import { parseMoment } from '../../src/common/local-time.js';

// It is Saturday, and summer time begins in the night.
test.for([
  ['90m', '2026-03-28 16:30'],
  ['1w', '2026-04-04 16:00'],
  ['15:30', '2026-03-28 15:30'],
  ['15:00', '2026-03-29 15:00'],
  ['5 PM', '2026-03-28 17:00'],
  ['9:30am', '2026-03-29 09:30'],
  ['24:00', '2026-03-29 00:00'],
  ['Tomorrow', '2026-03-29 08:00'],
  ['tomorrow 9:30', '2026-03-29 09:30'],
  ['mon', '2026-03-30 08:00'],
  ['saturday', '2026-04-04 08:00'],
  ...['30', '1h30', '25:00', 'soon', 'monday soon', ''].map((text) => [text, undefined]),
])('%j means %s', ([text, expected]) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  expect(parseMoment(text, new Date('2026-03-28 15:00').getTime())).toBe(
    expected && new Date(expected).getTime(),
  );
});

test.for([
  ['2:30', '2026-10-25T01:30Z'],
  ['2:05', '2026-10-26T01:05Z'],
  ['1:30', '2026-10-26T00:30Z'],
])('at the second 2:10 of the night in which summer time ends, %s means %s', ([text, expected]) => {
  vi.stubEnv('TZ', 'Europe/Berlin');
  expect(parseMoment(text, Date.parse('2026-10-25T01:10Z'))).toBe(Date.parse(expected));
});
