// Reads the options that imap and pop3 share.
import type { Options } from '../driver.js';
import { readTimeout } from '../timeout.js';
import { PORTS, type Protocol, readEndpoint, type Security } from './endpoint.js';
import { type OAuthClient, readOAuthClient } from './oauth/providers.js';

export type Encryption = 'tls' | 'starttls' | 'starttls if offered' | 'none';

export type SecretSource =
  | { kind: 'password'; password: string }
  | { kind: 'PasswordCommand' | 'TokenCommand'; command: string }
  | { kind: 'GnomeAccount' | 'EvolutionAccount'; id: string }
  | { kind: 'OAuth2'; client: OAuthClient }
  | { kind: 'netrc' };

/** A SOCKS5 proxy. Its user name and password are secrets. */
export interface ProxyServer {
  host: string;
  port: number;
  user: string;
  password: string;
}

/** The options that imap and pop3 share. */
export interface Server {
  protocol: Protocol;
  host: string;
  port: number;
  user: string;
  secret: SecretSource;
  encryption: Encryption;
  caFile: string | undefined;
  /** SHA-256, in upper case with colons. */
  fingerprint: string | undefined;
  clientCertificate: string | undefined;
  clientKey: string | undefined;
  proxy: ProxyServer | undefined;
  timeoutSeconds: number;
}

const TLS_PORTS = [993, 995];
/** The options that give a password or a token. An entry has at most one. */
export const SECRET_KEYS = [
  'OAuth2',
  'GnomeAccount',
  'EvolutionAccount',
  'TokenCommand',
  'PasswordCommand',
  'Password',
] as const;
const SOCKS_PORT = 1080;
/** SOCKS5 gives the length of a name or a password in one byte. */
export const MOST_SOCKS_BYTES = 255;

const isLoopback = (host: string) => /^(localhost\.?|127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}|::1)$/i.test(host);

export function hasControlCharacters(text: string): boolean {
  // eslint-disable-next-line no-control-regex
  return /[\x00-\x08\x0a-\x1f\x7f]/.test(text);
}

export function chooseEncryption(
  security: Security,
  host: string,
  port: number,
  proxy?: ProxyServer,
): Encryption {
  if (security === 'TLS' || (security === 'Auto' && TLS_PORTS.includes(port))) return 'tls';
  if (security === 'None') return 'none';
  const staysOnThisMachine = isLoopback(host) && isLoopback(proxy?.host ?? host);
  return security === 'Auto' && staysOnThisMachine ? 'starttls if offered' : 'starttls';
}

function readSecretSource(options: Options, protocol: Protocol): SecretSource {
  const [key, second] = SECRET_KEYS.filter((each) => options.has(each));
  if (key === undefined) return { kind: 'netrc' };
  if (second !== undefined) options.reject(second, `cannot be used together with ${key}`);
  if (key === 'OAuth2') return { kind: key, client: readOAuthClient(options.section(key), protocol) };
  if (key === 'GnomeAccount' || key === 'EvolutionAccount')
    return { kind: key, id: options.requiredText(key) };
  if (key !== 'Password') return { kind: key, command: options.requiredText(key) };
  const password = options.text(key) ?? '';
  if (hasControlCharacters(password))
    options.reject(key, 'holds a control character; write a backslash as \\\\');
  return password === '' ? { kind: 'netrc' } : { kind: 'password', password };
}

function readFingerprint(options: Options): string | undefined {
  const digits = options.text('Fingerprint')?.replace(/^\s*sha-?256( fingerprint)?[:=]|[\s:]/gi, '');
  if (digits === undefined) return undefined;
  if (!/^[\da-f]{64}$/i.test(digits))
    options.reject('Fingerprint', 'expected the 64 hexadecimal digits of a SHA-256');
  return digits.toUpperCase().replace(/..(?=.)/g, '$&:');
}

/** A "%" that starts no escape stands for itself. */
export function decodePercents(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The errors never quote the value, since it may hold a password. */
function readProxy(options: Options): ProxyServer | undefined {
  const written = options.text('Proxy')?.trim();
  if (written === undefined) return undefined;
  const form = /^socks5h?:\/\/(?:([^:]*)(?::(.*))?@)?(?:\[([\da-f:.]+)\]|([^\s:/@[\]]+))(?::(\d+))?\/?$/i;
  const [, user = '', password = '', ipv6, name, digits] = form.exec(written) ?? [];
  const proxy = {
    host: ipv6 ?? name ?? '',
    port: Number(digits ?? SOCKS_PORT),
    user: decodePercents(user),
    password: decodePercents(password),
  };
  if (proxy.host === '')
    options.reject(
      'Proxy',
      'expected a SOCKS5 proxy, as "socks5://host:port" or "socks5://user:password@host:port"',
    );
  else if (proxy.port < 1 || proxy.port > 65535) options.reject('Proxy', 'expected a port from 1 to 65535');
  else if ([proxy.user, proxy.password].some((part) => Buffer.byteLength(part) > MOST_SOCKS_BYTES))
    options.reject('Proxy', `its user name or password is longer than ${MOST_SOCKS_BYTES} bytes`);
  return proxy;
}

function readTlsFiles(options: Options, security: Security) {
  const pathOf = (key: string) => (options.has(key) ? options.path(key) : undefined);
  const clientCertificate = pathOf('ClientCertificate');
  const clientKey = pathOf('ClientKey');
  if (clientKey !== undefined && clientCertificate === undefined)
    options.reject('ClientKey', 'needs a ClientCertificate');
  if (clientCertificate !== undefined && security === 'None')
    options.reject('ClientCertificate', 'needs TLS, which Security = None turns off');
  return { caFile: pathOf('CAFile'), clientCertificate, clientKey };
}

export function readServer(options: Options, protocol: Protocol): Server {
  const { host, port, security } = readEndpoint(options, protocol);
  const user = options.requiredText('Username');
  if (hasControlCharacters(user))
    options.reject('Username', 'holds a control character; write a backslash as \\\\');
  const proxy = readProxy(options);
  return {
    protocol,
    host,
    port,
    user,
    secret: readSecretSource(options, protocol),
    encryption: chooseEncryption(security, host, port, proxy),
    ...readTlsFiles(options, security),
    fingerprint: readFingerprint(options),
    proxy,
    timeoutSeconds: readTimeout(options),
  };
}

const bracketed = (host: string) => (host.includes(':') ? `[${host}]` : host);

export function hostAndPort({ host, port }: Server | ProxyServer): string {
  return `${bracketed(host)}:${port}`;
}

export function addressOf(server: Server): string {
  return `${server.user} at ${hostAndPort(server)}`;
}

/** As mutt and neomutt take it after -f. `folder` is the server's own name for it, in Unicode. */
export function urlOf(server: Server, folder = ''): string {
  const { protocol, host, port, user, encryption } = server;
  const scheme = `${protocol === 'imap' ? 'imap' : 'pop'}${encryption === 'tls' ? 's' : ''}`;
  const isUsualPort = port === PORTS[protocol][encryption === 'tls' ? 'tls' : 'plain'];
  // The trip through UTF-8 replaces half a surrogate pair, at which encodeURIComponent would throw.
  const encode = (text: string) => encodeURIComponent(Buffer.from(text).toString());
  const path = folder.split('/').map(encode).join('/');
  return `${scheme}://${encode(user)}@${bracketed(host)}${isUsualPort ? '' : `:${port}`}/${path}`;
}

/** Whether the options name files that `--check-config` can look at. */
export function namesTlsFiles({ caFile, clientCertificate }: Server): boolean {
  return caFile !== undefined || clientCertificate !== undefined;
}
