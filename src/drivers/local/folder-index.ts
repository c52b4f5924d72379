import { setImmediate as nextTurn } from 'node:timers/promises';
import { stampOf } from '../../common/files.js';
import type { CheckRequest } from '../source.js';
import { Audit } from './audit.js';
import { statFor } from './disk.js';
import type { Folder } from './folder.js';

/** What a driver keeps of the files in its folders. */
export interface Tally {
  readonly size: number;
  /** Forgets every file, before a listing. */
  clear(): void;
  /** Both must be safe to repeat: events say that a name was touched, not how. */
  add(folder: Folder, name: string): void;
  remove(folder: Folder, name: string): void;
}

const AUDIT_MS_PER_MESSAGE = 10;
const MOST_LISTINGS = 3;
const MOST_ROUNDS = 20;
const UNSETTLED_RECHECK_MS = 500;

/** Keeps a tally true to some folders: by their events where it can, by listing them where it must. */
export class FolderIndex {
  readonly audit = new Audit();
  /** False if files were still being renamed when the last `update` gave up, so that some may be missing. */
  isSettled = true;
  #isUpdating = false;

  constructor(
    private readonly folders: Folder[],
    private readonly tally: Tally,
  ) {}

  get isWatched(): boolean {
    return this.folders.every((folder) => folder.isWatched);
  }

  get recheckInMs(): number | undefined {
    return this.isSettled ? this.audit.dueInMs : UNSETTLED_RECHECK_MS;
  }

  /** The folders' stamp, if the tally is known to be true to it. */
  get settledStamp(): string | undefined {
    const stamps = this.folders.map((folder) => folder.settledStamp);
    return this.#isUpdating || !this.isSettled || stamps.includes(undefined) ? undefined : stamps.join();
  }

  /** Starts watching and gives the folders' present stamp, but leaves the listing to the next `update`. */
  async peek(request: CheckRequest): Promise<string> {
    try {
      for (const folder of this.folders) await folder.changes(request);
      const stats = await Promise.all(this.folders.map(async ({ path }) => statFor(request, path)));
      return stats.map(stampOf).join();
    } finally {
      this.distrust();
    }
  }

  async update(request: CheckRequest): Promise<void> {
    if (request.reason === 'by hand' || this.audit.isDue) this.distrust();
    this.#isUpdating = true;
    try {
      this.isSettled = await this.#catchUp(request);
    } catch (error) {
      this.distrust();
      throw error;
    } finally {
      this.#isUpdating = false;
    }
  }

  /** Makes the next `update` list the folders. */
  distrust(): void {
    for (const folder of this.folders) folder.distrust();
  }

  oweAudit(): void {
    this.audit.owe(this.tally.size * AUDIT_MS_PER_MESSAGE);
  }

  /** A file that is renamed as we look is briefly under neither name, so this goes on until all is quiet, if it can. */
  async #catchUp(request: CheckRequest): Promise<boolean> {
    let listings = 0;
    for (let round = 0; round < MOST_ROUNDS && listings < MOST_LISTINGS; round++) {
      const changes = await Promise.all(this.folders.map((folder) => folder.changes(request)));
      if (changes.every((names) => names?.length === 0)) return true;
      let isSound = true;
      if (changes.includes(undefined)) {
        listings++;
        isSound = await this.#list(request);
      } else {
        this.#apply(changes);
      }
      // Only the second turn is sure to come after the kernel's events have been read.
      await nextTurn();
      await nextTurn();
      if (isSound && !this.folders.some((folder) => folder.hasEvents)) return true;
    }
    return false;
  }

  async #list({ isLast }: CheckRequest): Promise<boolean> {
    this.audit.done();
    this.tally.clear();
    let isSound = true;
    for (const folder of this.folders) {
      if (!(await folder.list((name) => this.tally.add(folder, name), { mayBlock: isLast }))) isSound = false;
    }
    return isSound;
  }

  #apply(changes: (string[] | undefined)[]): void {
    this.oweAudit();
    for (const [index, folder] of this.folders.entries()) {
      for (const name of changes[index] ?? []) {
        if (folder.holds(name)) this.tally.add(folder, name);
        else this.tally.remove(folder, name);
      }
    }
  }
}
