// The maildir type. It lists new/ and cur/ once, and then follows their file events.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { errorCode, failure } from '../../common/errors.js';
import { identityOf } from '../../system/files.js';
import { NumberMap } from '../../common/number-map.js';
import type { WatchListener } from '../driver.js';
import { mapInTurns, readFileHeader, statFor } from '../local/disk.js';
import { TallyUpdater } from '../local/watch/tally-updater.js';
import { MessageDirectory } from '../local/watch/message-directory.js';
import { localDriver } from '../local/local-driver.js';
import { assertNoOtherMail, inspectPath } from '../local/find/local-path.js';
import { LocalNotes } from '../local/watch/notes.js';
import { ScanCache } from '../local/scan-cache.js';
import type { CheckNotes, CheckRequest, MessageReader, Source } from '../source.js';
import { MaildirTally } from './tally.js';
import { inOrderOfDelivery, type SavedFiles, UnreadFiles } from './unread-files.js';

/** With fewer messages, a listing is as quick as reading the cache. */
const WORTH_CACHING = 2000;
/** After a start from the cache, a listing is still needed to follow changes. It waits for the desktop to start. */
const LISTING_DELAY_MS = 10_000;

interface Saved extends SavedFiles {
  stamp: string;
  total: number;
  unread: number;
}

class Maildir implements Source {
  readonly #directories: MessageDirectory[];
  readonly #tally: MaildirTally;
  readonly #updater: TallyUpdater;
  readonly #notes: LocalNotes;
  readonly #cache: ScanCache<Saved>;
  /** The ids of read messages, so that marking one unread while WMMail is not running is no arrival. */
  readonly #readIdsCache: ScanCache<string>;
  #savedStamp: string | undefined;
  #hasStarted = false;
  #hasListed = false;

  constructor(readonly location: string) {
    const [newDirectory, curDirectory] = [
      new MessageDirectory(`${location}/new`),
      new MessageDirectory(`${location}/cur`),
    ];
    // Mail moves from new/ to cur/, so in this order a listing cannot miss it.
    this.#directories = [newDirectory, curDirectory];
    this.#tally = new MaildirTally(newDirectory, curDirectory, () =>
      NumberMap.unpack(this.#readIdsCache.load() ?? ''),
    );
    this.#updater = new TallyUpdater(this.#directories, this.#tally);
    this.#notes = new LocalNotes(location, 'maildir');
    this.#readIdsCache = new ScanCache(`read in ${location}`);
    this.#cache = new ScanCache(`maildir ${location}`);
  }

  watch(listener: WatchListener): void {
    for (const directory of this.#directories) directory.watch(listener);
  }

  async check(asked: CheckRequest): Promise<CheckNotes> {
    const request = this.#notes.allowBlocking(asked);
    const tally = this.#tally;
    const updater = this.#updater;
    const isOld = (id: number) => tally.wasRead(id);
    const saved = this.#hasStarted ? undefined : await this.#loadScan(request);
    this.#hasStarted = true;
    if (saved) {
      const files = UnreadFiles.restore(saved);
      const { total, unread } = saved;
      await request.report({
        kind: 'list',
        ids: files.ids,
        total,
        unread,
        isOld,
        messages: this.#reader(files),
      });
      return { ...(await this.#notesFor(request)), recheckInMs: LISTING_DELAY_MS };
    }

    tally.onlyCountsRead = request.isOnce;
    await this.#update(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    if (tally.hasFlagsInFiles) updater.scheduleAudit();
    const { unread: files, changes } = tally;
    await request.report({
      ...(updater.isComplete ? changes.describe(files.ids) : changes.describeWithoutLosses(files.ids)),
      total: tally.size,
      unread: files.size,
      isOld,
      messages: this.#reader(files),
    });
    if (updater.isComplete) tally.commit();
    if (updater.isComplete && !this.#hasListed) {
      this.#hasListed = true;
      // Yield to the event loop before each save, since both together would stall the icon.
      await nextTurn().then(() => this.#saveScan());
      await nextTurn().then(() => this.#saveReadIds());
    }
    return { ...(await this.#notesFor(request)), recheckInMs: updater.recheckInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'maildir');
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

  #reader(files: UnreadFiles): MessageReader {
    const pathOf = (id: number) => (files.ids.has(id) ? `${this.location}/${files.pathOf(id)}` : undefined);
    const sort = (ids: number[]) => inOrderOfDelivery(ids, files, this.location);
    return {
      sort,
      latest: async (count) => (await sort(files.latest(count))).slice(-count).reverse(),
      headers: (ids) => mapInTurns(ids, (id) => readFileHeader(pathOf(id))),
      idsChangeOnRename: true,
    };
  }

  async #notesFor(request: CheckRequest): Promise<CheckNotes> {
    const stats =
      this.#directories.findLast((directory) => directory.stats)?.stats ??
      (await statFor(request, this.location));
    const isWatched = this.#updater.isWatched;
    return this.#notes.forCheck(request, {
      identity: stats && identityOf(stats),
      isEmpty: !this.#directories.some((directory) => directory.stats),
      isWatched,
    });
  }

  async #loadScan(request: CheckRequest): Promise<Saved | undefined> {
    const saved = request.reason === 'by hand' ? undefined : this.#cache.load();
    if (!saved || saved.stamp !== (await this.#updater.watchWithoutListing(request).catch(() => undefined)))
      return undefined;
    this.#savedStamp = saved.stamp;
    return saved;
  }

  #saveReadIds(): void {
    if (this.#tally.onlyCountsRead) return;
    const packed = this.#tally.readIds.pack();
    if (packed !== (this.#readIdsCache.load() ?? '')) this.#readIdsCache.save(packed);
  }

  #saveScan(): void {
    const { size, unread, hasFlagsInFiles } = this.#tally;
    const stamp = this.#updater.verifiedStamp;
    if (size < WORTH_CACHING || hasFlagsInFiles || stamp === undefined || stamp === this.#savedStamp) return;
    this.#cache.save({ stamp, total: size, unread: unread.size, ...unread.save() });
    this.#savedStamp = stamp;
  }
}

export default localDriver('maildir', () => (path) => new Maildir(path));
