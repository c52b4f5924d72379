import { opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, failure } from '../../common/errors.js';
import { statIfExists } from '../../common/files.js';
import type { Driver, Mailbox, ReadRequest, Snapshot, WatchListener } from '../driver.js';
import { FolderIndex } from '../local/folder-index.js';
import { Folder } from '../local/folder.js';
import { assertType, inspectPath, readMessageStart } from '../local/local-path.js';
import { isReusable, PreviewCache } from '../previews.js';
import { MaildirTally } from './tally.js';

/** For a path without new/ and cur/: fine if it is missing, or a Maildir in the making. */
async function assertNoOtherMail(path: string): Promise<void> {
  const stats = await statIfExists(path);
  if (!stats) return;
  assertType(path, stats, 'maildir');
  for await (const { name } of await opendir(path)) {
    if (name.startsWith('.') || ['tmp', 'new', 'cur'].includes(name)) continue;
    const hint = /^\d+$/.test(name) ? '; try Type = mh' : '';
    throw new Error(`it is not a Maildir, having neither new/ nor cur/${hint}`);
  }
}

class Maildir implements Mailbox {
  readonly #folders: Folder[];
  readonly #tally: MaildirTally;
  readonly #index: FolderIndex;
  readonly #previews = new PreviewCache();
  #snapshot: Snapshot | undefined;

  constructor(readonly location: string) {
    const cur = new Folder(join(location, 'cur'));
    // Mail moves from new/ to cur/, so in this order a listing cannot miss it.
    this.#folders = [new Folder(join(location, 'new')), cur];
    this.#tally = new MaildirTally(cur);
    this.#index = new FolderIndex(this.#folders, this.#tally);
  }

  watch(listener: WatchListener): void {
    for (const folder of this.#folders) folder.watch(listener);
  }

  async read(request: ReadRequest): Promise<Snapshot> {
    this.#tally.onlyCountsRead = request.isLast;
    const changed = await this.#update(request).catch((error: unknown) => {
      this.#snapshot = undefined;
      throw failure(`cannot read ${this.location}`, error);
    });
    if (changed || !isReusable(this.#snapshot, request)) {
      this.#snapshot = await this.#describe(request.previews);
    }
    return { ...this.#snapshot, recheckInMs: this.#index.audit.dueInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'maildir');
  }

  close(): void {
    for (const folder of this.#folders) folder.close();
  }

  async #describe(previews: number): Promise<Snapshot> {
    const ids = this.#tally.commit();
    const newest = await this.#previews.get(this.#tally.newestUnread(previews), ({ folder, name }) =>
      readMessageStart(join(folder.path, name)),
    );
    return { unread: ids.unread.length, total: this.#tally.size, evidence: { kind: 'ids', ...ids }, newest };
  }

  async #update(request: ReadRequest): Promise<boolean> {
    const changed = await this.#index.update(request).catch(async (error: unknown) => {
      if (errorCode(error) === 'ENOTDIR') await assertNoOtherMail(this.location);
      throw error;
    });
    if (this.#folders.every((folder) => !folder.stats)) await assertNoOtherMail(this.location);
    return changed;
  }
}

export default { open: (options) => new Maildir(options.path('Path')) } satisfies Driver;
