// Opens the socket to an X server and authenticates with the user's cookie from .Xauthority.
// The x11 package could do both, but it sends the first cookie of any kind, and tries TCP if a local socket is missing.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { createConnection, type Socket } from 'node:net';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import type { Setup, X11 } from 'x11';
import { causeOf, failure, isMissing } from '../../common/errors.js';

/**
 * Loaded with `require`, because `import` would run all the package's getters, and one of them loads a whole
 * X server.
 */
export const x11 = createRequire(import.meta.url)('x11') as X11;

const CONNECT_SECONDS = 20;
/** Display N listens on this port plus N. */
const X_TCP_PORT = 6000;
const MIT_COOKIE = 'MIT-MAGIC-COOKIE-1';
/** The address families of .Xauthority. The address of a `local` entry is a host name. */
const FAMILY = { ipv4: 0, ipv6: 6, local: 256, any: 65535 };
const LOOPBACK = ['127.0.0.1', '::1'];

interface Cookie {
  family: number;
  address: Buffer;
  display: string;
  name: string;
  data: string;
}

/** Parses an .Xauthority file. A truncated entry ends the list. */
function* cookiesIn(file: Buffer): Generator<Cookie> {
  let at = 0;
  const number = () => ((at += 2) <= file.length ? file.readUInt16BE(at - 2) : 0);
  const bytes = (length = number()) => file.subarray(at, (at += length));
  const text = () => bytes().toString('latin1');
  for (;;) {
    const cookie = { family: number(), address: bytes(), display: text(), name: text(), data: text() };
    if (at > file.length) return;
    yield cookie;
  }
}

/** Whether the cookie is for the server's host. `peer` is that host's IP address, or undefined for a local socket. */
function isForHost({ family, address }: Cookie, peer: string | undefined): boolean {
  if (family === FAMILY.any) return true;
  if (family === FAMILY.local) return (!peer || LOOPBACK.includes(peer)) && address.toString() === hostname();
  if (family === FAMILY.ipv4) return address.join('.') === peer;
  // The URL parser shortens an IPv6 address to the canonical form, in which `peer` is written.
  const url = `http://[${address.toString('hex').replace(/.{4}\B/g, '$&:')}]`;
  return family === FAMILY.ipv6 && URL.canParse(url) && new URL(url).hostname === `[${peer ?? ''}]`;
}

async function findCookie(path: string, display: string, peer: string | undefined) {
  const file = await readFile(path).catch((error: unknown) => {
    if (isMissing(error)) return Buffer.alloc(0);
    throw failure(`cannot read ${path}`, error);
  });
  return [...cookiesIn(file)].find(
    (cookie) =>
      cookie.name === MIT_COOKIE && ['', display].includes(cookie.display) && isForHost(cookie, peer),
  );
}

function openSocket(name: string): Socket {
  const { protocol, host, displayNum } = x11.parseDisplay(name);
  // XQuartz names its display by the socket's path.
  if (name.startsWith('/')) return createConnection(name);
  const isLocal = protocol ? ['unix', 'local'].includes(protocol) : ['', 'unix'].includes(host);
  if (isLocal) return createConnection(`/tmp/.X11-unix/X${displayNum}`);
  return createConnection(X_TCP_PORT + Number(displayNum), host.replace(/^\[|\]$/g, ''));
}

async function handshake(name: string, stream: Socket): Promise<Setup> {
  await once(stream, 'connect');
  const path = process.env.XAUTHORITY || join(homedir(), '.Xauthority');
  const cookie = await findCookie(path, x11.parseDisplay(name).displayNum, stream.remoteAddress);
  const auth = cookie ?? { name: '', data: '' };
  const options = { display: name, stream, auth, shm: false, disableBigRequests: true, bufferRequests: true };
  return new Promise((resolve, reject) => {
    const refused = (error: Error) => {
      const hint = cookie ? '' : ` (${path} has no ${MIT_COOKIE} for it)`;
      reject(new Error(causeOf(error).trim() + hint));
    };
    x11
      .createClient(options, (error, setup) => (error ? refused(error) : resolve(setup)))
      .on('error', refused);
  });
}

export function connectToDisplay(name: string): Promise<Setup> {
  const stream = openSocket(name);
  return new Promise<Setup>((resolve, reject) => {
    stream.on('error', reject);
    stream.on('close', () => reject(new Error('the server closed the connection')));
    setTimeout(
      () => reject(new Error(`no reply within ${CONNECT_SECONDS} s`)),
      CONNECT_SECONDS * 1000,
    ).unref();
    handshake(name, stream).then(resolve, reject);
  }).catch((error: unknown) => {
    stream.destroy();
    throw error;
  });
}
