// Sets up TLS for both protocols: whom to trust, and which client certificate to show.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import { connect, type DetailedPeerCertificate, type TLSSocket } from 'node:tls';
import { causeOf } from '../../../common/errors.js';
import { Fault } from '../../../common/fault.js';
import { authoritiesFor, findDamage, readBundle, readPemFile, readSystemAuthorities } from './authorities.js';
import type { Server } from '../server.js';
import { certificateFault, hasUnknownIssuer, openSslFault } from './tls-faults.js';

/** Wraps a socket in TLS. Calls `onSecure` only for a certificate that passes; otherwise the socket fails. */
export type TlsWrapper = (socket: Socket, onSecure: () => void) => TLSSocket;

/** In PEM, as `tls.connect` takes them. Without `ca`, Node's own authorities are trusted. */
interface Credentials {
  ca?: string[];
  /** Trusts each of `ca` itself, though it is no root. */
  allowPartialTrustChain?: boolean;
  cert?: string;
  key?: string;
}

/** No trusted authority has signed the server's certificate, but one of the system's may have. */
class UnknownIssuer extends Fault {
  constructor(
    fault: Fault,
    readonly chain: X509Certificate[],
  ) {
    super(fault.kind, fault.reason, fault);
  }

  /** The same fault, with the problem of a file that may be its real cause. */
  with(problem: string | undefined): Fault {
    return problem === undefined ? this : new Fault(this.kind, `${this.reason}, and ${problem}`, this);
  }
}

/** For each server that Node's authorities do not vouch for, the few of the system's that do. */
const systemAuthoritiesOf = new Map<string, string[]>();

async function readClientIdentity({ clientCertificate, clientKey }: Server): Promise<Credentials> {
  if (clientCertificate === undefined) return {};
  const certificates = await readBundle('ClientCertificate', clientCertificate);
  const damage = findDamage('ClientCertificate', clientCertificate, certificates);
  if (damage !== undefined) throw new Fault('tls', damage);

  const option = clientKey === undefined ? 'ClientCertificate' : 'ClientKey';
  const path = clientKey ?? clientCertificate;
  const key = await readPemFile(option, path);
  const keyFault = (problem: string, advice?: string) =>
    new Fault('tls', `${option} ${path} ${problem}`, { advice });
  if (!key.includes('PRIVATE KEY-----'))
    throw keyFault('holds no PEM private key', 'name the file with the key in ClientKey');
  if (/BEGIN ENCRYPTED PRIVATE KEY|Proc-Type: *4, *ENCRYPTED/.test(key))
    throw keyFault(
      'holds an encrypted key',
      'give ClientKey a copy without a passphrase, made by openssl pkey',
    );

  const cert = certificates.join('\n');
  let fits: boolean;
  try {
    fits = new X509Certificate(cert).checkPrivateKey(createPrivateKey(key));
  } catch {
    throw keyFault('holds a damaged key');
  }
  if (!fits) throw keyFault('holds the key of another certificate');
  return { cert, key };
}

async function readCredentials(server: Server): Promise<Credentials> {
  const ca = server.caFile === undefined ? undefined : await readBundle('CAFile', server.caFile);
  return { ca, allowPartialTrustChain: ca !== undefined, ...(await readClientIdentity(server)) };
}

/** What is wrong with the files that the options name, if anything. */
export async function findFileProblem(server: Server): Promise<string | undefined> {
  try {
    const { ca = [] } = await readCredentials(server);
    return findDamage('CAFile', server.caFile ?? '', ca);
  } catch (error) {
    return causeOf(error);
  }
}

function chainOf(socket: TLSSocket): X509Certificate[] {
  // A root is its own issuer, which ends the Set's loop.
  const chain = new Set<Partial<DetailedPeerCertificate>>([socket.getPeerCertificate(true)]);
  for (const { issuerCertificate } of chain) if (issuerCertificate) chain.add(issuerCertificate);
  return [...chain].flatMap(({ raw }) => (raw ? new X509Certificate(raw) : []));
}

type Attempt<T> = (secure: TlsWrapper) => Promise<T>;

/** If TLS fails, this rejects with that fault, whatever error the protocol's library has made of it. */
async function attemptWith<T>(server: Server, credentials: Credentials, attempt: Attempt<T>): Promise<T> {
  const { host } = server;
  let fault: Fault | undefined;
  const secure: TlsWrapper = (socket, onSecure) => {
    const servername = isIP(host) ? undefined : host;
    // Node still verifies the certificate. Its verdict is acted on here, where a Fingerprint can overrule it.
    const options = { socket, host, servername, ...credentials, rejectUnauthorized: false };
    const secured = connect({ ...options, minVersion: 'TLSv1.2' }, () => {
      fault = certificateFault(secured, server);
      if (fault && server.fingerprint === undefined && hasUnknownIssuer(secured))
        fault = new UnknownIssuer(fault, chainOf(secured));
      if (fault) secured.destroy(fault);
      else onSecure();
    });
    return secured.prependListener('error', (error: Error) => {
      fault ??= openSslFault(error, server);
      // An error after the attempt has ended reaches the user as it is.
      if (fault) error.message = fault.message;
    });
  };
  try {
    return await attempt(secure);
  } catch (error) {
    throw fault ?? error;
  }
}

/**
 * Runs `attempt`, which makes one connection. The system's authorities are read only if Node's own do not
 * know the server's certificate. `attempt` is then run again, with those that could vouch for it.
 */
export async function withTls<T>(server: Server, attempt: Attempt<T>): Promise<T> {
  const address = `${server.host} ${server.port}`;
  const credentials = await readCredentials(server);
  const ca = credentials.ca ?? systemAuthoritiesOf.get(address);
  const outcome = await attemptWith(server, { ...credentials, ca }, attempt).catch(keepUnknownIssuer);
  if (!(outcome instanceof UnknownIssuer)) return outcome;
  if (server.caFile !== undefined) throw outcome.with(findDamage('CAFile', server.caFile, ca ?? []));

  const system = await readSystemAuthorities();
  const useful = authoritiesFor(outcome.chain, system);
  const nextCa = useful.length > 0 ? useful : undefined;
  if (nextCa) systemAuthoritiesOf.set(address, nextCa);
  else systemAuthoritiesOf.delete(address);
  const second =
    nextCa?.join() === ca?.join()
      ? outcome
      : await attemptWith(server, { ...credentials, ca: nextCa }, attempt).catch(keepUnknownIssuer);
  if (second instanceof UnknownIssuer) throw second.with(system.problems[0]);
  return second;
}

function keepUnknownIssuer(error: unknown): UnknownIssuer {
  if (error instanceof UnknownIssuer) return error;
  throw error;
}
