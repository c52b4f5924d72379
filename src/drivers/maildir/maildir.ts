// The maildir type. It lists new/ and cur/ once, and then follows their file events.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { errorCode, failure } from '../../common/errors.js';
import { identityOf, statIfExistsSync } from '../../system/files.js';
import type { WatchListener } from '../driver.js';
import { compressionOf, mapInTurns, readFileHeader, workOn } from '../local/disk.js';
import { TallyUpdater } from '../local/watch/tally-updater.js';
import { MessageDirectory } from '../local/watch/message-directory.js';
import { localDriver, type LocalStore } from '../local/local-driver.js';
import { assertNoOtherMail } from '../local/find/local-path.js';
import type { Findings } from '../local/watch/notes.js';
import { ScanCache } from '../local/scan-cache.js';
import type { CheckRequest, MessageFacts, RawHeader } from '../source.js';
import { MaildirTally } from './tally.js';
import { UnreadFiles } from './unread-files.js';

/** With fewer messages, a listing is as quick as reading the cache. */
const WORTH_CACHING = 2000;
/** After a start from the cache, a listing is still needed to follow changes. It waits for the desktop to start. */
const LISTING_DELAY_MS = 10_000;
const NAMES_PER_TURN = 2048;

interface Saved {
  stamp: string;
  total: number;
  unread: number;
  paths: [id: number, path: string][];
}

class Maildir implements LocalStore {
  readonly #directories: MessageDirectory[];
  readonly #tally: MaildirTally;
  readonly #updater: TallyUpdater;
  readonly #cache: ScanCache<Saved>;
  /** The ids of read messages, so that marking one unread while WMMail is not running is no arrival. */
  readonly #readIdsCache: ScanCache<number[]>;
  /** The unread messages of the last report. */
  #reported: UnreadFiles | undefined;
  /** The last message whose header could not be read because of its compression. */
  #compressed: { id: number; compression: string } | undefined;
  #savedStamp: string | undefined;
  #hasStarted = false;
  #hasListed = false;

  constructor(private readonly location: string) {
    const [newDirectory, curDirectory] = [
      new MessageDirectory(`${location}/new`),
      new MessageDirectory(`${location}/cur`),
    ];
    // Mail moves from new/ to cur/, so in this order a listing cannot miss it.
    this.#directories = [newDirectory, curDirectory];
    this.#tally = new MaildirTally(
      location,
      newDirectory,
      curDirectory,
      () => new Set(this.#readIdsCache.load()),
    );
    this.#updater = new TallyUpdater(this.#directories, this.#tally);
    this.#readIdsCache = new ScanCache(`read in ${location}`);
    this.#cache = new ScanCache(`maildir ${location}`);
  }

