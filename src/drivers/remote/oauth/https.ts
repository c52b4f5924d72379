// Requests to an issuer. Node's own fetch knows neither the system's authorities nor a SOCKS proxy.
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { causeOf, errorCode } from '../../../common/errors.js';
import { Fault, faultKindOf, faultOf } from '../../../common/fault.js';
import { formatBytes, LIMITS } from '../../../limits.js';
import { Deadline, NoReply } from '../deadline.js';
import type { Server } from '../server.js';
import { connectTo } from '../socket.js';
import { type TlsWrapper, withTls } from '../tls/tls.js';

export interface HttpRequest {
  method: string;
  headers: Record<string, string>;
  body?: URLSearchParams;
}

async function exchange(
  socket: Socket,
  secure: TlsWrapper,
  url: URL,
  { method, headers, body }: HttpRequest,
) {
  const secured = await new Promise<Socket>((resolve, reject) => {
    const wrapped: Socket = secure(socket, () => resolve(wrapped)).on('error', reject);
  });
  const path = url.pathname + url.search;
  const sent = request({
    createConnection: () => secured,
    method,
    path,
    headers: { ...headers, host: url.host },
  });
  // A later error also ends the response, which is where it is noticed.
  sent.on('error', () => undefined).end(body?.toString());
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk as string;
    if (text.length > LIMITS.smallFileBytes)
      throw new Error(`its answer is longer than the limit of ${formatBytes(LIMITS.smallFileBytes)}`);
  }
  const {
    statusCode: status = 0,
    headers: { 'content-type': type = '' },
  } = response;
  if (status >= 500 || status === 429) throw new Fault('offline', `it is out of service (HTTP ${status})`);
  return new Response(text || null, { status, headers: { 'content-type': type } });
}

/** Of the mail server's options, only Proxy and Timeout hold for the issuer. A redirect is not followed. */
export async function fetchFor(
  mailServer: Server,
  address: string,
  httpRequest: HttpRequest,
): Promise<Response> {
  const url = new URL(address);
  const server = {
    ...mailServer,
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 443),
    caFile: undefined,
    fingerprint: undefined,
    clientCertificate: undefined,
  };
  try {
    return await withTls(server, async (secure) => {
      const socket = await connectTo(server, new AbortController().signal);
      const deadline = new Deadline(server.timeoutSeconds, () => undefined);
      return deadline.wait(exchange(socket, secure, url, httpRequest)).finally(() => socket.destroy());
    });
  } catch (error) {
    const isLinkLost = error instanceof NoReply || /^E[A-Z]+$/.test(errorCode(error) ?? '');
    // A fault's advice and fingerprint are left out, since they are about the mail server's options.
    const reason = `${url.host}: ${faultOf(error)?.reason ?? causeOf(error)}`;
    throw new Fault(isLinkLost ? 'offline' : (faultKindOf(error) ?? 'secret'), reason);
  }
}
