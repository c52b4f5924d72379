// Reads the file in which Claws Mail or Sylpheed keeps the flags of a folder's messages. It holds 32-bit words: a
// version, and then a number and its flags for each message. To both programs, a message that it lacks is new.
import type { Stats } from 'node:fs';
import { failure } from '../../common/errors.js';
import { LIMITS } from '../../limits.js';
import { readWholeFile, stampOf, statIfExists, statQuietly } from '../../system/files.js';
import { settle } from '../local/watch/settle.js';
import { ABOVE_ALL_NUMBERS, difference, merge, type Range } from './sequences.js';

const MARK_FILES = ['.claws_mark', '.sylpheed_mark'];
const VERSION = 2;
const NEW_OR_UNREAD = 0b11;
/** Marks that are this much older than the folder's sequences were left by a client that is no longer used. */
const ABANDONED_MS = 30 * 24 * 3600_000;
/** Sylpheed rewrites the file in place, so one that is younger than this may be incomplete. */
const FRESH_MS = 100;

/** The numbers that are not marked as read. */
function parseMarks(bytes: Buffer): Range[] {
  if (bytes.readUInt32LE(0) !== VERSION) throw new Error(`it is not a mark file of version ${VERSION}`);
  const read = new Set<number>();
  for (let at = 4; at + 8 <= bytes.length; at += 8) {
    // Sylpheed appends to the file, so a later entry overrules an earlier one.
    if (bytes.readUInt32LE(at + 4) & NEW_OR_UNREAD) read.delete(bytes.readUInt32LE(at));
    else read.add(bytes.readUInt32LE(at));
  }
  return difference([[0, ABOVE_ALL_NUMBERS]], merge([...read].map((number) => [number, number])));
}

export class Marks {
  /** The unread messages, and all numbers that are not in use. Undefined if no such client uses the folder. */
  ranges: Range[] | undefined;
  writtenAt = 0;
  #stamp = stampOf(undefined);

  constructor(private readonly folder: string) {}

  /** `usedAt` is when another client last wrote the folder's sequences, as far as that is known. */
  async update(usedAt: number): Promise<void> {
    const fresh = this.#findFile(usedAt);
    if (fresh && Math.abs(Date.now() - fresh.stats.mtimeMs) < FRESH_MS)
      await settle(async () => stampOf(await statIfExists(fresh.path)));
    const file = fresh && this.#findFile(usedAt);
    if (stampOf(file?.stats) === this.#stamp) return;
    try {
      this.ranges =
        file && file.stats.size >= 4
          ? parseMarks(readWholeFile(file.path, LIMITS.sequencesBytes))
          : undefined;
    } catch (error) {
      throw failure(`cannot read ${file?.path ?? ''}`, error);
    }
    this.writtenAt = file?.stats.mtimeMs ?? 0;
    this.#stamp = stampOf(file?.stats);
  }

  #findFile(usedAt: number): { path: string; stats: Stats } | undefined {
    const files = MARK_FILES.flatMap((name) => {
      const path = `${this.folder}/${name}`;
      const stats = statQuietly(path);
      return stats ? { path, stats } : [];
    });
    const [latest] = files.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
    return latest && usedAt - latest.stats.mtimeMs < ABANDONED_MS ? latest : undefined;
  }
}
