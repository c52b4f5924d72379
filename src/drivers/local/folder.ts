import type { Stats } from 'node:fs';
import { lstat, opendir } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DirectoryWatch } from '../../common/directory-watch.js';
import { isMissing } from '../../common/errors.js';
import { isStampTooFresh, stampOf, statIfExists } from '../../common/files.js';
import type { WatchListener } from '../driver.js';

const LISTING_BATCH = 1024;
/** Past this, listing is as cheap as looking at each name, and the kernel may have dropped events. */
const MOST_PENDING_NAMES = 1000;

/** One directory of messages: lists it, and between listings knows which names were touched. */
export class Folder {
  #watch: DirectoryWatch | undefined;
  #pending = new Set<string>();
  #mustList = true;
  #stamp = '';
  /** As of the last `changes`; undefined while the directory is missing. */
  stats: Stats | undefined;

  constructor(readonly path: string) {}

  get hasEvents(): boolean {
    return this.#pending.size > 0;
  }

  watch(listener: WatchListener): void {
    this.#watch = new DirectoryWatch(this.path, {
      entry: (name) => {
        if (this.#pending.size < MOST_PENDING_NAMES) this.#pending.add(name);
        else this.#mustList = true;
        listener.changed();
      },
      replaced: () => {
        this.#mustList = true;
        listener.changed();
      },
      warn: (message) => listener.warn(message),
    });
  }

  /** The names touched since the last call, or undefined if only a listing can tell. */
  async changes(): Promise<string[] | undefined> {
    const names = [...this.#pending];
    this.#pending.clear();
    this.stats = await statIfExists(this.path);
    const stamp = stampOf(this.stats);
    let isUnexplained = names.length === 0 && stamp !== this.#stamp;
    if (isUnexplained && this.#watch?.isLive) {
      // The event may be a moment behind the change.
      await nextTurn();
      if (this.hasEvents) return this.changes();
    }
    if (this.#watch?.arm(this.stats)) isUnexplained = true;
    const mustList = this.#mustList || isUnexplained;
    this.#mustList = !this.#watch?.isLive && isStampTooFresh(this.stats);
    this.#stamp = stamp;
    return mustList ? undefined : names;
  }

  /** Makes the next `changes` ask for a listing. */
  distrust(): void {
    this.#mustList = true;
  }

  /** Visits each name but those of subdirectories. False if unwatched changes may have spoilt the listing. */
  async list(visit: (name: string) => void, mayBlock: boolean): Promise<boolean> {
    if (!this.stats) return true;
    try {
      const directory = await opendir(this.path, { bufferSize: LISTING_BATCH });
      try {
        // Only the first read of a batch goes to the disk; taking the rest synchronously saves a promise each.
        for (let count = 0; ; count++) {
          const entry =
            count % LISTING_BATCH === 0 && !mayBlock ? await directory.read() : directory.readSync();
          if (!entry) break;
          if (!entry.isDirectory()) visit(entry.name);
        }
      } finally {
        await directory.close();
      }
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    return this.#watch?.isLive ? !this.#mustList : stampOf(await statIfExists(this.path)) === this.#stamp;
  }

  async holds(name: string): Promise<boolean> {
    try {
      return !(await lstat(join(this.path, name))).isDirectory();
    } catch (error) {
      if (isMissing(error)) return false;
      throw error;
    }
  }

  close(): void {
    this.#watch?.close();
  }
}
