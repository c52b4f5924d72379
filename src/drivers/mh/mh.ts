// The mh type: numbered files, of which those in the unseen sequence are unread. A folder may have no such sequence.
import { failure } from '../../common/errors.js';
import { FileWatch } from '../../common/file-watch.js';
import { identityOf, stampOf, statIfExists, statQuietly } from '../../common/files.js';
import type { WatchListener } from '../driver.js';
import { mapInTurns, modifiedAt, readFileHeader } from '../local/disk.js';
import { FolderIndex } from '../local/folder-index.js';
import { Folder } from '../local/folder.js';
import { localDriver } from '../local/local-driver.js';
import { assertType, inspectPath } from '../local/local-path.js';
import { LocalNotes } from '../local/notes.js';
import { settle } from '../local/settle.js';
import type { CheckNotes, CheckRequest, Remembered, Report, Source } from '../source.js';
import { Identities } from './identities.js';
import { type Range, rangesInclude } from './sequences.js';
import { MhTally } from './tally.js';
import { Unseen } from './unseen.js';

/** Without an unseen sequence, at least so many of the highest messages are known, to tell what lies above them. */
const LANDMARKS = 500;
const ABOVE_ALL = 1e15;
/** rcvstore and inc write a message first, and the sequence within this time. */
const SEQUENCE_GRACE_MS = 3000;
const BYPASSED_SEQUENCE =
  'its newest message was not added to the unseen sequence, so it counts as read; deliver with rcvstore';

class MhFolder implements Source {
  readonly #folder: Folder;
  readonly #tally = new MhTally();
  readonly #index: FolderIndex;
  readonly #unseen: Unseen;
  readonly #identities: Identities;
  readonly #notes: LocalNotes;
  #listener: WatchListener | undefined;
  #contextWatch: FileWatch | undefined;
  readonly #openedAt = Date.now();

  constructor(readonly location: string) {
    this.#folder = new Folder(location);
    this.#index = new FolderIndex([this.#folder], this.#tally);
    this.#unseen = new Unseen(location);
    this.#identities = new Identities(location, this.#tally);
    this.#notes = new LocalNotes(location, 'mh');
  }

  watch(listener: WatchListener): void {
    this.#listener = listener;
    this.#folder.watch(listener);
    this.#unseen.watch(listener);
  }

  async check(asked: CheckRequest): Promise<CheckNotes> {
    const request = this.#notes.adapt(asked);
    await this.#update(request);
    // nmh empties the sequences as it rewrites them, and renumbers files first: a loss may not last.
    if (!request.isLast && this.#hasLost(request.remembered)) {
      await settle(() => this.#stamps());
      await this.#update({ ...request, reason: 'change' });
    }
    await request.report(this.#describe(request.remembered));
    if (this.#index.isSettled) this.#identities.changes.commit();

    const { stats } = this.#folder;
    const notes = await this.#notes.after(request, {
      identity: stats && identityOf(stats),
      isEmpty: this.#tally.size === 0,
      isWatched: this.#index.isWatched,
    });
    const graceMs = this.#bypassedAt() + SEQUENCE_GRACE_MS - Date.now();
    if (graceMs > 0) return { ...notes, recheckInMs: Math.min(graceMs, SEQUENCE_GRACE_MS) };
    const warning = notes.warning ?? (graceMs > -Infinity ? BYPASSED_SEQUENCE : undefined);
    return { ...notes, warning, recheckInMs: this.#index.recheckInMs };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, 'mh');
  }

  async close(): Promise<void> {
    this.#listener = undefined;
    this.#folder.close();
    this.#unseen.close();
    await this.#contextWatch?.close();
  }

  async #update(request: CheckRequest): Promise<void> {
    await this.#contextWatch?.arm({ mayBlock: request.reason === 'change' });
    await this.#list(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    await this.#unseen.update(request);
    const { ranges, privateFile } = this.#unseen;
    if (privateFile !== undefined && this.#listener && !this.#contextWatch) {
      this.#contextWatch = new FileWatch(privateFile, this.#listener);
      await this.#contextWatch.arm();
    }
    await this.#identities.update(ranges ?? this.#topRange(request.remembered));
    // Many of the highest may just have gone.
    if (!ranges) await this.#identities.update(this.#topRange(request.remembered));
  }

  async #list(request: CheckRequest): Promise<void> {
    await this.#index.update(request).finally(() => {
      // A wrong type explains a failure better than the system's error does.
      if (this.#folder.stats?.isDirectory() === false) assertType(this.location, this.#folder.stats, 'mh');
    });
    if (this.#tally.size === 0 && this.#folder.stats) assertType(this.location, this.#folder.stats, 'mh');
  }

