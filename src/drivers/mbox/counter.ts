// Keeps the count of one mbox up to date. It reads nothing if the file is unchanged, only the new part after an
// append, and everything after a rewrite. Checksums of a few samples tell an append from a rewrite.
import { closeSync, fstatSync, read, type Stats } from 'node:fs';
import { promisify } from 'node:util';
import { isMissing } from '../../common/errors.js';
import { identityOf, isStampTooFresh, openFile, stampOf, statIfExists } from '../../system/files.js';
import { workOn } from '../local/disk.js';
import { Audit } from '../local/watch/audit.js';
import { ScanCache } from '../local/scan-cache.js';
import { isLocked, settle } from '../local/watch/settle.js';
import { type Samples, samplesMatch, takeSamples } from './samples.js';
import { type SavedScan, Scanner } from './scanner.js';
import { FileShrankError, type Read, Window } from './window.js';

const AUDIT_MS_PER_BYTE = 2000 / 1e6;
/** A file up to this size is always counted in full, which is as quick as resuming and cannot miss an edit. */
const SMALL_BYTES = 256 * 1024;
/** Scanning fewer bytes than this is as quick as reading the cache. */
const WORTH_CACHING = 1024 * 1024;
const MOST_ATTEMPTS = 5;
const USUAL_MESSAGE_BYTES = 4096;
/**
 * How many places are sampled. The cache gets more, since more can change between two runs than between two
 * checks.
 */
const SAMPLED = { unreadHeaders: 2, savedUnreadHeaders: 1000, savedEvenlySpaced: 64 };

/** The file as it was counted. */
interface Counted {
  identity: string;
  stamp: string;
  samples: Samples;
}

interface Saved {
  counted: Counted;
  scan: SavedScan;
  isAudited: boolean;
}

/** A count is 'disturbed' if a client was rewriting the file before or during it. */
type Outcome = 'counted' | 'disturbed';

function readerOf(fd: number): Read {
  return async (bytes, position) => (await promisify(read)(fd, bytes, 0, bytes.length, position)).bytesRead;
}

export class MboxCounter {
  readonly audit = new Audit();
  scanner: Scanner;
  readonly #cache: ScanCache<Saved>;
  #counted: Counted | undefined;
  /** Whether the next update may build on the present count. */
  #isTrusted = false;
  #hasStarted = false;
  /** How many bytes of the file the count in the cache covers. */
  #savedBytes = 0;

  constructor(
    private readonly path: string,
    private readonly hasInternalData: boolean | undefined,
  ) {
    this.scanner = new Scanner(hasInternalData);
    this.#cache = new ScanCache(`mbox ${path} ${String(hasInternalData)}`);
  }

