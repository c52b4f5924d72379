import { describe, expect, test } from 'vitest';
import { outageFor, transition, whyFull } from '../../../src/drivers/imap/pool/account-state.js';

const [a, b, c] = ['a', 'b', 'c'].map((name) => ({ name }));
const NOW = 1_000_000;
const [LATER, EARLIER] = [NOW + 5, NOW - 5];

const normal = { name: 'normal' };
const replacing = (count, until = NOW + 60_000) => ({ name: 'replacing', count, until });
const full = (cause, until = NOW + 1_800_000) => ({ name: 'full', cause, until });
const dropping = (...folders) => ({ name: 'dropping', folders });
const down = (prober, error, until = NOW + 30_000) => ({ name: 'down', prober, error, until });

const STATES = {
  normal,
  replacing: replacing(1, LATER),
  replacingOften: replacing(3, LATER),
  replacedLongAgo: replacing(3, EARLIER),
  full: full('old', LATER),
  fullLongAgo: full('old', EARLIER),
  droppedByC: dropping(c),
  droppedByBAndC: dropping(b, c),
  droppedByAAndB: dropping(a, b),
  downForA: down(a, 'old', LATER),
  downForB: down(b, 'old', LATER),
};

const SAME = Symbol('the same state');
const woken = (state) => ({ state, wakesFailedFolders: true });

/** For each event, where it leads from the states that are named, and from all `others`. */
const TABLE = [
  [
    { name: 'first login' },
    {
      replacing: normal,
      replacingOften: normal,
      replacedLongAgo: normal,
      full: normal,
      fullLongAgo: normal,
      others: SAME,
    },
  ],
  [{ name: 'first login failed', folder: a, error: 'new' }, { others: down(a, 'new') }],
  [
    { name: 'replacement' },
    {
      replacing: replacing(2),
      replacingOften: full('the server keeps closing them'),
      full: SAME,
      downForA: woken(replacing(1)),
      downForB: woken(replacing(1)),
      others: replacing(1),
    },
  ],
  [
    { name: 'further connection failed', cause: 'new' },
    { full: SAME, downForA: woken(full('new')), downForB: woken(full('new')), others: full('new') },
  ],
  [
    { name: 'new connection lost', folder: a, error: 'new' },
    {
      normal: dropping(a),
      fullLongAgo: dropping(a),
      droppedByC: dropping(c, a),
      droppedByBAndC: down(a, 'new'),
      downForA: down(a, 'new'),
      downForB: down(a, 'new'),
      others: SAME,
    },
  ],
  [
    { name: 'work succeeded' },
    {
      droppedByC: normal,
      droppedByBAndC: normal,
      droppedByAAndB: normal,
      downForA: woken(normal),
      downForB: woken(normal),
      others: SAME,
    },
  ],
  [{ name: 'retry now' }, { downForA: down(a, 'old', NOW), downForB: down(b, 'old', NOW), others: SAME }],
  [
    { name: 'folder left', folder: a },
    { downForA: down(a, 'old', NOW), others: SAME },
  ],
];

describe.for(TABLE.map(([event, row]) => [event.name, event, row]))('%s', ([, event, row]) => {
  test.for(Object.keys(STATES))('in the state %s', (name) => {
    const before = structuredClone(STATES[name]);
    const expected = row[name] ?? row.others;
    const next = expected === SAME ? before : expected;
    expect(transition(STATES[name], event, NOW)).toEqual(next.state ? next : { state: next });
    expect(STATES[name]).toEqual(before);
  });
});

test('a full server and an outage hold connections back only for their time, and never the prober', () => {
  const statesWhere = (holds) => Object.keys(STATES).filter((name) => holds(STATES[name]));
  expect(statesWhere((state) => whyFull(state, NOW))).toEqual(['full']);
  expect(statesWhere((state) => outageFor(state, a, NOW))).toEqual(['downForB']);
  expect(statesWhere((state) => outageFor(state, a, LATER))).toEqual([]);
});
