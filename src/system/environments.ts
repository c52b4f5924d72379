// The watcher runs the user's commands for all copies. Its own environment may be the wrong one for that: it may
// be left from a login that has ended, or have a bare PATH. So it also tries those of the other copies.

/** Shells set these, and they do not decide whether a command works. */
const INCIDENTAL = new Set(['_', 'SHLVL', 'PWD', 'OLDPWD']);
/** In two environments that agree in these variables, a command's dialog appears on the same screen. */
const OF_SESSION = ['DBUS_SESSION_BUS_ADDRESS', 'DISPLAY', 'WAYLAND_DISPLAY', 'XDG_RUNTIME_DIR', 'PATH'];
/** A command that took this long to fail may have shown a dialog, which the user cancelled. */
const DIALOG_MS = 2000;

type Variables = NodeJS.ProcessEnv;

interface History {
  /** Where the command last worked, or else the environment whose turn is next. */
  preferred: Variables;
  /** Where it has failed since it last worked. */
  failed: WeakSet<Variables>;
}

function isAlike(a: Variables, b: Variables, mayHaveShownDialog: boolean): boolean {
  const names = mayHaveShownDialog ? OF_SESSION : [...Object.keys(a), ...Object.keys(b)];
  return names.every((name) => INCIDENTAL.has(name) || a[name] === b[name]);
}

/**
 * Finds an environment in which a command works, and stays with that one. A command that fails is tried once in
 * each other environment. While it fails in all of them, each retry uses just one, taking them in turn.
 */
export class CommandEnvironments {
  readonly #borrowed = new Map<object, Variables>();
  readonly #histories = new Map<string, History>();

  add(owner: object, variables: Variables): void {
    this.#borrowed.set(owner, variables);
  }

  /** Stops offering this environment. A command that last worked in it goes on using it until the command fails. */
  remove(owner: object): void {
    this.#borrowed.delete(owner);
  }

  /** Makes the next run of each command try every environment again. */
  forgetFailures(): void {
    for (const history of this.#histories.values()) history.failed = new WeakSet();
  }

  /** Calls `attempt` until it resolves, or else rejects as the first call did. Runs of one command share a key. */
  async run<T>(historyKey: string, attempt: (variables: Variables) => Promise<T>): Promise<T> {
    const history = this.#histories.get(historyKey) ?? { preferred: process.env, failed: new WeakSet() };
    this.#histories.set(historyKey, history);
    const untried = () => this.#all.find((each) => !history.failed.has(each));
    const first = (history.failed.has(history.preferred) ? untried() : undefined) ?? history.preferred;
    const errors: unknown[] = [];

    for (let variables: Variables | undefined = first; variables; variables = untried()) {
      const startedAt = performance.now();
      try {
        const result = await attempt(variables);
        this.#histories.set(historyKey, { preferred: variables, failed: new WeakSet() });
        return result;
      } catch (error) {
        errors.push(error);
        const mayHaveShownDialog = performance.now() - startedAt > DIALOG_MS;
        for (const other of [variables, ...this.#all])
          if (isAlike(variables, other, mayHaveShownDialog)) history.failed.add(other);
      }
    }
    const all = this.#all;
    history.preferred = all[(all.indexOf(first) + 1) % all.length] ?? process.env;
    throw errors[0];
  }

  /** The order of fallbacks. The copy that joined last is the likeliest to belong to the present login. */
  get #all(): Variables[] {
    return [process.env, ...this.#borrowed.values()].reverse();
  }
}

export const commandEnvironments = new CommandEnvironments();
