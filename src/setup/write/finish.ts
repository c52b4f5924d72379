// The plan that the dialogue fills in. It is shown, and once confirmed is written to the keyring and the configuration.
// desktop-step.ts writes the desktop's files after that.
import { causeOf } from '../../common/errors.js';
import { Cancelled, confirm, tell } from '../dialogue/ask.js';
import { withAdditions } from './config-text.js';
import { type DesktopPlan, showDesktopPlan } from '../desktop/desktop-step.js';
import { type Additions, formatConfiguration, formatKeys, type NewEntry, withTilde } from './entry.js';
import { accountEntries, type FolderChoice } from '../dialogue/folders.js';
import type { MailServer, SecretOption } from '../discover/mail-server.js';
import { changesFile, type PasswordChange, withPasswordChange } from '../dialogue/password-change.js';
import { askCommandOrFile, type PlannedSecret, storePassword } from '../dialogue/password-storage.js';
import { readIfExists, saveWithBackup } from './save.js';
import { loadEntries } from '../discover/trial.js';

export interface PlannedAccount extends PlannedSecret {
  server: MailServer;
  folders: FolderChoice;
}

/** All that set-up will change. `entries` holds only the local mail: those of `accounts` are made when needed. */
export interface Plan extends Additions {
  path: string;
  accounts: PlannedAccount[];
  passwordChanges: PasswordChange[];
  desktop: DesktopPlan | undefined;
}

const masked = (secret: SecretOption) =>
  secret.key === 'Password' ? { ...secret, value: '********' } : secret;

function entriesOf({ entries, accounts }: Plan, mapSecret = (secret: SecretOption) => secret): NewEntry[] {
  const onServers = accounts.flatMap((account) =>
    accountEntries({ ...account, secret: mapSecret(account.secret) }, account.folders),
  );
  return [...entries, ...onServers];
}

const addsToFile = (plan: Plan) => entriesOf(plan).length + Object.keys(plan.keys).length > 0;

function show(plan: Plan, verb: string): void {
  const { path, keys, accounts, passwordChanges, desktop } = plan;
  if (addsToFile(plan))
    tell.listing(
      `To ${verb} ${withTilde(path)}:`,
      formatConfiguration({ keys, entries: entriesOf(plan, masked) }),
    );
  for (const { name, secret } of passwordChanges.filter(changesFile))
    tell.listing(
      `To change in ${withTilde(path)}, for ${name}:`,
      formatKeys({ [secret.key]: masked(secret).value }).join(),
    );
  for (const { name, keyringPassword } of [...accounts, ...passwordChanges])
    if (keyringPassword) tell.note(`To store in the keyring: the password of ${name}`);
  showDesktopPlan(desktop);
}

/** The file is read again now, so that an edit made during the dialogue is kept. */
async function writeConfiguration(plan: Plan): Promise<void> {
  const { path, keys } = plan;
  const passwordChanges = plan.passwordChanges.filter(changesFile);
  if (!addsToFile(plan) && passwordChanges.length === 0) return;
  const old = await readIfExists(path);
  let bytes = withAdditions(old, { keys, entries: entriesOf(plan) });
  for (const change of passwordChanges) bytes = await withPasswordChange(path, bytes, change);
  // This throws if the new text would not load.
  await loadEntries(path, bytes);
  const backup = await saveWithBackup(path, old, bytes);
  tell.success(`Wrote ${withTilde(path)}${backup ? `; the old file is ${withTilde(backup)}` : ''}`);
}

/** Makes all the changes. If one fails, it says why, undoes the others and gives false. */
async function tryToWrite(plan: Plan): Promise<boolean> {
  const undoSteps: (() => Promise<unknown>)[] = [];
  // The last step is undone first, since two accounts may have written the same keyring item.
  const undo = async () => {
    for (const step of undoSteps.toReversed()) await step().catch(() => undefined);
  };
  for (const planned of [...plan.accounts, ...plan.passwordChanges]) {
    const { name, keyringItem, keyringPassword } = planned;
    if (keyringPassword === undefined) continue;
    try {
      undoSteps.push(await storePassword(keyringItem, keyringPassword));
    } catch (error) {
      await undo();
      tell.fault(`The keyring did not take the password of ${name}: ${causeOf(error)}`);
      await askCommandOrFile(planned, keyringPassword);
      return false;
    }
  }
  try {
    await writeConfiguration(plan);
    return true;
  } catch (error) {
    await undo();
    tell.fault(causeOf(error));
    return false;
  }
}

export async function confirmAndWrite(plan: Plan, verb: 'write to' | 'add to'): Promise<void> {
  do {
    show(plan, verb);
    if (!(await confirm('Write this?'))) throw new Cancelled();
  } while (!(await tryToWrite(plan)));
}
