// One directory of message files: a Maildir's new/ or cur/, or an MH folder.
// Its stamp (`stampOf`) changes whenever a name is added or removed, and so shows changes that gave no event.
import { type Dir, type Dirent, lstatSync, readdirSync, type Stats } from 'node:fs';
import { opendir } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DirectoryWatch } from '../../../system/directory-watch.js';
import { isMissing } from '../../../common/errors.js';
import { isStampTooFresh, stampOf, statIfExists } from '../../../system/files.js';
import type { WatchListener } from '../../driver.js';
import type { CheckRequest } from '../../source.js';
import { statFor } from '../disk.js';

const BATCH = 1024;
/** A blocking listing has no thread switch to pay for, and small batches are cheaper for the garbage collector. */
const BLOCKING_BATCH = 64;
/**
 * Up to this size a directory is read in one blocking call. Hundreds of them, open at once on other threads, would
 * leave megabytes allocated.
 */
const SMALL_DIRECTORY_BYTES = 32 * 1024;
/** Past this many touched names, a listing is as cheap as a look at each. */
const MOST_PENDING_NAMES = 1000;

/** Only the first read of a batch goes to the disk, so the rest need no promise. False at the end. */
function visitBatch(
  directory: Dir,
  first: Dirent | null,
  size: number,
  visit: (name: string) => void,
): boolean {
  for (let entry = first, count = 1; entry; entry = directory.readSync(), count++) {
    if (!entry.isDirectory()) visit(entry.name);
    if (count === size) return true;
  }
  return false;
}

/** Lists the directory, and between listings collects the names that file events report. */
export class MessageDirectory {
  #watch: DirectoryWatch | undefined;
  #pending = new Set<string>();
  #mustList = true;
  #stamp = '';
  #stampAtListing = '';
  /** The kernel may have dropped events since the last listing. */
  #mayHaveMissed = false;
  /** As of the last `changes`; undefined while the directory is missing. */
  stats: Stats | undefined;

  constructor(readonly path: string) {}

  get hasEvents(): boolean {
    return this.#pending.size > 0 || this.#mayHaveMissed;
  }

  get isWatched(): boolean {
    return this.#watch?.isLive ?? false;
  }

  /** The directory's stamp. Undefined unless `changes` has reported everything that happened before it. */
  get verifiedStamp(): string | undefined {
    return this.#mustList || this.hasEvents || isStampTooFresh(this.stats) ? undefined : this.#stamp;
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
      overflowed: () => {
        this.#mayHaveMissed = true;
        listener.changed();
      },
      warn: (message) => listener.warn(message),
    });
  }

  /** The names touched since the last call, or undefined if only a listing can tell. */
  async changes(request: CheckRequest): Promise<string[] | undefined> {
    const names = [...this.#pending];
    this.#pending.clear();
    this.stats = await statFor(request, this.path);
    const stamp = stampOf(this.stats);
    let isUnexplained = names.length === 0 && stamp !== this.#stamp;
    if (isUnexplained && this.#watch?.isLive) {
      // The event may be a moment behind the change.
      await nextTurn();
      if (this.hasEvents) return this.changes(request);
    }
    if (this.#watch?.arm(this.stats)) isUnexplained = true;
    if (this.#mayHaveMissed && (stamp !== this.#stampAtListing || isStampTooFresh(this.stats)))
      isUnexplained = true;
    const mustList = this.#mustList || isUnexplained;
    this.#mayHaveMissed = false;
    this.#mustList = !this.#watch?.isLive && isStampTooFresh(this.stats);
    this.#stamp = stamp;
    return mustList ? undefined : names;
  }

  /** Makes the next `changes` ask for a listing. */
  invalidate(): void {
    this.#mustList = true;
  }

  /** Visits each name but those of subdirectories. False if unwatched changes may have spoilt the listing. */
  async list(visit: (name: string) => void, { mayBlock }: { mayBlock: boolean }): Promise<boolean> {
    if (!this.stats) return true;
    this.#stampAtListing = isStampTooFresh(this.stats) ? '' : this.#stamp;
    try {
      // Some file systems give a directory no size.
      if (!this.stats.size || this.stats.size > SMALL_DIRECTORY_BYTES)
        await this.#listInBatches(visit, { mayBlock });
      else
        for (const entry of readdirSync(this.path, { withFileTypes: true }))
          if (!entry.isDirectory()) visit(entry.name);
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    return this.#watch?.isLive ? !this.#mustList : stampOf(await statIfExists(this.path)) === this.#stamp;
  }

  has(name: string): boolean {
    return lstatSync(`${this.path}/${name}`, { throwIfNoEntry: false })?.isDirectory() === false;
  }

  close(): void {
    this.#watch?.close();
  }

  async #listInBatches(visit: (name: string) => void, { mayBlock }: { mayBlock: boolean }): Promise<void> {
    const directory = await opendir(this.path, { bufferSize: mayBlock ? BLOCKING_BATCH : BATCH });
    try {
      while (visitBatch(directory, await directory.read(), mayBlock ? Infinity : BATCH, visit));
    } finally {
      await directory.close();
    }
  }
}
