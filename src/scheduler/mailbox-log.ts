import { FailureLog } from '../common/problems.js';

/** A mailbox, or a pattern that has not been listed yet. */
interface Logged {
  readonly settings: { name: string };
  readonly error: string | null;
}

/** Logs when a mailbox starts and stops failing. An error or a warning that several mailboxes share is logged once. */
export class MailboxLog extends FailureLog<Logged | string> {
  checked(mailbox: Logged): void {
    const { error, settings } = mailbox;
    if (error === null) this.succeeded(mailbox, settings.name);
    else this.failed(mailbox, `${settings.name}: ${error}`, error);
  }

  /** No check clears a warning, so it is kept apart from the mailbox's errors. */
  warn({ settings }: Logged, message: string): void {
    this.failed(settings.name, `${settings.name}: ${message}`, message);
  }
}
