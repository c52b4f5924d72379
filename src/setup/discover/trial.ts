// Tries entries that are not written yet, with the same code that will watch them.
import { causeOf } from '../../common/errors.js';
import { faultOf, type FaultKind } from '../../common/fault.js';
import { decodeText } from '../../system/text-files.js';
import { createLog } from '../../common/log.js';
import { Problems } from '../../common/problems.js';
import { Document } from '../../config/document.js';
import { loadConfig } from '../../config/load.js';
import { parsePlist, type Plist } from '../../config/plist.js';
import { Section } from '../../config/section.js';
import type { MailboxSettings } from '../../config/settings.js';
import { readServer, type Server } from '../../drivers/remote/server.js';
import type { Source } from '../../drivers/source.js';
import { checkOnce } from '../../scheduler/check-once.js';
import { MailboxList } from '../../mailboxes/mailbox-list.js';
import type { Status } from '../../state-machine/status.js';
import { formatConfiguration, formatValue, type NewEntry } from '../write/entry.js';
import { accountEntry, type Login, type MailServer } from './mail-server.js';

const silentProblems = () => new Problems(createLog({ quiet: true, verbose: false }));

/** Loads `bytes` as a configuration, and gives its entries. Throws its first error. */
export async function loadEntries(pathname: string, bytes: Buffer): Promise<MailboxSettings[]> {
  const { settings, problems } = await loadConfig({ pathname, text: decodeText(bytes), skipThemes: true });
  const error = problems.find(({ severity }) => severity === 'error');
  if (error || !settings) throw new Error(error?.message);
  return settings.mailboxes;
}

export const loadEntry = (entry: NewEntry) =>
  loadEntries('new mailbox', Buffer.from(formatConfiguration({ keys: {}, entries: [entry] })));

/** The entry of an account's inbox. */
export const loadAccount = async (login: Login) =>
  (await loadEntry(accountEntry(login.server.host, login)))[0] as MailboxSettings;

/** Reads an entry's `Options` as the IMAP and POP3 drivers do. */
export function serverOf(options: Plist, protocol: Server['protocol']): Server {
  return readServer(new Section(new Document('new mailbox', []), options, 'Options'), protocol);
}

export const serverOfLogin = (login: Login) =>
  serverOf(parsePlist(formatValue(accountEntry('', login).Options)), login.server.type);

interface Listing {
  mailboxes: { name: string; location: string }[];
  /** Why a pattern could not be matched, if one could not. */
  error: string | undefined;
}

/** The mailboxes that entries stand for, once their patterns are matched. No mail is counted. */
export async function listMailboxes(entries: MailboxSettings[]): Promise<Listing> {
  const list = new MailboxList(silentProblems());
  list.configure(entries);
  const mailboxes = (await list.list()).map(({ name, source }) => ({
    name,
    location: source.location ?? '',
  }));
  const error = list.unlisted[0]?.error ?? undefined;
  await list.close();
  return { mailboxes, error };
}

/** The reason 'by hand' makes a driver log in at once. Otherwise it would back off after a refused login. */
export function countMail(entries: MailboxSettings[]): Promise<Status> {
  return checkOnce(entries, { reason: 'by hand', previews: 0, problems: silentProblems() });
}

export function describeTotals({ unread, total, mailboxes }: Status): string {
  return `${unread} unread of ${total}${mailboxes.length > 1 ? ` in ${mailboxes.length} folders` : ''}`;
}

export interface LoginFailure {
  kind: FaultKind | undefined;
  /** The cause, without the advice that is meant for a running copy. */
  reason: string;
  /** The fingerprint of the server's certificate, if that was not trusted. */
  fingerprint: string | undefined;
}

export function toLoginFailure(error: unknown): LoginFailure {
  const fault = faultOf(error);
  return { kind: fault?.kind, reason: fault?.reason ?? causeOf(error), fingerprint: fault?.fingerprint };
}

/** Counts an entry's mail. A status keeps only an error's text, so the driver's error is caught for its fault kind. */
async function countOrThrow(entry: MailboxSettings): Promise<Status> {
  const errors: unknown[] = [];
  const source: Source = {
    check: (request) =>
      entry.source.check(request).catch((error: unknown) => {
        errors.push(error);
        throw error;
      }),
    close: () => entry.source.close?.(),
  };
  const status = await countMail([{ ...entry, source }]);
  const text = status.mailboxes[0]?.error;
  if (text) throw new Error(text, { cause: errors[0] });
  return status;
}

/** Logs in and out. Gives the counts, unless the entry is a pattern, whose folders are only listed. */
export async function checkLogin(entry: MailboxSettings): Promise<Status | undefined> {
  const { source } = entry;
  if (!source.listMatches) return countOrThrow(entry);
  try {
    await source.listMatches('by hand');
    return undefined;
  } finally {
    await source.close?.();
  }
}

/**
 * Why a login at this server would fail whatever the secret, as with an untrusted certificate. A driver runs a
 * PasswordCommand only once the server has passed, so one that fails ends the trial before any name is sent.
 */
export async function findServerFault(server: MailServer): Promise<LoginFailure | undefined> {
  const secret = { key: 'PasswordCommand', value: 'false' } as const;
  const failure = await checkLogin(await loadAccount({ server, secret })).then(
    () => undefined,
    toLoginFailure,
  );
  return failure?.kind === 'command' ? undefined : failure;
}
