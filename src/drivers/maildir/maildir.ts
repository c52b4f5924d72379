// The maildir type: new/ and cur/, followed by their file events.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { errorCode, failure } from '../../common/errors.js';
import { identityOf } from '../../common/files.js';
import { NumberMap } from '../../common/number-map.js';
import type { WatchListener } from '../driver.js';
import { mapInTurns, readFileHeader, statFor } from '../local/disk.js';
import { FolderIndex } from '../local/folder-index.js';
import { Folder } from '../local/folder.js';
import { localDriver } from '../local/local-driver.js';
import { assertNoOtherMail, inspectPath } from '../local/local-path.js';
import { LocalNotes } from '../local/notes.js';
import { ScanCache } from '../local/scan-cache.js';
import type { CheckNotes, CheckRequest, MessageReader, Source } from '../source.js';
import { MaildirTally } from './tally.js';
import { inOrderOfDelivery, type SavedFiles, UnreadFiles } from './unread-files.js';

/** With fewer messages, a listing is as quick as reading the cache. */
const WORTH_CACHING = 2000;
/** The listing that following changes needs is put off until the desktop has started. */
const LISTING_DELAY_MS = 10_000;

interface Saved extends SavedFiles {
  stamp: string;
  total: number;
  unread: number;
}

class Maildir implements Source {
  readonly #folders: Folder[];
  readonly #tally: MaildirTally;
  readonly #index: FolderIndex;
  readonly #notes: LocalNotes;
  readonly #cache: ScanCache<Saved>;
  /** The ids of read messages, so that marking one unread while WMMail is not running is no arrival. */
  readonly #readIdsCache: ScanCache<string>;
  #savedStamp: string | undefined;
  #hasStarted = false;
  #hasListed = false;

  constructor(readonly location: string) {
    const [fresh, cur] = [new Folder(`${location}/new`), new Folder(`${location}/cur`)];
    // Mail moves from new/ to cur/, so in this order a listing cannot miss it.
    this.#folders = [fresh, cur];
    this.#tally = new MaildirTally(fresh, cur, () => NumberMap.unpack(this.#readIdsCache.load() ?? ''));
    this.#index = new FolderIndex(this.#folders, this.#tally);
    this.#notes = new LocalNotes(location, 'maildir');
    this.#readIdsCache = new ScanCache(`read in ${location}`);
    this.#cache = new ScanCache(`maildir ${location}`);
  }

  watch(listener: WatchListener): void {
    for (const folder of this.#folders) folder.watch(listener);
  }

  async check(asked: CheckRequest): Promise<CheckNotes> {
    const request = this.#notes.adapt(asked);
    const tally = this.#tally;
    const index = this.#index;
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
      return { ...(await this.#takeNotes(request)), recheckInMs: LISTING_DELAY_MS };
    }

    tally.onlyCountsRead = request.isLast;
    await this.#update(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    if (tally.hasFlagsInFiles) index.oweAudit();
    const { unread: files, changes } = tally;
    await request.report({
      ...(index.isSettled ? changes.describe(files.ids) : changes.describeWithoutLosses(files.ids)),
      total: tally.size,
      unread: files.size,
      isOld,
      messages: this.#reader(files),
    });
    if (index.isSettled) tally.commit();
    if (index.isSettled && !this.#hasListed) {
      this.#hasListed = true;
      // Each in a turn of its own: together they would stall the icon.
      await nextTurn().then(() => this.#saveScan());
      await nextTurn().then(() => this.#saveReadIds());
    }
    return { ...(await this.#takeNotes(request)), recheckInMs: index.recheckInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'maildir');
  }

  close(): void {
    if (this.#hasListed) {
      this.#saveScan();
      this.#saveReadIds();
    }
    for (const folder of this.#folders) folder.close();
  }

  async #update(request: CheckRequest): Promise<void> {
    // Unwatched, a flag that changes within a file shows only to a listing.
    if (this.#tally.hasFlagsInFiles && !this.#index.isWatched) this.#index.distrust();
    await this.#index.update(request).catch(async (error: unknown) => {
      if (errorCode(error) === 'ENOTDIR') await assertNoOtherMail(this.location);
      throw error;
    });
    if (this.#folders.every((folder) => !folder.stats)) await assertNoOtherMail(this.location);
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

  async #takeNotes(request: CheckRequest): Promise<CheckNotes> {
    const stats =
      this.#folders.findLast((folder) => folder.stats)?.stats ?? (await statFor(request, this.location));
    const isWatched = this.#index.isWatched;
    return this.#notes.after(request, {
      identity: stats && identityOf(stats),
      isEmpty: !this.#folders.some((folder) => folder.stats),
      isWatched,
    });
  }

  async #loadScan(request: CheckRequest): Promise<Saved | undefined> {
    const saved = request.reason === 'by hand' ? undefined : this.#cache.load();
    if (!saved || saved.stamp !== (await this.#index.peek(request).catch(() => undefined))) return undefined;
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
    const stamp = this.#index.settledStamp;
    if (size < WORTH_CACHING || hasFlagsInFiles || stamp === undefined || stamp === this.#savedStamp) return;
    this.#cache.save({ stamp, total: size, unread: unread.size, ...unread.save() });
    this.#savedStamp = stamp;
  }
}

export default localDriver('maildir', () => (path) => new Maildir(path));
