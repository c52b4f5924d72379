import { existsSync, type Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { isMissing } from '../../common/errors.js';
import { identityOf, isStampTooFresh, readAt, stampOf, statIfExists, withFile } from '../../common/files.js';
import { Audit } from '../local/audit.js';
import { assertType } from '../local/local-path.js';
import { settle } from '../local/settle.js';
import { Scanner } from './scanner.js';
import { FileShrankError, Window } from './window.js';

const AUDIT_MS_PER_BYTE = 2000 / 1e6;
const SMALL_BYTES = 256 * 1024;
const SAMPLE_BYTES = 2048;
const SAMPLED_UNREAD_HEADERS = 4;
const MOST_ATTEMPTS = 5;

interface Sample {
  offset: number;
  bytes: Buffer;
}

/** Keeps the count of one mbox true at the least cost: nothing if unchanged, the new part after an append. */
export class Counter {
  readonly audit = new Audit();
  scanner: Scanner;
  /** The file as it was counted. */
  stats: Stats | undefined;
  /** Bytes that an append leaves alone, and a rewrite or a change of flags most likely does not. */
  #samples: Sample[] = [];
  #isTrusted = false;

  constructor(
    private readonly path: string,
    private readonly hasInternalData: boolean | undefined,
  ) {
    this.scanner = new Scanner(hasInternalData);
  }

  /** True if the count was taken anew. */
  async update(thorough: boolean): Promise<boolean> {
    const stats = await statIfExists(this.path);
    if (stats) assertType(this.path, stats, 'mbox');
    const mayResume = this.#isTrusted && !thorough && !this.audit.isDue;
    if (mayResume && stampOf(stats) === stampOf(this.stats)) return false;
    this.#isTrusted = false;

    let isRewritten = !(await this.#isOnlyLonger(stats));
    for (let attempt = 1; ; attempt++) {
      if (isRewritten) await settle(() => this.#stampUnlessLocked());
      try {
        await this.#count(mayResume && !isRewritten);
        // A rewrite that began meanwhile has spoilt the count.
        if (attempt === MOST_ATTEMPTS || (await this.#isOnlyLonger(await statIfExists(this.path))))
          return true;
      } catch (error) {
        if (attempt === MOST_ATTEMPTS || !(error instanceof FileShrankError)) throw error;
      }
      isRewritten = true;
    }
  }

  /** Whether the file is as it was counted, but for bytes added at its end. */
  async #isOnlyLonger(stats: Stats | undefined): Promise<boolean> {
    const counted = this.stats;
    if (!counted?.size || stampOf(stats) === stampOf(counted)) return true;
    if (!stats || identityOf(stats) !== identityOf(counted) || stats.size <= counted.size) return false;
    return withFile(this.path, async (file) => {
      const now = await Promise.all(
        this.#samples.map(({ offset, bytes }) => readAt(file, offset, bytes.length)),
      );
      return this.#samples.every(({ bytes }, index) => now[index]?.equals(bytes));
    }).catch(() => false);
  }

  async #stampUnlessLocked(): Promise<string | undefined> {
    return existsSync(`${this.path}.lock`) ? undefined : stampOf(await statIfExists(this.path));
  }

  async #count(mayResume: boolean): Promise<void> {
    try {
      await withFile(this.path, (file, stats) => this.#scan(file, stats, mayResume));
    } catch (error) {
      this.#isTrusted = false;
      this.stats = undefined;
      this.scanner = new Scanner(this.hasInternalData);
      this.audit.done();
      if (!isMissing(error)) throw error;
      this.#isTrusted = true;
    }
  }

  async #scan(file: FileHandle, stats: Stats, mayResume: boolean): Promise<void> {
    // A small file is as quick to count in full, which leaves no room for doubt.
    const isSmall = stats.size <= SMALL_BYTES;
    const mayMissEdit = isStampTooFresh(stats);
    const resumes =
      mayResume &&
      !isSmall &&
      identityOf(stats) === identityOf(this.stats) &&
      stats.size > (this.stats?.size ?? 0) &&
      this.scanner.canAdvanceTo(stats.size);
    if (!resumes) {
      this.scanner = new Scanner(this.hasInternalData);
      this.audit.done();
    }
    if (!isSmall && (resumes || mayMissEdit)) this.audit.owe(stats.size * AUDIT_MS_PER_BYTE);
    await this.scanner.advance(new Window(file, stats.size));

    const offsets = [
      0,
      Math.max(0, stats.size - SAMPLE_BYTES),
      ...this.scanner.unreadOffsets.slice(-SAMPLED_UNREAD_HEADERS),
    ];
    this.#samples = await Promise.all(
      offsets.map(async (offset) => ({
        offset,
        bytes: await readAt(file, offset, Math.min(SAMPLE_BYTES, stats.size - offset)),
      })),
    );
    this.stats = stats;
    this.#isTrusted = !(isSmall && mayMissEdit);
  }
}
