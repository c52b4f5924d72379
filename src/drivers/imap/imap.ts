import { failure } from '../../common/errors.js';
import { hashText } from '../../common/hash.js';
import type { Driver, Mailbox, Options, Preview, ReadRequest, Snapshot, WatchListener } from '../driver.js';
import { PreviewCache } from '../previews.js';
import { addressOf, hasControlCharacters, readServer, type Server } from '../remote/server.js';
import { Account } from './account.js';
import type { Connection } from './connection.js';
import { countFolder, newestUnread } from './count.js';
import type { Member } from './lane.js';
import { type Filter, parseFilter } from './search-filter.js';

/** Routers forget a quiet connection long before IMAP's 29 minutes are up. */
const IDLE_RENEWAL_MS = 3 * 60_000;

class ImapMailbox implements Mailbox, Member {
  readonly location: string;
  readonly #server: Server;
  readonly #folder: string;
  readonly #useSelect: boolean;
  readonly #filter: Filter | undefined;
  readonly #cache = new PreviewCache();
  #newest: { key: string; previews: Preview[] } | undefined;
  #account: Account | undefined;
  #listener: WatchListener | undefined;

  constructor(options: Options) {
    this.#server = readServer(options, { plain: 143, tls: 993 });
    this.#folder = options.text('Folder')?.replace(/^inbox$/i, '') || 'INBOX';
    if (hasControlCharacters(this.#folder)) options.reject('Folder', 'holds a control character');
    this.#useSelect = options.flag('UseSelect') ?? false;
    const search = options.text('Search')?.trim() ?? '';
    this.#filter = search ? parseFilter(search) : undefined;
    if (search && !this.#filter) options.reject('Search', 'its quotes or brackets do not pair up');
    this.location = `${addressOf(this.#server)} ${this.#folder} ${search}`;
  }

  get wantsPush(): boolean {
    return this.#listener !== undefined;
  }

  changed(): void {
    this.#listener?.changed();
  }

  watch(listener: WatchListener): void {
    this.#listener = listener;
  }

  async read({ previews, thorough }: ReadRequest): Promise<Snapshot> {
    const account = (this.#account ??= Account.for(this.#server));
    if (thorough) account.login.resume();
    try {
      const snapshot = await account.use(this, (connection) => this.#count(connection, previews));
      return account.isPushingTo(this) ? { ...snapshot, recheckInMs: IDLE_RENEWAL_MS } : snapshot;
    } catch (error) {
      throw failure(`IMAP ${addressOf(this.#server)}, folder ${this.#folder}`, error);
    }
  }

  disconnect(): void {
    this.#account?.disconnect(this);
  }

  async close(): Promise<void> {
    await this.#account?.leave(this);
  }

  async #count(connection: Connection, previews: number): Promise<Snapshot> {
    await connection.enter(this.#folder, this.#useSelect);
    const { all, unread, changes } = await countFolder(connection, this.#filter);
    const series = connection.folder.uidValidity;

    const key = [series, unread.count, unread.highestUid, previews].join();
    if (this.#newest?.key !== key) {
      const uids = await newestUnread(connection, this.#filter, unread, previews);
      const messages = uids.map((uid) => ({ uid, id: hashText(`${series} ${uid}`) }));
      const fetched = await this.#cache.get(messages, ({ uid }) => connection.peekHeader(uid));
      connection.assertAlive();
      this.#newest = { key, previews: fetched };
    }
    if (connection.changes !== changes) this.changed();
    return {
      unread: unread.count,
      total: all.count,
      evidence: { kind: 'serial', series, highest: all.highestUid, highestUnread: unread.highestUid },
      newest: this.#newest.previews,
    };
  }
}

export default { open: (options) => new ImapMailbox(options) } satisfies Driver;
