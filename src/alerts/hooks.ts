import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import { startProgram } from '../system/shell.js';
import type { Settings } from '../config/settings.js';
import type { MailboxStatus, Message } from '../state-machine/status.js';

export interface HookOptions {
  /** How many runs of one command there may be at a time. */
  mostRunning?: number;
  /** A command that has run for this long counts as working, however it ends. */
  successAfterMs?: number;
}

/** The actions of this mailbox's entry in the configuration. Without a mailbox, they are the top level's. */
export const actionsFor = (settings: Settings, mailbox: MailboxStatus | undefined) =>
  (settings.mailboxes[mailbox?.entry ?? -1] ?? settings).actions;

/** The variables of both hooks. Text from mail is passed only here, and never put into the command line. */
export function hookVariables(
  mailbox: MailboxStatus | undefined,
  message: Message | undefined,
  isImportant = message?.isImportant,
): NodeJS.ProcessEnv {
  return {
    WMMAIL_MAILBOX: mailbox?.name ?? '',
    WMMAIL_UNREAD: String(mailbox?.unread ?? ''),
    WMMAIL_TOTAL: String(mailbox?.total ?? ''),
    WMMAIL_FOLDER: mailbox?.folder ?? '',
    WMMAIL_FROM: message?.from ?? '',
    WMMAIL_ADDRESS: message?.address ?? '',
    WMMAIL_SUBJECT: message?.subject ?? '',
    WMMAIL_MESSAGE_ID: message?.messageId ?? '',
    WMMAIL_FILE: message?.file ?? '',
    WMMAIL_UID: String(message?.uid ?? ''),
    WMMAIL_IMPORTANT: isImportant ? '1' : '',
  };
}

/** Stands for any command that was started before a reload. The configuration may no longer have it. */
const BEFORE_RELOAD = '';

/** Runs the commands of one configuration key. They may be mail clients, so they are never killed, and outlive us. */
export class Hook {
  readonly #running = new Map<string, number>();
  /** Kept by command, so that a command that works does not hide another's failure. */
  readonly #failures = new Map<string, string>();
  #reloads = 0;

  constructor(
    private readonly key: string,
    private readonly problems: Problems,
    private readonly options: HookOptions,
  ) {}

  runCommand(command: string, env: NodeJS.ProcessEnv): Promise<void> {
    const options = { label: 'the command', env };
    return this.run(command, async () => startProgram('/bin/sh', ['-c', command], options).ended);
  }

  /** `runToEnd` runs what is called `command` here. Resolves when it is known whether that works. */
  async run(command: string, runToEnd: () => Promise<unknown>): Promise<void> {
    const { mostRunning = Infinity, successAfterMs } = this.options;
    if ((this.#running.get(command) ?? 0) >= mostRunning) {
      this.#recordOutcome(command, `${mostRunning} earlier runs have not ended, so it was not started again`);
      return;
    }
    const reloads = this.#reloads;
    this.#countRunning(command, 1);
    const failure = await new Promise<string | undefined>((resolve) => {
      if (successAfterMs !== undefined) setTimeout(resolve, successAfterMs, undefined);
      void runToEnd()
        .then(() => undefined, causeOf)
        .then(resolve)
        .finally(() => this.#countRunning(command, -1));
    });
    this.#recordOutcome(reloads === this.#reloads ? command : BEFORE_RELOAD, failure);
  }

  /** To be called at each reload. */
  forgetFailures(): void {
    this.#reloads++;
    this.#failures.clear();
    this.problems.clear(this.key);
  }

  #recordOutcome(command: string, failure: string | undefined): void {
    this.#failures.delete(BEFORE_RELOAD);
    this.#failures.delete(command);
    if (failure !== undefined) this.#failures.set(command, failure);
    const latest = [...this.#failures.values()].at(-1);
    if (latest === undefined) this.problems.clear(this.key);
    else this.problems.report(this.key, latest);
  }

  #countRunning(command: string, change: number): void {
    this.#running.set(command, (this.#running.get(command) ?? 0) + change);
  }
}
