// The plan that the dialogue fills in. It is shown, and once confirmed is written to the keyring and the configuration.
// desktop-step.ts writes the desktop's files after that.
import { causeOf } from '../../common/errors.js';
import { type DesktopPlan, showDesktopPlan } from '../desktop/desktop-step.js';
import { Cancelled, choose, confirm, tell } from '../dialogue/ask.js';
import { changesFile, type PasswordChange, withPasswordChange } from '../dialogue/password-change.js';
import type { PasswordStorage, PlannedSecret } from '../dialogue/password-storage.js';
import { masked } from '../discover/mail-server.js';
import { loadEntries } from '../discover/trial.js';
import { withAdditions } from './config-text.js';
import { formatConfiguration, formatKeys, withTilde } from './entry.js';
import { storePassword } from './keyring.js';
import { entriesOf, type PlannedAdditions } from './planned-mail.js';
import { readIfExists, saveWithBackup } from './save.js';

/** All that set-up will change. */
export interface Plan extends PlannedAdditions {
  passwordChanges: PasswordChange[];
  storage: PasswordStorage;
  desktop: DesktopPlan | undefined;
}

const secretsOf = ({ mail, passwordChanges }: Plan): PlannedSecret[] => [
  ...mail.flatMap(({ account }) => account ?? []),
  ...passwordChanges,
];

export const addsToFile = ({ mail, keys }: Plan) => mail.length + Object.keys(keys).length > 0;

function show(plan: Plan, verb: string): void {
  const { path, keys, passwordChanges, desktop } = plan;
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
  const inKeyring = secretsOf(plan).flatMap(({ name, keyringPassword }) => (keyringPassword ? name : []));
  if (inKeyring.length > 0)
    tell.note(`To store in the keyring: the password of ${inKeyring.join(' and of ')}`);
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

async function planWithoutKeyring(plan: Plan): Promise<void> {
  plan.storage.declineKeyring();
  for (const planned of secretsOf(plan))
    if (planned.keyringPassword !== undefined) await plan.storage.plan(planned, planned.keyringPassword);
}

/** Makes all the changes. If one fails, it says why, undoes the others and gives false. */
async function tryToWrite(plan: Plan): Promise<boolean> {
  const undoSteps: (() => Promise<unknown>)[] = [];
  // The last step is undone first, since two accounts may have written the same keyring item.
  const undo = async () => {
    for (const step of undoSteps.toReversed()) await step().catch(() => undefined);
  };
  for (const { name, keyringItem, keyringPassword } of secretsOf(plan)) {
    if (keyringPassword === undefined) continue;
    if (undoSteps.length === 0) tell.note('Storing in the keyring, which may open a window to be unlocked');
    try {
      undoSteps.push(await storePassword(keyringItem, keyringPassword));
    } catch (error) {
      await undo();
      tell.fault(`The keyring did not take the password of ${name}: ${causeOf(error)}`);
      await planWithoutKeyring(plan);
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

type LastAnswer = 'write and start' | 'write' | 'cancel';

async function askLastQuestion({ desktop }: Plan): Promise<LastAnswer> {
  if (!desktop || desktop.isRunning) return (await confirm('Write this?')) ? 'write' : 'cancel';
  const answers = [
    { value: 'write and start', label: 'Yes, and start WMMail' },
    { value: 'write', label: 'Yes' },
    { value: 'cancel', label: 'No' },
  ] as const;
  // With no dock and no tray, a start would show nothing.
  return choose('Write this?', [...answers], desktop.lacksTray ? 'write' : 'write and start');
}

export async function confirmAndWrite(plan: Plan, verb: 'write to' | 'add to'): Promise<{ starts: boolean }> {
  for (;;) {
    show(plan, verb);
    const answer = await askLastQuestion(plan);
    if (answer === 'cancel') throw new Cancelled();
    if (await tryToWrite(plan)) return { starts: answer === 'write and start' };
  }
}
