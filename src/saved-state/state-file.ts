import { appendFileSync, constants } from 'node:fs';
import { replaceFile } from '../system/own-files.js';

const LONGEST_JOURNAL_BYTES = 256 * 1024;

/** One file of saved state. A change is added as a line, until replacing the whole file is cheaper. */
export class StateFile {
  /** How many bytes of changes the file holds; undefined while it cannot be added to. */
  #journalBytes: number | undefined;
  /** What has yet to be written. `lines` will do in place of the whole, if they are given. */
  #unsaved: { encodeWhole: () => string; lines: string | undefined } | undefined;

  constructor(readonly path: string) {}

  /** Call with the file's text if the content in use is that very text, and otherwise with nothing. */
  loaded(text?: string): void {
    // After a line that a kill has cut short, nothing more can be added.
    this.#journalBytes = text?.endsWith('\n') ? text.length - text.indexOf('\n') : undefined;
  }

  /** Without `encodeLine`, the file will be replaced. */
  changed(encodeWhole: () => string, encodeLine?: () => string): void {
    const room = LONGEST_JOURNAL_BYTES - (this.#journalBytes ?? Infinity);
    const earlier = this.#unsaved ? this.#unsaved.lines : '';
    const lines = earlier !== undefined && encodeLine && room > 0 ? earlier + encodeLine() : undefined;
    this.#unsaved = { encodeWhole, lines: lines !== undefined && lines.length < room ? lines : undefined };
  }

  /** Throws if the file cannot be written, and then keeps the changes for the next call. */
  write(): void {
    const unsaved = this.#unsaved;
    if (!unsaved) return;
    if (unsaved.lines === undefined || !this.#append(unsaved.lines)) {
      unsaved.lines = this.#journalBytes = undefined;
      replaceFile(this.path, unsaved.encodeWhole());
      this.#journalBytes = 0;
    }
    this.#unsaved = undefined;
  }

  #append(lines: string): boolean {
    try {
      // A file that has been removed must not come back without its first line.
      const flag = (constants.O_WRONLY | constants.O_APPEND) as unknown as string;
      appendFileSync(this.path, lines, { flag });
      this.#journalBytes = (this.#journalBytes ?? 0) + lines.length;
      return true;
    } catch {
      return false;
    }
  }
}