  /** The arrivals, all that may be one, and some landmarks below them. */
  #topRange({ mark = ABOVE_ALL, arrivals }: Remembered): Range[] {
    const { ranges, numbers } = this.#identities;
    const [lowest, end] = ranges[0] ?? [];
    const suffices = lowest === 1 || numbers.size >= LANDMARKS + arrivals.size;
    if (this.#tally.changes.touched && end === ABOVE_ALL && suffices) return ranges;
    const earlier = this.#tally.existing([[1, mark]]);
    return [[earlier.at(-2 * LANDMARKS - arrivals.size) ?? 1, ABOVE_ALL]];
  }

  #hasLost({ ids, isFlagless, mark }: Remembered): boolean {
    const { changes, numbers } = this.#identities;
    if (!this.#unseen.ranges && !isFlagless && mark) return true;
    for (const id of changes.touched ?? ids) if (ids.has(id) && !numbers.has(id)) return true;
    return false;
  }

  async #stamps(): Promise<string> {
    const stats = await Promise.all([this.location, ...this.#unseen.paths].map(statIfExists));
    return stats.map(stampOf).join();
  }

  #describe(remembered: Remembered): Report {
    const identities = this.#identities;
    const { changes, numbers } = identities;
    const isFlagless = !this.#unseen.ranges;
    if (isFlagless !== remembered.isFlagless) changes.invalidate();
    let highestOld: number | undefined;
    return {
      ...(this.#index.isSettled ? changes.describe(numbers) : changes.describeWithoutLosses(numbers)),
      total: this.#tally.size,
      unread: numbers.size,
      isFlagless,
      mark: this.#tally.highest,
      isOld: (id) => isFlagless && identities.numberOf(id) <= (highestOld ??= this.#highestOld(remembered)),
      messages: {
        sort: (ids) => Promise.resolve(identities.sort(ids)),
        latest: (count) => identities.latest(count),
        headers: (ids) => mapInTurns(ids, (id) => readFileHeader(identities.pathOf(id))),
      },
    };
  }

  /**
   * When the newest message was put into the folder behind the unseen sequence's back, as procmail does it;
   * -Infinity if it was not. MH's own programs write the sequences after they have added a message.
   */
  #bypassedAt(): number {
    const { ranges, path } = this.#unseen;
    const { highest } = this.#tally;
    if (!ranges || highest === 0 || rangesInclude(ranges, highest)) return -Infinity;
    const file = statQuietly(`${this.location}/${this.#tally.nameOf(highest)}`);
    // An annotation moves the one time, and a copy the other.
    const writtenAt = file ? Math.min(file.mtimeMs, file.birthtimeMs || Infinity) : 0;
    // nmh removes the file when it has no sequences left, and then only what came in this run can tell.
    return writtenAt > (modifiedAt(path ?? '') || this.#openedAt) ? writtenAt : -Infinity;
  }

  /** A client drops the sequence once all is read, and that covers what had come until then. */
  #highestSeenByClient(mark: number): number {
    const droppedAt = Math.max(...this.#unseen.paths.map(modifiedAt));
    const cameEarlier = (number: number) =>
      modifiedAt(`${this.location}/${this.#tally.nameOf(number)}`) < droppedAt;
    return this.#tally.existing([[mark + 1, ABOVE_ALL]]).findLast(cameEarlier) ?? 0;
  }

  /** Without an unseen sequence, what has a higher number than this has arrived. */
  #highestOld({ mark, isFlagless, ids, total }: Remembered): number {
    if (mark === undefined) return ABOVE_ALL;
    if (!isFlagless) return Math.max(mark, this.#highestSeenByClient(mark));
    // The highest numbers may have been freed, and used again.
    let highest = 0;
    for (const id of ids) highest = Math.max(highest, this.#identities.numberOf(id));
    return highest > 0 || ids.size >= total ? highest : mark;
  }
}

export default localDriver('mh', () => (path) => new MhFolder(path));
