import { dirname } from 'node:path';
import { causeOf, isMissing, lineAndColumn, TextError } from '../common/errors.js';
import { findDanglingLink, readBytes } from '../system/files.js';
import { decodeText, encodingOf } from '../system/text-files.js';
import { LIMITS } from '../limits.js';
import { parsePlist, type Plist } from './plist.js';

/** One error or warning about the configuration. Only errors and `costsMail` warnings reach the status. */
export interface ConfigProblem {
  severity: 'error' | 'warning';
  message: string;
  /** Set on a warning that may keep mail or an alert from the user, who must then get to see it. */
  costsMail?: true;
}

/** A `costly` problem is a warning with `costsMail` set. It shows on the icon; other warnings go only to stderr. */
export type ProblemLevel = ConfigProblem['severity'] | 'costly';

/** A generated file could otherwise yield a flood of messages. */
const MOST_PROBLEMS_PER_LEVEL = 100;

function stringsIn(value: Plist): (Plist & { kind: 'string' })[] {
  if (value.kind === 'array') return value.items.flatMap(stringsIn);
  if (value.kind === 'dictionary') return value.entries.flatMap((entry) => stringsIn(entry.value));
  return value.kind === 'string' ? [value] : [];
}

/** One property-list file, and the list that its problems go to. */
export class Document {
  #text = '';
  readonly #counts = { error: 0, costly: 0, warning: 0 };

  constructor(
    readonly path: string,
    private readonly problems: ConfigProblem[],
  ) {}

  get folder(): string {
    return dirname(this.path);
  }

  /** Reads the file, or `text` in its place. Gives undefined after reporting why that failed. */
  async parse(text?: string): Promise<Plist | undefined> {
    try {
      const bytes = text === undefined ? await readBytes(this.path, LIMITS.configBytes) : Buffer.from(text);
      this.#text = decodeText(bytes);
      const root = parsePlist(this.#text, { isLatin1: encodingOf(bytes) === 'windows-1252' });
      const doubtful = stringsIn(root).find((each) => each.assumesLatin1 || each.text.includes('\ufffd'));
      if (doubtful)
        this.report(
          'warning',
          doubtful.offset,
          'this text is not UTF-8, so it may be misread; save the file as UTF-8',
        );
      return root;
    } catch (error) {
      const cause =
        (isMissing(error) ? findDanglingLink(this.path)?.description : undefined) ?? causeOf(error);
      if (error instanceof TextError) this.report('error', error.offset, error.message);
      else this.problems.push({ severity: 'error', message: `cannot read ${this.path}: ${cause}` });
      return undefined;
    }
  }

  /** Whether further problems of this level are dropped. Harmless warnings never crowd out a costly one. */
  isFullOf(level: ProblemLevel): boolean {
    return this.#counts[level] >= MOST_PROBLEMS_PER_LEVEL;
  }

  /** `message` may be a function, which is called only if the problem is kept. */
  report(level: ProblemLevel, offset: number, message: string | (() => string)): void {
    if (this.isFullOf(level)) return;
    this.#counts[level]++;
    const severity = level === 'error' ? 'error' : 'warning';
    const text = typeof message === 'string' ? message : message();
    const label = severity === 'warning' ? 'warning: ' : '';
    const line = `${this.path}:${this.place(offset)}: ${label}${text}`;
    this.problems.push({ severity, message: line, ...(level === 'costly' && { costsMail: true }) });
  }

  /** An offset as "line:column". */
  place(offset: number): string {
    return lineAndColumn(this.#text, offset);
  }
}
