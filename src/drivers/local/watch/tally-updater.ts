// Keeps the tally of a Maildir or an MH folder up to date: by file events if possible, or else by a listing.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { stampOf, statIfExistsSync } from '../../../system/files.js';
import type { CheckRequest } from '../../source.js';
import { Audit } from './audit.js';
import type { MessageDirectory } from './message-directory.js';

/** A driver's record of the message files that exist. */
export interface Tally {
  readonly size: number;
  /** Forgets every file, before a listing. */
  clear(): void;
  /** For a name that a listing gives. */
  addListed(directory: MessageDirectory, name: string): void;
  /** `add` and `remove` must be safe to repeat, since an event says that a name was touched, but not how. */
  add(directory: MessageDirectory, name: string): void;
  remove(directory: MessageDirectory, name: string): void;
}

const AUDIT_MS_PER_MESSAGE = 10;
const MOST_LISTINGS = 3;
const MOST_ROUNDS = 20;
const INCOMPLETE_RECHECK_MS = 500;

export class TallyUpdater {
  readonly audit = new Audit();
  /** False if files were still being renamed when the last `update` gave up, so that some may be missing. */
  isComplete = true;
  #isUpdating = false;

  constructor(
    private readonly directories: MessageDirectory[],
    private readonly tally: Tally,
  ) {}

  get isWatched(): boolean {
    return this.directories.every((directory) => directory.isWatched);
  }

  get recheckInMs(): number | undefined {
    return this.isComplete ? this.audit.dueInMs : INCOMPLETE_RECHECK_MS;
  }

  /** The directories' joint stamp. Undefined unless the tally is known to match it. */
  get verifiedStamp(): string | undefined {
    const stamps = this.directories.map((directory) => directory.verifiedStamp);
    return this.#isUpdating || !this.isComplete || stamps.includes(undefined) ? undefined : stamps.join();
  }

  /** Starts watching and gives the directories' present stamp, but leaves the listing to the next `update`. */
  async watchWithoutListing(): Promise<string> {
    try {
      for (const directory of this.directories) await directory.changes();
      // A second look, since a change may have come just before a watch began.
      return this.directories.map(({ path }) => stampOf(statIfExistsSync(path))).join();
    } finally {
      this.invalidate();
    }
  }

  async update(request: CheckRequest): Promise<void> {
    if (request.reason === 'by hand' || this.audit.isDue) this.invalidate();
    this.#isUpdating = true;
    try {
      this.isComplete = await this.#catchUp();
    } catch (error) {
      this.invalidate();
      throw error;
    } finally {
      this.#isUpdating = false;
    }
  }

  /** Makes the next `update` list the directories. */
  invalidate(): void {
    for (const directory of this.directories) directory.invalidate();
  }

  scheduleAudit(): void {
    this.audit.schedule(this.tally.size * AUDIT_MS_PER_MESSAGE);
  }

  /**
   * A listing can miss a file that is renamed meanwhile, so this repeats until no more events come. False if it
   * gives up.
   */
  async #catchUp(): Promise<boolean> {
    let listings = 0;
    for (let round = 0; round < MOST_ROUNDS && listings < MOST_LISTINGS; round++) {
      const changes = await Promise.all(this.directories.map((directory) => directory.changes()));
      if (changes.every((names) => names?.length === 0)) return true;
      let isReliable = true;
      if (changes.includes(undefined)) {
        listings++;
        isReliable = await this.#list();
      } else {
        this.#apply(changes);
      }
      // Only the second turn of the event loop is sure to come after the kernel's events have been read.
      await nextTurn();
      await nextTurn();
      if (isReliable && !this.directories.some((directory) => directory.hasEvents)) return true;
    }
    return false;
  }

  /** False if a change during the listing may have spoilt it. */
  async #list(): Promise<boolean> {
    this.audit.cancel();
    this.tally.clear();
    let isReliable = true;
    for (const directory of this.directories) {
      if (!(await directory.list((name) => this.tally.addListed(directory, name)))) isReliable = false;
    }
    return isReliable;
  }

  #apply(changes: (string[] | undefined)[]): void {
    this.scheduleAudit();
    for (const [index, directory] of this.directories.entries()) {
      for (const name of changes[index] ?? []) {
        if (directory.has(name)) this.tally.add(directory, name);
        else this.tally.remove(directory, name);
      }
    }
  }
}
