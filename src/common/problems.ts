import type { Log } from './log.js';
import { plainText } from './plain-text.js';

/** Something wrong that lasts. Both texts are one plain line. */
export interface Problem {
  /** What it is about, such as a key or a mailbox. It stays the same while the wording changes, and may be empty. */
  subject: string;
  /** Its cause and remedy. */
  message: string;
}

export const describeProblem = ({ subject, message }: Problem) =>
  subject ? `${subject}: ${message}` : message;

/** A failure whose message keeps changing must not flood the log. */
const MOST_CAUSES_PER_FAILURE = 5;

/** Logs what keeps failing when it starts and when it ends, not at each retry. */
export class FailureLog<Key> {
  /** The causes that have been logged of each thing that is failing. */
  readonly #said = new Map<Key, Set<string>>();

  constructor(private readonly log: Log) {}

  /** A `cause` that several things share is logged only for the first. */
  failed(key: Key, line: string, cause = line): void {
    const own = this.#said.get(key) ?? new Set();
    const isSaid =
      own.size >= MOST_CAUSES_PER_FAILURE || [...this.#said.values()].some((said) => said.has(cause));
    this.log[isSaid ? 'debug' : 'warn'](line);
    if (!isSaid) this.#said.set(key, own.add(cause));
  }

  succeeded(key: Key, subject: string): void {
    if (this.#said.delete(key)) this.log.info(`${subject}: working again`);
  }

  forget(key: Key): void {
    this.#said.delete(key);
  }
}

/** What is wrong at present, for the status. Each problem is also logged when it starts and when it clears. */
export class Problems {
  onChange: (() => void) | undefined;
  readonly #current = new Map<string, Problem>();
  readonly #subjectsOf = new Map<string, string[]>();
  readonly #log: FailureLog<string>;

  constructor(log: Log) {
    this.#log = new FailureLog(log);
  }

  get list(): Problem[] {
    return [...this.#current.values()];
  }

  /** Shows "subject: message", in place of the subject's earlier problem, until it is cleared. */
  report(subject: string, message: string): void {
    const problem = { subject: plainText(subject), message: plainText(message) };
    if (this.#current.get(subject)?.message === problem.message) return;
    this.#log.failed(subject, `${subject}: ${message}`);
    this.#current.set(subject, problem);
    this.onChange?.();
  }

  /** Shows these messages by subject, and clears those that `owner` gave last time and no longer does. */
  reportAll(owner: string, messages: Map<string, string>): void {
    for (const subject of this.#subjectsOf.get(owner) ?? []) if (!messages.has(subject)) this.clear(subject);
    for (const [subject, message] of messages) this.report(subject, message);
    this.#subjectsOf.set(owner, [...messages.keys()]);
  }

  clear(subject: string): void {
    this.#log.succeeded(subject, subject);
    if (this.#current.delete(subject)) this.onChange?.();
  }
}
