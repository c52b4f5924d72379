import { assetPath } from '../assets.js';
import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import type { Settings } from '../config/settings.js';
import { type MailboxStatus, mailboxOf, type Message, type Status } from '../state-machine/status.js';
import { nodePath } from '../system/program-files.js';
import { type StartedProgram, startProgram } from '../system/shell.js';
import { actionsFor, Hook, hookVariables } from './hooks.js';
import { runClient, runDefaultClient } from './mail-clients.js';

export interface Click {
  mailbox?: MailboxStatus;
  message?: Message;
  /** The desktop's permission for the mail client to take the focus. */
  activationToken?: string;
}

/** A mail client that is closed or killed after this time is no problem of ours. */
const STARTED_AFTER_MS = 3000;
const SIGN_IN = 'Sign-in';

/** Starts what a click asks for: ExecuteOnClick, a mail client, or a sign-in. A failure is reported as a problem. */
export class Opener {
  readonly #executeOnClick: Hook;
  readonly #mailClient: Hook;
  #status: Status | undefined;
  #signIn: StartedProgram | undefined;

  constructor(private readonly problems: Problems) {
    this.#executeOnClick = new Hook('ExecuteOnClick', problems, { successAfterMs: STARTED_AFTER_MS });
    this.#mailClient = new Hook('MailClient', problems, { successAfterMs: STARTED_AFTER_MS });
  }

  follow(status: Status): void {
    this.#status = status;
    // The user may have signed in from a terminal.
    if (!status.mailboxes.some(({ fault }) => fault === 'sign-in')) this.problems.clear(SIGN_IN);
  }

  /** Opens the message, or else the mailbox, or else just the client. Resolves when it is known whether that works. */
  async open(settings: Settings, click: Click): Promise<void> {
    const { message, activationToken } = click;
    const mailbox = click.mailbox ?? (this.#status && message && mailboxOf(this.#status, message));
    const described = message ?? this.#status?.messages.find((listed) => listed.mailbox === mailbox?.id);
    const env = {
      ...hookVariables(mailbox, described),
      // Wayland and X read the token from different variables.
      ...(activationToken && { XDG_ACTIVATION_TOKEN: activationToken, DESKTOP_STARTUP_ID: activationToken }),
    };
    const { onClick } = actionsFor(settings, mailbox);
    if (onClick.kind === 'command') await this.#executeOnClick.runCommand(onClick.command, env);
    else if (onClick.kind === 'client')
      await this.#mailClient.run(onClick.client, () => runClient(onClick.client, { mailbox, message }, env));
    else if (onClick.kind === 'default client')
      await this.#executeOnClick.run(onClick.kind, () => runDefaultClient({ mailbox, message }, env));
  }

  /** Runs `--sign-in` on the configuration at `pathname`, or on the usual one. */
  async signIn(pathname: string | undefined): Promise<void> {
    // The user has probably closed the earlier one's page, and it would only report a timeout.
    this.#signIn?.child.kill();
    const args = [assetPath('bin', 'WMMail.cjs'), '--sign-in', '--', ...(pathname ? [pathname] : [])];
    const started = (this.#signIn = startProgram(nodePath(), args, { label: 'WMMail --sign-in' }));
    this.problems.clear(SIGN_IN);
    try {
      await started.ended;
    } catch (error) {
      if (started === this.#signIn) this.problems.report(SIGN_IN, causeOf(error));
    }
  }

  /** To be called at each reload. */
  forgetFailures(): void {
    this.#executeOnClick.forgetFailures();
    this.#mailClient.forgetFailures();
  }
}
