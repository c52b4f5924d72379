// Tries the login of an account that is watched already, and asks for a new password if it is refused.
import { askPassword, tell, whileShowing } from './ask.js';
import { withSecret } from './config-text.js';
import { lookupCommand } from './keyring.js';
import { explainSecret, SECRET_FAULTS, showLogin } from './login.js';
import type { SecretOption } from './mail-server.js';
import { placePassword, planForKeyring, type PlannedSecret } from './password-place.js';
import { checkLogin, type LoginFailure, mailboxesIn, toLoginFailure } from './trial.js';
import { accountsIn, loginKey, type WatchedAccount } from './watched.js';

export interface Mending extends PlannedSecret {
  account: WatchedAccount;
}

/** Where a refused secret that is not a password has to be renewed. */
const RENEWED_ELSEWHERE: Partial<Record<string, string>> = {
  TokenCommand: 'Its token comes from its TokenCommand. Sign in again with the program that this runs.',
  GnomeAccount: "Its secret comes from GNOME Online Accounts. Sign in again there, in GNOME's Settings.",
  EvolutionAccount: 'Its token comes from Evolution. Sign in again there.',
};

function usesOwnKeyringItem({ server }: WatchedAccount): boolean {
  return server.secret.kind === 'PasswordCommand' && server.secret.command === lookupCommand(server);
}

/** A password in the keyring changes without any edit of the file. */
export const changesFile = ({ account, forKeyring }: Mending) =>
  forKeyring === undefined || !usesOwnKeyringItem(account);

/** The file may have been edited since the account was read from it, so its entries are looked up again. */
export async function withMending(path: string, bytes: Buffer, mending: Mending): Promise<Buffer> {
  const key = loginKey(mending.account.server);
  const account = (await accountsIn(path, bytes)).find(({ server }) => loginKey(server) === key);
  if (!account) throw new Error(`The entry of ${mending.name} has been changed meanwhile`);
  return withSecret(bytes, account.places, mending.secret);
}

async function askNewPassword(
  path: string,
  bytes: Buffer,
  account: WatchedAccount,
): Promise<Mending | undefined> {
  const { name, server, places } = account;
  const isKeptElsewhere = server.secret.kind !== 'password' && !usesOwnKeyringItem(account);
  if (isKeptElsewhere) {
    const store = server.secret.kind === 'netrc' ? '~/.netrc' : 'its PasswordCommand';
    tell.note(`Its password comes from ${store}. Change it there, or type one that WMMail will use instead.`);
  }
  explainSecret(server.host);
  // The entry itself is tried, so that its other options, such as CAFile and Proxy, hold.
  const worksWith = async (secret: SecretOption) => {
    const entry = mailboxesIn(path, withSecret(bytes, places, secret)).then(
      (entries) => entries[places[0] ?? 0],
    );
    return !(await showLogin(server.host, entry));
  };
  for (
    let value;
    (value = await askPassword(`New password of ${server.user} at ${server.host} (empty to leave it)`));
  ) {
    const mending: Mending = { name, account, item: server, secret: { key: 'Password', value }, worksWith };
    if (!(await worksWith(mending.secret))) continue;
    if (isKeptElsewhere) await placePassword(mending);
    else if (usesOwnKeyringItem(account)) planForKeyring(mending, value);
    return mending;
  }
  return undefined;
}

/** Tries the logins side by side, so that one server which is down does not hold up the others. */
export async function askMendings(
  path: string,
  bytes: Buffer,
  accounts: WatchedAccount[],
): Promise<Mending[]> {
  if (accounts.length === 0) return [];
  const hosts = [...new Set(accounts.map(({ server }) => server.host))].join(', ');
  const trials = accounts.map(({ entry }) =>
    checkLogin(entry).then((): LoginFailure | undefined => undefined, toLoginFailure),
  );
  const failures = await whileShowing(`Logging in at ${hosts}`, Promise.all(trials));
  const mendings: Mending[] = [];
  for (const [index, account] of accounts.entries()) {
    const failure = failures[index];
    if (failure) tell.fault(`${account.name}: ${failure.reason}`);
    else tell.success(`${account.name}: the login works`);
    if (!failure || !SECRET_FAULTS.includes(failure.kind)) continue;

    const advice = RENEWED_ELSEWHERE[account.server.secret.kind];
    if (advice && failure.kind === 'login') tell.note(advice);
    const mending = advice ? undefined : await askNewPassword(path, bytes, account);
    if (mending) mendings.push(mending);
  }
  return mendings;
}
