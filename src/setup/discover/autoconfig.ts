// Thunderbird's autoconfig format, in which domains and its public database describe their servers.
import { XMLParser } from 'fast-xml-parser';
import { LIMITS } from '../../limits.js';
import { isValidServer, localPartOf, type MailServer, type Suggestion, usualPort } from './mail-server.js';

const MOST_REDIRECTS = 3;
const SECURITIES: Partial<Record<string, MailServer['security']>> = { SSL: 'TLS', STARTTLS: 'StartTLS' };

export interface MailAddress {
  address: string;
  /** In ASCII. */
  domain: string;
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

/** As the parser gives it: child elements by name, attributes after "@_", and its own text as "#text". */
type XmlElement = Partial<Record<string, unknown>>;

const childrenOf = (element: XmlElement, name: string) => (element[name] ?? []) as XmlElement[];
const textsOf = (element: XmlElement, name: string) =>
  childrenOf(element, name).map((child) => (typeof child['#text'] === 'string' ? child['#text'] : ''));

function incomingServersIn(xml: string): XmlElement[] {
  const parser = new XMLParser({
    ignoreAttributes: false,
    parseTagValue: false,
    alwaysCreateTextNode: true,
    isArray: (_name, _path, _isLeaf, isAttribute) => !isAttribute,
  });
  return childrenOf(parser.parse(xml) as XmlElement, 'clientConfig')
    .flatMap((config) => childrenOf(config, 'emailProvider'))
    .flatMap((provider) => childrenOf(provider, 'incomingServer'));
}

/** A server without encryption is never suggested. */
function readIncomingServer(element: XmlElement, { address, domain }: MailAddress): Suggestion[] {
  const values = { ADDRESS: address, LOCALPART: localPartOf(address), DOMAIN: domain };
  const filled = (name: string) =>
    textsOf(element, name)[0]?.replace(
      /%EMAIL(ADDRESS|LOCALPART|DOMAIN)%/g,
      (_, key: keyof typeof values) => values[key],
    );
  const type = element['@_type'];
  const security = SECURITIES[filled('socketType')?.toUpperCase() ?? ''];
  if ((type !== 'imap' && type !== 'pop3') || !security) return [];
  const server: MailServer = {
    type,
    security,
    host: filled('hostname')?.toLowerCase() ?? '',
    port: Number(filled('port') ?? usualPort({ type, security })),
    user: filled('username') || address,
  };
  // OAuth2 is needed only if it is the sole method. Otherwise a password works.
  const needs = textsOf(element, 'authentication').join() === 'OAuth2' ? 'OAuth2' : undefined;
  return isValidServer(server) ? [{ server, needs }] : [];
}

/** IMAP comes before POP3, and then TLS before STARTTLS. */
const rank = ({ server }: Suggestion) =>
  (server.type === 'imap' ? 0 : 2) + (server.security === 'TLS' ? 0 : 1);

/** The best server in the file at `url`. Gives undefined if there is no such file, or no usable server in it. */
export async function fetchAutoconfig(
  url: string,
  address: MailAddress,
  signal: AbortSignal,
): Promise<Suggestion | undefined> {
  try {
    const elements = incomingServersIn(await download(new URL(url), signal));
    return elements
      .flatMap((element) => readIncomingServer(element, address))
      .sort((a, b) => rank(a) - rank(b))[0];
  } catch {
    return undefined;
  }
}
