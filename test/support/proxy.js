import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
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

/** A loopback proxy that records both directions. Set `fault` to spoil what the server sends. */
export async function startProxy(box, serverPort) {
  const proxy = { fault: undefined, fromClient: '', fromServer: '', connections: 0, onServerData: undefined };
  const server = await listen(box, (client) => {
    proxy.connections++;
    const upstream = connect({ port: serverPort, host: '127.0.0.1', noDelay: true });
    let queue = Promise.resolve();
    client.on('data', (chunk) => {
      proxy.fromClient += chunk.toString('latin1');
      upstream.write(chunk);
    });
    upstream.on('data', (chunk) => {
      proxy.fromServer += chunk.toString('latin1');
      proxy.onServerData?.(chunk);
      const pass = client.fault ?? proxy.fault ?? (() => client.write(chunk));
      queue = queue.then(() => client.destroyed || pass(chunk, client));
    });
    client.on('close', () => upstream.destroy());
    upstream.on('error', () => {});
    upstream.on('close', () =>
      queue.then(() => (client.fault ?? proxy.fault) === FAULTS['black hole'] || client.end()),
    );
  });
  return Object.assign(proxy, server);
}
