// The mh type: numbered files, of which those in the unseen sequence are unread. Claws Mail and
// Sylpheed keep marks instead, and a folder may have neither.
import { failure } from '../../common/errors.js';
import { FileWatch } from '../../system/file-watch.js';
import { identityOf, stampOf, statIfExists, statQuietly } from '../../system/files.js';
import type { WatchListener } from '../driver.js';
import { mapInTurns, modifiedAt, readFileHeader } from '../local/disk.js';
import { TallyUpdater } from '../local/watch/tally-updater.js';
import { MessageDirectory } from '../local/watch/message-directory.js';
import { localDriver, type LocalStore } from '../local/local-driver.js';
import { assertType } from '../local/find/local-path.js';
import type { Findings } from '../local/watch/notes.js';
import { settle } from '../local/watch/settle.js';
import type { ChangesReport, CheckRequest, ListReport, Remembered } from '../source.js';
import { Marks } from './marks.js';
import { MessageIds } from './message-ids.js';
import { ABOVE_ALL_NUMBERS, type Range, rangesInclude } from './sequences.js';
import { MhTally } from './tally.js';
import { Unseen } from './unseen.js';

/**
 * Without an unseen sequence, an arrival is a message above the old ones. This many old ones are tracked by id, so
 * that they are recognized after a renumbering.
 */
const LEAST_TRACKED = 500;
/** rcvstore and inc write a message first, and the sequence within this time. */
const SEQUENCE_GRACE_MS = 3000;
const BYPASSED_SEQUENCE =
  'its newest message was not added to the unseen sequence, so it counts as read; deliver with rcvstore';

class MhFolder implements LocalStore {
  readonly #directory: MessageDirectory;
  readonly #tally = new MhTally();
  readonly #updater: TallyUpdater;
  readonly #unseen: Unseen;
  readonly #marks: Marks;
  readonly #messageIds: MessageIds;
  /** The numbers of the unread messages. Undefined if the folder has no flags. */
  #unread: Range[] | undefined;
  #listener: WatchListener | undefined;
  #contextWatch: FileWatch | undefined;
  /** When the newest message was last found in the unseen sequence, or else when this run began. */
  #lastInSequenceAt = Date.now();

  constructor(private readonly location: string) {
    this.#directory = new MessageDirectory(location);
    this.#updater = new TallyUpdater([this.#directory], this.#tally);
    this.#unseen = new Unseen(location);
    this.#marks = new Marks(location);
    this.#messageIds = new MessageIds(location, this.#tally);
  }

  watch(listener: WatchListener): void {
    this.#listener = listener;
    this.#directory.watch(listener);
    this.#unseen.watch(listener);
  }

