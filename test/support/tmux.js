import { until } from './until.js';

let started = 0;

/** Starts a private tmux server, and gives a function that runs a tmux command on it and gives the output. */
export async function startTmux(box, options) {
  const socket = box.path(`tmux-${started++}`);
  const server = box.spawn('tmux', ['-S', socket, '-f', '/dev/null', '-D'], options);
  const tmux = (...words) => box.output('tmux', ['-N', '-S', socket, ...words], options);
  // The socket's file exists before the server listens on it, so only an answer shows that it is ready.
  await until(() => tmux('show-options', '-s'));

  // The programs in the panes outlive the server for a moment, and WMMail saves its state in that time.
  box.onDispose(async () => {
    const panes = server.isRunning ? server.children : [];
    await server.stop();
    for (const session of panes) {
      const states = async () => (await box.exec('ps', ['-o', 'state=', '--sid', String(session)])).stdout;
      await until(async () => !/[^Z\s]/.test(await states()));
    }
  });
  return tmux;
}
