// A short name for a new account, to show beside its mail.
import { isIP } from 'node:net';
import { domainsOfHost } from '../discover/discover.js';
import { localPartOf, type MailServer } from '../discover/mail-server.js';
import { providerOfHost } from '../discover/providers.js';
import { freeName } from '../write/entry.js';
import { askWithSuggestion } from './ask.js';

const LONGEST_SUGGESTION = 16;

const capitalized = (word: string) => word.charAt(0).toUpperCase() + word.slice(1);

/** The first that is short and free: what the mail client calls it, its provider, its domain, or its user. */
export function suggestName(
  address: string,
  { host }: MailServer,
  known: string | undefined,
  taken: string[],
): string {
  const domain = address.slice(localPartOf(address).length + 1).toLowerCase();
  const provider = providerOfHost(host);
  const company = isIP(domain) ? undefined : domainsOfHost(domain).at(-1)?.split('.')[0];
  const names = [
    known,
    provider?.domains.test(domain) ? provider.name : company && capitalized(company),
    capitalized(localPartOf(address)),
  ].filter((name = '') => /^[^@/]+$/.test(name) && name.length <= LONGEST_SUGGESTION);
  return names.find((name = '') => !taken.includes(name)) ?? freeName(names[0] ?? 'Mail', taken);
}

/** `known` is what another program calls the account. */
export async function askName(
  address: string,
  server: MailServer,
  known: string | undefined,
  taken: string[],
): Promise<string> {
  const suggestion = suggestName(address, server, known, taken);
  return freeName(await askWithSuggestion(`A short name for ${address}, such as Work`, suggestion), taken);
}
