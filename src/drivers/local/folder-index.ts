import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ReadRequest } from '../driver.js';
import { Audit } from './audit.js';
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

/** Keeps a tally true to some folders: by their events where it can, by listing them where it must. */
export class FolderIndex {
  readonly audit = new Audit();

  constructor(
    private readonly folders: Folder[],
    private readonly tally: Tally,
  ) {}

  /** True if anything may have changed. */
  async update({ thorough, isLast }: ReadRequest): Promise<boolean> {
    if (thorough || this.audit.isDue) this.#distrust();
    try {
      return await this.#catchUp(isLast);
    } catch (error) {
      this.#distrust();
      throw error;
    }
  }

  /** A file that is renamed as we look is briefly under neither name, so go on until all is quiet. */
  async #catchUp(mayBlock: boolean): Promise<boolean> {
    let listings = 0;
    for (let round = 0; round < MOST_ROUNDS && listings < MOST_LISTINGS; round++) {
      const changes = await Promise.all(this.folders.map((folder) => folder.changes()));
      if (changes.every((names) => names?.length === 0)) return round > 0;
      let isSound = true;
      if (changes.includes(undefined)) {
        listings++;
        isSound = await this.#list(mayBlock);
      } else {
        await this.#apply(changes);
      }
      await nextTurn();
      if (isSound && !this.folders.some((folder) => folder.hasEvents)) break;
    }
    return true;
  }

  async #list(mayBlock: boolean): Promise<boolean> {
    this.audit.done();
    this.tally.clear();
    let isSound = true;
    for (const folder of this.folders) {
      if (!(await folder.list((name) => this.tally.add(folder, name), mayBlock))) isSound = false;
    }
    return isSound;
  }

  async #apply(changes: (string[] | undefined)[]): Promise<void> {
    this.audit.owe(this.tally.size * AUDIT_MS_PER_MESSAGE);
    for (const [index, folder] of this.folders.entries()) {
      for (const name of changes[index] ?? []) {
        if (await folder.holds(name)) this.tally.add(folder, name);
        else this.tally.remove(folder, name);
      }
    }
  }

  #distrust(): void {
    for (const folder of this.folders) folder.distrust();
  }
}
