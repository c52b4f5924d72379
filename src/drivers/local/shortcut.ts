import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { nameFor, ownFolder, replaceFile, tidyFolder } from '../../common/own-files.js';
import { LIMITS } from '../../limits.js';

/** Raise it with any change to what is kept, or to how mail is counted. */
const EDITION = 1;
const KEPT_MS = 60 * 24 * 3600_000;

let isTidy = false;

/** zlib is not imported, since a run with no shortcut to read or write does not need it. */
export const checksum = (bytes: Buffer, before = 0) =>
  process.getBuiltinModule('node:zlib').crc32(bytes, before);

/** What a mailbox held when it was last counted, kept in the cache. It may be lost at any time. */
export class Shortcut<Content> {
  readonly #folder = ownFolder('XDG_CACHE_HOME');
  readonly #path: string;

  /** `subject` names the mailbox and each option that bears on its count. */
  constructor(private readonly subject: string) {
    this.#path = join(this.#folder, `${nameFor(subject)}.shortcut`);
  }

  /** Undefined if there is none, or it is damaged. Whether the mailbox still fits it is for the caller to tell. */
  load(): Content | undefined {
    try {
      const stats = statSync(this.#path, { throwIfNoEntry: false });
      if (!stats?.isFile() || stats.size > LIMITS.shortcutBytes) return undefined;
      const bytes = readFileSync(this.#path);
      const body = bytes.subarray(bytes.indexOf('\n') + 1);
      const isWhole = bytes.toString('utf8', 0, bytes.length - body.length) === this.#firstLine(body);
      return isWhole ? (JSON.parse(body.toString()) as Content) : undefined;
    } catch {
      return undefined;
    }
  }

  save(content: Content): void {
    const body = Buffer.from(JSON.stringify(content));
    if (body.length > LIMITS.shortcutBytes) return;
    try {
      replaceFile(this.#path, Buffer.concat([Buffer.from(this.#firstLine(body)), body]));
      if (!isTidy) tidyFolder(this.#folder, 0, (_path, unusedMs) => unusedMs > KEPT_MS);
      isTidy = true;
    } catch {
      // The next start counts in full.
    }
  }

  #firstLine(body: Buffer): string {
    return `${JSON.stringify([EDITION, this.subject, checksum(body)])}\n`;
  }
}
