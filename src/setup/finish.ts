// The end of the dialogue: where passwords go, a last look, and the only changes that are made.
import { causeOf } from '../common/errors.js';
import { type Account, entryOf, tryLogin } from './account.js';
import { askText, Cancelled, confirm, say, whileShowing } from './ask.js';
import type { Autostart } from './autostart.js';
import { withAdditions } from './config-text.js';
import { type Additions, formatConfiguration, withTilde } from './entry.js';
import { hasKeyring, lookupCommand, storePassword } from './keyring.js';
import { readIfExists, saveWithBackup } from './save.js';
import { mailboxesIn } from './trial.js';

export interface Plan extends Additions {
  path: string;
  accounts: PlannedAccount[];
  autostart: Autostart['change'];
}

export interface PlannedAccount extends Account {
  /** The password that is to go to the keyring. */
  forKeyring?: string;
}

async function askCommandOrFile({ name, server }: Account, password: string): Promise<PlannedAccount> {
  for (let value = ''; ;) {
    value = await askText(
      'A command that prints the password (empty to keep the password in the file)',
      value,
    );
    if (value === '') return { name, server, secret: { key: 'Password', value: password } };
    const account: Account = { name, server, secret: { key: 'PasswordCommand', value } };
    if (!(await tryLogin(account))) return account;
  }
}

/** Settles where a password that was typed will be kept. */
export async function placePassword(account: Account): Promise<PlannedAccount> {
  const { key, value } = account.secret;
  if (key !== 'Password') return account;
  if (await whileShowing('Looking for a keyring', hasKeyring()))
    return {
      ...account,
      secret: { key: 'PasswordCommand', value: lookupCommand(account.server) },
      forKeyring: value,
    };
  say.note('There is no keyring that secret-tool can reach.');
  return askCommandOrFile(account, value);
}

function show({ path, keys, entries, accounts, autostart }: Plan, verb: string): void {
  const masked = accounts.map(({ secret, ...account }) =>
    entryOf({ ...account, secret: secret.key === 'Password' ? { ...secret, value: '********' } : secret }),
  );
  say.listing(
    `To ${verb} ${withTilde(path)}:`,
    formatConfiguration({ keys, entries: [...entries, ...masked] }),
  );
  for (const { name } of accounts.filter(({ forKeyring }) => forKeyring))
    say.note(`To store in the keyring: the password of ${name}`);
  if (autostart) say.listing(`To add to ${withTilde(autostart.file)}:`, autostart.text);
}

/** The file is read only now, so that an edit made during the dialogue is kept. */
async function writeConfiguration({ path, keys, entries, accounts }: Plan): Promise<void> {
  const old = await readIfExists(path);
  const bytes = withAdditions(old, { keys, entries: [...entries, ...accounts.map(entryOf)] });
  await mailboxesIn(path, bytes);
  const backup = await saveWithBackup(path, old, bytes);
  say.success(`Wrote ${withTilde(path)}${backup ? `; the old file is ${withTilde(backup)}` : ''}`);
}

/** Does all, or else says why not and undoes its part. */
async function tryToWrite(plan: Plan): Promise<boolean> {
  const undoings: (() => Promise<unknown>)[] = [];
  let storing: PlannedAccount | undefined;
  try {
    for (storing of plan.accounts)
      if (storing.forKeyring) undoings.push(await storePassword(storing.server, storing.forKeyring));
    storing = undefined;
    await writeConfiguration(plan);
    return true;
  } catch (error) {
    await Promise.allSettled(undoings.map((undo) => undo()));
    say.fault(
      storing
        ? `The keyring did not take the password of ${storing.name}: ${causeOf(error)}`
        : causeOf(error),
    );
    if (storing?.forKeyring)
      plan.accounts[plan.accounts.indexOf(storing)] = await askCommandOrFile(storing, storing.forKeyring);
    return false;
  }
}

export async function confirmAndWrite(plan: Plan, verb: 'write to' | 'add to'): Promise<void> {
  do {
    show(plan, verb);
    if (!(await confirm('Write this?'))) throw new Cancelled();
  } while (!(await tryToWrite(plan)));
}
