import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import { startProgram } from '../system/shell.js';
import type { Settings } from '../config/settings.js';
import type { MailboxStatus } from '../state-machine/status.js';

export interface HookOptions {
  /** How many runs of one command there may be at a time. */
  mostRunning?: number;
  /** A command that has run for this long counts as working, however it ends. */
  successAfterMs?: number;
}

/** The actions of this mailbox's entry in the configuration. Without a mailbox, they are the top level's. */
export const actionsFor = (settings: Settings, mailbox: MailboxStatus | undefined) =>
  (settings.mailboxes[mailbox?.entry ?? -1] ?? settings).actions;

/** The variables of both hooks. Senders and subjects are passed only here, and never put into the command line. */
function environmentFor(mailbox: MailboxStatus | undefined): Record<string, string> {
  return {
    WMMAIL_MAILBOX: mailbox?.name ?? '',
    WMMAIL_UNREAD: String(mailbox?.unread ?? ''),
    WMMAIL_TOTAL: String(mailbox?.total ?? ''),
    WMMAIL_FROM: mailbox?.newest[0]?.from ?? '',
    WMMAIL_SUBJECT: mailbox?.newest[0]?.subject ?? '',
  };
}

/** Gives the cause if the command failed. */
async function runToEnd(command: string, env: Record<string, string>): Promise<string | undefined> {
  try {
    await startProgram('/bin/sh', ['-c', command], { label: 'the command', env }).ended;
    return undefined;
  } catch (error) {
    return causeOf(error);
  }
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

  /** Resolves when it is known whether the command works. */
  async run(
    command: string,
    mailbox: MailboxStatus | undefined,
    variables: Record<string, string> = {},
  ): Promise<void> {
    const { mostRunning = Infinity, successAfterMs } = this.options;
    if ((this.#running.get(command) ?? 0) >= mostRunning) {
      this.#recordOutcome(command, `${mostRunning} earlier runs have not ended, so it was not started again`);
      return;
    }
    const reloads = this.#reloads;
    this.#countRunning(command, 1);
    const failure = await new Promise<string | undefined>((resolve) => {
      if (successAfterMs !== undefined) setTimeout(resolve, successAfterMs, undefined);
      void runToEnd(command, { ...environmentFor(mailbox), ...variables })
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

/** Runs ExecuteOnClick. A mail client that is closed or killed later on is no problem of ours. */
export class Opener extends Hook {
  constructor(problems: Problems) {
    super('ExecuteOnClick', problems, { successAfterMs: 3000 });
  }

  /** The desktop's `activationToken` lets the mail client take the focus. Wayland and X read it from different variables. */
  async open(
    settings: Settings,
    mailbox: MailboxStatus | undefined,
    activationToken?: string,
  ): Promise<void> {
    const { executeOnClick } = actionsFor(settings, mailbox);
    if (executeOnClick === undefined) return;
    const token = activationToken
      ? { XDG_ACTIVATION_TOKEN: activationToken, DESKTOP_STARTUP_ID: activationToken }
      : undefined;
    await this.run(executeOnClick, mailbox, token);
  }
}
