// The end of the dialogue: a last look at the plan, and the only changes that set-up makes.
import { causeOf } from '../common/errors.js';
import { Cancelled, confirm, tell } from './ask.js';
import { withAdditions } from './config-text.js';
import { type DesktopPlan, showDesktopPlan } from './desktop-step.js';
import { type Additions, formatConfiguration, formatKeys, type NewEntry, withTilde } from './entry.js';
import { accountEntries, type FolderChoice } from './folders.js';
import { storePassword } from './keyring.js';
import type { MailServer, SecretOption } from './mail-server.js';
import { changesFile, type Mending, withMending } from './mending.js';
import { askCommandOrFile, type PlannedSecret } from './password-place.js';
import { readIfExists, saveWithBackup } from './save.js';
import { mailboxesIn } from './trial.js';

export interface PlannedAccount extends PlannedSecret {
  server: MailServer;
  folders: FolderChoice;
}

/** `entries` holds the local mail. */
export interface Plan extends Additions {
  path: string;
  accounts: PlannedAccount[];
  mendings: Mending[];
  desktop: DesktopPlan | undefined;
}

const masked = (secret: SecretOption) =>
  secret.key === 'Password' ? { ...secret, value: '********' } : secret;

function entriesOf({ entries, accounts }: Plan, spell = (secret: SecretOption) => secret): NewEntry[] {
  const onServers = accounts.flatMap((account) =>
    accountEntries({ ...account, secret: spell(account.secret) }, account.folders),
  );
  return [...entries, ...onServers];
}

const addsToFile = (plan: Plan) => entriesOf(plan).length + Object.keys(plan.keys).length > 0;

function show(plan: Plan, verb: string): void {
  const { path, keys, accounts, mendings, desktop } = plan;
  if (addsToFile(plan))
    tell.listing(
      `To ${verb} ${withTilde(path)}:`,
      formatConfiguration({ keys, entries: entriesOf(plan, masked) }),
    );
  for (const { name, secret } of mendings.filter(changesFile))
    tell.listing(
      `To change in ${withTilde(path)}, for ${name}:`,
      formatKeys({ [secret.key]: masked(secret).value }).join(),
    );
  for (const { name, forKeyring } of [...accounts, ...mendings])
    if (forKeyring) tell.note(`To store in the keyring: the password of ${name}`);
  showDesktopPlan(desktop);
}

/** The file is read again now, so that an edit made during the dialogue is kept. */
async function writeConfiguration(plan: Plan): Promise<void> {
  const { path, keys } = plan;
  const mendings = plan.mendings.filter(changesFile);
  if (!addsToFile(plan) && mendings.length === 0) return;
  const old = await readIfExists(path);
  let bytes = withAdditions(old, { keys, entries: entriesOf(plan) });
  for (const mending of mendings) bytes = await withMending(path, bytes, mending);
  await mailboxesIn(path, bytes);
  const backup = await saveWithBackup(path, old, bytes);
  tell.success(`Wrote ${withTilde(path)}${backup ? `; the old file is ${withTilde(backup)}` : ''}`);
}

/** Makes all the changes. If one fails, it says why, undoes the others and gives false. */
async function tryToWrite(plan: Plan): Promise<boolean> {
  const undoSteps: (() => Promise<unknown>)[] = [];
  const undo = () => Promise.allSettled(undoSteps.map((step) => step()));
  for (const planned of [...plan.accounts, ...plan.mendings]) {
    const { name, item, forKeyring } = planned;
    if (forKeyring === undefined) continue;
    try {
      undoSteps.push(await storePassword(item, forKeyring));
    } catch (error) {
      await undo();
      tell.fault(`The keyring did not take the password of ${name}: ${causeOf(error)}`);
      await askCommandOrFile(planned, forKeyring);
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
