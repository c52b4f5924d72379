import { failure } from '../../common/errors.js';
import { FileWatch } from '../../common/file-watch.js';
import { statIfExists } from '../../common/files.js';
import type { Driver, Mailbox, ReadRequest, Snapshot, WatchListener } from '../driver.js';
import { assertType, inspectPath, readMessageStart } from '../local/local-path.js';
import { isReusable, PreviewCache } from '../previews.js';
import { Counter } from './counter.js';

/** How long a header that is cut short may take to be finished, before it is taken as it stands. */
const OPEN_HEADER_GRACE_MS = 3000;

type Reader = (request: ReadRequest) => Promise<Snapshot>;

function timeStampReader(path: string): Reader {
  return async () => {
    const stats = await statIfExists(path);
    if (stats) assertType(path, stats, 'mbox');
    const readSinceWritten = stats !== undefined && stats.atimeMs > stats.mtimeMs;
    return {
      unread: null,
      total: null,
      evidence: { kind: 'stamp', size: stats?.size ?? 0, readSinceWritten },
    };
  };
}

function countingReader(path: string, hasInternalData: boolean | undefined): Reader {
  const counter = new Counter(path, hasInternalData);
  const cache = new PreviewCache();
  let last: Snapshot | undefined;
  let graceEndsAt = 0;

  return async (request) => {
    const changed = await counter.update(request.thorough);
    const { total, unreadIds, unreadOffsets, endsInOpenHeader } = counter.scanner;
    const recheckInMs = counter.audit.dueInMs;
    if (!changed && !endsInOpenHeader && isReusable(last, request)) return { ...last, recheckInMs };

    // Announcing half a header would announce the message again once it is whole.
    if (changed && last) graceEndsAt = performance.now() + OPEN_HEADER_GRACE_MS;
    const graceMs = endsInOpenHeader ? graceEndsAt - performance.now() : 0;
    const unread = unreadIds.slice(0, graceMs > 0 ? -1 : undefined);
    const first = Math.max(0, unread.length - request.previews);
    const newest = unread.slice(first).map((id, index) => ({ id, offset: unreadOffsets[first + index] }));
    return (last = {
      unread: unreadIds.length,
      total,
      evidence: { kind: 'ids', unread },
      newest: await cache.get(newest.reverse(), ({ offset }) => readMessageStart(path, offset)),
      recheckInMs: graceMs > 0 ? graceMs : recheckInMs,
    });
  };
}

class Mbox implements Mailbox {
  #watch: FileWatch | undefined;

  constructor(
    readonly location: string,
    private readonly reader: Reader,
  ) {}

  watch(listener: WatchListener): void {
    this.#watch = new FileWatch(this.location, listener);
  }

  async read(request: ReadRequest): Promise<Snapshot> {
    await this.#watch?.arm();
    try {
      return await this.reader(request);
    } catch (error) {
      throw failure(`cannot read ${this.location}`, error);
    }
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'mbox');
  }

  async close(): Promise<void> {
    await this.#watch?.close();
  }
}

export default {
  open(options) {
    const path = options.path('Path');
    const hasInternalData = options.flag('MailboxHasInternalData');
    const reader = options.flag('CheckTimeStampOnly')
      ? timeStampReader(path)
      : countingReader(path, hasInternalData);
    return new Mbox(path, reader);
  },
} satisfies Driver;
