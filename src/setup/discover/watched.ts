// What the configuration watches already.
import type { MailboxSettings } from '../../config/settings.js';
import type { Server } from '../../drivers/remote/server.js';
import { optionsOfEntries } from '../write/config-text.js';
import { listMailboxes, loadEntries, serverOf } from './trial.js';

/** The entries that log in at one server, as one user and with one secret. */
export interface WatchedAccount {
  /** The name of its first entry. */
  name: string;
  server: Server;
  /** The indexes of its entries in `Mailboxes`. */
  entryIndexes: number[];
  /** Its first entry, to try the login with. */
  entry: MailboxSettings;
}

export interface Watched {
  names: string[];
  /** The paths of the local mailboxes. */
  paths: string[];
  accounts: WatchedAccount[];
  hasNotmuch: boolean;
}

export const NOTHING_WATCHED: Watched = { names: [], paths: [], accounts: [], hasNotmuch: false };

/** Equal for the entries of one `WatchedAccount`. */
export const loginKey = ({ host, user, secret }: Server) => JSON.stringify([host, user, secret]);

/** Throws the configuration's first error. */
export async function watchedAccountsIn(path: string, bytes: Buffer): Promise<WatchedAccount[]> {
  const entries = await loadEntries(path, bytes);
  const accounts = new Map<string, WatchedAccount>();
  optionsOfEntries(bytes).forEach((options, index) => {
    const entry = entries[index];
    if (!options || (entry?.type !== 'imap' && entry?.type !== 'pop3')) return;
    const server = serverOf(options, entry.type);
    const account = accounts.get(loginKey(server)) ?? { name: entry.name, server, entryIndexes: [], entry };
    account.entryIndexes.push(index);
    accounts.set(loginKey(server), account);
  });
  return [...accounts.values()];
}

/** Throws the configuration's first error. */
export async function readWatched(path: string, bytes: Buffer): Promise<Watched> {
  const entries = await loadEntries(path, bytes);
  // With no `Mailboxes`, `entries` holds the usual places. Set-up should offer those, so they do not count as watched.
  if (optionsOfEntries(bytes).length === 0) return NOTHING_WATCHED;
  const local = await listMailboxes(entries.filter(({ locationKind }) => locationKind === 'path'));
  return {
    names: entries.map(({ name }) => name),
    paths: local.mailboxes.map(({ location }) => location),
    accounts: await watchedAccountsIn(path, bytes),
    hasNotmuch: entries.some(({ type }) => type === 'notmuch'),
  };
}
