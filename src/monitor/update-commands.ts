import { causeOf } from '../common/errors.js';
import { type Log, ProblemReporter } from '../common/log.js';
import { runShell } from '../common/shell.js';

interface CommandState {
  running?: Promise<void>;
  startedAt: number;
  problems: ProblemReporter;
}

/** Runs ExecuteOnUpdate commands. Mailboxes that share one share its runs, so it never overlaps itself. */
export class UpdateCommands {
  readonly #states = new Map<string, CommandState>();

  constructor(private readonly log: Log) {}

  /** Resolves when the command has run, unless it was started within the last `freshMs`. */
  run(command: string, freshMs: number): Promise<void> | undefined {
    const state = this.#states.get(command) ?? {
      startedAt: -Infinity,
      problems: new ProblemReporter(this.log),
    };
    this.#states.set(command, state);
    if (state.running || performance.now() - state.startedAt < freshMs) return state.running;
    state.startedAt = performance.now();
    // fetchmail exits with 1 when there is no mail.
    return (state.running = runShell(command, { label: 'the command', alsoFine: 1 })
      .then(
        () => state.problems.succeeded('ExecuteOnUpdate'),
        (error: unknown) => state.problems.failed('ExecuteOnUpdate', causeOf(error)),
      )
      .finally(() => (state.running = undefined)));
  }
}
