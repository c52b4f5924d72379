import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: [`test/${process.env.SUITE ?? ''}/**/*.test.js`.replace('//', '/')],
    // These need more programs or more time, so each has a command of its own.
    exclude: process.env.SUITE
      ? []
      : ['test/package/**', 'test/servers/**', 'test/desktops/**', 'test/laptop/**'],
    // Most tests wait on other processes, so there are more workers than cores.
    maxWorkers: 4,
    // A desktop that draws without a GPU takes all the processors, and would starve the tests beside it.
    fileParallelism: process.env.SUITE !== 'desktops',
    // These limits only catch hangs.
    testTimeout: 120_000,
    hookTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 10 } },
    unstubEnvs: true,
  },
});
