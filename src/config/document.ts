import { dirname } from 'node:path';
import { findDanglingLink } from '../common/dangling-link.js';
import { causeOf, isMissing, lineAndColumn, TextError } from '../common/errors.js';
import { readTextFile } from '../common/files.js';
import { LIMITS } from '../limits.js';
import { parsePlist, type Plist } from './plist.js';

export interface Problem {
  severity: 'error' | 'warning';
  message: string;
  /** Set on a warning that may keep mail or an alert from the user, who must then get to see it. */
  costsMail?: true;
}

/** `costly` is a warning that `costsMail`. */
export type Level = Problem['severity'] | 'costly';

/** Enough to mend a file by; a generated one could otherwise yield a flood. */
const MOST_PROBLEMS = 100;

/** One property-list file, and the list that its problems go to. */
export class Document {
  #text = '';

  constructor(
    readonly path: string,
    private readonly problems: Problem[],
  ) {}

  get folder(): string {
    return dirname(this.path);
  }

  /** `text` stands in for the file's content. */
  async parse(text?: string): Promise<Plist | undefined> {
    try {
      this.#text = text ?? (await readTextFile(this.path, LIMITS.configBytes));
      return parsePlist(this.#text);
    } catch (error) {
      const cause =
        (isMissing(error) ? findDanglingLink(this.path)?.description : undefined) ?? causeOf(error);
      if (error instanceof TextError) this.report('error', error.offset, error.message);
      else this.problems.push({ severity: 'error', message: `cannot read ${this.path}: ${cause}` });
      return undefined;
    }
  }

  isFullOf(severity: Problem['severity']): boolean {
    return this.problems.filter((problem) => problem.severity === severity).length >= MOST_PROBLEMS;
  }

  /** `message` may be a function, so that a flood of problems costs no work. */
  report(level: Level, offset: number, message: string | (() => string)): void {
    const severity = level === 'error' ? 'error' : 'warning';
    if (this.isFullOf(severity)) return;
    const text = typeof message === 'string' ? message : message();
    const label = severity === 'warning' ? 'warning: ' : '';
    const line = `${this.path}:${this.place(offset)}: ${label}${text}`;
    this.problems.push({ severity, message: line, ...(level === 'costly' && { costsMail: true }) });
  }

  place(offset: number): string {
    return lineAndColumn(this.#text, offset);
  }
}
