import { join } from 'node:path';
import { crc32 } from '../../common/hash.js';
import { readWholeFile } from '../../system/files.js';
import { nameFor, ownFolder, replaceFile, tidyFolder } from '../../system/own-files.js';
import { LIMITS } from '../../limits.js';

/** Raise it with any change to what is kept, or to how mail is counted. */
const EDITION = 4;
const KEPT_MS = 60 * 24 * 3600_000;

let isTidy = false;

/** A file in the cache with what a mailbox held when it was last scanned. It may be lost at any time. */
export class ScanCache<Content> {
  readonly #folder = ownFolder('XDG_CACHE_HOME');
  readonly #path: string;

  /** `subject` names the mailbox and each option that bears on its count. */
  constructor(private readonly subject: string) {
    this.#path = join(this.#folder, `${nameFor(subject)}.shortcut`);
  }

  /** Undefined if there is none, or it is damaged. Whether the mailbox still fits it is for the caller to tell. */
  load(): Content | undefined {
    try {
      const bytes = readWholeFile(this.#path, LIMITS.scanCacheBytes);
      const body = bytes.subarray(bytes.indexOf('\n') + 1);
      const firstLine = bytes.toString('utf8', 0, bytes.length - body.length);
      const [edition, subject, checksum] = JSON.parse(firstLine) as unknown[];
      const isWhole = edition === EDITION && subject === this.subject && checksum === crc32(body);
      return isWhole ? (JSON.parse(body.toString()) as Content) : undefined;
    } catch {
      return undefined;
    }
  }

  save(content: Content): void {
    const body = Buffer.from(JSON.stringify(content));
    if (body.length > LIMITS.scanCacheBytes) return;
    const firstLine = `${JSON.stringify([EDITION, this.subject, crc32(body)])}\n`;
    try {
      replaceFile(this.#path, Buffer.concat([Buffer.from(firstLine), body]));
      if (!isTidy) tidyFolder(this.#folder, 0, (_path, unusedMs) => unusedMs > KEPT_MS);
      isTidy = true;
    } catch {
      // The next start counts in full.
    }
  }
}
