import { expect, test } from 'vitest';
import { acknowledge, advance, NO_MEMORY } from '../../src/monitor/state-machine.js';

const ACK = Symbol('acknowledge');

/** "state" after each step, with "!" where mail arrived, and the unread count where asked. */
function story(steps, withCounts = false) {
  let memory = NO_MEMORY;
  const told = steps.map((step) => {
    const result =
      step === ACK ? { memory: acknowledge(Object.freeze(memory)) } : advance(Object.freeze(memory), step);
    memory = result.memory;
    return `${memory.state}${result.arrivals ? '!' : ''}${withCounts ? memory.unread : ''}`;
  });
  return told.join(' ');
}

const counts = (unread, total, evidence) => ({ unread, total, evidence });

test('by counts, only more unread mail is an arrival', () => {
  expect(
    story([
      counts(0, 0),
      counts(0, 1),
      counts(2, 3),
      counts(1, 3),
      ACK,
      counts(1, 3),
      counts(2, 4),
      counts(0, 4),
      counts(0, 0),
    ]),
  ).toBe('empty old new! new old old new! old empty');
});

test('unread mail at the first check has arrived', () => {
  expect(story([counts(1, 1)])).toBe('new!');
});

test('by ids, a swap and a twin arrive; a reordering and a return do not', () => {
  const ids = (unread, returned) => counts(unread.length, 9, { kind: 'ids', unread, returned });
  expect(
    story([
      ids(['a', 'b']),
      ACK,
      ids(['b', 'a']),
      ids(['b', 'c']),
      ACK,
      ids(['a', 'b', 'c'], ['a']),
      ids(['a', 'b', 'b']),
    ]),
  ).toBe('new! old old new! old old new!');
});

test('by serials, only an unread one above all that were known arrives', () => {
  const serial = (unread, highestUnread, highest, series = 'A') =>
    counts(unread, 9, { kind: 'serial', series, highest, highestUnread });
  expect(
    story([
      serial(0, 0, 5),
      serial(1, 4, 5),
      serial(1, 6, 6),
      ACK,
      serial(1, 1, 1, 'B'),
      ACK,
      serial(1, 1, 1, 'B'),
    ]),
  ).toBe('old old new! old new! old old');
});

test('by time, a later delivery or more unread mail arrives', () => {
  const time = (unread, deliveredAt) => counts(unread, 9, { kind: 'time', deliveredAt });
  expect(story([time(2, 50), ACK, time(1, 40), time(1, 60), ACK, time(2, 60)])).toBe(
    'new! old old new! old new!',
  );
});

test('without flags, unread means not acknowledged', () => {
  const all = (...ids) => counts(ids.length, ids.length, { kind: 'flagless', all: ids });
  expect(
    story(
      [all('a', 'b'), ACK, all('a', 'b'), all('b', 'c'), all('b', 'c', 'd'), all('b', 'd'), all('b'), all()],
      true,
    ),
  ).toBe('new!2 old0 old0 new!1 new!2 new1 old0 empty0');
});

test('time stamps follow the five rules', () => {
  const stamp = (size, readSinceWritten = false) =>
    counts(null, null, { kind: 'stamp', size, readSinceWritten });
  expect(
    story([
      stamp(0),
      stamp(10),
      stamp(10),
      stamp(10, true),
      stamp(10),
      stamp(20),
      stamp(5),
      stamp(9, true),
      stamp(0),
    ]),
  ).toBe('empty new! new old old new! old old empty');
});

test('no alert is owed for mail that has gone or been read meanwhile', () => {
  const owedAfter = (...steps) =>
    steps.reduce((memory, step) => advance(memory, step).memory, NO_MEMORY).unannounced;
  const stamp = (readSinceWritten) => counts(null, null, { kind: 'stamp', size: 9, readSinceWritten });
  expect([3, 1, 0].map((unread) => owedAfter(counts(3, 3), counts(unread, 3)))).toEqual([3, 1, 0]);
  expect([false, true].map((isRead) => owedAfter(stamp(false), stamp(isRead)))).toEqual([1, 0]);
});
