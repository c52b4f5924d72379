import { type Log, ProblemReporter } from './log.js';
import { plainText } from './plain-text.js';

/** What is wrong at present, for the status. The log is one more view of it. */
export class Problems {
  onChange: (() => void) | undefined;
  readonly #current = new Map<string, { line: string; reporter: ProblemReporter }>();

  constructor(private readonly log: Log) {}

  get list(): string[] {
    return Array.from(this.#current.values(), ({ line }) => line);
  }

  /** Shows "subject: message", in place of the subject's earlier problem, until it is cleared. */
  report(subject: string, message: string): void {
    const line = plainText(`${subject}: ${message}`);
    const earlier = this.#current.get(subject);
    if (earlier?.line === line) return;
    const reporter = earlier?.reporter ?? new ProblemReporter(this.log);
    reporter.failed(subject, message);
    this.#current.set(subject, { line, reporter });
    this.onChange?.();
  }

  clear(subject: string): void {
    this.#current.get(subject)?.reporter.succeeded(subject);
    if (this.#current.delete(subject)) this.onChange?.();
  }
}
