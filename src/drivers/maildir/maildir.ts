import { setImmediate as nextTurn } from 'node:timers/promises';
import { errorCode, failure } from '../../common/errors.js';
import { identityOf } from '../../common/files.js';
import type { WatchListener } from '../driver.js';
import { fingerprintOf, mapInTurns, readFileHeader, statFor } from '../local/disk.js';
import { FolderIndex } from '../local/folder-index.js';
import { Folder } from '../local/folder.js';
import { assertNoOtherMail, inspectPath } from '../local/local-path.js';
import { LocalNotes } from '../local/notes.js';
import { Shortcut } from '../local/shortcut.js';
import type { CheckNotes, CheckRequest, Messages, Source, SourceDriver } from '../source.js';
import { EarlierReads } from './earlier-reads.js';
import { inOrderOfDelivery } from './order.js';
import { MaildirTally } from './tally.js';
import { type SavedFiles, UnreadFiles } from './unread-files.js';

/** With fewer messages, a listing is as quick as a shortcut. */
const WORTH_A_SHORTCUT = 2000;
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
  readonly #shortcut: Shortcut<Saved>;
  readonly #earlierReads: EarlierReads;
  #savedStamp: string | undefined;
  #hasStarted = false;
  #hasListed = false;

  constructor(readonly location: string) {
    const [fresh, cur] = [new Folder(`${location}/new`), new Folder(`${location}/cur`)];
    // Mail moves from new/ to cur/, so in this order a listing cannot miss it.
    this.#folders = [fresh, cur];
    this.#tally = new MaildirTally(fresh, cur);
    this.#index = new FolderIndex(this.#folders, this.#tally);
    this.#notes = new LocalNotes(location, 'maildir');
    this.#earlierReads = new EarlierReads(location);
    this.#shortcut = new Shortcut(`maildir ${location}`);
  }

  watch(listener: WatchListener): void {
    for (const folder of this.#folders) folder.watch(listener);
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const tally = this.#tally;
    const saved = this.#hasStarted ? undefined : await this.#loadShortcut(request);
    this.#hasStarted = true;
    if (saved) {
      await request.report({
        ...this.#describe(UnreadFiles.restore(saved)),
        isOld: (id) => this.#earlierReads.has(id),
        total: saved.total,
        unread: saved.unread,
      });
      return { ...(await this.#takeNotes(request)), recheckInMs: LISTING_DELAY_MS };
    }

    tally.onlyCountsRead = request.isLast;
    await this.#update(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    if (tally.hasFlagsInFiles) this.#index.oweAudit();
    await request.report({
      ...this.#describe(tally.unread),
      total: tally.size,
      unread: tally.unread.size,
      touched: tally.touched,
      isOld: (id) => tally.wasRead(id) || this.#earlierReads.has(id),
    });
    tally.commit();
    if (!this.#hasListed) {
      this.#hasListed = true;
      this.#earlierReads.forget();
      // Each in a turn of its own: together they would stall the icon.
      await nextTurn().then(() => this.#saveShortcut());
      await nextTurn().then(() => this.#saveReads());
    }
    return { ...(await this.#takeNotes(request)), recheckInMs: this.#index.audit.dueInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'maildir');
  }

  close(): void {
    if (this.#hasListed) {
      this.#saveShortcut();
      this.#saveReads();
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

  #describe(files: UnreadFiles): Omit<Messages, 'total' | 'unread'> {
    const pathOf = (id: number) => (files.ids.has(id) ? `${this.location}/${files.pathOf(id)}` : undefined);
    const sort = (ids: number[]) => inOrderOfDelivery(ids, files, this.location);
    return {
      kind: 'messages',
      ids: files.ids,
      sort,
      latest: async (count) => (await sort(files.latest(count))).slice(-count).reverse(),
      headers: (ids) => mapInTurns(ids, (id) => readFileHeader(pathOf(id))),
      fingerprints: (ids) => mapInTurns(ids, (id) => fingerprintOf(pathOf(id))),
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

  async #loadShortcut(request: CheckRequest): Promise<Saved | undefined> {
    const saved = request.reason === 'by hand' ? undefined : this.#shortcut.load();
    if (!saved || saved.stamp !== (await this.#index.peek(request).catch(() => undefined))) return undefined;
    this.#savedStamp = saved.stamp;
    return saved;
  }

  #saveReads(): void {
    if (!this.#tally.onlyCountsRead) this.#earlierReads.save(this.#tally.readIds);
  }

  #saveShortcut(): void {
    const { size, unread, hasFlagsInFiles } = this.#tally;
    const stamp = this.#index.settledStamp;
    if (size < WORTH_A_SHORTCUT || hasFlagsInFiles || stamp === undefined || stamp === this.#savedStamp)
      return;
    this.#shortcut.save({ stamp, total: size, unread: unread.size, ...unread.save() });
    this.#savedStamp = stamp;
  }
}

export default { open: (options) => new Maildir(options.path('Path')) } satisfies SourceDriver;
