import type { WatchedFolder } from './watched-folder.js';

const BATCH = 3;
/** The pause between batches, in which the connection idles and alerts go out. */
const PAUSE_MS = 1000;

/**
 * STATUS can be wrong, so a folder that was counted by it alone is searched later on. This queue has
 * a few such folders checked at a time, so that new mail never waits behind hundreds of them.
 */
export class VerificationQueue {
  /** Folders with unread mail go first, since a search may have to bring their senders and subjects. */
  readonly #withUnread = new Set<WatchedFolder>();
  readonly #others = new Set<WatchedFolder>();
  /** The queued folders that have been woken, and whose next check is to search them. */
  readonly #due = new Set<WatchedFolder>();
  #urgentChecks = 0;
  #timer: NodeJS.Timeout | undefined;

  /** `isAccountQuiet` tells whether the account is connected and has no backlog. */
  constructor(private readonly isAccountQuiet: () => boolean) {}

  get isEmpty(): boolean {
    return this.#withUnread.size + this.#others.size === 0;
  }

  add(folder: WatchedFolder, hasUnread: boolean): void {
    (hasUnread ? this.#withUnread : this.#others).add(folder);
  }

  isDue(folder: WatchedFolder): boolean {
    return this.#due.has(folder);
  }

  /** After a reconnection, the folders with news go before those that were about to be verified. */
  postpone(): void {
    this.#due.clear();
  }

  remove(folder: WatchedFolder): void {
    for (const folders of [this.#withUnread, this.#others, this.#due]) folders.delete(folder);
  }

  /** Runs a check. The pause before the next batch starts anew after any check but a poll, which could starve it. */
  async around<T>(check: () => Promise<T>, { isPoll }: { isPoll: boolean }): Promise<T> {
    if (!isPoll) {
      this.#urgentChecks++;
      clearTimeout(this.#timer);
      this.#timer = undefined;
    }
    try {
      return await check();
    } finally {
      if (!isPoll) this.#urgentChecks--;
      if (this.#urgentChecks === 0 && !this.isEmpty)
        this.#timer ??= setTimeout(() => this.#wakeBatch(), PAUSE_MS).unref();
    }
  }

  #wakeBatch(): void {
    this.#timer = undefined;
    if (!this.isAccountQuiet()) return;
    const waiting = [...new Set([...this.#withUnread, ...this.#others])].filter((each) => !this.isDue(each));
    for (const folder of waiting.slice(0, BATCH)) {
      this.#due.add(folder);
      folder.requestCheck();
    }
  }
}
