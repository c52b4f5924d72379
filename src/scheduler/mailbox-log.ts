import type { Log } from '../common/log.js';

/** A mailbox, or a pattern that has not been listed yet. */
interface Logged {
  readonly settings: { name: string };
  readonly error: string | null;
}

const MOST_ERRORS_PER_OUTAGE = 5;
const MOST_WARNINGS = 100;

/** Logs when a mailbox starts and stops failing. An error that several mailboxes share is logged once. */
export class MailboxLog {
  /** What has been said of each failing mailbox. */
  readonly #said = new Map<Logged, Set<string>>();
  readonly #warnings = new Set<string>();

  constructor(private readonly log: Log) {}

  checked(mailbox: Logged): void {
    const { error, settings } = mailbox;
    if (error === null) {
      if (this.#said.delete(mailbox)) this.log.info(`${settings.name}: working again`);
      return;
    }
    const own = this.#said.get(mailbox) ?? new Set();
    const isSaid =
      own.size >= MOST_ERRORS_PER_OUTAGE || [...this.#said.values()].some((said) => said.has(error));
    this.log[isSaid ? 'debug' : 'warn'](`${settings.name}: ${error}`);
    if (!isSaid) this.#said.set(mailbox, own.add(error));
  }

  warn({ settings }: Logged, message: string): void {
    this.log[this.#warnings.has(message) ? 'debug' : 'warn'](`${settings.name}: ${message}`);
    if (this.#warnings.size < MOST_WARNINGS) this.#warnings.add(message);
  }

  forget(mailbox: Logged): void {
    this.#said.delete(mailbox);
  }
}
