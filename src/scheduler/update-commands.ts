import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import { runShell } from '../system/shell.js';

interface CommandState {
  running?: Promise<void>;
  startedAt: number;
  failure?: string;
}

/** Runs ExecuteOnUpdate commands. Mailboxes that share one share its runs, so it never overlaps itself. */
export class UpdateCommands {
  readonly #states = new Map<string, CommandState>();

  constructor(private readonly problems: Problems) {}

  /** Resolves when the command has run, unless it was started within the last `freshMs`. */
  run(command: string, freshMs: number): Promise<void> | undefined {
    const state = this.#states.get(command) ?? { startedAt: -Infinity };
    this.#states.set(command, state);
    if (state.running || performance.now() - state.startedAt < freshMs) return state.running;
    state.startedAt = performance.now();
    // fetchmail exits with 1 when there is no mail.
    return (state.running = runShell(command, { label: 'the command', alsoFine: 1 })
      .then(() => undefined, causeOf)
      .then((failure) => {
        Object.assign(state, { running: undefined, failure });
        this.#report();
      }));
  }

  hasFailed(command: string | undefined): boolean {
    return command !== undefined && this.#states.get(command)?.failure !== undefined;
  }

  /** Drops what is known of commands that the configuration no longer has. */
  keepOnly(commands: (string | undefined)[]): void {
    for (const command of this.#states.keys()) if (!commands.includes(command)) this.#states.delete(command);
    this.#report();
  }

  #report(): void {
    const failure = [...this.#states.values()].find((state) => state.failure)?.failure;
    if (failure === undefined) this.problems.clear('ExecuteOnUpdate');
    else this.problems.report('ExecuteOnUpdate', failure);
  }
}
