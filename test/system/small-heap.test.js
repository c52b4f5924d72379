import { afterEach, expect, test, vi } from 'vitest';
import { keepHeapSmall, tidyHeapSoon } from '../../src/system/small-heap.js';

const MB = 1024 * 1024;

afterEach(() => vi.useRealTimers());

test('buffers that steady work leaves behind are collected, and do not pile up', () => {
  vi.useFakeTimers();
  keepHeapSmall();
  const before = process.memoryUsage().arrayBuffers;
  for (let turn = 0; turn < 8; turn++) {
    for (let step = 0; step < 2; step++) {
      Buffer.alloc(8 * MB);
      tidyHeapSoon();
      vi.advanceTimersByTime(600);
    }
    expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(4 * MB);
  }
});
