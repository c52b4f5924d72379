// Finds a folder's unseen sequence. The profile names it. A public sequence is kept in the folder, by default in
// .mh_sequences, and a private one in the user's context file.
import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { DirectoryWatch } from '../../system/directory-watch.js';
import { failure, lineAndColumn, TextError } from '../../common/errors.js';
import { isStampTooFresh, readWholeFile, stampOf, statIfExistsSync } from '../../system/files.js';
import { decodeText } from '../../system/text-files.js';
import { LIMITS } from '../../limits.js';
import type { WatchListener } from '../driver.js';
import { entryIn, merge, parseSequences, type Range } from './sequences.js';

/** A text file that is read again only when it has changed. One that is missing is empty. */
class TextFile {
  text = '';
  #stamp: string | undefined;
  #watch: DirectoryWatch | undefined;

  constructor(
    readonly path: string,
    private readonly maxBytes: number,
  ) {}

  /**
   * Watches the file itself, while it exists. Its directory is often the home, whose every event would wake us.
   * A file that is made later is found by the next check.
   */
  watch(listener: WatchListener): void {
    const changed = () => listener.changed();
    this.#watch = new DirectoryWatch(this.path, {
      entry: changed,
      replaced: changed,
      overflowed: changed,
      warn: (message) => listener.warn(message),
    });
  }

  close(): void {
    this.#watch?.close();
  }

  /** True if the text has changed. */
  refresh(): boolean {
    try {
      const stats = statIfExistsSync(this.path);
      if (stats) this.#watch?.arm(stats);
      if (stampOf(stats) === this.#stamp) return false;
      const before = this.text;
      this.text = stats ? decodeText(readWholeFile(this.path, this.maxBytes)) : '';
      this.#stamp = isStampTooFresh(stats) ? undefined : stampOf(stats);
      return this.text !== before;
    } catch (error) {
      throw failure(`cannot read ${this.path}`, error);
    }
  }

  /** Undefined if it has no such sequence. */
  ranges(names: string[]): Range[] | undefined {
    try {
      return entryIn(this.text, names) === undefined ? undefined : parseSequences(this.text, names);
    } catch (error) {
      throw error instanceof TextError
        ? failure(`${this.path}:${lineAndColumn(this.text, error.offset)}`, error)
        : error;
    }
  }
}

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

export class Unseen {
  /** Undefined if the profile names no unseen sequence and the folder has none. */
  ranges: Range[] | undefined;
  /** The context file, while it keeps this folder's sequences. */
  privateFile: string | undefined;
  /** Whether a file holds the sequence. If the profile names one that none holds, it is empty. */
  isWritten = false;
  readonly #profile = new TextFile(
    resolve(process.env.MH || `${homedir()}/.mh_profile`),
    LIMITS.smallFileBytes,
  );
  #public: TextFile | undefined;
  #context: TextFile | undefined;
  #isStale = true;
  #listener: WatchListener | undefined;

  constructor(private readonly folder: string) {}

  /** The file that MH would add an unseen message to. */
  get path(): string | undefined {
    return this.privateFile ?? this.#public?.path;
  }

  get paths(): string[] {
    return [this.#public, this.#context].flatMap((file) => file?.path ?? []);
  }

  /** Watches the profile and the context. The folder's own watch covers its sequences. */
  watch(listener: WatchListener): void {
    this.#listener = listener;
    this.#profile.watch(listener);
  }

  close(): void {
    this.#listener = undefined;
    this.#profile.close();
    this.#context?.close();
  }

  update(): void {
    if (this.#profile.refresh() || !this.#context) this.#locate();
    for (const file of [this.#public, this.#context]) if (file?.refresh()) this.#isStale = true;
    if (this.#isStale) this.#parse();
    this.#isStale = false;
  }

  #locate(): void {
    const entry = (name: string) => entryIn(this.#profile.text, [name]);
    const fileName = entry('mh-sequences') ?? '.mh_sequences';
    const context = process.env.MHCONTEXT || entry('context') || 'context';
    // Without a name for the file, every sequence is private.
    this.#public = fileName ? new TextFile(resolve(this.folder, fileName), LIMITS.sequencesBytes) : undefined;
    this.#context?.close();
    this.#context = new TextFile(resolve(homedir(), entry('Path') || 'Mail', context), LIMITS.sequencesBytes);
    if (this.#listener) this.#context.watch(this.#listener);
    this.#isStale = true;
  }

  #parse(): void {
    const named = entryIn(this.#profile.text, ['Unseen-Sequence'])?.match(/\S+/g)?.slice(0, 100);
    const names = named ?? ['unseen'];
    const privately = this.#context?.ranges(this.#privateNames(names));
    const publicly = this.#public?.ranges(names);
    this.isWritten = (privately ?? publicly) !== undefined;
    this.privateFile = privately || !this.#public ? this.#context?.path : undefined;
    this.ranges =
      privately && publicly ? merge([...privately, ...publicly]) : (privately ?? publicly ?? (named && []));
  }

  /**
   * The context's entries for these sequences of this folder, as atr-NAME-PATH. MH may spell the path through
   * other symbolic links than the configuration does.
   */
  #privateNames(names: string[]): string[] {
    const entries = [...(this.#context?.text ?? '').matchAll(/^atr-(\w+)-(\/[^:\n]*)(?=:)/gim)];
    const wanted = names.map((name) => name.toLowerCase());
    return entries
      .filter(([, name = '']) => wanted.includes(name.toLowerCase()))
      .filter(([, , path = '']) => path === this.folder || realPathOf(path) === realPathOf(this.folder))
      .map(([entry]) => entry);
  }
}