  watch(listener: WatchListener): void {
    for (const directory of this.#directories) directory.watch(listener);
  }

  async check(request: CheckRequest): Promise<Findings> {
    const tally = this.#tally;
    const updater = this.#updater;
    const saved = this.#hasStarted ? undefined : await this.#loadScan(request);
    this.#hasStarted = true;
    if (saved) {
      const { total, unread } = saved;
      const files = new UnreadFiles(this.location, new Map(saved.paths));
      await request.report({
        kind: 'list',
        ids: new Set(files.paths.keys()),
        total,
        unread,
        ...this.#offer(files),
      });
      return { ...this.#findings, recheckInMs: LISTING_DELAY_MS };
    }

    tally.onlyCountsRead = request.isOnce;
    await this.#update(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    if (tally.hasFlagsInFiles) updater.scheduleAudit();
    const { unread: files, changes } = tally;
    const reported = updater.isComplete
      ? changes.describe(files.paths)
      : changes.describeWithoutLosses(files.paths);
    await request.report({
      ...reported,
      total: tally.size,
      unread: files.size,
      ...this.#offer(files),
    });
    if (updater.isComplete) tally.commit();
    const isFirstListing = updater.isComplete && !this.#hasListed;
    this.#hasListed ||= isFirstListing;
    if (isFirstListing) this.#saveScan();
    if (reported.kind === 'list' && !request.isOnce) void this.#finishListing({ isFirstListing });
    return { ...this.#findings, recheckInMs: updater.recheckInMs };
  }

  fileOf(id: number): string | undefined {
    return this.#reported?.fileOf(id);
  }

  close(): void {
    if (this.#hasListed) {
      this.#saveScan();
      this.#saveReadIds();
    }
    for (const directory of this.#directories) directory.close();
  }

  async #update(request: CheckRequest): Promise<void> {
    // Flags inside a file can change without changing the directory's stamp. With no events, only a listing shows
    // that.
    if (this.#tally.hasFlagsInFiles && !this.#updater.isWatched) this.#updater.invalidate();
    await this.#updater.update(request).catch(async (error: unknown) => {
      if (errorCode(error) === 'ENOTDIR') await assertNoOtherMail(this.location);
      throw error;
    });
    if (this.#directories.every((directory) => !directory.stats)) await assertNoOtherMail(this.location);
  }

  /** Does in the background what the counts did not need. */
  async #finishListing({ isFirstListing }: { isFirstListing: boolean }): Promise<void> {
    await workOn(this.#tally.size, async () => {
      do await nextTurn();
      while (this.#tally.recordPostponed(NAMES_PER_TURN));
    });
    if (isFirstListing) this.#saveReadIds();
  }

  /** What a report on these files offers besides their ids and counts. */
  #offer(files: UnreadFiles): Pick<MessageFacts, 'isOld' | 'messages'> {
    this.#reported = files;
    return {
      isOld: (id) => this.#tally.wasRead(id),
      messages: {
        sort: (ids) => Promise.resolve(files.sort(ids)),
        latest: (count) => files.latest(count),
        headers: (ids) => mapInTurns(ids, (id) => this.#readHeader(id, files)),
        idsChangeOnRename: true,
      },
    };
  }

  #readHeader(id: number, files: UnreadFiles): RawHeader | undefined {
    const header = readFileHeader(files.fileOf(id));
    const compression = header && compressionOf(header);
    if (!header || compression === undefined) return header;
    this.#compressed = { id, compression };
    return { ...header, bytes: Buffer.alloc(0) };
  }

  get #warning(): string | undefined {
    if (!this.#compressed || !this.#reported?.paths.has(this.#compressed.id)) return undefined;
    return `its mail is compressed with ${this.#compressed.compression}, so it has no senders and no rule applies; use gzip, or Type = imap`;
  }

  get #findings(): Findings {
    const part = this.#directories.findLast((directory) => directory.stats)?.stats;
    const stats = part ?? statIfExistsSync(this.location);
    return {
      identity: stats && identityOf(stats),
      isEmpty: !part,
      isWatched: this.#updater.isWatched,
      warning: this.#warning,
    };
  }

  async #loadScan(request: CheckRequest): Promise<Saved | undefined> {
    const saved = request.reason === 'by hand' ? undefined : this.#cache.load();
    if (!saved || saved.stamp !== (await this.#updater.watchWithoutListing().catch(() => undefined)))
      return undefined;
    this.#savedStamp = saved.stamp;
    return saved;
  }

  #saveReadIds(): void {
    // A Maildir that seems empty may be on a disk that is away.
    if (this.#tally.onlyCountsRead || this.#tally.size === 0) return;
    this.#tally.recordPostponed();
    const readIds = this.#tally.read.variants;
    const saved = this.#readIdsCache.load() ?? [];
    if (saved.length !== readIds.size || !saved.every((id) => readIds.has(id)))
      this.#readIdsCache.save([...readIds.keys()]);
  }

  #saveScan(): void {
    const { size, unread, hasFlagsInFiles } = this.#tally;
    const stamp = this.#updater.verifiedStamp;
    if (size < WORTH_CACHING || hasFlagsInFiles || stamp === undefined || stamp === this.#savedStamp) return;
    this.#cache.save({ stamp, total: size, unread: unread.size, paths: [...unread.paths] });
    this.#savedStamp = stamp;
  }
}

export default localDriver('maildir', () => (path) => new Maildir(path));
