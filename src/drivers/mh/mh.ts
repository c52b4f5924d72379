import { homedir } from 'node:os';
import { join } from 'node:path';
import { failure, lineAndColumn, TextError } from '../../common/errors.js';
import { isStampTooFresh, readTextFileIfExists, stampOf, statIfExists } from '../../common/files.js';
import { hashText } from '../../common/hash.js';
import { LIMITS } from '../../limits.js';
import type { Driver, Mailbox, ReadRequest, Snapshot, WatchListener } from '../driver.js';
import { FolderIndex } from '../local/folder-index.js';
import { Folder } from '../local/folder.js';
import { assertType, inspectPath, readMessageStart } from '../local/local-path.js';
import { settle } from '../local/settle.js';
import { isReusable, PreviewCache } from '../previews.js';
import { parseSequences, type Range, unseenNames } from './sequences.js';
import { MhTally } from './tally.js';

async function readUnseenRanges(path: string): Promise<Range[]> {
  const profilePath = process.env.MH || join(homedir(), '.mh_profile');
  const profile = (await readTextFileIfExists(profilePath, LIMITS.smallFileBytes)) ?? '';
  const text = (await readTextFileIfExists(path, LIMITS.sequencesBytes)) ?? '';
  try {
    return parseSequences(text, unseenNames(profile));
  } catch (error) {
    throw error instanceof TextError ? failure(`${path}:${lineAndColumn(text, error.offset)}`, error) : error;
  }
}

class MhFolder implements Mailbox {
  readonly #folder: Folder;
  readonly #tally = new MhTally();
  readonly #index: FolderIndex;
  readonly #sequencesPath: string;
  readonly #previews = new PreviewCache();
  #sequencesStamp: string | undefined;
  #unread: number[] = [];
  #snapshot: Snapshot | undefined;

  constructor(readonly location: string) {
    this.#folder = new Folder(location);
    this.#index = new FolderIndex([this.#folder], this.#tally);
    this.#sequencesPath = join(location, '.mh_sequences');
  }

  watch(listener: WatchListener): void {
    this.#folder.watch(listener);
  }

  async read(request: ReadRequest): Promise<Snapshot> {
    const before = this.#unread.length;
    const changed = await this.#update(request);
    // nmh empties the sequences as it rewrites them, and renumbers files first: a fall may not last.
    if (this.#unread.length < before) {
      await settle(() => this.#stamps());
      await this.#update({ ...request, thorough: false });
    }
    if (changed || !isReusable(this.#snapshot, request)) {
      this.#snapshot = await this.#describe(request.previews);
    }
    return { ...this.#snapshot, recheckInMs: this.#index.audit.dueInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'mh');
  }

  close(): void {
    this.#folder.close();
  }

  async #update(request: ReadRequest): Promise<boolean> {
    const known = this.#sequencesStamp;
    this.#sequencesStamp = undefined;
    const { changed, sequences } = await this.#look(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    const isStale = changed || stampOf(sequences) !== known;
    const stamp = isStampTooFresh(sequences) ? undefined : stampOf(sequences);
    if (isStale) this.#unread = this.#tally.existing(await readUnseenRanges(this.#sequencesPath));
    this.#sequencesStamp = stamp;
    return isStale;
  }

  async #look(request: ReadRequest) {
    const changed = await this.#index.update(request).finally(() => {
      // A wrong type explains a failure better than the system's error does.
      if (this.#folder.stats?.isDirectory() === false) assertType(this.location, this.#folder.stats, 'mh');
    });
    if (this.#tally.size === 0 && this.#folder.stats) assertType(this.location, this.#folder.stats, 'mh');
    return { changed, sequences: await statIfExists(this.#sequencesPath) };
  }

  async #stamps(): Promise<string> {
    const stats = await Promise.all([this.location, this.#sequencesPath].map(statIfExists));
    return stats.map(stampOf).join();
  }

  async #describe(previews: number): Promise<Snapshot> {
    // Numbers are reused and repacked, so a message is known by its file.
    const numbers = this.#unread.slice(-Math.max(previews, 1)).reverse();
    const messages = await Promise.all(
      numbers.map(async (number) => {
        const path = join(this.location, String(number));
        const stats = await statIfExists(path).catch(() => undefined);
        // anno and touch move mtime, but not the time of birth, where the file system keeps one.
        const deliveredAt = stats ? stats.birthtimeMs || stats.mtimeMs : 0;
        return { path, id: hashText(stampOf(stats)), deliveredAt };
      }),
    );
    return {
      unread: this.#unread.length,
      total: this.#tally.size,
      evidence: { kind: 'time', deliveredAt: messages[0]?.deliveredAt ?? 0 },
      newest: await this.#previews.get(messages.slice(0, previews), ({ path }) => readMessageStart(path)),
    };
  }
}

export default { open: (options) => new MhFolder(options.path('Path')) } satisfies Driver;