  async check(request: CheckRequest): Promise<Findings> {
    await this.#update(request);
    // nmh renumbers files before it rewrites the sequences, and empties those as it does. So a message that seems
    // to have gone may be back in a moment.
    if (!request.isOnce && this.#hasLostMessages(request.remembered)) {
      await settle(() => this.#stamps());
      await this.#update(request);
    }
    const bypassedAt = this.#bypassedAt();
    const graceMs = bypassedAt === undefined ? 0 : bypassedAt + SEQUENCE_GRACE_MS - Date.now();
    const { highest } = this.#tally;
    // A message that awaits its place in the sequence stays above the mark, in case the sequence is dropped instead.
    const mark = graceMs > 0 ? Math.min(request.remembered.mark ?? highest, highest) : highest;
    await request.report({ ...this.#describe(request), mark });
    if (this.#updater.isComplete) this.#messageIds.changes.commit();

    const { stats } = this.#directory;
    const findings = {
      identity: stats && identityOf(stats),
      isEmpty: this.#tally.size === 0,
      isWatched: this.#updater.isWatched,
    };
    if (graceMs > 0) return { ...findings, recheckInMs: Math.min(graceMs, SEQUENCE_GRACE_MS) };
    const warning = bypassedAt === undefined ? undefined : BYPASSED_SEQUENCE;
    return { ...findings, warning, recheckInMs: this.#updater.recheckInMs };
  }

  fileOf(id: number): string | undefined {
    return this.#messageIds.pathOf(id);
  }

  async close(): Promise<void> {
    this.#listener = undefined;
    this.#directory.close();
    this.#unseen.close();
    await this.#contextWatch?.close();
  }

  async #update(request: CheckRequest): Promise<void> {
    await this.#contextWatch?.arm();
    await this.#list(request).catch((error: unknown) => {
      throw failure(`cannot read ${this.location}`, error);
    });
    this.#unseen.update();
    await this.#marks.update(this.#sequencesEditedAt());
    const { privateFile } = this.#unseen;
    const ranges = (this.#unread = this.#goesByMarks ? this.#marks.ranges : this.#unseen.ranges);
    if (privateFile !== undefined && this.#listener && !this.#contextWatch) {
      this.#contextWatch = new FileWatch(privateFile, this.#listener);
      await this.#contextWatch.arm();
    }
    await this.#messageIds.update(ranges ?? this.#trackedRange(request.remembered));
    // The update may have shown that many tracked messages have gone, so that the range must reach lower.
    if (!ranges) await this.#messageIds.update(this.#trackedRange(request.remembered));
  }

  /** 0 if they were last written by a delivery. Claws Mail does that, even in a folder that has been quiet for long. */
  #sequencesEditedAt(): number {
    const writtenAt = modifiedAt(this.#unseen.path ?? '');
    const newest = statQuietly(`${this.location}/${this.#tally.nameOf(this.#tally.highest)}`);
    const lagMs = writtenAt - (newest?.ctimeMs ?? 0);
    return lagMs >= 0 && lagMs < SEQUENCE_GRACE_MS && !this.#unseen.isWritten ? 0 : writtenAt;
  }

  /** Claws Mail writes the sequence too, but takes it out whenever it adds a message, until the folder is closed. */
  get #goesByMarks(): boolean {
    const { isWritten, path = '' } = this.#unseen;
    return this.#marks.ranges !== undefined && !(isWritten && modifiedAt(path) > this.#marks.writtenAt);
  }

  async #list(request: CheckRequest): Promise<void> {
    await this.#updater.update(request).finally(() => {
      // A wrong type explains a failure better than the system's error does.
      if (this.#directory.stats?.isDirectory() === false)
        assertType(this.location, this.#directory.stats, 'mh');
    });
    if (this.#tally.size === 0 && this.#directory.stats)
      assertType(this.location, this.#directory.stats, 'mh');
  }

  /** The numbers to track without an unseen sequence: the arrivals, all above them, and enough old ones below. */
  #trackedRange({ mark = ABOVE_ALL_NUMBERS, arrivals }: Remembered): Range[] {
    const { ranges, numbers } = this.#messageIds;
    const [lowest, end] = ranges[0] ?? [];
    const suffices = lowest === 1 || numbers.size >= LEAST_TRACKED + arrivals.size;
    if (this.#tally.changes.touched && end === ABOVE_ALL_NUMBERS && suffices) return ranges;
    const earlier = this.#tally.existing([[1, mark]]);
    // Twice the least number are taken, so that deletions seldom force a new range.
    return [[earlier.at(-2 * LEAST_TRACKED - arrivals.size) ?? 1, ABOVE_ALL_NUMBERS]];
  }

  /** Whether a remembered message has gone, or the unseen sequence itself. */
  #hasLostMessages({ ids, isFlagless, mark }: Remembered): boolean {
    const { changes, numbers } = this.#messageIds;
    if (!this.#unread && !isFlagless && mark) return true;
    for (const id of changes.touched ?? ids) if (ids.has(id) && !numbers.has(id)) return true;
    return false;
  }

  async #stamps(): Promise<string> {
    const stats = await Promise.all([this.location, ...this.#unseen.paths].map(statIfExists));
    return stats.map(stampOf).join();
  }

  #describe(request: CheckRequest): ListReport | ChangesReport {
    const { remembered } = request;
    const messageIds = this.#messageIds;
    const { changes, numbers } = messageIds;
    const isFlagless = !this.#unread;
    if (isFlagless !== remembered.isFlagless) changes.invalidate();
    let highestOldNumber: number | undefined;
    return {
      ...(this.#updater.isComplete ? changes.describe(numbers) : changes.describeWithoutLosses(numbers)),
      total: this.#tally.size,
      unread: numbers.size,
      isFlagless,
      isOld: (id) =>
        isFlagless && messageIds.numberOf(id) <= (highestOldNumber ??= this.#highestOldNumber(request)),
      messages: {
        sort: (ids) => Promise.resolve(messageIds.sort(ids)),
        latest: (count) => messageIds.latest(count),
        headers: (ids) => mapInTurns(ids, (id) => readFileHeader(messageIds.pathOf(id))),
      },
    };
  }

  /**
   * When the newest message was delivered, if that left the unseen sequence untouched, as procmail does.
   * MH's own programs write the sequences after they have added a message.
   */
  #bypassedAt(): number | undefined {
    const ranges = this.#unread;
    const { highest } = this.#tally;
    if (!ranges || highest === 0 || this.#goesByMarks) return undefined;
    if (rangesInclude(ranges, highest)) {
      this.#lastInSequenceAt = Date.now();
      return undefined;
    }
    const file = statQuietly(`${this.location}/${this.#tally.nameOf(highest)}`);
    // Annotating a message advances its mtime, and copying it its birth time, so take the earlier.
    const writtenAt = file ? Math.min(file.mtimeMs, file.birthtimeMs || Infinity) : 0;
    // refile links a message in long after it was written, and rightly leaves the sequence alone.
    if (file && file.ctimeMs - writtenAt > SEQUENCE_GRACE_MS) return undefined;
    // nmh removes a sequence file that would be empty, and with it the time when it was written.
    return writtenAt > (modifiedAt(this.#unseen.path ?? '') || this.#lastInSequenceAt)
      ? writtenAt
      : undefined;
  }

  /**
   * A client removes the unseen sequence once all is read. Gives the highest message above `mark` from before
   * that. One that was seen to come just before was not read: filing it is what removed the sequence.
   */
  #highestSeenByClient(mark: number, { reason }: CheckRequest): number {
    const droppedAt = Math.max(...this.#unseen.paths.map(modifiedAt));
    const seenUntil = reason === 'start' ? droppedAt : droppedAt - SEQUENCE_GRACE_MS;
    const cameEarlier = (number: number) =>
      modifiedAt(`${this.location}/${this.#tally.nameOf(number)}`) < seenUntil;
    return this.#tally.existing([[mark + 1, ABOVE_ALL_NUMBERS]]).findLast(cameEarlier) ?? 0;
  }

  /** Without an unseen sequence, a message with a higher number than this is an arrival. */
  #highestOldNumber(request: CheckRequest): number {
    const { mark, isFlagless, ids, total } = request.remembered;
    if (mark === undefined) return ABOVE_ALL_NUMBERS;
    if (!isFlagless) return Math.max(mark, this.#highestSeenByClient(mark, request));
    // The highest numbers may have been freed and used again, so prefer the present numbers of known messages to
    // `mark`.
    let highest = 0;
    for (const id of ids) highest = Math.max(highest, this.#messageIds.numberOf(id));
    return highest > 0 || ids.size >= total ? highest : mark;
  }
}

export default localDriver('mh', () => (path) => new MhFolder(path));
