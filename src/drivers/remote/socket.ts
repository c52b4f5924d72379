// The link to a server, for both protocols: making it, explaining its silence, and tracing it.
import type { LookupAddress } from 'node:dns';
import { connect, isIP, type Socket } from 'node:net';
import { causeOf } from '../../common/errors.js';
import { Fault, faultKindOf } from '../../common/fault.js';
import { trace } from '../../common/log.js';
import { NoReply } from './deadline.js';
import { lookUp } from './lookup.js';
import { offlineFault } from './refusals.js';
import { quoteServer, type Secret } from './secrets/secret.js';
import { hostAndPort, type ProxyServer, type Server } from './server.js';

/** How long one of a name's addresses is tried alone. */
const HEAD_START_MS = 250;

/** How many of the bytes that a socket has read came from the proxy, and not from the server. */
const proxyBytesOf = new WeakMap<Socket, number>();

/** IPv6 and IPv4 by turns, since it is mostly a whole family that is out of reach. */
function alternate(addresses: LookupAddress[]): string[] {
  const preferred = addresses.filter(({ family }) => family === addresses[0]?.family);
  const others = addresses.filter((address) => !preferred.includes(address));
  const paired = preferred.flatMap((address) => [address, ...others.splice(0, 1)]);
  return [...paired, ...others].map(({ address }) => address);
}

/**
 * Connects to whichever address answers first. Node's own way gives up on each address
 * when it starts the next, so on a slow link only the last one ever gets through.
 */
function connectDirectly(
  { host, port }: Server | ProxyServer,
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const attempts = new Set<Socket>();
    let untried: string[] = [];
    let firstError: unknown;
    let headStart: NodeJS.Timeout | undefined;
    let isOver = false;

    const finish = (outcome: Socket | Error) => {
      isOver = true;
      clearTimeout(deadline);
      clearTimeout(headStart);
      signal.removeEventListener('abort', abort);
      for (const socket of attempts) if (socket !== outcome) socket.destroy();
      if (outcome instanceof Error) reject(outcome);
      else resolve(outcome);
    };
    const tryNext = () => {
      clearTimeout(headStart);
      const address = untried.shift();
      if (address === undefined) {
        if (attempts.size === 0) finish(offlineFault(firstError ?? 'no such host'));
        return;
      }
      const socket = connect({ host: address, port, noDelay: true }, () => finish(socket));
      attempts.add(socket);
      socket.on('error', (error) => {
        firstError ??= error;
        attempts.delete(socket);
        if (!isOver) tryNext();
      });
      headStart = setTimeout(tryNext, HEAD_START_MS);
    };
    const start = (addresses: LookupAddress[]) => {
      if (isOver) return;
      untried = alternate(addresses);
      tryNext();
    };

    const abort = () => finish(new Error('the connection was dropped'));
    const deadline = setTimeout(
      () => finish(offlineFault(new NoReply(timeoutSeconds))),
      timeoutSeconds * 1000,
    );
    signal.addEventListener('abort', abort);
    if (isIP(host)) start([{ address: host, family: isIP(host) }]);
    else lookUp(host).then(start, (error: unknown) => finish(offlineFault(error)));
  });
}

/** With a proxy, the server's name is not even looked up here. The socket may be paused. */
export async function connectTo(server: Server, signal: AbortSignal): Promise<Socket> {
  const { proxy, timeoutSeconds } = server;
  if (!proxy) return connectDirectly(server, timeoutSeconds, signal);
  let socket: Socket | undefined;
  const abort = () => socket?.destroy();
  signal.addEventListener('abort', abort);
  try {
    const { openTunnel } = await import('./socks.js');
    socket = await connectDirectly(proxy, timeoutSeconds, signal);
    await openTunnel(socket, proxy, server);
    proxyBytesOf.set(socket, socket.bytesRead - socket.readableLength);
    return socket;
  } catch (error) {
    abort();
    throw new Fault(faultKindOf(error) ?? 'proxy', `proxy ${hostAndPort(proxy)}: ${causeOf(error)}`);
  } finally {
    signal.removeEventListener('abort', abort);
  }
}

/** A TLS port waits for the client to speak first, just as we wait for its greeting. */
export function explainSilence(error: unknown, { encryption, port }: Server, socket: Socket): unknown {
  const hasSpoken = socket.bytesRead > (proxyBytesOf.get(socket) ?? 0);
  if (!(error instanceof NoReply) || hasSpoken) return error;
  if (encryption === 'tls') return offlineFault(error);
  return new Fault('timeout', error.message, { advice: `if port ${port} is for TLS, set Security = TLS` });
}

/** Prints a line that was sent (>) or received (<). The caller leaves out mail text and logins. */
export type Tracer = (direction: '>' | '<', line: string) => void;

const LONGEST_LINE = 1000;
let connections = 0;

/** Undefined without `--trace`. */
export function createTracer({ protocol, host, port }: Server, secret: Secret): Tracer | undefined {
  const { print } = trace;
  if (!print) return undefined;
  const name = `${protocol} ${++connections}`;
  print(`${name} connected to ${host} port ${port}`);
  return (direction, line) => print(`${name} ${direction} ${quoteServer(line, secret, LONGEST_LINE)}`);
}
