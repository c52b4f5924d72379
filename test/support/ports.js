import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';

/** Starts a loopback server that lasts as long as the sandbox. `sockets` holds its open connections. */
export async function listen(box, onConnection, server = createServer({ noDelay: true })) {
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    onConnection(socket);
  });
  const port = await reservePort(box);
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  box.onDispose(close);
  return { port, sockets, close };
}

/** Below the range from which the system picks the ports of outgoing connections and of `listen(0)`. */
const RESERVABLE = [20_000, 32_768];
/** WMMail remembers a paused login by its address, so no two tests in one process may get the same port. */
const usedPorts = new Set();

async function reservePort(box) {
  for (;;) {
    const port = randomInt(...RESERVABLE);
    if (usedPorts.has(port)) continue;
    usedPorts.add(port);
    // Holding the UDP port of the same number keeps tests in other processes from choosing this one.
    const claim = createSocket('udp4').unref();
    try {
      await once(claim.bind(port, '127.0.0.1'), 'listening');
      const probe = createServer().listen(port, '127.0.0.1');
      await once(probe, 'listening');
      await once(probe.close(), 'close');
      box.onDispose(() => claim.close());
      return port;
    } catch (error) {
      claim.close();
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

/** TCP ports that stay free as long as the sandbox lasts, even while a server is not yet up or is restarted. */
export const freePorts = (box, count) => Promise.all(Array.from({ length: count }, () => reservePort(box)));
