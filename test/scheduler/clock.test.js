import { afterEach, expect, vi } from 'vitest';
import { Clock } from '../../src/scheduler/clock.js';
import { test } from '../support/test.js';

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

function clockOf(box, plan) {
  vi.useFakeTimers();
  const listener = { woke: vi.fn(), tick: vi.fn(() => ({ boundary: Infinity, ...plan })) };
  const clock = new Clock(listener);
  box.onDispose(() => clock.close());
  clock.tick();
  return listener;
}

afterEach(() => vi.useRealTimers());

test.for(['quick', 'slow'])('a jump of the wall clock is a wake, at the %s pace', async (pace, { box }) => {
  const { woke } = clockOf(box, { pace });
  await pass(60_000);
  expect(woke).toHaveBeenCalledTimes(0);
  vi.setSystemTime(Date.now() + 3_600_000);
  await pass(30_000);
  expect(woke).toHaveBeenCalledTimes(1);
});

test('with nothing to wait for, there is no timer', ({ box }) => {
  clockOf(box, {});
  expect(vi.getTimerCount()).toBe(0);
});

test('a boundary that is days away costs a tick in ten seconds', async ({ box }) => {
  const { tick } = clockOf(box, { boundary: Date.now() + 1e9 });
  await pass(100_000);
  expect(tick).toHaveBeenCalledTimes(11);
});

test('at the slow pace, the end of a stop is a wake', ({ box }) => {
  const { woke } = clockOf(box, { pace: 'slow' });
  process.emit('SIGCONT');
  expect(woke).toHaveBeenCalledTimes(1);
});
