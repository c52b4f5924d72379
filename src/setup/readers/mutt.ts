// The local mail and the accounts that mutt's and neomutt's files name.
import { homedir, userInfo } from 'node:os';
import { basename } from 'node:path';
import { withTilde } from '../write/entry.js';
import type { MailServer, Suggestion } from '../discover/mail-server.js';
import { inConfigHome, inHome, type Note, resolveIn } from './other-files.js';
import { isMuttUrl, type MuttMailbox, Muttrc, type MuttScope } from './muttrc.js';
import {
  type Finding,
  type KnownAccount,
  type LocalPlace,
  offerCommand,
  parseServerUrl,
  accountIfValid,
} from './findings.js';

const isOnServer = ({ namedBy, text }: MuttMailbox) => namedBy === 'pop_host' || isMuttUrl(text);

function toPlace({ namedBy, text, scope }: MuttMailbox): LocalPlace {
  const path = resolveIn(homedir(), text);
  const place: LocalPlace = { kind: 'place', name: basename(path), path, pattern: '' };
  if (namedBy !== 'folder') return place;
  const spool = (scope.get('spoolfile') ?? scope.get('spool_file'))?.text;
  const inbox = spool ? resolveIn(homedir(), spool) : undefined;
  return { ...place, pattern: '/**', types: ['maildir', 'mbox', 'mh'], inbox };
}

/** mutt also takes Pine's "{ann@host/ssl}INBOX", and a bare name as pop_host. */
function toUrl(text: string): string {
  const [, authority, ssl] = /^\{([^/}]*)(\/ssl)?/.exec(text) ?? [];
  if (authority !== undefined) return `${ssl ? 'imaps' : 'imap'}://${authority}`;
  return isMuttUrl(text) ? text : `pop://${text}`;
}

/** A value that comes from a command counts as unset. */
function plainValue(scope: MuttScope, name: string): string {
  const value = scope.get(name);
  return value && !value.isComputed ? value.text : '';
}

function secretCommand(scope: MuttScope, prefix: string): Suggestion['secret'] {
  return (
    offerCommand('TokenCommand', scope.getSecret(`${prefix}_oauth_refresh_command`)?.text ?? '') ??
    offerCommand('PasswordCommand', scope.getSecret(`${prefix}_pass`)?.command ?? '')
  );
}

/** The spellings of a server's URL that an account-hook may have been written for. */
function urlsForHooks({ type, security, host, port, user }: MailServer): string[] {
  const scheme = `${type === 'imap' ? 'imap' : 'pop'}${security === 'TLS' ? 's' : ''}://`;
  const logins = user ? [`${user}@`, `${encodeURIComponent(user)}@`, ''] : [''];
  return logins.flatMap((login) => [`${scheme}${login}${host}/`, `${scheme}${login}${host}:${port}/`]);
}

/**
 * Completes a URL's server from mutt's login variables. The user stays empty if neither names one. Gives the reason
 * instead if only a command could tell how to log in.
 */
async function toAccount(
  muttrc: Muttrc,
  server: MailServer,
  outer: MuttScope,
): Promise<KnownAccount | string> {
  const scope = await muttrc.loginScope(outer, urlsForHooks(server));
  const prefix = server.type === 'imap' ? 'imap' : 'pop';
  const usualUser = plainValue(scope, `${prefix}_login`) || plainValue(scope, `${prefix}_user`);
  const user = server.user || usualUser;
  if (scope.get('tunnel')?.text) return 'mutt reaches it through a tunnel command';
  if (!user && ['login', 'user'].some((name) => scope.get(`${prefix}_${name}`)?.isComputed))
    return 'its user name comes from a command. Add the account by its address';
  const skipsStartTls = ['', 'no'].includes(scope.get('ssl_starttls')?.text ?? 'yes');
  const isClear =
    server.security === 'StartTLS' && skipsStartTls && plainValue(scope, 'ssl_force_tls') !== 'yes';
  return {
    kind: 'account',
    server: { ...server, user, security: isClear ? 'None' : server.security },
    // If the URL names another user than the variables do, their password is not this account's.
    secret: usualUser === '' || usualUser === user ? secretCommand(scope, prefix) : undefined,
  };
}

async function accountsOfMuttrc(muttrc: Muttrc, note: Note): Promise<KnownAccount[]> {
  const accounts: { account: KnownAccount; label: string }[] = [];
  for (const { namedBy, text, scope } of muttrc.mailboxes.filter(isOnServer)) {
    const label = `${namedBy} in ${withTilde(scope.file)}`;
    const server = parseServerUrl(toUrl(text));
    const account = server ? await toAccount(muttrc, server, scope) : 'it is neither IMAP nor POP3';
    if (typeof account !== 'string') accounts.push({ account, label });
    // notmuch has a reader of its own.
    else if (!text.startsWith('notmuch:')) note(`Skipped ${label}: ${account}`);
  }
  const hostsWithUser = accounts
    .filter(({ account }) => account.server.user)
    .map(({ account }) => account.server.host);
  return accounts.flatMap(({ account, label }) => {
    const { host, user } = account.server;
    // A URL without a user is taken for the account that another URL names in full.
    if (user === '' && hostsWithUser.includes(host)) return [];
    // With no user set, mutt suggests the login name.
    return accountIfValid(
      { ...account, server: { ...account.server, user: user || userInfo().username } },
      label,
      note,
    );
  });
}

async function readFiles(files: string[], note: Note): Promise<Finding[]> {
  const places: LocalPlace[] = [];
  const accounts: KnownAccount[] = [];
  for (const file of files) {
    const muttrc = new Muttrc(note);
    await muttrc.read(file);
    places.push(...muttrc.mailboxes.filter((mailbox) => !isOnServer(mailbox)).map(toPlace));
    accounts.push(...(await accountsOfMuttrc(muttrc, note)));
  }
  // Folders go first, so that a spool file among them is not offered again.
  return [...places.sort((a, b) => b.pattern.length - a.pattern.length), ...accounts];
}

export const readMutt = (note: Note) =>
  readFiles([inHome('.muttrc'), inHome('.mutt/muttrc'), inConfigHome('mutt/muttrc')], note);

export function readNeomutt(note: Note): Promise<Finding[]> {
  const files = [
    ...['.mutt/neomuttrc', '.neomuttrc', '.neomutt/neomuttrc', '.neomutt/muttrc'].map(inHome),
    ...['mutt/neomuttrc', 'neomutt/neomuttrc', 'neomutt/muttrc'].map(inConfigHome),
  ];
  return readFiles(files, note);
}
