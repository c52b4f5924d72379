// Where typed passwords are kept: in the desktop's keyring, in the file, or nowhere since a command prints them.
import type { SecretOption } from '../discover/mail-server.js';
import { hasKeyring, type KeyringItem, lookupCommand } from '../write/keyring.js';
import { askText, choose, whileShowing } from './ask.js';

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

type Place = 'keyring' | 'file' | 'command';

const PLACES = [
  { value: 'keyring', label: "In the desktop's keyring" },
  { value: 'file', label: 'In the configuration file, which only you can read' },
  { value: 'command', label: 'Nowhere: a command prints each, such as "pass show mail"' },
] as const;

/** Remembers the user's answer, which holds for all the passwords of one dialogue. */
export class PasswordStorage {
  #place: Place | undefined;
  /** False once the user has chosen another place, or the keyring has refused a password. */
  mayUseKeyring = true;

  /** Asks only the first time. */
  async place(): Promise<Place> {
    if (this.#place) return this.#place;
    const offersKeyring = this.mayUseKeyring && (await whileShowing('Looking for a keyring', hasKeyring()));
    const why = offersKeyring || !this.mayUseKeyring ? '' : ' (secret-tool reaches no keyring)';
    const places = PLACES.filter(({ value }) => offersKeyring || value !== 'keyring');
    this.#place = await choose(`Where should passwords be kept?${why}`, places);
    this.mayUseKeyring = this.#place === 'keyring';
    return this.#place;
  }

  /** After the keyring has refused a password, it is neither offered nor tried again. */
  declineKeyring(): void {
    this.mayUseKeyring = false;
    this.#place = undefined;
  }

  /** Sets `planned` to keep this password, which has worked, in the chosen place. */
  async plan(planned: PlannedSecret, password: string): Promise<void> {
    const place = await this.place();
    planned.secret = { key: 'Password', value: password };
    planned.keyringPassword = undefined;
    if (place === 'keyring') planForKeyring(planned, password);
    if (place === 'command') await askCommand(planned);
  }
}

/** Replaces `planned.secret` by a command that works, unless the answer is empty. */
async function askCommand(planned: PlannedSecret): Promise<void> {
  const question = `A command that prints the password of ${planned.name} (empty to keep it in the file)`;
  for (let value = await askText(question); value !== ''; value = await askText(question, value)) {
    const secret = { key: 'PasswordCommand', value } as const;
    if (await planned.worksWith(secret)) {
      planned.secret = secret;
      return;
    }
  }
}
