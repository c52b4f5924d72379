import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: [`test/${process.env.SUITE ?? ''}/**/*.test.js`.replace('//', '/')],
    // These need more programs and more time, so each has a command of its own.
    exclude: process.env.SUITE ? [] : ['test/servers/**', 'test/desktops/**'],
    // Most tests wait on other processes, and these limits only catch hangs.
    maxWorkers: 4,
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
    unstubEnvs: true,
  },
});
