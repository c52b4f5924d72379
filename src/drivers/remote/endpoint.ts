// Hostname, Port and Security, in the forms that people copy from a provider's page or another program.
import type { Options } from '../driver.js';

export type Protocol = 'imap' | 'pop3';
export type Security = (typeof SECURITIES)[number];

const SECURITIES = ['Auto', 'TLS', 'StartTLS', 'None'] as const;
const OTHER_SPELLINGS: [RegExp, Security][] = [
  [/^(ssl|tls|ssltls|tlsssl|implicit(tls|ssl)?|imaps|pop3?s)$/, 'TLS'],
  [/^(starttls|stls)$/, 'StartTLS'],
  [/^(no|off)$/, 'None'],
];
export const PORTS = { imap: { plain: 143, tls: 993 }, pop3: { plain: 110, tls: 995 } };
const SCHEMES = { imap: /^imaps?$/, pop3: /^pop3?s?$/ };

function readSecurity(options: Options): Security | undefined {
  const letters = options
    .text('Security')
    ?.toLowerCase()
    .replace(/[\s/_-]/g, '');
  if (letters === undefined) return undefined;
  return OTHER_SPELLINGS.find(([form]) => form.test(letters))?.[1] ?? options.choice('Security', SECURITIES);
}

function readHostname(options: Options, protocol: Protocol) {
  const written = options.requiredText('Hostname').trim().toLowerCase();
  const [, scheme, rest = ''] = /^(?:(\w+):\/\/)?([^]*?)\/?$/.exec(written) ?? [];
  // An IPv6 address has colons of its own, so it takes a port only in brackets.
  const [, host = rest, digits] = /^\[(.*)\](?::(\d+))?$/.exec(rest) ?? /^([^:]+):(\d+)$/.exec(rest) ?? [];
  const port = digits === undefined ? undefined : Number(digits);

  const reject = (reason: string) => options.reject('Hostname', reason);
  if (scheme !== undefined && !SCHEMES[protocol].test(scheme))
    reject(`${scheme}:// does not go with Type = ${protocol}`);
  else if (host.includes('@'))
    reject(`expected the server's name, such as ${protocol}.example.org; an address goes in Username`);
  else if (/[\s/]|^[^:]*:[^:]*$/.test(host) || (host === '' && written !== ''))
    reject('expected a host name, alone or as host:port');
  else if (port !== undefined && (port < 1 || port > 65535)) reject('expected a port from 1 to 65535');
  return { host, port, isTls: scheme?.endsWith('s') ?? false };
}

export function readEndpoint(options: Options, protocol: Protocol) {
  const { host, port: portInName, isTls } = readHostname(options, protocol);
  const written = readSecurity(options) ?? 'Auto';
  if (isTls && written !== 'Auto' && written !== 'TLS')
    options.reject('Security', `Hostname asks for TLS, by ${protocol}s://`);
  const security = isTls ? 'TLS' : written;
  const port = options.integer('Port', 1, 65535) ?? portInName;
  if (port !== (portInName ?? port)) options.reject('Port', 'differs from the port in Hostname');
  return { host, security, port: port ?? PORTS[protocol][security === 'TLS' ? 'tls' : 'plain'] };
}
