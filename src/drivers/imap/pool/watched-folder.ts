import type { WatchListener } from '../../driver.js';
import type { Connection } from '../protocol/connection.js';
import { wireNamesOf } from '../protocol/folder-names.js';

/** One mailbox, as its account and its connection see it. */
export class WatchedFolder {
  /** Absent if watching is turned off. */
  listener: WatchListener | undefined;
  /** The STATUS that the monitor's counts belong to. While the server gives the same, no search is needed. */
  validator: string | undefined;
  /** A check of the folder is queued, and will see the latest STATUS without being woken. */
  awaitsStatus = false;
  isFailing = false;
  isClosed = false;
  /** The folder has failed alike on two connections. Until this time, its failures do not mean that the server is full. */
  blamedUntil = 0;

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

  /** Asks for a check, which searches the folder only if its STATUS has changed. */
  requestCheck(): void {
    this.listener?.changed();
  }

  /** Asks for a check that searches the folder. */
  requestSearch(): void {
    this.validator = undefined;
    this.requestCheck();
  }

  assertOpen(): void {
    if (this.isClosed) throw new Error('the mailbox was closed');
  }
}
