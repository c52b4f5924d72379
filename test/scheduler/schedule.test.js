import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { retryDelayMs } from '../../src/common/backoff.js';
import { Schedule } from '../../src/scheduler/schedule.js';
import { MailboxList } from '../../src/mailboxes/mailbox-list.js';
import { emptyMemory } from '../../src/state-machine/memory.js';
import { Tracker } from '../../src/scheduler/tracker.js';
import { WatchedMailbox } from '../../src/scheduler/watched-mailbox.js';
import { checkAlone } from '../support/test.js';

const RULES = { announces: true, ignore: [], important: [] };

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const after = (milliseconds, value) => new Promise((resolve) => setTimeout(resolve, milliseconds, value));
const FINE = { hasFailed: false };

function scheduleOf(work) {
  const spies = {
    check: vi.fn(work.check ?? (async () => FINE)),
    runUpdateCommand: vi.fn(work.runUpdateCommand),
  };
  const schedule = new Schedule({ intervalMs: () => work.intervalMs ?? 3_600_000, ...spies });
  return { schedule, ...spies };
}

test('checks at each interval until it is stopped', async () => {
  const { schedule, check } = scheduleOf({ intervalMs: 15_000 });
  await pass(46_000);
  schedule.stop();
  await pass(46_000);
  expect(check).toHaveBeenCalledTimes(3);
});

test('any number of requests during a check cause exactly one more, after it', async () => {
  const { schedule, check } = scheduleOf({ check: () => after(1000, FINE) });
  schedule.check('change');
  await pass(500);
  schedule.check('change');
  schedule.updateAndCheck('by hand');
  schedule.updateAndCheck('signal');
  await pass(400);
  expect(check).toHaveBeenCalledTimes(1);
  await pass(10_000);
  expect(check.mock.calls).toEqual([['change'], ['by hand']]);
});

test('a forced check waits for its preparation; an event neither needs nor waits for one', async () => {
  const { schedule, check, runUpdateCommand } = scheduleOf({ runUpdateCommand: () => after(5000) });
  schedule.updateAndCheck('signal');
  schedule.updateAndCheck('signal');
  await pass(1000);
  expect(check).toHaveBeenCalledTimes(0);
  schedule.check('change');
  await pass(1000);
  expect(check).toHaveBeenCalledTimes(1);
  await pass(5000);
  expect([check.mock.calls.length, runUpdateCommand.mock.calls.length]).toEqual([2, 1]);
});

test('retries for ever, from about a second up to a minute apart', async () => {
  expect([1, 2, 3, 7, 5000].map((failures) => retryDelayMs(failures, 0))).toEqual([
    1000, 2000, 4000, 60_000, 60_000,
  ]);
  expect(retryDelayMs(1, 1)).toBe(750);
  const { schedule, check } = scheduleOf({ check: async () => ({ hasFailed: true }) });
  schedule.check('change');
  await pass(1_800_000);
  expect(check.mock.calls.length).toBeGreaterThan(30);
  expect(check.mock.calls.length).toBeLessThan(50);
});

test('after a check that works, retries start at about a second again', async () => {
  let hasFailed = true;
  const { schedule, check } = scheduleOf({ check: async () => ({ hasFailed }) });
  schedule.check('change');
  await pass(300_000);
  hasFailed = false;
  await pass(60_000);
  check.mockClear();
  hasFailed = true;
  schedule.check('change');
  await pass(1100);
  expect(check).toHaveBeenCalledTimes(2);
});

test('rechecks when the driver asks, without spinning', async () => {
  const { schedule, check } = scheduleOf({ check: async () => ({ ...FINE, recheckInMs: -5 }) });
  schedule.check('change');
  await pass(1000);
  expect(check.mock.calls.length).toBeGreaterThan(10);
  expect(check.mock.calls.length).toBeLessThan(25);
});

test('a read that hangs becomes an error, and is not started twice', async () => {
  const read = vi.fn(() => after(400_000, { manner: 'slow' }));
  const tracker = new Tracker({ source: { check: read }, rules: RULES }, emptyMemory());
  const first = checkAlone(tracker);
  await pass(300_000);
  await first;
  expect(tracker.error).toBe('the check has not finished after 300 s');
  const second = checkAlone(tracker);
  await pass(100_000);
  await second;
  expect(tracker).toMatchObject({ error: null, notes: { manner: 'slow' } });
  expect(read).toHaveBeenCalledTimes(1);
});

test.for([
  ['nothing else', {}, 1],
  ['a written UpdateInterval', { isIntervalWritten: true }, 7],
  ['an ExecuteOnUpdate', { actions: { executeOnUpdate: 'fetchmail' } }, 7],
])('a mailbox with pushed changes and %s is checked at the right pace', async ([, more, checks]) => {
  const check = vi.fn(async () => ({ slowIntervalMs: 120_000 }));
  const services = { log: { debug() {} }, updateCommands: { run() {} }, list: { size: 0 }, checked() {} };
  const settings = { source: { check }, intervalMs: 10_000, actions: {}, rules: RULES, ...more };
  new WatchedMailbox(settings, emptyMemory(), services).start('start');
  await pass(65_000);
  expect(check).toHaveBeenCalledTimes(checks);
});

test('a pattern that a reload brings is listed by hand, which ends the pause of a refused login', async () => {
  const listMatches = vi.fn(async () => []);
  const entry = (signature) => ({ signature, pattern: { exclude: [] }, source: { listMatches } });
  const list = new MailboxList({ reportAll() {} });
  for (const signature of ['wrong password', 'right password']) {
    list.configure([entry(signature)]);
    await list.list();
  }
  expect(listMatches.mock.calls).toEqual([['start'], ['by hand']]);
});
