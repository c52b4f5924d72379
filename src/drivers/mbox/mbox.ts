// The mbox type: one file, counted by `MboxCounter`, or judged by its size and times alone.
import type { Stats } from 'node:fs';
import { failure } from '../../common/errors.js';
import { networkDiskOf } from '../../system/disks.js';
import { FileWatch } from '../../system/file-watch.js';
import { identityOf, statIfExistsSync } from '../../system/files.js';
import type { WatchListener } from '../driver.js';
import { type HeaderText, mapInTurns, readHeaderText } from '../local/disk.js';
import { localDriver, type LocalStore } from '../local/local-driver.js';
import { assertType } from '../local/find/local-path.js';
import type { Findings } from '../local/watch/notes.js';
import { headerOf, messageKey } from '../../mail/message-key.js';
import type { CheckRequest, RawHeader } from '../source.js';
import { MboxCounter } from './counter.js';

/** How long a message that is cut short may take to be finished, before it is taken as it stands. */
const UNFINISHED_GRACE_MS = 3000;

/** A message's id is its key, if it has one. Of a message without, one can only tell that a whole header is there. */
function isHeaderOf(id: number, { text, bodyStart }: HeaderText): boolean {
  const key = messageKey(headerOf(text));
  return text.startsWith('From ') && (key === undefined ? bodyStart !== '' : key === id);
}

function readRawHeader(path: string, counter: MboxCounter, id: number): RawHeader | undefined {
  const offset = counter.scanner.unread.get(id);
  const found = offset === undefined ? undefined : readHeaderText(path, offset);
  // A client may have rewritten the file since the count, and so moved the message.
  if (!found || !(counter.isCurrent(found.stats) || isHeaderOf(id, found))) return undefined;
  const date = /^From .*? ((?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) \w{3} .*)/.exec(found.text.slice(0, 300))?.[1];
  // The From line is mostly in local time, but does not say so. It has only whole seconds, so the file's own time
  // is better for the message that was written last.
  const stated = Date.parse(date ?? '') || undefined;
  const time = stated && found.stats.mtimeMs < stated + 1000 ? found.stats.mtimeMs : stated;
  return { bytes: Buffer.from(found.text, 'latin1'), time };
}

class Mbox implements LocalStore {
  #watch: FileWatch | undefined;
  /** Until this time, an unfinished last message is left out of reports. Undefined before the first count. */
  #graceEndsAt: number | undefined;

  /** Without a counter, it goes by size and times alone. */
  constructor(
    private readonly location: string,
    private readonly counter: MboxCounter | undefined,
  ) {}

  watch(listener: WatchListener): void {
    this.#watch = new FileWatch(this.location, listener);
  }

  async check(request: CheckRequest): Promise<Findings> {
    const { counter } = this;
    await this.#watch?.arm();
    const stats = await this.#update(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    let recheckInMs: number | undefined;
    if (counter) {
      recheckInMs = await this.#report(request, counter);
    } else {
      const readSinceWritten = stats !== undefined && stats.atimeMs > stats.mtimeMs;
      const evidence = { kind: 'stamp', size: stats?.size ?? 0, readSinceWritten } as const;
      await request.report({ kind: 'counts', unread: null, total: null, evidence });
    }
    return {
      recheckInMs,
      identity: stats && identityOf(stats),
      isEmpty: !stats,
      isWatched: this.#watch?.isLive ?? false,
      whyEventsMiss: counter ? undefined : 'reading it gives no event',
    };
  }

  async close(): Promise<void> {
    // Saving reads the file, and a network disk that hangs would hold up the exit.
    if (networkDiskOf(this.location) === undefined) this.counter?.saveScan();
    await this.#watch?.close();
  }

  async #update(request: CheckRequest): Promise<Stats | undefined> {
    const stats = statIfExistsSync(this.location);
    if (stats) assertType(this.location, stats, 'mbox');
    const hasCounted = await this.counter?.update(stats, { isThorough: request.reason === 'by hand' });
    // The first count gets no grace, since what it finds may have been cut short long ago.
    if (this.#graceEndsAt === undefined) this.#graceEndsAt = 0;
    else if (hasCounted) this.#graceEndsAt = performance.now() + UNFINISHED_GRACE_MS;
    return stats;
  }

  /** Gives the time until the next check is due. */
  async #report(request: CheckRequest, counter: MboxCounter): Promise<number | undefined> {
    const { scanner, audit } = counter;
    const { total, unread, changes, unfinishedId } = scanner;
    // Announcing half a message would announce it again once it is whole.
    const graceMs = (this.#graceEndsAt ?? 0) - performance.now();
    const isWithheld = unfinishedId !== undefined && graceMs > 0 && !request.remembered.ids.has(unfinishedId);
    const withheld = isWithheld ? unfinishedId : undefined;
    const reported = changes.describe(unread);
    if (reported.kind === 'changes') reported.present = reported.present.filter((id) => id !== withheld);
    else if (withheld !== undefined) reported.ids.delete(withheld);
    await request.report({
      ...reported,
      total,
      unread: unread.size,
      messages: {
        latest: (count) =>
          scanner
            .latest(count + 1)
            .filter((id) => id !== withheld)
            .slice(0, count),
        headers: (ids) => mapInTurns(ids, (id) => readRawHeader(this.location, counter, id)),
      },
    });
    changes.commit();
    if (withheld !== undefined) changes.touch(withheld);
    return withheld === undefined ? audit.dueInMs : graceMs;
  }
}

export default localDriver('mbox', (options) => {
  const hasInternalData = options.flag('MailboxHasInternalData');
  const isStampOnly = options.flag('CheckTimeStampOnly');
  return (path) => new Mbox(path, isStampOnly ? undefined : new MboxCounter(path, hasInternalData));
});
