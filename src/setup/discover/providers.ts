// The big providers, which set-up knows without asking anyone.
import type { MailServer, SecretNeed } from './mail-server.js';

export interface Provider {
  name: string;
  /** Matches the domains of its own addresses. */
  domains: RegExp;
  /** Matches the host names of its servers, such as those in the MX records of a customer's domain. */
  hosts: RegExp;
  server: Pick<MailServer, 'host'> & Partial<MailServer>;
  needs?: SecretNeed;
  /** Its name as a `Provider` of the OAuth2 option, if WMMail can sign in there. */
  oauth?: 'microsoft' | 'google';
}

const appPassword = (where: string) => ({ password: `an app password, made ${where}` });

export const PROVIDERS: Provider[] = [
  {
    name: 'Gmail',
    domains: /^(gmail|googlemail)\.com$/,
    hosts: /\.(gmail|google|googlemail)\.com$/,
    server: { host: 'imap.gmail.com' },
    needs: appPassword('at https://myaccount.google.com/apppasswords'),
    oauth: 'google',
  },
  {
    name: 'Outlook',
    domains: /^((outlook|hotmail|live)\.(com|de|fr|it|es|co\.uk)|msn\.com)$/,
    hosts: /\.((outlook|office365)\.com|mx\.microsoft)$/,
    server: { host: 'outlook.office365.com' },
    needs: 'OAuth2',
    oauth: 'microsoft',
  },
  {
    name: 'Yahoo',
    domains: /^(yahoo\.(com|de|fr|it|es|ca|co\.uk)|ymail\.com|rocketmail\.com)$/,
    hosts: /\.mail\.yahoo\.com$/,
    server: { host: 'imap.mail.yahoo.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'AOL',
    domains: /^aol\.com$/,
    hosts: /\.aol\.com$/,
    server: { host: 'imap.aol.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'iCloud',
    domains: /^(icloud|me|mac)\.com$/,
    hosts: /\.mail\.(icloud|me)\.com$/,
    server: { host: 'imap.mail.me.com' },
    needs: appPassword('at https://account.apple.com'),
  },
  {
    name: 'Fastmail',
    domains: /^fastmail\.(com|fm)$/,
    hosts: /\.(fastmail|messagingengine)\.com$/,
    server: { host: 'imap.fastmail.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'Proton',
    domains: /^(proton\.me|pm\.me|protonmail\.(com|ch))$/,
    hosts: /\.protonmail\.ch$/,
    server: { host: '127.0.0.1', port: 1143, security: 'StartTLS' },
    needs: { password: 'Proton Mail Bridge to be running, and the password that Bridge shows' },
  },
];

export const providerOfHost = (host: string) => PROVIDERS.find(({ hosts }) => hosts.test(host));

/** Ports and protocols may differ, and so may the hosts of one big provider, such as imap. and pop.gmail.com. */
export function isSameAccount(a: Pick<MailServer, 'host' | 'user'>, b: Pick<MailServer, 'host' | 'user'>) {
  const site = (host: string) => providerOfHost(host)?.name ?? host;
  return site(a.host) === site(b.host) && a.user.toLowerCase() === b.user.toLowerCase();
}
