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

/** A problem whose message keeps changing must not flood the log. */
const MOST_CAUSES_PER_PROBLEM = 5;

/** Logs a lasting problem when it starts and when it clears, not at each retry. */
class ProblemReporter {
  readonly #logged = new Set<string>();

  constructor(private readonly log: Log) {}

  failed(subject: string, message: string): void {
    if (this.#logged.has(message) || this.#logged.size >= MOST_CAUSES_PER_PROBLEM) {
      this.log.debug(`${subject}: ${message}`);
      return;
    }
    this.#logged.add(message);
    this.log.warn(`${subject}: ${message}`);
  }

  succeeded(subject: string): void {
    if (this.#logged.size > 0) this.log.info(`${subject}: working again`);
    this.#logged.clear();
  }
}

/** What is wrong at present, for the status. Each problem is also logged when it starts and when it clears. */
export class Problems {
  onChange: (() => void) | undefined;
  readonly #current = new Map<string, { problem: Problem; reporter: ProblemReporter }>();
  readonly #subjectsOf = new Map<string, string[]>();

  constructor(private readonly log: Log) {}

  get list(): Problem[] {
    return Array.from(this.#current.values(), ({ problem }) => problem);
  }

  /** Shows "subject: message", in place of the subject's earlier problem, until it is cleared. */
  report(subject: string, message: string): void {
    const problem = { subject: plainText(subject), message: plainText(message) };
    const earlier = this.#current.get(subject);
    if (earlier?.problem.message === problem.message) return;
    const reporter = earlier?.reporter ?? new ProblemReporter(this.log);
    reporter.failed(subject, message);
    this.#current.set(subject, { problem, reporter });
    this.onChange?.();
  }

  /** Shows these messages by subject, and clears those that `owner` gave last time and no longer does. */
  reportAll(owner: string, messages: Map<string, string>): void {
    for (const subject of this.#subjectsOf.get(owner) ?? []) if (!messages.has(subject)) this.clear(subject);
    for (const [subject, message] of messages) this.report(subject, message);
    this.#subjectsOf.set(owner, [...messages.keys()]);
  }

  clear(subject: string): void {
    this.#current.get(subject)?.reporter.succeeded(subject);
    if (this.#current.delete(subject)) this.onChange?.();
  }
}
