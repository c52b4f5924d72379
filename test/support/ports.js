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
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  box.onDispose(close);
  return { port: server.address().port, sockets, close };
}

export async function freePorts(box, count) {
  const servers = await Promise.all(Array.from({ length: count }, () => listen(box, () => {})));
  await Promise.all(servers.map(({ close }) => close()));
  return servers.map(({ port }) => port);
}
