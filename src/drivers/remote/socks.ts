// Loaded only for a server that has a Proxy.
import type { Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { domainToASCII } from 'node:url';
import { SocksClient } from 'socks';
import { causeOf } from '../../common/errors.js';
import { Fault, type FaultKind } from '../../common/fault.js';
import { closedError } from './refusals.js';
import { MOST_SOCKS_BYTES, type ProxyServer, type Server } from './server.js';

/** The library tells its failures apart only by their messages. */
const LIBRARY_FAILURES: [RegExp, FaultKind, string][] = [
  [/NotAllowed$/, 'proxy', 'its rules do not allow the connection'],
  [/NetworkUnreachable$/, 'offline', "it cannot reach the server's network"],
  [/HostUnreachable$/, 'offline', 'it cannot find or reach the server'],
  [/ConnectionRefused$/, 'offline', 'the server refused its connection'],
  [/TTLExpired$/, 'offline', 'the server did not answer it'],
  [/rejected connection/, 'offline', 'it could not connect to the server'],
  [/Authentication failed/, 'proxy', 'it refused the user name and password'],
  [/authentication type/, 'proxy', 'it wants a login, as in socks5://user:password@host:port'],
  [/invalid socks version/, 'proxy', 'it does not speak SOCKS5'],
  [/timed out/, 'offline', 'it did not answer in time'],
  // This is how `ssh -D` says that it cannot reach the server.
  [/closed/, 'offline', 'it closed the connection'],
];

/** Has the proxy at the other end of `socket` look up the server and connect to it. Leaves the socket paused. */
export async function openTunnel(socket: Socket, proxy: ProxyServer, server: Server): Promise<void> {
  // The library garbles a name beyond ASCII, and throws outside its promise for one that is too long.
  const host = /^[!-~]*$/.test(server.host) ? server.host : domainToASCII(server.host);
  if (host === '' || host.length > MOST_SOCKS_BYTES) throw new Error('it cannot be given such a Hostname');
  try {
    await SocksClient.createConnection({
      command: 'connect',
      proxy: { type: 5, host: proxy.host, port: proxy.port, userId: proxy.user, password: proxy.password },
      destination: { host, port: server.port },
      existing_socket: socket,
      timeout: server.timeoutSeconds * 1000,
    });
  } catch (error) {
    const message = causeOf(error);
    const [, kind = 'proxy', reason = message] = LIBRARY_FAILURES.find(([form]) => form.test(message)) ?? [];
    // The library's error is not kept as the cause, since it holds the proxy's password.
    throw new Fault(kind, reason);
  }

  // In the next turn the library emits any greeting that came along with the proxy's answer. Put that back.
  const early: Buffer[] = [];
  const keep = (chunk: Buffer) => early.push(chunk);
  socket.on('data', keep);
  await nextTurn();
  socket.pause().off('data', keep);
  if (!socket.readable) throw closedError('');
  if (early.length > 0) socket.unshift(Buffer.concat(early));
}
