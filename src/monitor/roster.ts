import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';

export interface ListedMailbox extends MailboxSettings {
  /** The place of its entry in `Settings.mailboxes`. */
  entry: number;
  /** It was made while its pattern was being watched, so all that is in it has arrived. */
  hasJustAppeared?: boolean;
}

/** Turns the entries of the configuration into mailboxes. */
export class Roster {
  #entries: MailboxSettings[] = [];

  /** `changed` asks for another `list`, as folders come and go. */
  constructor(
    readonly problems: Problems,
    readonly changed?: () => void,
  ) {}

  configure(entries: MailboxSettings[]): void {
    this.#entries = entries;
  }

  list(): Promise<ListedMailbox[]> {
    return Promise.resolve(this.#entries.map((settings, entry) => ({ ...settings, entry })));
  }

  /** Looks for folders now, as at a forced check. */
  refresh(): void {
    this.changed?.();
  }

  close(): Promise<void> {
    this.#entries = [];
    return Promise.resolve();
  }
}
