// From an address to its server.
import dns from 'node:dns/promises';
import { domainToASCII } from 'node:url';
import { errorCode } from '../common/errors.js';
import { LIMITS } from '../limits.js';
import {
  isHostName,
  isSound,
  type MailServer,
  type Provider,
  providerAt,
  PROVIDERS,
  usualPort,
} from './providers.js';

const TIMEOUT_MS = 6000;
const MOST_REDIRECTS = 3;

export interface Discovery {
  server: MailServer;
  /** Who says so, as in "the list of big providers"; absent if the user does. */
  source?: string;
  needs?: Provider['needs'];
}

/** In ASCII, or undefined if this is no address. */
export function domainOf(address: string): string | undefined {
  const domain = domainToASCII(/^[^\s\p{Cc}@<>]{1,200}@([\p{L}\p{M}\p{N}.-]+)$/u.exec(address)?.[1] ?? '');
  return isHostName(domain) ? domain : undefined;
}

function fromProvider({ server, needs }: Provider, user: string, source: string): Discovery {
  return { server: { type: 'imap', port: 993, security: 'TLS', user, ...server }, source, needs };
}

/** Redirects are followed only to HTTPS, since the answer says where a password will go. */
async function download(url: URL, signal: AbortSignal, redirects = 0): Promise<string> {
  if (url.protocol !== 'https:' || redirects > MOST_REDIRECTS) return '';
  const { ok, headers, body } = await fetch(url, { redirect: 'manual', signal });
  const location = headers.get('location');
  if (!ok || !body) {
    await body?.cancel();
    return location ? download(new URL(location, url), signal, redirects + 1) : '';
  }
  let bytes = Buffer.alloc(0);
  for await (const chunk of body as AsyncIterable<Uint8Array>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > LIMITS.smallFileBytes) return '';
  }
  return bytes.toString();
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The texts of the elements of one name, in a format that needs no more of XML than that. */
function texts(xml: string, name: string): string[] {
  return Array.from(xml.matchAll(new RegExp(`<${name}>([^<]*)<`, 'g')), ([, text = '']) =>
    text.trim().replace(/&(amp|lt|gt|quot|apos);/g, (_, entity: string) => ENTITIES[entity] ?? ''),
  );
}

/** IMAP before POP3, then TLS from the start. */
const rank = ({ server }: Discovery) =>
  (server.type === 'imap' ? 0 : 2) + (server.security === 'TLS' ? 0 : 1);

/** Reads Thunderbird's autoconfig format. A server without encryption is never suggested. */
function parseAutoconfig(xml: string, address: string, domain: string): Discovery | undefined {
  const values = { ADDRESS: address, LOCALPART: address.slice(0, address.indexOf('@')), DOMAIN: domain };
  const fill = (text: string) =>
    text.replace(/%EMAIL(ADDRESS|LOCALPART|DOMAIN)%/g, (_, name: keyof typeof values) => values[name]);
  const blocks = xml
    .replace(/<!--[^]*?(-->|$)/g, '')
    .split('<incomingServer')
    .slice(1);
  const found = blocks.flatMap((rest): Discovery[] => {
    const [block = ''] = rest.split('</incomingServer', 1);
    const type = /^\s+type\s*=\s*["'](imap|pop3)["']/.exec(block)?.[1] as MailServer['type'] | undefined;
    const socketType = texts(block, 'socketType')[0]?.toUpperCase();
    if (!type || (socketType !== 'SSL' && socketType !== 'STARTTLS')) return [];
    const security = socketType === 'SSL' ? 'TLS' : 'StartTLS';
    const host = fill(texts(block, 'hostname')[0] ?? '').toLowerCase();
    const port = Number(texts(block, 'port')[0] ?? usualPort({ type, security }));
    const server: MailServer = {
      type,
      host,
      port,
      security,
      user: fill(texts(block, 'username')[0] || '%EMAILADDRESS%'),
    };
    const needs = texts(block, 'authentication').join() === 'OAuth2' ? 'OAuth2' : undefined;
    return isSound(server) ? [{ server, source: `the autoconfig file of ${domain}`, needs }] : [];
  });
  return found.sort((a, b) => rank(a) - rank(b))[0];
}

async function fromAutoconfig(address: string, domain: string): Promise<Discovery | undefined> {
  const file = `mail/config-v1.1.xml?emailaddress=${encodeURIComponent(address)}`;
  const answers = [`autoconfig.${domain}`, `${domain}/.well-known/autoconfig`].map((place) =>
    download(new URL(`https://${place}/${file}`), AbortSignal.timeout(TIMEOUT_MS)).catch(() => ''),
  );
  for (const answer of answers) {
    const found = parseAutoconfig(await answer, address, domain);
    if (found) return found;
  }
  return undefined;
}

/** RFC 6186's services, best first. */
const SERVICES = [
  ['imaps', 'imap', 'TLS'],
  ['imap', 'imap', 'StartTLS'],
  ['pop3s', 'pop3', 'TLS'],
  ['pop3', 'pop3', 'StartTLS'],
] as const;

async function fromDns(user: string, domain: string): Promise<Discovery> {
  const resolver = new dns.Resolver({ timeout: TIMEOUT_MS / 3, tries: 2 });
  const exchangers = resolver.resolveMx(domain).catch((error: unknown) => errorCode(error));
  const servers = await Promise.all(
    SERVICES.map(async ([service, type, security]) => {
      const records = await resolver.resolveSrv(`_${service}._tcp.${domain}`).catch(() => []);
      records.sort((a, b) => a.priority - b.priority || b.weight - a.weight);
      return records.map(({ name, port }) => ({ type, host: name.toLowerCase(), port, security, user }));
    }),
  );
  // A service that is not offered has an empty name, which is not sound.
  const server = servers.flat().find(isSound);
  if (server) return { server, source: `the DNS records of ${domain}` };

  const answer = await exchangers;
  if (answer === 'ENOTFOUND') throw new Error(`There is no domain ${domain}`);
  if (!Array.isArray(answer) && answer !== 'ENODATA')
    throw new Error(`Cannot look up ${domain}: no name server answers. Is the network up?`);
  const provider =
    Array.isArray(answer) && answer.map(({ exchange }) => providerAt(exchange.toLowerCase())).find(Boolean);
  if (!provider) throw new Error(`${domain} does not say where its IMAP or POP3 server is`);
  return fromProvider(
    provider,
    user,
    `the DNS records of ${domain}, which send its mail to ${provider.name}`,
  );
}

/** Throws, with the cause, if there is none to be found. */
export async function discover(address: string, domain: string): Promise<Discovery> {
  const provider = PROVIDERS.find(({ domains }) => domains.test(domain));
  if (provider) return fromProvider(provider, address, 'the list of big providers');
  return (await fromAutoconfig(address, domain)) ?? fromDns(address, domain);
}
