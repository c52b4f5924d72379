// Where a typed password is kept: in the desktop's keyring (through secret-tool), behind a command, or in the file.
import { runProgram, shellWord } from '../../system/shell.js';
import { askText, tell, whileShowing } from './ask.js';
import type { MailServer, SecretOption } from '../discover/mail-server.js';

/** Long enough for the keyring's daemon to start. The probe opens no dialog, so it never waits for the user. */
const PROBE_SECONDS = 5;

/** The keyring holds one password for each host and user. */
type KeyringItem = Pick<MailServer, 'host' | 'user'>;

function secretTool(args: string[], { input, seconds }: { input?: string; seconds?: number } = {}) {
  return runProgram('secret-tool', args, { label: 'secret-tool', capture: true, input, seconds });
}

const attributes = ({ host, user }: KeyringItem) => ['--', 'service', 'wmmail', 'host', host, 'user', user];

function hasKeyring(): Promise<boolean> {
  return secretTool(['search', 'service', 'wmmail-probe'], { seconds: PROBE_SECONDS }).then(
    () => true,
    () => false,
  );
}

/** The PasswordCommand that reads an item. */
export function lookupCommand(item: KeyringItem): string {
  return ['secret-tool', 'lookup', ...attributes(item)].map(shellWord).join(' ');
}

/** Gives a function that puts back what the keyring held before. */
export async function storePassword(item: KeyringItem, password: string): Promise<() => Promise<unknown>> {
  const lookUp = () => secretTool(['lookup', ...attributes(item)]).catch(() => undefined);
  const store = (input: string) =>
    secretTool(['store', `--label=WMMail: ${item.user} at ${item.host}`, ...attributes(item)], { input });
  const earlier = await lookUp();
  const undo = () => (earlier === undefined ? secretTool(['clear', ...attributes(item)]) : store(earlier));
  await store(password);
  if ((await lookUp()) === password) return undo;
  await undo().catch(() => undefined);
  throw new Error('it does not give the password back');
}

/** A secret that has worked, and is to be written at the end. */
export interface PlannedSecret {
  /** The account's name. */
  name: string;
  keyringItem: KeyringItem;
  secret: SecretOption;
  /** The password to store in the keyring, if any. `secret` is then the command that reads it back. */
  keyringPassword?: string;
  /** Tries a login with another secret, and says how it went. */
  worksWith(secret: SecretOption): Promise<boolean>;
}

export function planForKeyring(planned: PlannedSecret, password: string): void {
  planned.secret = { key: 'PasswordCommand', value: lookupCommand(planned.keyringItem) };
  planned.keyringPassword = password;
}

/** Without a keyring: sets `planned.secret` to a command that works, or else to the password itself. */
export async function askCommandOrFile(planned: PlannedSecret, password: string): Promise<void> {
  planned.keyringPassword = undefined;
  let value = '';
  do {
    value = await askText(
      'A command that prints the password (empty to keep the password in the file)',
      value,
    );
    planned.secret = value === '' ? { key: 'Password', value: password } : { key: 'PasswordCommand', value };
  } while (value !== '' && !(await planned.worksWith(planned.secret)));
}

/** If `planned.secret` is a password, changes `planned` to keep it in the keyring, or asks where else. */
export async function planPasswordStorage(planned: PlannedSecret): Promise<void> {
  const { key, value: password } = planned.secret;
  if (key !== 'Password') return;
  if (await whileShowing('Looking for a keyring', hasKeyring())) {
    planForKeyring(planned, password);
  } else {
    tell.note('There is no keyring that secret-tool can reach.');
    await askCommandOrFile(planned, password);
  }
}
