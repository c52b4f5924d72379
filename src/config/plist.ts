import { TextError } from '../common/errors.js';
import { decodeBytes } from '../common/files.js';
import { LIMITS } from '../limits.js';

export interface PlistEntry {
  key: string;
  offset: number;
  value: Plist;
}

export type Plist =
  | { kind: 'string'; offset: number; text: string }
  | { kind: 'data'; offset: number }
  | { kind: 'array'; offset: number; items: Plist[] }
  | { kind: 'dictionary'; offset: number; entries: PlistEntry[] };

const BLANK = /\s+|\/\/[^\n]*/y;
const WORD_PART = /\$\(\w+\)|\$\{\w+\}|[^\s{}()=;,"/$\0“”„]+|\$|\/(?!\*)/y;
const DATA = /<[\s\da-f]*>/iy;
const STRING_PART = /[^"\\\0]+|(?:\\(?:[0-3][0-7]{2}|[0-7]{1,2})){1,4096}|\\[^\0]/y;
const ESCAPES: Partial<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** Messages never quote a word of the file, since any word may be a password. */
class Parser {
  #at = 0;

  constructor(private readonly text: string) {}

  document(): Plist {
    // A file with nothing but comments sets nothing.
    if (this.#peek() === undefined) return { kind: 'dictionary', offset: 0, entries: [] };
    const value = this.#value(1);
    this.#take(';');
    if (this.#peek() !== undefined) this.#expected('the end of the file');
    return value;
  }

  #value(depth: number): Plist {
    const next = this.#peek();
    const offset = this.#at;
    if (next === '{' || next === '(') {
      if (depth > LIMITS.configDepth) {
        throw new TextError(`nested deeper than the limit of ${LIMITS.configDepth}`, offset);
      }
      this.#at++;
      return next === '{'
        ? { kind: 'dictionary', offset, entries: this.#entries(depth) }
        : { kind: 'array', offset, items: this.#items(depth) };
    }
    if (this.#match(DATA) !== undefined) return { kind: 'data', offset };
    return { kind: 'string', offset, text: this.#string('a value') };
  }

  #entries(depth: number): PlistEntry[] {
    const entries: PlistEntry[] = [];
    while (!this.#take('}')) {
      const offset = this.#at;
      const key = this.#string('a key or "}"');
      if (!this.#take('=')) this.#expected('"=" after the key');
      entries.push({ key, offset, value: this.#value(depth + 1) });
      const valueEnd = this.#at;
      if (!this.#take(';') && this.#peek() !== '}') this.#expected('";" after the value', valueEnd);
    }
    return entries;
  }

  #items(depth: number): Plist[] {
    const items: Plist[] = [];
    while (!this.#take(')')) {
      items.push(this.#value(depth + 1));
      if (!this.#take(',') && this.#peek() !== ')') this.#expected('"," or ")"');
    }
    return items;
  }

  #string(expectation: string): string {
    if (this.#take('"')) return this.#quoted();
    const start = this.#at;
    if (!/['‘’]/.test(this.#peek() ?? '')) while (this.#match(WORD_PART) !== undefined);
    if (this.#at === start) this.#expected(expectation);
    const word = this.text.slice(start, this.#at);
    if (/^#+$/.test(word)) throw new TextError('a comment starts with //, not with #', start);
    return word;
  }

  #quoted(): string {
    const opening = this.#at - 1;
    let text = '';
    for (let part; (part = this.#match(STRING_PART)) !== undefined;) {
      if (!part.startsWith('\\')) text += part;
      else if (/^\\[0-7]/.test(part)) text += decodeOctal(part);
      else text += ESCAPES[part.slice(1)] ?? part.slice(1);
    }
    if (this.text[this.#at] === '\0' || text.includes('\0'))
      throw new TextError('this string holds a NUL', opening);
    if (this.text[this.#at++] !== '"') throw new TextError('this string has no closing quote', opening);
    return text;
  }

  /** Skips blanks and comments, and gives the next character. */
  #peek(): string | undefined {
    for (;;) {
      if (this.#match(BLANK) !== undefined) continue;
      if (!this.text.startsWith('/*', this.#at)) return this.text[this.#at];
      const end = this.text.indexOf('*/', this.#at + 2);
      if (end < 0) throw new TextError('this comment has no closing "*/"', this.#at);
      this.#at = end + 2;
    }
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }

  #expected(what: string, offset?: number): never {
    const next = this.#peek();
    if (next !== undefined && /['‘’“”„]/.test(next)) {
      const kind = next === "'" ? 'a single' : 'a curly';
      throw new TextError(`found ${kind} quote (${next}); strings take straight double quotes (")`, this.#at);
    }
    const continuesLine = offset !== undefined && !this.text.slice(offset, this.#at).includes('\n');
    let found = continuesLine ? 'more text; put double quotes around a value with spaces' : 'more text';
    if (next === undefined) found = 'the end of the file';
    else if (next === '\0') found = 'a NUL byte';
    else if ('{}()=;,'.includes(next)) found = `"${next}"`;
    throw new TextError(`expected ${what}, found ${found}`, offset ?? this.#at);
  }
}

/** Window Maker writes non-ASCII text as the octal escapes of its UTF-8 bytes. */
function decodeOctal(escapes: string): string {
  const bytes = escapes.slice(1).split('\\');
  return decodeBytes(Buffer.from(bytes.map((digits) => parseInt(digits, 8))));
}

/** Parses Window Maker's property-list syntax. Throws a TextError. */
export function parsePlist(text: string): Plist {
  return new Parser(text).document();
}

/** The content without its layout, for telling whether an edit changed it. */
export function canonicalForm(value: Plist): string {
  switch (value.kind) {
    case 'string':
      return JSON.stringify(value.text);
    case 'data':
      return '<>';
    case 'array':
      return `(${value.items.map(canonicalForm).join()})`;
    case 'dictionary': {
      const entries = value.entries.map(
        (entry) => `${entry.key.toLowerCase()}=${canonicalForm(entry.value)}`,
      );
      return `{${entries.sort().join()}}`;
    }
  }
}
