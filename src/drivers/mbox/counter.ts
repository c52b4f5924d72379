import { closeSync, fstatSync, read, readSync, type Stats } from 'node:fs';
import { isMissing } from '../../common/errors.js';
import { identityOf, isStampTooFresh, openFile, stampOf, statIfExists } from '../../common/files.js';
import { Audit } from '../local/audit.js';
import { ScanCache } from '../local/scan-cache.js';
import { isLocked, settle } from '../local/settle.js';
import { type Samples, samplesHold, takeSamples } from './samples.js';
import { type SavedScan, Scanner } from './scanner.js';
import { FileShrankError, type Read, Window } from './window.js';

const AUDIT_MS_PER_BYTE = 2000 / 1e6;
/** A file up to this size is as quick to count in full, which leaves no room for doubt. */
const SMALL_BYTES = 256 * 1024;
/** Less than this is as quickly scanned as the cache is read. */
const WORTH_CACHING = 1024 * 1024;
const MOST_ATTEMPTS = 5;
/** Much more can have happened between two runs than between two checks. */
const SAMPLED = { unreadHeaders: 2, savedUnreadHeaders: 1000, savedSpots: 64 };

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

/** Runs `use` with a way to read, and waits for what it has started, so that `fd` can then be closed. */
async function reading(fd: number, use: (read: Read) => Promise<void>): Promise<void> {
  let underWay: Promise<unknown> | undefined;
  const inBackground: Read = (bytes, position) => {
    const result = new Promise<number>((resolve, reject) =>
      read(fd, bytes, 0, bytes.length, position, (error, count) => (error ? reject(error) : resolve(count))),
    );
    underWay = Promise.allSettled([underWay, result]).then(() => undefined);
    return result;
  };
  try {
    await use((bytes, position) =>
      bytes.length > SMALL_BYTES
        ? inBackground(bytes, position)
        : readSync(fd, bytes, 0, bytes.length, position),
    );
  } finally {
    await underWay;
  }
}

/** Keeps the count of one mbox true at the least cost: nothing if unchanged, the new part after an append. */
export class MboxCounter {
  readonly audit = new Audit();
  scanner: Scanner;
  readonly #cache: ScanCache<Saved>;
  #counted: Counted | undefined;
  #isTrusted = false;
  #hasStarted = false;
  /** How much of the present count the cache holds. */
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

    for (
      let attempt = 1;
      !(await this.#count({ mayResume, isLastAttempt: attempt === MOST_ATTEMPTS }));
      attempt++
    ) {
      this.#forget();
      await settle(async () => stampOf(await statIfExists(this.path)), `${this.path}.lock`);
    }
    if (isFirst) this.saveScan();
    return true;
  }

  /** Does nothing unless it would spare the next start much reading. */
  saveScan(): void {
    const { scanner } = this;
    const size = this.#counted?.samples.size ?? 0;
    const isAudited = this.audit.dueInMs === undefined;
    // A flag that was changed in place could have slipped past the samples.
    const isSure = this.#isTrusted && (isAudited || !scanner.hasFlagsInPlace);
    if (!this.#counted || !isSure || size - this.#savedBytes < WORTH_CACHING) return;
    const spots = Array.from({ length: SAMPLED.savedSpots }, (_, at) =>
      Math.floor((size * at) / SAMPLED.savedSpots),
    );
    let file;
    try {
      file = openFile(this.path);
      const samples = takeSamples(file.fd, size, [
        ...spots,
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
    if (!saved || (saved.scan.hasFlagsInPlace && saved.counted.stamp !== stampOf(stats))) return;
    this.scanner.restore(saved.scan);
    this.#counted = saved.counted;
    this.#isTrusted = true;
    this.#savedBytes = saved.counted.samples.size;
    if (!saved.isAudited) this.audit.owe(stats.size * AUDIT_MS_PER_BYTE);
  }

  /** False if the file has been rewritten, before or during the count, and so may be only half there. */
  async #count({
    mayResume,
    isLastAttempt,
  }: {
    mayResume: boolean;
    isLastAttempt: boolean;
  }): Promise<boolean> {
    this.#isTrusted = false;
    let file;
    try {
      const { fd, stats } = (file = openFile(this.path));
      if (!this.#isOnlyLonger(fd, stats)) return false;
      if (!mayResume || stats.size <= SMALL_BYTES || !this.scanner.canAdvanceTo(stats.size)) this.#forget();
      // Taken afterwards, they would pass a rewrite that began during the count.
      const ends = this.#counted ? undefined : takeSamples(fd, stats.size, []);
      await this.#scan(fd, stats);
      const now = fstatSync(fd);
      if (isLastAttempt || stampOf(now) === stampOf(stats)) return true;
      return (
        this.#isOnlyLonger(fd, now) &&
        (!ends || (samplesHold(fd, ends) && !(await isLocked(`${this.path}.lock`))))
      );
    } catch (error) {
      const hadMail = this.scanner.total > 0;
      this.#forget();
      if (error instanceof FileShrankError && !isLastAttempt) return false;
      if (!isMissing(error)) throw error;
      // Some clients remove the file for a moment as they rewrite it.
      return (this.#isTrusted = !hadMail);
    } finally {
      if (file) closeSync(file.fd);
    }
  }

  /** Whether the file is as it was counted, but for bytes added at its end. */
  #isOnlyLonger(fd: number, stats: Stats): boolean {
    const counted = this.#counted;
    if (!counted?.samples.size || stampOf(stats) === counted.stamp) return true;
    const hasGrown = identityOf(stats) === counted.identity && stats.size > counted.samples.size;
    return hasGrown && samplesHold(fd, counted.samples);
  }

  async #scan(fd: number, stats: Stats): Promise<void> {
    const isSmall = stats.size <= SMALL_BYTES;
    const mayMissEdit = isStampTooFresh(stats);
    if (!isSmall && (this.#counted ?? mayMissEdit)) this.audit.owe(stats.size * AUDIT_MS_PER_BYTE);

    await reading(fd, (read) => this.scanner.advance(new Window(read, stats.size)));
    const samples = takeSamples(fd, stats.size, this.#headerOffsets(SAMPLED.unreadHeaders));
    this.#counted = { identity: identityOf(stats), stamp: stampOf(stats), samples };
    this.#isTrusted = !(isSmall && mayMissEdit);
  }

  /** Of the last message, and of the last `count` unread ones. */
  #headerOffsets(count: number): number[] {
    const { unread, lastOffset } = this.scanner;
    return [lastOffset, ...unread.latest(count).map((id) => unread.get(id) ?? 0)];
  }

  #forget(): void {
    this.#counted = undefined;
    this.#isTrusted = false;
    this.#savedBytes = 0;
    const { size } = this.scanner.unread;
    this.scanner = new Scanner(this.hasInternalData);
    this.scanner.unread.reserve(size);
    this.audit.done();
  }
}
