import { resolve } from 'node:path';
import { causeOf } from '../common/errors.js';
import type { Options } from '../drivers/driver.js';
import type { Document, Level } from './document.js';
import { describeUnknownKey } from './key-hints.js';
import { expandPath } from './paths.js';
import type { Plist, PlistEntry } from './plist.js';
import { TIME_UNITS, type TimeUnit, toFlag, toInteger, toSwitch, toTime } from './values.js';

/** Where one of these is repeated, the mail that the first names goes unwatched. */
const NAMES_MAIL = /^(mailboxes|options|path|folder|only)$/i;

/**
 * Reads typed values out of one dictionary. A wrong value is reported with its
 * place and read as absent, so that one pass finds every problem.
 */
export class Section implements Options {
  /** Why a path in this section could not be expanded. That fails one mailbox, not the file. */
  pathFault: string | undefined;
  readonly #entries = new Map<string, PlistEntry>();
  readonly #children = new Map<string, Section>();
  readonly #known = new Map<string, string>();

  /** Keys that `node` lacks are read from `defaults`. */
  constructor(
    readonly document: Document,
    readonly node: Plist,
    title: string,
    private readonly defaults?: Section,
  ) {
    if (node.kind !== 'dictionary') {
      document.report('error', node.offset, `${title}: expected a dictionary, { Key = value; }`);
      return;
    }
    for (const entry of node.entries) {
      const earlier = this.#entries.get(entry.key.toLowerCase());
      if (earlier) {
        const message = () =>
          `${entry.key} is repeated (also at ${document.place(earlier.offset)}); this one is used`;
        document.report(NAMES_MAIL.test(entry.key) ? 'costly' : 'warning', entry.offset, message);
      }
      this.#entries.set(entry.key.toLowerCase(), entry);
    }
    this.#warnOfBackslashes();
  }

  has(key: string): boolean {
    return this.#value(key) !== undefined;
  }

  /** Reads a string through `convert`, which gives undefined for what is not `expected`. */
  parsed<T>(key: string, expected: string, convert: (text: string) => T | undefined): T | undefined {
    const value = this.#value(key);
    if (!value) return this.defaults?.parsed(key, expected, convert);
    const result = value.kind === 'string' ? convert(value.text) : undefined;
    if (result === undefined) this.reject(key, `expected ${expected}`);
    return result;
  }

  text(key: string): string | undefined {
    return this.parsed(key, 'a string', (text) => text);
  }

  requiredText(key: string): string {
    if (!this.has(key) && this.node.kind === 'dictionary') this.reject(key, 'this key is required');
    return this.parsed(key, 'a string that is not empty', (text) => text || undefined) ?? '';
  }

  flag(key: string): boolean | undefined {
    return this.parsed(key, 'Yes or No', toFlag);
  }

  integer(key: string, least: number, most: number): number | undefined {
    return this.parsed(key, `a whole number from ${least} to ${most}`, (text) => {
      const number = toInteger(text);
      return number !== undefined && number >= least && number <= most ? number : undefined;
    });
  }

  /** A length of time, as a whole number of `unit`. It may be written with a unit of its own, as 5m. */
  time(key: string, unit: TimeUnit, least: number, most: number): number | undefined {
    const { example } = TIME_UNITS[unit];
    const expected = `a whole number from ${least} to ${most} (${unit}), or a time such as ${example}`;
    return this.parsed(key, expected, (text) => {
      const number = toTime(text, unit);
      return number !== undefined && number >= least && number <= most ? number : undefined;
    });
  }

  seconds(key: string, least: number, most: number): number | undefined {
    return this.time(key, 'seconds', least, most);
  }

  /** A time between repeats. Old files have zeros here, so those only warn. */
  period(key: string, unit: TimeUnit, most: number, fallback: number): number {
    const value = this.#value(key);
    if (value?.kind !== 'string' || toInteger(value.text) !== 0)
      return this.time(key, unit, 1, most) ?? fallback;
    this.warn(key, `must be at least 1; using ${fallback}`);
    return fallback;
  }

  /** If `yes` is given, Yes stands for it, and No or None for the first choice. */
  choice<const T extends string>(key: string, choices: readonly T[], yes?: T): T | undefined {
    return this.parsed(key, `one of ${choices.join(', ')}`, (text) => {
      const flag = yes === undefined ? undefined : toSwitch(text);
      if (flag !== undefined) return flag ? yes : choices[0];
      return choices.find((choice) => choice.toLowerCase() === text.trim().toLowerCase());
    });
  }

  path(key: string): string {
    const written = this.requiredText(key);
    try {
      return resolve(this.document.folder, expandPath(written));
    } catch (error) {
      this.pathFault = `cannot expand ${written}: ${causeOf(error)}`;
      return written;
    }
  }

  list(key: string): Plist[] | undefined {
    const value = this.#value(key);
    if (!value) return this.defaults?.list(key);
    if (value.kind === 'array') return value.items;
    this.reject(key, 'expected a list, (first, second)');
    return undefined;
  }

  /** A list, whose brackets may be left out around a single item. */
  oneOrMore(key: string): Plist[] | undefined {
    const value = this.#value(key);
    return value && (value.kind === 'array' ? value.items : [value]);
  }

  /** An absent dictionary reads as an empty one. */
  section(key: string, defaults?: Section): Section {
    const value = this.#value(key) ?? { kind: 'dictionary', offset: this.node.offset, entries: [] };
    const section = this.#children.get(key) ?? new Section(this.document, value, key, defaults);
    this.#children.set(key, section);
    return section;
  }

  reject(key: string, reason: string): void {
    this.document.report('error', (this.#value(key) ?? this.node).offset, `${key}: ${reason}`);
  }

  warn(key: string, reason: string, level: Level = 'warning'): void {
    this.document.report(level, (this.#value(key) ?? this.node).offset, `${key}: ${reason}`);
  }

  /** Ask last: a key is unknown if nothing has asked for it. */
  get unknownEntries(): PlistEntry[] {
    return [...this.#entries].flatMap(([name, entry]) => (this.#known.has(name) ? [] : entry));
  }

  /** A key that one of the `neighbours` knows is only misplaced. */
  warnOfUnknownKeys(...neighbours: { section: Section; place: string }[]): void {
    for (const { key, offset } of this.unknownEntries) {
      if (this.document.isFullOf('warning')) return;
      const { message, isCostly } = describeUnknownKey(key, [...this.#known.values()]);
      const place = neighbours.find(({ section }) => section.#known.has(key.toLowerCase()))?.place;
      this.document.report(
        isCostly ? 'costly' : 'warning',
        offset,
        place ? `${key} belongs ${place}` : message,
      );
    }
  }

  #warnOfBackslashes(): void {
    for (const { key, value } of this.#entries.values()) {
      if (value.kind !== 'string') continue;
      // The \t of "CORP\tom" does escape something, but hardly on purpose.
      const hasTab = /^(username|password|folder)$/i.test(key) && value.text.includes('\t');
      if (!value.dropsBackslash && !hasTab) continue;
      const effect = hasTab ? 'a backslash before t makes a tab' : 'a backslash in this string is dropped';
      this.document.report('costly', value.offset, `${key}: ${effect}; to keep it, write \\\\`);
    }
  }

  #value(key: string): Plist | undefined {
    this.#known.set(key.toLowerCase(), key);
    return this.#entries.get(key.toLowerCase())?.value;
  }
}
