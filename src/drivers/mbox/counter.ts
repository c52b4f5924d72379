import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { isMissing } from '../../common/errors.js';
import { identityOf, isStampTooFresh, stampOf, statIfExists, withFile } from '../../common/files.js';
import { Audit } from '../local/audit.js';
import { assertType } from '../local/local-path.js';
import { settle } from '../local/settle.js';
import { type Samples, samplesHold, takeSamples } from './samples.js';
import { Scanner } from './scanner.js';
import { FileShrankError, Window } from './window.js';

const AUDIT_MS_PER_BYTE = 2000 / 1e6;
const SMALL_BYTES = 256 * 1024;
const MOST_ATTEMPTS = 5;

/** Keeps the count of one mbox true at the least cost: nothing if unchanged, the new part after an append. */
export class Counter {
  readonly audit = new Audit();
  scanner: Scanner;
  /** The file as it was counted. */
  #counted: { stats: Stats; samples: Samples } | undefined;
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
    if (mayResume && stampOf(stats) === stampOf(this.#counted?.stats)) return false;

    for (let attempt = 1; !(await this.#count(mayResume, attempt === MOST_ATTEMPTS)); attempt++) {
      this.#forget();
      await settle(async () => stampOf(await statIfExists(this.path)), `${this.path}.lock`);
    }
    return true;
  }

  /** False if the file has been rewritten, before or during the count, and so may be only half there. */
  async #count(mayResume: boolean, isLastAttempt: boolean): Promise<boolean> {
    this.#isTrusted = false;
    try {
      return await withFile(this.path, async (file, stats) => {
        if (!(await this.#isOnlyLonger(file, stats))) return false;
        await this.#scan(file, stats, mayResume);
        return isLastAttempt || this.#isOnlyLonger(file, await file.stat());
      });
    } catch (error) {
      const hadMail = this.scanner.total > 0;
      this.#forget();
      if (error instanceof FileShrankError && !isLastAttempt) return false;
      if (!isMissing(error)) throw error;
      // Some clients remove the file for a moment as they rewrite it.
      return (this.#isTrusted = !hadMail);
    }
  }

  /** Whether the file is as it was counted, but for bytes added at its end. */
  async #isOnlyLonger(file: FileHandle, stats: Stats): Promise<boolean> {
    const counted = this.#counted;
    if (!counted?.stats.size || stampOf(stats) === stampOf(counted.stats)) return true;
    const hasGrown = identityOf(stats) === identityOf(counted.stats) && stats.size > counted.stats.size;
    return hasGrown && samplesHold(file, counted.samples);
  }

  async #scan(file: FileHandle, stats: Stats, mayResume: boolean): Promise<void> {
    // A small file is as quick to count in full, which leaves no room for doubt.
    const isSmall = stats.size <= SMALL_BYTES;
    const mayMissEdit = isStampTooFresh(stats);
    if (!mayResume || isSmall || !this.scanner.canAdvanceTo(stats.size)) this.#forget();
    const before = this.#counted;
    if (!isSmall && (before ?? mayMissEdit)) this.audit.owe(stats.size * AUDIT_MS_PER_BYTE);

    await this.scanner.advance(new Window(file, stats.size));
    this.#counted = {
      stats,
      samples: await takeSamples(file, stats.size, this.scanner.unreadOffsets, before?.samples),
    };
    this.#isTrusted = !(isSmall && mayMissEdit);
  }

  #forget(): void {
    this.#counted = undefined;
    this.#isTrusted = false;
    this.scanner = new Scanner(this.hasInternalData);
    this.audit.done();
  }
}
