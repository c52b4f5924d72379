// Window Maker's property lists: the tree of values, and the parser that makes one from text.
import { isUtf8 } from 'node:buffer';
import { TextError } from '../common/errors.js';
import { decodeBytes } from '../system/text-files.js';
import { LIMITS } from '../limits.js';

export interface PlistEntry {
  key: string;
  offset: number;
  value: Plist;
}

interface PlistString {
  kind: 'string';
  offset: number;
  text: string;
  /** It was written with a backslash that escapes nothing, and so is left out of `text`. */
  dropsBackslash?: boolean;
  /** Some of `text` was read as Latin-1, for want of knowing its code page. */
  assumesLatin1?: boolean;
}

/** `offset` is where the value starts in the file's text. */
export type Plist =
  | PlistString
  | { kind: 'data'; offset: number }
  | { kind: 'array'; offset: number; items: Plist[] }
  | { kind: 'dictionary'; offset: number; entries: PlistEntry[] };

/** Makes a dictionary for settings that come from the program, and so have no place in a file. */
export function dictionary(entries: Record<string, Plist | string>): Plist {
  return {
    kind: 'dictionary',
    offset: 0,
    entries: Object.entries(entries).map(([key, value]) => ({
      key,
      offset: 0,
      value: typeof value === 'string' ? { kind: 'string', offset: 0, text: value } : value,
    })),
  };
}

/** A text that is equal for equal values, whatever their layout and the order and letter case of their keys. */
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