  /** `stats` are the file's present ones. True if anything had to be counted. */
  async update(stats: Stats | undefined, { isThorough }: { isThorough: boolean }): Promise<boolean> {
    const isFirst = !this.#hasStarted;
    this.#hasStarted = true;
    if (isFirst && stats && stats.size >= WORTH_CACHING && !isThorough) this.#loadScan(stats);
    const mayResume = this.#isTrusted && !isThorough && !this.audit.isDue;
    if (mayResume && stampOf(stats) === (this.#counted?.stamp ?? stampOf(undefined))) return false;

    for (let attempt = 1; ; attempt++) {
      const outcome = await this.#attempt({ mayResume, isLastAttempt: attempt === MOST_ATTEMPTS });
      if (outcome === 'counted') break;
      this.#forget();
      await settle(async () => stampOf(await statIfExists(this.path)), `${this.path}.lock`);
    }
    if (isFirst) this.saveScan();
    return true;
  }

  /** Whether the file is still as it was counted. */
  isCurrent(stats: Stats): boolean {
    return stampOf(stats) === this.#counted?.stamp;
  }

  /** Does nothing unless it would spare the next start much reading. */
  saveScan(): void {
    const { scanner } = this;
    const size = this.#counted?.samples.size ?? 0;
    const isAudited = this.audit.dueInMs === undefined;
    // A flag that was changed in place could have slipped past the samples.
    const isSure = this.#isTrusted && (isAudited || !scanner.hasInPlaceFlags);
    if (!this.#counted || !isSure || size - this.#savedBytes < WORTH_CACHING) return;
    const evenlySpaced = Array.from({ length: SAMPLED.savedEvenlySpaced }, (_, at) =>
      Math.floor((size * at) / SAMPLED.savedEvenlySpaced),
    );
    let file;
    try {
      file = openFile(this.path);
      const samples = takeSamples(file.fd, size, [
        ...evenlySpaced,
        ...this.#headerOffsets(SAMPLED.savedUnreadHeaders),
      ]);
      if (stampOf(fstatSync(file.fd)) !== this.#counted.stamp) return;
      this.#cache.save({ counted: { ...this.#counted, samples }, scan: scanner.save(), isAudited });
      this.#savedBytes = size;
    } catch {
      // The next start counts in full.
    } finally {
      if (file) closeSync(file.fd);
    }
  }

  #loadScan(stats: Stats): void {
    const saved = this.#cache.load();
    if (!saved || (saved.scan.hasInPlaceFlags && saved.counted.stamp !== stampOf(stats))) return;
    this.scanner.restore(saved.scan);
    this.#counted = saved.counted;
    this.#isTrusted = true;
    this.#savedBytes = saved.counted.samples.size;
    if (!saved.isAudited) this.audit.schedule(stats.size * AUDIT_MS_PER_BYTE);
  }

  /** The last attempt takes the file as it is, or throws. */
  async #attempt({
    mayResume,
    isLastAttempt,
  }: Record<'mayResume' | 'isLastAttempt', boolean>): Promise<Outcome> {
    this.#isTrusted = false;
    let file;
    try {
      file = openFile(this.path);
      const outcome = await this.#count(file.fd, file.stats, { mayResume });
      return isLastAttempt ? 'counted' : outcome;
    } catch (error) {
      const hadMail = this.scanner.total > 0;
      this.#forget();
      if (error instanceof FileShrankError && !isLastAttempt) return 'disturbed';
      if (!isMissing(error)) throw error;
      // Some clients remove the file for a moment as they rewrite it, so one that held mail gets a second look.
      if (hadMail) return 'disturbed';
      this.#isTrusted = true;
      return 'counted';
    } finally {
      if (file) closeSync(file.fd);
    }
  }

  async #count(fd: number, stats: Stats, { mayResume }: { mayResume: boolean }): Promise<Outcome> {
    if (!this.#isUnchangedOrAppended(fd, stats)) return 'disturbed';
    if (!mayResume || stats.size <= SMALL_BYTES || !this.scanner.canAdvanceTo(stats.size)) this.#forget();
    // Sample before a full count: samples taken afterwards would not show a rewrite that began during it.
    const samplesBefore = this.#counted ? undefined : takeSamples(fd, stats.size, []);
    await this.#scan(fd, stats);

    const statsAfter = fstatSync(fd);
    if (stampOf(statsAfter) === stampOf(stats)) return 'counted';
    if (!this.#isUnchangedOrAppended(fd, statsAfter)) return 'disturbed';
    if (!samplesBefore) return 'counted';
    return samplesMatch(fd, samplesBefore) && !(await isLocked(`${this.path}.lock`))
      ? 'counted'
      : 'disturbed';
  }

  #isUnchangedOrAppended(fd: number, stats: Stats): boolean {
    const counted = this.#counted;
    if (!counted?.samples.size || stampOf(stats) === counted.stamp) return true;
    const hasGrown = identityOf(stats) === counted.identity && stats.size > counted.samples.size;
    return hasGrown && samplesMatch(fd, counted.samples);
  }

  async #scan(fd: number, stats: Stats): Promise<void> {
    const isSmall = stats.size <= SMALL_BYTES;
    const mayMissEdit = isStampTooFresh(stats);
    if (!isSmall && (this.#counted ?? mayMissEdit)) this.audit.schedule(stats.size * AUDIT_MS_PER_BYTE);

    const newBytes = stats.size - (this.#counted?.samples.size ?? 0);
    await workOn(newBytes / USUAL_MESSAGE_BYTES, () =>
      this.scanner.advance(new Window(readerOf(fd), stats.size)),
    );
    const samples = takeSamples(fd, stats.size, this.#headerOffsets(SAMPLED.unreadHeaders));
    this.#counted = { identity: identityOf(stats), stamp: stampOf(stats), samples };
    this.#isTrusted = !(isSmall && mayMissEdit);
  }

  /** Where the last message starts, and each of the last `count` unread ones. */
  #headerOffsets(count: number): number[] {
    const { scanner } = this;
    return [scanner.lastOffset, ...scanner.latest(count).flatMap((id) => scanner.unread.get(id) ?? [])];
  }

  #forget(): void {
    this.#counted = undefined;
    this.#isTrusted = false;
    this.#savedBytes = 0;
    this.scanner = new Scanner(this.hasInternalData);
    this.audit.cancel();
  }
}
