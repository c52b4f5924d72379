// Tries the login of an account that is watched already, and asks for a new password if it is refused.
import { askPassword, tell, whileShowing } from './ask.js';
import { withSecret } from '../write/config-text.js';
import { explainSecret, SECRET_FAULTS, tryEntryLogin } from './login.js';
import type { SecretOption } from '../discover/mail-server.js';
import { lookupCommand } from '../write/keyring.js';
import { type PasswordStorage, planForKeyring, type PlannedSecret } from './password-storage.js';
import { checkLogin, type LoginFailure, loadEntries, toLoginFailure } from '../discover/trial.js';
import { watchedAccountsIn, loginKey, type WatchedAccount } from '../discover/watched.js';

/** A new password for a watched account. A login with it has worked. */
export interface PasswordChange extends PlannedSecret {
  account: WatchedAccount;
}

/** Advice for the secrets that set-up cannot replace, because they come from elsewhere. */
const RENEWED_ELSEWHERE: Partial<Record<string, string>> = {
  TokenCommand: 'Its token comes from its TokenCommand. Sign in again with the program that this runs.',
  OAuth2: 'To sign in again, run: WMMail --sign-in',
  GnomeAccount: "Its secret comes from GNOME Online Accounts. Sign in again there, in GNOME's Settings.",
  EvolutionAccount: 'Its token comes from Evolution. Sign in again there.',
};

function usesOwnKeyringItem({ server }: WatchedAccount): boolean {
  return server.secret.kind === 'PasswordCommand' && server.secret.command === lookupCommand(server);
}

/** The file needs no edit if it already reads the keyring item that gets the new password. */
export const changesFile = ({ account, keyringPassword }: PasswordChange) =>
  keyringPassword === undefined || !usesOwnKeyringItem(account);

/** The file may have been edited since the account was read from it, so its entries are looked up again. */
export async function withPasswordChange(
  path: string,
  bytes: Buffer,
  change: PasswordChange,
): Promise<Buffer> {
  const key = loginKey(change.account.server);
  const account = (await watchedAccountsIn(path, bytes)).find(({ server }) => loginKey(server) === key);
  if (!account) throw new Error(`The entry of ${change.name} has been changed meanwhile`);
  return withSecret(bytes, account.entryIndexes, change.secret);
}

async function askNewPassword(
  path: string,
  bytes: Buffer,
  account: WatchedAccount,
  storage: PasswordStorage,
): Promise<PasswordChange | undefined> {
  const { name, server, entryIndexes } = account;
  const isKeptElsewhere = server.secret.kind !== 'password' && !usesOwnKeyringItem(account);
  if (isKeptElsewhere) {
    const store = server.secret.kind === 'netrc' ? '~/.netrc' : 'its PasswordCommand';
    tell.note(`Its password comes from ${store}. Change it there, or type one that WMMail will use instead.`);
  }
  explainSecret(server.host);
  // The entry itself is tried, so that its other options, such as CAFile and Proxy, hold.
  const worksWith = async (secret: SecretOption) => {
    const entry = loadEntries(path, withSecret(bytes, entryIndexes, secret)).then(
      (entries) => entries[entryIndexes[0] ?? 0],
    );
    return (await tryEntryLogin(server.host, entry)) === undefined;
  };
  for (;;) {
    const value = await askPassword(`New password of ${server.user} at ${server.host} (empty to leave it)`);
    if (!value) return undefined;
    const change: PasswordChange = {
      name,
      account,
      keyringItem: server,
      secret: { key: 'Password', value },
      worksWith,
    };
    if (!(await worksWith(change.secret))) continue;
    if (isKeptElsewhere) await storage.plan(change, value);
    else if (usesOwnKeyringItem(account)) planForKeyring(change, value);
    return change;
  }
}

/**
 * Tries each account's login, and asks for a new password where it is refused. The logins run in parallel, so that
 * a server which is down does not hold up the others.
 */
export async function checkWatchedLogins(
  path: string,
  bytes: Buffer,
  accounts: WatchedAccount[],
  storage: PasswordStorage,
): Promise<PasswordChange[]> {
  if (accounts.length === 0) return [];
  const hosts = [...new Set(accounts.map(({ server }) => server.host))].join(', ');
  const trials = accounts.map(({ entry }) =>
    checkLogin(entry).then((): LoginFailure | undefined => undefined, toLoginFailure),
  );
  const failures = await whileShowing(`Logging in at ${hosts}`, Promise.all(trials));
  const passwordChanges: PasswordChange[] = [];
  for (const [index, account] of accounts.entries()) {
    const failure = failures[index];
    if (failure) tell.fault(`${account.name}: ${failure.reason}`);
    else tell.success(`${account.name}: the login works`);
    if (failure?.kind === 'sign-in') tell.note('To sign in, run: WMMail --sign-in');
    if (failure?.fingerprint)
      tell.note(
        `If you know that this is the server's certificate, write Fingerprint = "${failure.fingerprint}"; in the entry's Options.`,
      );
    if (!failure || !SECRET_FAULTS.includes(failure.kind)) continue;

    const advice = RENEWED_ELSEWHERE[account.server.secret.kind];
    if (advice && failure.kind === 'login') tell.note(advice);
    const change = advice ? undefined : await askNewPassword(path, bytes, account, storage);
    if (change) passwordChanges.push(change);
  }
  return passwordChanges;
}