const BLANK = /\s+|\/\/[^\n]*/y;
const HASH_COMMENT = /#[^\n]*/y;
/** A piece of an unquoted string. Brackets are allowed only in $(VAR) and ${VAR}. */
// Curly quotes are written as escapes, since one in the bundle would double the memory that V8 needs for its text.
const WORD_PART = /\$\(\w+\)|\$\{\w+\}|[^\s{}()=;,"/$\0\u201c\u201d\u201e]+|\$|\/(?!\*)/y;
/** Binary data, such as <0a1b>. No key takes it, so its bytes are not kept. */
const DATA = /<[\s\da-f]*>/iy;
/** A piece of a quoted string: plain text, a run of octal escapes, or one other escape. */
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

/** Its error messages never quote a word of the file, since any word may be a password. */
class Parser {
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly isLatin1: boolean,
  ) {}

  document(): Plist {
    // A file with nothing but comments sets nothing.
    if (this.#peek() === undefined) return { kind: 'dictionary', offset: 0, entries: [] };
    const value = this.#value(1);
    if (value.kind === 'string' && this.#peek() === '=')
      throw new TextError(
        'the outer braces are missing: put { before the first key and } after the last',
        value.offset,
      );
    this.#take(';');
    if (this.#peek() !== undefined) this.#expected('the end of the file');
    return value;
  }

  #value(depth: number): Plist {
    const next = this.#skipBlanks();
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
    return this.#string('a value');
  }

  #entries(depth: number): PlistEntry[] {
    const entries: PlistEntry[] = [];
    while (!this.#take('}')) {
      const offset = this.#at;
      const key = this.#string('a key or "}"').text;
      if (!this.#take('=')) this.#expected('"=" after the key');
      entries.push({ key, offset, value: this.#value(depth + 1) });
      const valueEnd = this.#at;
      if (continuesAfterHash(this.text, valueEnd) || (!this.#take(';') && this.#peek() !== '}'))
        this.#expected('";" after the value', valueEnd);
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

  #string(expectation: string): PlistString {
    const start = this.#at;
    if (this.text[start] === '"') return this.#quoted();
    if (!/['\u2018\u2019]/.test(this.text[start] ?? '')) while (this.#match(WORD_PART) !== undefined);
    if (this.#at === start) this.#expected(expectation);
    const word = this.text.slice(start, this.#at);
    if (/^#+$/.test(word)) throw new TextError('expected a value, found a comment', start);
    const mistake = mistakeInWord(this.text, this.#at);
    if (mistake !== undefined) throw new TextError(mistake, start);
    return { kind: 'string', offset: start, text: word, assumesLatin1: this.#assumesLatin1(word) };
  }

  #quoted(): PlistString {
    const opening = this.#at++;
    let dropsBackslash = false;
    let assumesLatin1 = false;
    let text = '';
    for (let part; (part = this.#match(STRING_PART)) !== undefined;) {
      if (!part.startsWith('\\')) text += part;
      else if (/^\\[0-7]/.test(part)) text += decodeBytes(octalBytes(part));
      else text += ESCAPES[part.slice(1)] ?? part.slice(1);
      assumesLatin1 ||= this.#assumesLatin1(part);
      dropsBackslash ||= /^\\[^0-7abfnrtv"\\\n]/.test(part);
    }
    if (this.text[this.#at] === '\0' || text.includes('\0'))
      throw new TextError('this string holds a NUL', opening);
    if (this.text[this.#at++] !== '"') throw new TextError(noClosingQuote(text), opening);
    const mistake = mistakeInQuoted(text, this.text, this.#at);
    if (mistake !== undefined) throw new TextError(mistake, opening);
    return { kind: 'string', offset: opening, text, dropsBackslash, assumesLatin1 };
  }

  #assumesLatin1(part: string): boolean {
    return /^\\[0-7]/.test(part) ? !isUtf8(octalBytes(part)) : this.isLatin1 && /\P{ASCII}/u.test(part);
  }

  /** Skips blanks and comments, and gives the next character. */
  #peek(): string | undefined {
    while (this.#skipBlanks() === '#') this.#match(HASH_COMMENT);
    return this.text[this.#at];
  }

  /** Like `#peek`, but for after "=", where "#" starts a value such as a colour. */
  #skipBlanks(): string | undefined {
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
    const next = this.#skipBlanks();
    if (next !== undefined && /['\u2018\u2019\u201c\u201d\u201e]/.test(next)) {
      const kind = next === "'" ? 'a single' : 'a curly';
      throw new TextError(`found ${kind} quote (${next}); strings take straight double quotes (")`, this.#at);
    }
    const continuesLine = offset !== undefined && !this.text.slice(offset, this.#at).includes('\n');
    let found = continuesLine ? 'more text; put double quotes around a value with spaces' : 'more text';
    if (next === undefined) found = 'the end of the file';
    else if (next === '\0') found = 'a NUL byte; save the file as UTF-8';
    else if ('{}()=;,'.includes(next)) found = `"${next}"`;
    throw new TextError(`expected ${what}, found ${found}`, offset ?? this.#at);
  }
}

/** Window Maker writes non-ASCII text as the octal escapes of its UTF-8 bytes. */
function octalBytes(escapes: string): Buffer {
  const bytes = escapes.slice(1).split('\\');
  return Buffer.from(bytes.map((digits) => parseInt(digits, 8)));
}

/** Parses Window Maker's property-list syntax. Throws a TextError. */
export function parsePlist(text: string, { isLatin1 = false } = {}): Plist {
  return new Parser(text, isLatin1).document();
}

// The functions below catch mistakes that the syntax would let pass, or would report far from where they were made.

const matchesAt = (pattern: RegExp, text: string, at: number) =>
  Object.assign(pattern, { lastIndex: at }).test(text);

/** Judges a quoted string by what follows it. `end` is the offset in `text` just after its closing quote. */
function mistakeInQuoted(content: string, text: string, end: number): string | undefined {
  if (matchesAt(/\s*([;,)}=]|$)/y, text, end)) return undefined;
  // With its closing quote missing, the string has run on to the opening quote of a later value.
  const hasRunOn = /[;,\n]/.test(content) && /[=(,]$/.test(content.trimEnd());
  if (hasRunOn) return noClosingQuote(content);
  if (matchesAt(/\s|\/[/*]|#/y, text, end)) return undefined;
  if (content.includes('\n')) return noClosingQuote(content);
  return 'this string ends at a quote inside it; write that one as \\"';
}

function noClosingQuote(content: string): string {
  const hint = content.includes('";') ? '; a backslash at its end is written \\\\' : '';
  return `this string has no closing quote${hint}`;
}

/** What is wrong with the unquoted word that ends at `end`. */
function mistakeInWord(text: string, end: number): string | undefined {
  if (matchesAt(/"\s*[;,)}]/y, text, end)) return 'this string has no opening quote';
  // In `Inbox/* my mail */;` a comment was meant, but in `Mail/*/INBOX;` a wildcard.
  const isComment = matchesAt(/\/\*+\s+[^\s;,)}]|\/\*[^\s;*/][^;\n/]*\*\/\s*[;,)}=]/y, text, end);
  if (text.startsWith('/*', end) && !isComment)
    return 'outside quotes, /* starts a comment; put double quotes around this value';
  return undefined;
}

/** Whether an unquoted value goes on after a "#", as in `Name = Inbox #2;`. The rest would pass for a comment. */
const continuesAfterHash = (text: string, end: number) => matchesAt(/[ \t]+#\S[^\n]*;/y, text, end);
