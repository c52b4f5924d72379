// Turns what OpenSSL reports into the cause, and the option that mends it.
import type { TLSSocket } from 'node:tls';
import { Fault } from '../../../common/fault.js';
import type { Server } from '../server.js';

/** The codes that say no more than that no trusted authority has signed the certificate. */
const UNKNOWN_ISSUER = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY_LEAF)|CERT_UNTRUSTED|CERT_SIGNATURE_FAILURE/;

export const hasUnknownIssuer = (socket: TLSSocket) => UNKNOWN_ISSUER.test(String(socket.authorizationError));

function describeDistrust(socket: TLSSocket, { host }: Server): string {
  const code = String(socket.authorizationError);
  const { valid_from: validFrom, valid_to: validTo } = socket.getPeerCertificate();
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `is for another name than ${host}`;
  if (code === 'CERT_HAS_EXPIRED' && Date.parse(validTo) < Date.now()) return `expired on ${validTo}`;
  if (code === 'CERT_NOT_YET_VALID') return `is not valid before ${validFrom}, so the clock may be wrong`;
  if (code === 'DEPTH_ZERO_SELF_SIGNED_CERT') return 'is not trusted (it is self-signed)';
  return `is not trusted (${code.toLowerCase().replaceAll('_', ' ')})`;
}

/** Undefined if the server's certificate passes. */
export function certificateFault(socket: TLSSocket, server: Server): Fault | undefined {
  const pinned = server.fingerprint;
  if (pinned === undefined && socket.authorized) return undefined;
  const fingerprint = socket.getPeerCertificate().fingerprint256;
  if (pinned !== undefined) {
    const reason = `the certificate does not match Fingerprint: it is ${fingerprint}`;
    return fingerprint === pinned ? undefined : new Fault('certificate', reason, { fingerprint });
  }
  const orAuthority = hasUnknownIssuer(socket) ? ', or name its authority in CAFile' : '';
  return new Fault('certificate', `the certificate ${describeDistrust(socket, server)}`, {
    advice: `if you know it to be right, set Fingerprint = "${fingerprint}"${orAuthority}`,
    fingerprint,
  });
}

function adviceFor(reason: string, { clientCertificate }: Server): string | undefined {
  const wantsCertificate = 'a client certificate, so set ClientCertificate';
  if (/wrong version number|packet length too long|unknown protocol|record layer failure/.test(reason))
    return 'check Security and Port';
  if (/unsupported protocol|protocol version/.test(reason))
    return 'the server speaks only TLS older than 1.2, which is unsafe, so it needs an upgrade';
  if (/key too small|legacy|wrong signature type|insufficient security/.test(reason))
    return "the server's encryption is too weak, so it needs an upgrade";
  if (
    /alert (certificate \w+|bad certificate|unsupported certificate|unknown ca|access denied|decrypt)/.test(
      reason,
    )
  )
    return clientCertificate
      ? 'the server does not accept ClientCertificate'
      : `the server wants ${wantsCertificate}`;
  if (!reason.includes('handshake failure')) return undefined;
  // Under TLS 1.2, this one alert stands for all of these causes.
  return clientCertificate
    ? 'the server has only outdated encryption, or does not accept ClientCertificate'
    : `the server has only outdated encryption, or wants ${wantsCertificate}`;
}

/** Undefined for an error that is not OpenSSL's, such as a lost link. */
export function openSslFault(error: Error & { reason?: string }, server: Server): Fault | undefined {
  // After a failed write there is only the message, which is a dump of OpenSSL's error stack.
  const reason = error.reason ?? /:SSL routines:[^:]*:([^:]+)/.exec(error.message)?.[1];
  if (reason === undefined) return undefined;
  return new Fault('tls', `TLS failed (${reason})`, { advice: adviceFor(reason, server) });
}
