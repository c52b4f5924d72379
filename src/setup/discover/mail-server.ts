// An account on a server, as set-up learns of it from a file, a look-up or the user.
import type { SECRET_KEYS } from '../../drivers/remote/server.js';
import type { Keys, NewEntry } from '../write/entry.js';

export interface MailServer {
  type: 'imap' | 'pop3';
  host: string;
  port: number;
  security: 'TLS' | 'StartTLS' | 'None';
  user: string;
  fingerprint?: string;
}

/** The option that gives an entry its password or token. */
export type SecretOption =
  { key: Exclude<(typeof SECRET_KEYS)[number], 'OAuth2'>; value: string } | { key: 'OAuth2'; value: Keys };

/** What a server takes in place of the account's own password. `password` describes a special one to the user. */
export type SecretNeed = 'OAuth2' | { password: string };

/** A server to log in at, with all that is known of how to do so. */
export interface Suggestion {
  server: MailServer;
  /** Who says so, such as "Thunderbird". It is absent if the user has named the server. */
  source?: string;
  needs?: SecretNeed;
  /** How another program gets the secret: a command, or a GNOME or Evolution account. Never a password itself. */
  secret?: SecretOption & { value: string };
  /** The user name to try if the first is refused. */
  otherUser?: string;
}

/** A server, and what logs in there. */
export interface Login {
  server: MailServer;
  secret: SecretOption;
}

export function usualPort({ type, security }: Pick<MailServer, 'type' | 'security'>): number {
  return { imap: security === 'TLS' ? 993 : 143, pop3: security === 'TLS' ? 995 : 110 }[type];
}

export const isHostName = (text: string) => /^[\w-]+(\.[\w-]+)*$|^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(text);
export const isPort = (port: number) => Number.isInteger(port) && port >= 1 && port <= 65535;
export const isUserName = (text: string) => /^\P{Cc}{1,300}$/u.test(text);

/** Checks what a look-up or another program's file has said. */
export const isValidServer = ({ host, port, user }: MailServer) =>
  isHostName(host) && isPort(port) && isUserName(user);

export const localPartOf = (address: string) => address.replace(/@[^@]*$/, '');

/** Splits "host", "host:993" or "[::1]:993". */
export function parseHostAndPort(text: string): { host: string; port: number | undefined } {
  const [, host = text, digits] = /^\[(.*)\](?::(\d+))?$/.exec(text) ?? /^([^:]*):(\d+)$/.exec(text) ?? [];
  return { host: host.toLowerCase(), port: digits === undefined ? undefined : Number(digits) };
}

export function describeServer({ type, host, port, security, user }: MailServer): string {
  const protection = security === 'None' ? 'NOT ENCRYPTED' : security;
  return `${host}:${port} (${type.toUpperCase()}, ${protection}) as ${user}`;
}

/** POP3 pushes nothing, and providers refuse clients that ask too often. */
const POP3_INTERVAL_SECONDS = '300';

/** The entry for the account's inbox, or for the IMAP folders that `folder` matches. */
export function accountEntry(name: string, { server, secret }: Login, folder?: string): NewEntry {
  return {
    Name: name,
    Type: server.type,
    UpdateInterval: server.type === 'pop3' ? POP3_INTERVAL_SECONDS : undefined,
    Options: {
      Hostname: server.host,
      Port: server.port === usualPort(server) ? undefined : String(server.port),
      Security: server.security,
      Fingerprint: server.fingerprint,
      Username: server.user,
      [secret.key]: secret.value,
      Folder: folder,
    },
  };
}

const MASK = '********';
/** As in "--client_secret=…". A value that the shell would act on stays in view, since the user must judge it. */
const SECRET_ARGUMENT = /(\s--?[\w-]*(?:secret|token|password|passphrase)[= ]["']?)(?!-)[\w./+=~@*!%-]+/gi;

export const maskedCommand = (command: string) => command.replace(SECRET_ARGUMENT, `$1${MASK}`);

/** The option as it may be shown. */
export function masked(secret: SecretOption): SecretOption {
  if (secret.key === 'Password') return { ...secret, value: MASK };
  if (secret.key !== 'OAuth2') return { ...secret, value: maskedCommand(secret.value) };
  return secret.value.ClientSecret ? { ...secret, value: { ...secret.value, ClientSecret: MASK } } : secret;
}
