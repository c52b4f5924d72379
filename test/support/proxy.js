import { connect } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { listen } from './ports.js';

/** What the proxy does with a chunk from the server, instead of passing it on. */
export const FAULTS = {
  'black hole': () => {},
  'reset mid-reply': (chunk, client) =>
    client.write(chunk.subarray(0, chunk.length >> 1), () => client.resetAndDestroy()),
  garbage: (chunk, client) =>
    client.write(Buffer.concat([chunk.map((byte) => byte ^ 0x95), Buffer.from('\r\n')])),
  'an endless line': async (_chunk, client) => {
    const filler = Buffer.alloc(64 * 1024, 'x');
    for (let sent = 0; sent < 2000 && !client.destroyed; sent++)
      await new Promise((resolve) => client.write(filler, resolve));
  },
};

export async function oneBytePerPacket(chunk, client) {
  for (const byte of chunk) {
    await new Promise((resolve) => client.write(Buffer.of(byte), resolve));
    await nextTurn();
  }
}

/**
 * A loopback proxy that records both directions, and holds each reply back for `roundTripMs`.
 * Set `fault` to spoil what the server sends. `roundTrips` counts the times that the client spoke after the server.
 */
export async function startProxy(box, serverPort, { roundTripMs = 0 } = {}) {
  const proxy = { fromClient: '', fromServer: '', connections: 0, roundTrips: 0 };
  proxy.cut = () => proxy.sockets.forEach((socket) => socket.destroy());
  const server = await listen(box, (client) => {
    proxy.connections++;
    const upstream = connect({ port: serverPort, host: '127.0.0.1', noDelay: true });
    let queue = Promise.resolve();
    let hasReplied = false;
    client.on('data', (chunk) => {
      if (hasReplied) proxy.roundTrips++;
      hasReplied = false;
      proxy.fromClient += chunk.toString('latin1');
      upstream.write(chunk);
    });
    upstream.on('data', (chunk) => {
      proxy.fromServer += chunk.toString('latin1');
      proxy.onServerData?.(chunk);
      const pass = client.fault ?? proxy.fault ?? (() => client.write(chunk));
      const arrival = roundTripMs > 0 ? sleep(roundTripMs) : undefined;
      queue = queue.then(async () => {
        await arrival;
        hasReplied = true;
        if (!client.destroyed) await pass(chunk, client);
      });
    });
    client.on('close', () => upstream.destroy());
    upstream.on('error', () => {});
    upstream.on('close', () =>
      queue.then(() => (client.fault ?? proxy.fault) === FAULTS['black hole'] || client.end()),
    );
  });
  return Object.assign(proxy, server);
}
