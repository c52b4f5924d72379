// Loaded into the program: at each SIGWINCH, prints what it is holding on to.
process.on('SIGWINCH', () => {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  console.log(JSON.stringify({ heapMb: (heapUsed + arrayBuffers) / 2 ** 20, timers }));
});

// The program's own log gives a stray fault no stack.
process.on('uncaughtExceptionMonitor', (error) => console.error(error));
