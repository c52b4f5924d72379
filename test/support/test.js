import { test as plainTest } from 'vitest';
import { Sandbox } from './sandbox.js';

/** A test that is given a sandbox of its own, as `box`. */
export const test = plainTest.extend({
  // eslint-disable-next-line no-empty-pattern
  box: async ({}, use) => {
    const box = new Sandbox();
    await use(box);
    await box.dispose();
  },
});
