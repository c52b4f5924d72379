// Where a password that was typed will be kept: in the keyring, behind a command, or in the file.
import { askText, tell, whileShowing } from './ask.js';
import { hasKeyring, type KeyringItem, lookupCommand } from './keyring.js';
import type { SecretOption } from './mail-server.js';

/** A secret that has worked, and is to be written at the end. */
export interface PlannedSecret {
  /** The account's name. */
  name: string;
  item: KeyringItem;
  secret: SecretOption;
  /** The password that goes to the keyring, where `secret` is the command that reads it from there. */
  forKeyring?: string;
  /** Tries a login with another secret, and says how it went. */
  worksWith(secret: SecretOption): Promise<boolean>;
}

export function planForKeyring(planned: PlannedSecret, password: string): void {
  planned.secret = { key: 'PasswordCommand', value: lookupCommand(planned.item) };
  planned.forKeyring = password;
}

export async function askCommandOrFile(planned: PlannedSecret, password: string): Promise<void> {
  planned.forKeyring = undefined;
  let value = '';
  do {
    value = await askText(
      'A command that prints the password (empty to keep the password in the file)',
      value,
    );
    planned.secret = value === '' ? { key: 'Password', value: password } : { key: 'PasswordCommand', value };
  } while (value !== '' && !(await planned.worksWith(planned.secret)));
}

/** Changes `planned`, if its secret is a password. */
export async function placePassword(planned: PlannedSecret): Promise<void> {
  const { key, value: password } = planned.secret;
  if (key !== 'Password') return;
  if (await whileShowing('Looking for a keyring', hasKeyring())) {
    planForKeyring(planned, password);
  } else {
    tell.note('There is no keyring that secret-tool can reach.');
    await askCommandOrFile(planned, password);
  }
}
