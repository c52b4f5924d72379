import { resolve } from 'node:path';
import { parseDuration } from '../common/duration.js';
import { causeOf } from '../common/errors.js';
import type { Options } from '../drivers/driver.js';
import type { Document, ProblemLevel } from './document.js';
import { describeUnknownKey, isCosmeticKey, isProxyKey } from './key-hints.js';
import { expandPath } from './paths.js';
import { canonicalForm, type Plist, type PlistEntry } from './plist.js';

const TIME_UNITS = {
  milliseconds: { milliseconds: 1, example: '0.3s' },
  'tenths of a second': { milliseconds: 100, example: '0.5s' },
  seconds: { milliseconds: 1000, example: '5m' },
};
type TimeUnit = keyof typeof TIME_UNITS;

// Each of these gives undefined for a text that is not of its kind.

export function toInteger(text: string): number | undefined {
  return /^\s*[+-]?\d{1,15}\s*$/.test(text) ? Number(text) : undefined;
}

function toFlag(text: string): boolean | undefined {
  if (/^\s*(y|yes|t|true|on|1)\s*$/i.test(text)) return true;
  return /^\s*(n|no|f|false|off|0)\s*$/i.test(text) ? false : undefined;
}

/** None means No. This is for keys such as Sound and Notify, which take other words besides Yes and No. */
export function toFlagOrNone(text: string): boolean | undefined {
  return /^\s*none\s*$/i.test(text) ? false : toFlag(text);
}

function toTime(text: string, unit: TimeUnit): number | undefined {
  const number = toInteger(text) ?? (parseDuration(text) ?? NaN) / TIME_UNITS[unit].milliseconds;
  return Number.isInteger(number) ? number : undefined;
}

function describeLostBackslash(key: string, value: Plist): string | undefined {
  if (value.kind !== 'string') return undefined;
  // In "CORP\tom" the \t is a valid escape, but the user hardly meant a tab.
  const hasTab = /^(username|password|folder|exclude)$/i.test(key) && value.text.includes('\t');
  if (hasTab) return 'a backslash before t makes a tab';
  return value.dropsBackslash ? 'a backslash in this string is dropped' : undefined;
}

/** Another dictionary, to which an unknown key may belong. `place` completes "KEY belongs ...". */
interface Neighbour {
  section: Section;
  place: string;
}

/**
 * Reads typed values out of one dictionary. A wrong value is reported with its
 * place and read as absent, so that one pass finds every problem.
 *
 * There is no list of valid keys. Asking for a key, even with `has`, makes it
 * known, and `warnOfUnknownKeys` reports the rest with spelling hints. So ask
 * for every key on every load, whether or not its value will be used.
 */
export class Section implements Options {
  /** Why a path in this section could not be expanded. That fails one mailbox, not the file. */
  pathError: string | undefined;
  /** By the key's lower case. */
  readonly #entries = new Map<string, PlistEntry>();
  readonly #children = new Map<string, Section>();
  /** The keys that have been asked for, by their lower case. All others are unknown. */
  readonly #known = new Map<string, string>();

  /**
   * `parsed`, the getters built on it, and `list` read a key that `node` lacks from `defaults`. `has` and
   * `requiredText` look only at what is written. Mailboxes inherit from the top level in `mailboxes.ts`, not here.
   */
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
      if (earlier) this.#warnOfRepeat(earlier, entry);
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

  /** Part of `Options`, the interface that drivers see. */
  seconds(key: string, least: number, most: number): number | undefined {
    return this.time(key, 'seconds', least, most);
  }

  /** A time between repeats. Files written for WMMail.app 0.64 may have a zero here, so that is only a warning. */
  period(key: string, unit: TimeUnit, most: number, fallback: number): number {
    const value = this.#value(key);
    if (value?.kind !== 'string' || toInteger(value.text) !== 0)
      return this.time(key, unit, 1, most) ?? fallback;
    this.warn(key, `must be at least 1; using ${fallback}`);
    return fallback;
  }

  /** If `yes` is given, Yes is accepted and means that choice, while No and None mean `choices[0]`. */
  choice<const T extends string>(key: string, choices: readonly T[], yes?: T): T | undefined {
    return this.parsed(key, `one of ${choices.join(', ')}`, (text) => {
      const flag = yes === undefined ? undefined : toFlagOrNone(text);
      if (flag !== undefined) return flag ? yes : choices[0];
      return choices.find((choice) => choice.toLowerCase() === text.trim().toLowerCase());
    });
  }

  /** Expands a required path, relative to the file's folder. If that fails, sets `pathError`. */
  path(key: string): string {
    const written = this.requiredText(key);
    try {
      return resolve(this.document.folder, expandPath(written));
    } catch (error) {
      this.pathError = `cannot expand ${written}: ${causeOf(error)}`;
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

  isList(key: string): boolean {
    return this.#value(key)?.kind === 'array';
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

  /** The dictionaries that `section` has given. */
  get children(): Section[] {
    return [...this.#children.values()];
  }

  reject(key: string, reason: string): void {
    this.document.report('error', (this.#value(key) ?? this.node).offset, `${key}: ${reason}`);
  }

  warn(key: string, reason: string, level: ProblemLevel = 'warning'): void {
    this.document.report(level, (this.#value(key) ?? this.node).offset, `${key}: ${reason}`);
  }

  /** The entries whose keys nothing has asked for. Use this only after all the keys have been read. */
  get unknownEntries(): PlistEntry[] {
    return [...this.#entries].flatMap(([name, entry]) => (this.#known.has(name) ? [] : entry));
  }

  /** A key that one of the `neighbours` knows is reported as misplaced. */
  warnOfUnknownKeys(...neighbours: Neighbour[]): void {
    for (const { key, offset } of this.unknownEntries) {
      // Finding a hint is slow, so a key is skipped if its problem would be dropped anyway.
      if (this.document.isFullOf(isProxyKey(key) ? 'error' : 'costly')) continue;
      const { message, level } = describeUnknownKey(key, [...this.#known.values()]);
      const place = neighbours.find(({ section }) => section.#known.has(key.toLowerCase()))?.place;
      this.document.report(level, offset, place ? `${key} belongs ${place}` : message);
    }
  }

  #warnOfRepeat(earlier: PlistEntry, { key, offset, value }: PlistEntry): void {
    if (this.document.isFullOf('costly')) return;
    const isHarmless = isCosmeticKey(key) || canonicalForm(earlier.value) === canonicalForm(value);
    const message = () =>
      `${key} is repeated (also at ${this.document.place(earlier.offset)}); this one is used`;
    this.document.report(isHarmless ? 'warning' : 'costly', offset, message);
  }

  #warnOfBackslashes(): void {
    for (const { key, value } of this.#entries.values()) {
      for (const item of value.kind === 'array' ? value.items : [value]) {
        const effect = describeLostBackslash(key, item);
        if (effect) this.document.report('costly', item.offset, `${key}: ${effect}; to keep it, write \\\\`);
      }
    }
  }

  #value(key: string): Plist | undefined {
    this.#known.set(key.toLowerCase(), key);
    return this.#entries.get(key.toLowerCase())?.value;
  }
}
