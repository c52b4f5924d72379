import { expect, test } from 'vitest';
import { adaptDriver } from '../../src/drivers/plugin-adapter.js';
import { emptyMemory } from '../../src/state-machine/memory.js';
import { afterAcknowledging, afterAnnouncing, owedBy } from '../../src/state-machine/transitions.js';
import { Tracker } from '../../src/scheduler/tracker.js';
import { checkAlone } from '../support/test.js';

const ACK = Symbol('acknowledge');

/** Plays snapshots through a driver with the released interface, and gives the summary after each step. */
async function play(steps, announces = true) {
  let snapshot;
  const source = adaptDriver({ open: () => ({ read: () => snapshot }) }).open();
  const tracker = new Tracker({ source, rules: { announces, ignore: [], important: [] } }, emptyMemory());
  const summaries = [];
  for (snapshot of steps) {
    tracker.arrivedAt = 0;
    if (snapshot === ACK) tracker.applyChange(afterAcknowledging(tracker.memory));
    else await checkAlone(tracker);
    summaries.push({ ...tracker.memory.summary, hasNews: tracker.arrivedAt > 0 });
  }
  return summaries;
}

/** "state" after each step, with "!" where mail arrived, and the unread count where asked. */
async function story(steps, withCounts = false) {
  const tell = ({ state, hasNews, unread }) => `${state}${hasNews ? '!' : ''}${withCounts ? unread : ''}`;
  return (await play(steps)).map(tell).join(' ');
}

const counts = (unread, total, evidence) => ({ unread, total, evidence });

test('by counts, only more unread mail is an arrival', async () => {
  expect(
    await story([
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

test('unread mail at the first check has arrived', async () => {
  expect(await story([counts(1, 1)])).toBe('new!');
});

test('by ids, a swap and a twin arrive; a reordering and a return do not', async () => {
  const ids = (unread, returned) => counts(unread.length, 9, { kind: 'ids', unread, returned });
  expect(
    await story([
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

test('by serials, only an unread one above all that were known arrives', async () => {
  const serial = (unread, highestUnread, highest, series = 'A') =>
    counts(unread, 9, { kind: 'serial', series, highest, highestUnread });
  expect(
    await story([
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

test('by time, a later delivery or more unread mail arrives', async () => {
  const time = (unread, deliveredAt) => counts(unread, 9, { kind: 'time', deliveredAt });
  expect(await story([time(2, 50), ACK, time(1, 40), time(1, 60), ACK, time(2, 60)])).toBe(
    'new! old old new! old new!',
  );
});

test('without flags, unread means not acknowledged', async () => {
  const all = (...ids) => counts(ids.length, ids.length, { kind: 'flagless', all: ids });
  expect(
    await story(
      [all('a', 'b'), ACK, all('a', 'b'), all('b', 'c'), all('b', 'c', 'd'), all('b', 'd'), all('b'), all()],
      true,
    ),
  ).toBe('new!2 old0 old0 new!1 new!2 new1 old0 empty0');
});

test('time stamps follow the five rules', async () => {
  const stamp = (size, readSinceWritten = false) =>
    counts(null, null, { kind: 'stamp', size, readSinceWritten });
  expect(
    await story([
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

test('no alert is owed for mail that has gone or been read meanwhile', async () => {
  const owedAfter = async (...steps) => (await play(steps)).at(-1).unannounced;
  const stamp = (readSinceWritten) => counts(null, null, { kind: 'stamp', size: 9, readSinceWritten });
  expect(await Promise.all([3, 1, 0].map((unread) => owedAfter(counts(3, 3), counts(unread, 3))))).toEqual([
    3, 1, 0,
  ]);
  expect(await Promise.all([false, true].map((isRead) => owedAfter(stamp(false), stamp(isRead))))).toEqual([
    1, 0,
  ]);
});

test('by ids, reading the arrival ends New, though other unread mail stays', async () => {
  const ids = (...unread) => counts(unread.length, 9, { kind: 'ids', unread });
  expect(await story([ids('a'), ACK, ids('a', 'b'), ids('a')])).toBe('new! old new! old');
});

test('with Announce = No, counts rise without New or an alert', async () => {
  const summaries = await play([counts(1, 1), counts(2, 2)], false);
  expect(summaries.at(-1)).toMatchObject({ state: 'old', unread: 2, unannounced: 0, hasNews: false });
});

test('a driver may skip an unchanged mailbox only while no alert waits for its senders and subjects', async () => {
  const validators = [];
  const header = { bytes: Buffer.from('Message-ID: <1@x>\nDate: 5 Jan 2026 10:00 +0000\n\n') };
  const messages = { latest: () => [1], headers: async (ids) => ids.map(() => header) };
  const check = async ({ remembered, report }) => {
    validators.push(remembered.validator);
    await report({ kind: 'list', ids: new Set([1]), total: 1, unread: 1, validator: 'same', messages });
    return {};
  };
  const memory = emptyMemory();
  const restart = () =>
    new Tracker({ source: { check }, rules: { announces: true, ignore: [], important: [] } }, memory);
  await checkAlone(restart());
  const tracker = restart();
  await checkAlone(tracker);
  tracker.applyChange(afterAnnouncing(memory, owedBy(memory)));
  await checkAlone(restart());
  expect(validators).toEqual([undefined, undefined, 'same']);
});
