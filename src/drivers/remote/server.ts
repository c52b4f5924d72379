import type { Options } from '../driver.js';
import { readTimeout } from '../timeout.js';
import { type Protocol, readEndpoint, type Security } from './endpoint.js';

export type Encryption = 'tls' | 'starttls' | 'starttls if offered' | 'none';

export type SecretSource =
  | { kind: 'password'; password: string }
  | { kind: 'PasswordCommand' | 'TokenCommand'; command: string }
  | { kind: 'netrc' };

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
  timeoutSeconds: number;
}

export const STARTTLS_MISSING =
  'the server does not offer STARTTLS, so no password was sent; try Security = TLS, or Security = None to send it in clear';

const TLS_PORTS = [993, 995];

export function hasControlCharacters(text: string): boolean {
  // eslint-disable-next-line no-control-regex
  return /[\x00-\x08\x0a-\x1f\x7f]/.test(text);
}

export function chooseEncryption(security: Security, host: string, port: number): Encryption {
  if (security === 'TLS' || (security === 'Auto' && TLS_PORTS.includes(port))) return 'tls';
  if (security === 'None') return 'none';
  const isLoopback = /^(localhost\.?|127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}|::1)$/i.test(host);
  return security === 'Auto' && isLoopback ? 'starttls if offered' : 'starttls';
}

function readSecretSource(options: Options): SecretSource {
  const [key, second] = (['TokenCommand', 'PasswordCommand', 'Password'] as const).filter((each) =>
    options.has(each),
  );
  if (key === undefined) return { kind: 'netrc' };
  if (second !== undefined) options.reject(second, `cannot be used together with ${key}`);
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

export function readServer(options: Options, protocol: Protocol): Server {
  const { host, port, security } = readEndpoint(options, protocol);
  const user = options.requiredText('Username');
  if (hasControlCharacters(user))
    options.reject('Username', 'holds a control character; write a backslash as \\\\');
  return {
    protocol,
    host,
    port,
    user,
    secret: readSecretSource(options),
    encryption: chooseEncryption(security, host, port),
    caFile: options.has('CAFile') ? options.path('CAFile') : undefined,
    fingerprint: readFingerprint(options),
    timeoutSeconds: readTimeout(options),
  };
}

export function addressOf({ host, port, user }: Server): string {
  return `${user} at ${host.includes(':') ? `[${host}]` : host}:${port}`;
}
