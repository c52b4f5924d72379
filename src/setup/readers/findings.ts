// What a reader can find in a mail program's settings, and the checks and URL parsing that the readers share.
import { decodePercents } from '../../drivers/remote/server.js';
import {
  isValidServer,
  type MailServer,
  parseHostAndPort,
  type Suggestion,
  usualPort,
} from '../discover/mail-server.js';
import type { Note } from './other-files.js';

/** A mailbox on this machine, or a directory of them. */
export interface LocalPlace {
  kind: 'place';
  name: string;
  path: string;
  /** The wildcards that follow `path`, or nothing. */
  pattern: string;
  /** The types of mailbox to look for. If absent, the type is that of what lies at `path`. */
  types?: string[];
  /** The inbox, where the program says which folder that is. */
  inbox?: string;
}

export interface KnownAccount extends Pick<Suggestion, 'server' | 'needs' | 'secret'> {
  kind: 'account';
  /** What the program calls it. */
  name?: string;
  address?: string;
}

export interface NotmuchDatabase {
  kind: 'notmuch';
  /** The configuration file, if notmuch would not find it without a variable of the environment. */
  config: string | undefined;
  /** The database, if notmuch would not find that without a variable either. */
  database: string | undefined;
  mailRoot: string;
  synchronizesFlags: boolean;
}

export type Finding = LocalPlace | KnownAccount | NotmuchDatabase;

/** `mayUseBus` is false for --print, which must start no service. */
export type Reader = (note: Note, options: { mayUseBus: boolean }) => Promise<Finding[]>;

/** Gives the account, or nothing and a note if its server is not valid. `label` names it in that note. */
export function accountIfValid(
  account: Omit<KnownAccount, 'kind'>,
  label: string,
  note: Note,
): KnownAccount[] {
  if (isValidServer(account.server)) return [{ kind: 'account', ...account }];
  note(`Skipped ${label}: its host, port or user is not understood`);
  return [];
}

export function noteOtherProtocol(label: string, protocol: string, note: Note): [] {
  note(
    `Skipped ${label}: it uses ${protocol}, and WMMail watches only IMAP and POP3. Its address may work over IMAP`,
  );
  return [];
}

/** The option that runs another program's command. Undefined for one like "echo hunter2", which holds the password. */
export function offerCommand(key: 'PasswordCommand' | 'TokenCommand', command: string): Suggestion['secret'] {
  const isLiteral = /^\s*(\S*\/)?((echo|printf)\s|cat\s*<<<)/.test(command) && !/\$\(|`/.test(command);
  return isLiteral || command.trim() === '' ? undefined : { key, value: command };
}

/**
 * Reads a URL such as imaps://ann@example.org@mail.example.org:993/INBOX, and drops any password in it. `user`
 * is empty if the URL names none. Gives undefined if the scheme is not that of IMAP or POP3.
 */
export function parseServerUrl(url: string): MailServer | undefined {
  const [, protocol, tls, authority = '', rest = ''] =
    /^(imap|pop)3?(s?)(?:\+\w+)*:\/\/([^/]*)(.*)/is.exec(url) ?? [];
  if (protocol === undefined) return undefined;
  const kind = {
    type: protocol.toLowerCase() === 'imap' ? 'imap' : 'pop3',
    security: tls ? 'TLS' : 'StartTLS',
  } as const;
  // In imap://ann:12/34@host, the password's slash makes "ann:12" look like a host and port. That gives no host.
  const isCutShort = authority.includes(':') && rest.includes('@') && !/@[^:]*(:\d+)?$/.test(authority);
  const at = authority.lastIndexOf('@');
  const { host, port } = parseHostAndPort(isCutShort ? '' : authority.slice(at + 1).replace(/\?.*/s, ''));
  const user = decodePercents(authority.slice(0, Math.max(at, 0)).replace(/[:;].*/s, ''));
  return { ...kind, host, port: port ?? usualPort(kind), user };
}
