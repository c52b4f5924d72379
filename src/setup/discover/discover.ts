// Finds an address's server. All of STEPS start at once, and of those that find one, the earliest listed wins.
import type { MxRecord } from 'node:dns';
import dns from 'node:dns/promises';
import { once, setMaxListeners } from 'node:events';
import { domainToASCII } from 'node:url';
import { errorCode } from '../../common/errors.js';
import { fetchAutoconfig, type MailAddress } from './autoconfig.js';
import { isHostName, isValidServer, localPartOf, type MailServer, type Suggestion } from './mail-server.js';
import { type Provider, providerOfHost, PROVIDERS } from './providers.js';
import { findServerFault } from './trial.js';

export const DATABASE_HOST = 'autoconfig.thunderbird.net';
/** For all the steps together. */
const TIMEOUT_MS = 8000;
const DNS_TRY_MS = 2000;

interface Search extends MailAddress {
  resolver: dns.Resolver;
  /** The domain's MX records, or the code of the error that the look-up gave. */
  mxRecords: Promise<MxRecord[] | string | undefined>;
  signal: AbortSignal;
}

type Answer = Promise<Suggestion | undefined>;

/** An address's domain in ASCII, or undefined if the text is no address. */
export function domainOf(address: string): string | undefined {
  const domain = domainToASCII(/^[^\s\p{Cc}@<>]{1,200}@([\p{L}\p{M}\p{N}.-]+)$/u.exec(address)?.[1] ?? '');
  return isHostName(domain) ? domain : undefined;
}

/** The first server in the order of `answers`, without waiting for later ones. `source` is its default source. */
async function firstFound(answers: Answer[], source?: string): Answer {
  for (const answer of answers.map((each) => each.catch(() => undefined))) {
    const found = await answer;
    if (found) return { source, ...found };
  }
  return undefined;
}

function fromProvider({ server, needs }: Provider, user: string, source: string): Suggestion {
  return { server: { type: 'imap', port: 993, security: 'TLS', user, ...server }, source, needs };
}

/** Call this before `discover`: it needs no network, so an address at a big provider causes no look-up. */
export function fromProviderList({ address, domain }: MailAddress): Suggestion | undefined {
  const provider = PROVIDERS.find(({ domains }) => domains.test(domain));
  return provider && fromProvider(provider, address, 'the list of big providers');
}

/** Only the address's own domain is told the address. */
function fromAutoconfig(search: Search, domain = search.domain): Answer {
  const query = domain === search.domain ? `?emailaddress=${encodeURIComponent(search.address)}` : '';
  const answers = [`autoconfig.${domain}`, `${domain}/.well-known/autoconfig`].map((base) =>
    fetchAutoconfig(`https://${base}/mail/config-v1.1.xml${query}`, search, search.signal),
  );
  return firstFound(answers, `the autoconfig file of ${domain}`);
}

function fromDatabase(search: Search, domain = search.domain): Answer {
  const answer = fetchAutoconfig(`https://${DATABASE_HOST}/v1.1/${domain}`, search, search.signal);
  return firstFound([answer], `Thunderbird's database, for ${domain}`);
}

/** RFC 6186's services, best first. */
const SERVICES = [
  ['imaps', 'imap', 'TLS'],
  ['imap', 'imap', 'StartTLS'],
  ['pop3s', 'pop3', 'TLS'],
  ['pop3', 'pop3', 'StartTLS'],
] as const;

function fromSrvRecords({ address, domain, resolver }: Search): Answer {
  const answers = SERVICES.map(async ([service, type, security]) => {
    const records = await resolver.resolveSrv(`_${service}._tcp.${domain}`);
    const server = records
      .sort((a, b) => a.priority - b.priority || b.weight - a.weight)
      .map(({ name, port }) => ({ type, host: name.toLowerCase(), port, security, user: address }))
      // A service that is not offered has an empty name, which is not valid.
      .find(isValidServer);
    return server && { server, otherUser: localPartOf(address) };
  });
  return firstFound(answers, `the DNS records of ${domain}`);
}

/** Names such as co.uk, below which anybody can register a domain. */
const PUBLIC_SUFFIX = /^(ac|co|com|edu|gov|ne|net|or|org)\.[a-z]{2}$/;

/** For mx1.mail.hoster.co.uk, these are mail.hoster.co.uk and hoster.co.uk. */
export function domainsOfHost(host: string): string[] {
  const labels = host.split('.');
  const registeredLength = PUBLIC_SUFFIX.test(labels.slice(-2).join('.')) ? 3 : 2;
  const lengths = [Math.max(labels.length - 1, registeredLength), registeredLength];
  return labels.length < registeredLength
    ? []
    : [...new Set(lengths.map((length) => labels.slice(-length).join('.')))];
}

async function fromMxHost(search: Search): Answer {
  const { address, domain } = search;
  const records = await search.mxRecords;
  if (!Array.isArray(records)) return undefined;
  const hosts = records.sort((a, b) => a.priority - b.priority).map(({ exchange }) => exchange.toLowerCase());
  const provider = hosts.map(providerOfHost).find(Boolean);
  if (provider)
    return fromProvider(
      provider,
      address,
      `the DNS records of ${domain}, which send its mail to ${provider.name}`,
    );

  const hosters = domainsOfHost(hosts.find(isHostName) ?? '').filter((hoster) => hoster !== domain);
  const found = await firstFound(
    hosters.flatMap((hoster) => [fromAutoconfig(search, hoster), fromDatabase(search, hoster)]),
  );
  return found && { ...found, source: `${found.source ?? ''}, which receives the mail of ${domain}` };
}

const GUESSES = [
  ['imap', 993, 'TLS'],
  ['mail', 993, 'TLS'],
  ['imap', 143, 'StartTLS'],
  ['mail', 143, 'StartTLS'],
] as const;

function fromGuess({ address, domain, signal }: Search): Answer {
  const answers = GUESSES.map(async ([prefix, port, security]) => {
    const server: MailServer = { type: 'imap', host: `${prefix}.${domain}`, port, security, user: address };
    const fault = await Promise.race([findServerFault(server), once(signal, 'abort')]);
    return fault ? undefined : { server, otherUser: localPartOf(address) };
  });
  return firstFound(answers, 'a guess, which answered with a valid certificate');
}

const STEPS: ((search: Search) => Answer)[] = [
  fromAutoconfig,
  fromDatabase,
  fromSrvRecords,
  fromMxHost,
  fromGuess,
];

async function explainNoServer({ domain, mxRecords }: Search): Promise<string> {
  const answer = await mxRecords;
  if (answer === 'ENOTFOUND') return `There is no domain ${domain}`;
  if (Array.isArray(answer) || answer === 'ENODATA')
    return `${domain} does not say where its IMAP or POP3 server is`;
  return `Cannot look up ${domain}: no name server answers. Is the network up?`;
}

/** Throws, with the cause, if no step finds a server. */
export async function discover(address: MailAddress): Promise<Suggestion> {
  const resolver = new dns.Resolver({ timeout: DNS_TRY_MS, tries: 2 });
  const stop = new AbortController();
  const { signal } = stop;
  setMaxListeners(0, signal);
  signal.addEventListener('abort', () => resolver.cancel());
  const timer = setTimeout(() => stop.abort(), TIMEOUT_MS);
  const search = {
    ...address,
    resolver,
    signal,
    mxRecords: resolver.resolveMx(address.domain).catch(errorCode),
  };
  try {
    const found = await firstFound(STEPS.map((step) => step(search)));
    if (!found) throw new Error(await explainNoServer(search));
    return found;
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}
