// Reads the file in which Claws Mail or Sylpheed keeps the flags of a folder's messages. It holds 32-bit words: a
// version, and then a number and its flags for each message. To both programs, a message that it lacks is new.
import type { Stats } from 'node:fs';
import { failure } from '../../common/errors.js';
import { LIMITS } from '../../limits.js';
import { readWholeFile, stampOf, statIfExists, statQuietly } from '../../system/files.js';
import { modifiedAt } from '../local/disk.js';
import { settle } from '../local/watch/settle.js';
import { ABOVE_ALL_NUMBERS, difference, merge, type Range } from './sequences.js';
import type { MhTally } from './tally.js';

const MARK_FILES = ['.claws_mark', '.sylpheed_mark'];
const VERSION = 2;
const NEW_OR_UNREAD = 0b11;
/** Marks that lag this far behind the folder's sequences were left by a client that is no longer used. */
const ABANDONED_MS = 30 * 24 * 3600_000;
/** Sylpheed rewrites the file in place, so one that is younger than this may be incomplete. */
const FRESH_MS = 100;

interface MarkFile {
  path: string;
  stats: Stats;
}

interface MarkList {
  /** The numbers that are not marked as read. */
  ranges: Range[];
  /** The numbers that have no flags at all. */
  lacking: Range[];
}

const allBut = (numbers: Iterable<number>) =>
  difference([[0, ABOVE_ALL_NUMBERS]], merge(Array.from(numbers, (number) => [number, number])));

function parseMarks(bytes: Buffer): MarkList {
  if (bytes.readUInt32LE(0) !== VERSION) throw new Error(`it is not a mark file of version ${VERSION}`);
  // Sylpheed appends to the file, so a later entry overrules an earlier one.
  const flags = new Map<number, number>();
  for (let at = 4; at + 8 <= bytes.length; at += 8)
    flags.set(bytes.readUInt32LE(at), bytes.readUInt32LE(at + 4));
  const read = [...flags].filter(([, bits]) => !(bits & NEW_OR_UNREAD)).map(([number]) => number);
  return { ranges: allBut(read), lacking: allBut(flags.keys()) };
}

export class Marks {
  /** The unread messages, and all numbers that are not in use. Undefined if no such client uses the folder. */
  ranges: Range[] | undefined;
  writtenAt = 0;
  #list: MarkList | undefined;
  #stamp = stampOf(undefined);

  constructor(
    private readonly folder: string,
    private readonly tally: MhTally,
  ) {}

  /** Call when the tally is up to date. */
  async update(sequencesPath: string | undefined): Promise<void> {
    const fresh = this.#findFile();
    if (fresh && Math.abs(Date.now() - fresh.stats.mtimeMs) < FRESH_MS)
      await settle(async () => stampOf(await statIfExists(fresh.path)));
    const file = fresh && this.#findFile();
    if (stampOf(file?.stats) !== this.#stamp) this.#read(file);
    const list = this.#list;
    this.ranges = list && !this.#isAbandoned(list, modifiedAt(sequencesPath ?? '')) ? list.ranges : undefined;
  }

  #read(file: MarkFile | undefined): void {
    try {
      this.#list =
        file && file.stats.size >= 4
          ? parseMarks(readWholeFile(file.path, LIMITS.sequencesBytes))
          : undefined;
    } catch (error) {
      throw failure(`cannot read ${file?.path ?? ''}`, error);
    }
    this.writtenAt = file?.stats.mtimeMs ?? 0;
    this.#stamp = stampOf(file?.stats);
  }

  /** The marks of a quiet folder are old too, so their lag counts from the first message that they lack. */
  #isAbandoned({ lacking }: MarkList, sequencesWrittenAt: number): boolean {
    const longAgo = sequencesWrittenAt - ABANDONED_MS;
    if (this.writtenAt > longAgo) return false;
    const [lacked] = this.tally.existing(lacking);
    return lacked === undefined || modifiedAt(`${this.folder}/${this.tally.nameOf(lacked)}`) <= longAgo;
  }

  #findFile(): MarkFile | undefined {
    const files = MARK_FILES.flatMap((name) => {
      const path = `${this.folder}/${name}`;
      const stats = statQuietly(path);
      return stats ? { path, stats } : [];
    });
    return files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)[0];
  }
}
