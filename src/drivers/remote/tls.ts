import { isIP, type Socket } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import { readTextFileIfExists } from '../../common/files.js';
import { LIMITS } from '../../limits.js';
import type { Server } from './server.js';

/** Wraps a socket in TLS. Calls `onSecure` only for a certificate that passes; otherwise the socket fails. */
export type Securer = (socket: Socket, onSecure: () => void) => TLSSocket;

export async function readAuthority(path: string): Promise<string> {
  const text = await readTextFileIfExists(path, LIMITS.smallFileBytes);
  if (text === undefined) throw new Error(`CAFile ${path} does not exist`);
  if (!text.includes('CERTIFICATE-----')) throw new Error(`CAFile ${path} holds no PEM certificate`);
  return text;
}

function certificateFault(socket: TLSSocket, { host, fingerprint: pinned }: Server): string | undefined {
  if (pinned === undefined && socket.authorized) return undefined;
  const { fingerprint256 } = socket.getPeerCertificate();
  if (pinned !== undefined) {
    return fingerprint256 === pinned
      ? undefined
      : `the certificate does not match Fingerprint: it is ${fingerprint256}`;
  }
  const code = String(socket.authorizationError);
  const fault =
    code === 'ERR_TLS_CERT_ALTNAME_INVALID'
      ? `is for another name than ${host}`
      : `is not trusted (${code.toLowerCase().replaceAll('_', ' ')})`;
  return `the certificate ${fault}; if you know it to be right, set Fingerprint = "${fingerprint256}"`;
}

export async function createSecurer(server: Server): Promise<Securer> {
  const { host, caFile } = server;
  const ca = caFile === undefined ? undefined : await readAuthority(caFile);
  return (socket, onSecure) => {
    const servername = isIP(host) ? undefined : host;
    // Node still verifies; the verdict is acted on below, where a pin can overrule it.
    const secured = connect({ socket, host, servername, ca, rejectUnauthorized: false }, () => {
      const fault = certificateFault(secured, server);
      if (fault === undefined) onSecure();
      else secured.destroy(new Error(fault));
    });
    return secured.prependListener('error', (error: Error & { reason?: string }) => {
      // OpenSSL's own message is a dump of its error stack.
      if (error.reason !== undefined) error.message = `TLS failed (${error.reason}); check Security and Port`;
    });
  };
}
