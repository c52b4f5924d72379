import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection } from '../protocol/connection.js';
import { type Visit, visitFolders } from '../protocol/folder-status.js';
import type { Reply } from '../protocol/syntax.js';
import type { WatchedFolder } from './watched-folder.js';

/** The replies to one pipeline are all held at once, so it asks about this many messages at most. */
const MOST_MESSAGES = 3000;

interface Waiting {
  visit: Visit;
  messages: number;
  resolve(replies: Reply[] | undefined): void;
}

/** Gathers what the checks of many folders ask at about the same time, so that it costs one round trip together. */
export class Visits {
  readonly #waiting: Waiting[] = [];
  #isSending = false;

  constructor(
    private readonly use: (folder: WatchedFolder, work: (on: Connection) => Promise<void>) => Promise<void>,
  ) {}

  /** Undefined after any failure. The caller then opens the folder by itself, which also shows the cause. */
  ask(folder: WatchedFolder, visit: Visit, messages: number): Promise<Reply[] | undefined> {
    return new Promise((resolve) => {
      this.#waiting.push({ visit, messages, resolve });
      if (!this.#isSending) void this.#send(folder);
    });
  }

  async #send(folder: WatchedFolder): Promise<void> {
    this.#isSending = true;
    await this.use(folder, async (connection) => {
      while (this.#waiting.length > 0) {
        const batch = this.#nextBatch();
        const answers = await visitFolders(
          connection,
          batch.map(({ visit }) => visit),
        );
        this.#waiting.splice(0, batch.length).forEach((each, index) => each.resolve(answers?.[index]));
        // Most answers lead to another question. Keeping the connection for those spares it a return to IDLE.
        await nextTurn();
      }
    }).catch(() => undefined);
    this.#isSending = false;
    for (const each of this.#waiting.splice(0)) each.resolve(undefined);
  }

  #nextBatch(): Waiting[] {
    let sum = 0;
    const end = this.#waiting.findIndex(({ messages }) => (sum += messages) > MOST_MESSAGES);
    return this.#waiting.slice(0, end > 0 ? end : undefined);
  }
}
