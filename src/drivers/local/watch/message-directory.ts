// One directory of message files: a Maildir's new/ or cur/, or an MH folder.
// Its stamp (`stampOf`) changes whenever a name is added or removed, and so shows changes that gave no event.
import { lstatSync, opendirSync, type Stats } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { DirectoryWatch } from '../../../system/directory-watch.js';
import { isMissing } from '../../../common/errors.js';
import { isStampTooFresh, stampOf, statIfExistsSync } from '../../../system/files.js';
import type { WatchListener } from '../../driver.js';
import { workOn } from '../disk.js';

/** A listing yields to the event loop after this many names, so that the icon keeps moving. */
const NAMES_PER_TURN = 2048;
const NAMES_PER_READ = 128;
/** About how much of a directory's size one name takes. */
const BYTES_PER_NAME = 64;
/** Past this many touched names, a listing is as cheap as a look at each. */
const MOST_PENDING_NAMES = 1000;

async function visitFiles(path: string, visit: (name: string) => void): Promise<void> {
  const directory = opendirSync(path, { bufferSize: NAMES_PER_READ });
  /** False at the end of the directory. */
  const visitSome = () => {
    for (let count = 0; count < NAMES_PER_TURN; count++) {
      const entry = directory.readSync();
      if (!entry) return false;
      if (!entry.isDirectory()) visit(entry.name);
    }
    return true;
  };
  try {
    while (visitSome()) await nextTurn();
  } finally {
    directory.closeSync();
  }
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
  async changes(): Promise<string[] | undefined> {
    // An event may be a moment behind its change.
    if (this.isWatched && !this.hasEvents && this.#presentStamp !== this.#stamp) await nextTurn();
    this.stats = statIfExistsSync(this.path);
    const stamp = stampOf(this.stats);
    const isTooFresh = isStampTooFresh(this.stats);
    const names = [...this.#pending];

    const isWatchNew = this.#watch?.arm(this.stats) ?? false;
    const hasChangedInSilence = names.length === 0 && stamp !== this.#stamp;
    const mayLackNames = this.#mayHaveMissed && (stamp !== this.#stampAtListing || isTooFresh);
    const mustList = this.#mustList || isWatchNew || hasChangedInSilence || mayLackNames;

    this.#pending.clear();
    this.#mayHaveMissed = false;
    this.#stamp = stamp;
    // Without a watch, only the stamp would tell of a further change.
    this.#mustList = !this.isWatched && isTooFresh;
    return mustList ? undefined : names;
  }

  /** Makes the next `changes` ask for a listing. */
  invalidate(): void {
    this.#mustList = true;
  }

  /** Visits each name but those of subdirectories. False if unwatched changes may have spoilt the listing. */
  async list(visit: (name: string) => void): Promise<boolean> {
    if (!this.stats) return true;
    this.#stampAtListing = isStampTooFresh(this.stats) ? '' : this.#stamp;
    try {
      await workOn(this.stats.size / BYTES_PER_NAME, () => visitFiles(this.path, visit));
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
    return this.isWatched ? !this.#mustList : this.#presentStamp === this.#stamp;
  }

  has(name: string): boolean {
    return lstatSync(`${this.path}/${name}`, { throwIfNoEntry: false })?.isDirectory() === false;
  }

  close(): void {
    this.#watch?.close();
  }

  get #presentStamp(): string {
    return stampOf(statIfExistsSync(this.path));
  }
}
