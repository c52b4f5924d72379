import { backoffMs } from '../common/backoff.js';
import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import { runShell } from '../system/shell.js';

interface CommandState {
  running?: Promise<void>;
  startedAt: number;
  failure?: string;
  retry?: NodeJS.Timeout;
  /** The first run after a suspend has not ended. */
  isCatchingUp?: boolean;
}

const TRIES_AFTER_WAKE = { count: 4, firstMs: 10_000, longestMs: 30_000 };

/** Runs ExecuteOnUpdate commands. Mailboxes that share one share its runs, so it never overlaps itself. */
export class UpdateCommands {
  readonly #states = new Map<string, CommandState>();

  constructor(
    private readonly problems: Problems,
    private readonly ranAfterWake: (command: string) => void,
  ) {}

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

  /** Mail has piled up on the servers during a suspend. The network may take a while, so there are further tries. */
  runAfterWake(tries = 1, commands = [...this.#states.keys()]): void {
    for (const command of commands) {
      const state = this.#states.get(command);
      if (!state) continue;
      state.isCatchingUp = tries === 1;
      void this.run(command, 0)?.then(() => {
        if (this.#states.get(command) !== state) return;
        state.isCatchingUp = false;
        clearTimeout(state.retry);
        this.ranAfterWake(command);
        // A second run follows even a success, since mbsync without a network ends as fetchmail does without mail.
        if (tries >= (state.failure === undefined ? 2 : TRIES_AFTER_WAKE.count)) return;
        const delayMs =
          state.failure === undefined ? TRIES_AFTER_WAKE.longestMs : backoffMs(tries, TRIES_AFTER_WAKE);
        state.retry = setTimeout(() => this.runAfterWake(tries + 1, [command]), delayMs);
      });
    }
  }

  isCatchingUp(command: string | undefined): boolean {
    return command !== undefined && this.#states.get(command)?.isCatchingUp === true;
  }

  hasFailed(command: string | undefined): boolean {
    return command !== undefined && this.#states.get(command)?.failure !== undefined;
  }

  /** Drops what is known of commands that the configuration no longer has. */
  keepOnly(commands: (string | undefined)[]): void {
    for (const [command, { retry }] of this.#states) {
      if (commands.includes(command)) continue;
      clearTimeout(retry);
      this.#states.delete(command);
    }
    this.#report();
  }

  #report(): void {
    const failure = [...this.#states.values()].find((state) => state.failure)?.failure;
    if (failure === undefined) this.problems.clear('ExecuteOnUpdate');
    else this.problems.report('ExecuteOnUpdate', failure);
  }
}
