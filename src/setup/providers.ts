export interface MailServer {
  type: 'imap' | 'pop3';
  host: string;
  port: number;
  security: 'TLS' | 'StartTLS' | 'None';
  user: string;
  fingerprint?: string;
}

export interface Provider {
  name: string;
  domains: RegExp;
  /** The names of its own machines, by which it is known behind a customer's domain. */
  machines: RegExp;
  server: Pick<MailServer, 'host'> & Partial<MailServer>;
  /** What it takes in place of the account's password. */
  needs?: 'OAuth2' | { password: string };
}

const appPassword = (where: string) => ({ password: `an app password, made ${where}` });

export const PROVIDERS: Provider[] = [
  {
    name: 'Gmail',
    domains: /^(gmail|googlemail)\.com$/,
    machines: /\.(gmail|google|googlemail)\.com$/,
    server: { host: 'imap.gmail.com' },
    needs: appPassword('at https://myaccount.google.com/apppasswords'),
  },
  {
    name: 'Outlook',
    domains: /^((outlook|hotmail|live)\.(com|de|fr|it|es|co\.uk)|msn\.com)$/,
    machines: /\.(outlook|office365)\.com$/,
    server: { host: 'outlook.office365.com' },
    needs: 'OAuth2',
  },
  {
    name: 'Yahoo',
    domains: /^(yahoo\.(com|de|fr|it|es|ca|co\.uk)|ymail\.com|rocketmail\.com)$/,
    machines: /\.mail\.yahoo\.com$/,
    server: { host: 'imap.mail.yahoo.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'AOL',
    domains: /^aol\.com$/,
    machines: /\.aol\.com$/,
    server: { host: 'imap.aol.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'iCloud',
    domains: /^(icloud|me|mac)\.com$/,
    machines: /\.mail\.(icloud|me)\.com$/,
    server: { host: 'imap.mail.me.com' },
    needs: appPassword('at https://account.apple.com'),
  },
  {
    name: 'Fastmail',
    domains: /^fastmail\.(com|fm)$/,
    machines: /\.(fastmail|messagingengine)\.com$/,
    server: { host: 'imap.fastmail.com' },
    needs: appPassword("in the account's security settings"),
  },
  {
    name: 'Proton',
    domains: /^(proton\.me|pm\.me|protonmail\.(com|ch))$/,
    machines: /\.protonmail\.ch$/,
    server: { host: '127.0.0.1', port: 1143, security: 'StartTLS' },
    needs: { password: 'Proton Mail Bridge to be running, and the password that Bridge shows' },
  },
];

export const providerAt = (host: string) => PROVIDERS.find(({ machines }) => machines.test(host));

export function usualPort({ type, security }: Pick<MailServer, 'type' | 'security'>): number {
  return { imap: security === 'TLS' ? 993 : 143, pop3: security === 'TLS' ? 995 : 110 }[type];
}

export const isHostName = (text: string) => /^[\w-]+(\.[\w-]+)*$|^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text);
export const isPort = (port: number) => Number.isInteger(port) && port >= 1 && port <= 65535;
export const isUserName = (text: string) => /^\P{Cc}{1,300}$/u.test(text);

/** For what a server or another program's file has said. */
export const isSound = ({ host, port, user }: MailServer) =>
  isHostName(host) && isPort(port) && isUserName(user);

export function describeServer({ type, host, port, security, user }: MailServer): string {
  const protection = security === 'None' ? 'NOT ENCRYPTED' : security;
  return `${host}:${port} (${type.toUpperCase()}, ${protection}) as ${user}`;
}
