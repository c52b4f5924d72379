import type { WatchListener } from '../../driver.js';
import type { CheckRequest, ListReport } from '../../source.js';
import type { Connection } from '../protocol/connection.js';
import { wireNamesOf } from '../protocol/folder-names.js';
import type { FolderStatus } from '../protocol/folder-status.js';

/** One mailbox, as its account and its connection see it. */
export class WatchedFolder {
  /** Absent if watching is turned off. */
  listener: WatchListener | undefined;
  /** A check of the folder is queued, and will see the latest STATUS without being woken. */
  awaitsStatus = false;
  isFailing = false;
  isClosed = false;
  /** The folder has failed alike on two connections. Until this time, its failures do not mean that the server is full. */
  blamedUntil = 0;
  /** The STATUS that the last check went by. While the server gives the same, no search is needed. */
  #validator: string | undefined;
  /** False while the search for that STATUS is under way, and if it has failed. */
  #isCounted = false;

  constructor(
    /** As the Folder option gives it. Absent for a pattern's listing, which has no folder of its own. */
    readonly name?: string,
    /** As the server spells it, once that is known. */
    public wireName?: string,
  ) {}

  /** What the server may call this folder. There are several until it has answered for one. */
  possibleWireNames(connection: Connection): string[] {
    if (this.wireName !== undefined) return [this.wireName];
    return this.name === undefined ? [] : wireNamesOf(this.name, connection);
  }

  get validator(): string | undefined {
    return this.#validator;
  }

  isCountedAt({ validator }: FolderStatus): boolean {
    return validator === this.#validator && this.#isCounted;
  }

  /** Takes this STATUS as the latest. Unless the counts are known to belong to it, the next check searches. */
  goBy(validator: string | undefined, { isCounted = false } = {}): void {
    this.#validator = validator;
    this.#isCounted = isCounted;
  }

  /** Gives the monitor these counts, as belonging to the latest STATUS. */
  async report(request: CheckRequest, found: ListReport): Promise<void> {
    await request.report({ ...found, validator: this.#validator });
    this.#isCounted = true;
  }

  /** Asks for a check, which searches the folder only if its STATUS has changed. */
  requestCheck(): void {
    this.listener?.changed();
  }

  /** Asks for a check that searches the folder. */
  requestSearch(): void {
    this.goBy(undefined);
    this.requestCheck();
  }

  assertOpen(): void {
    if (this.isClosed) throw new Error('the mailbox was closed');
  }
}
