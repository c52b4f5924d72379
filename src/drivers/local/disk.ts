// Small reads of local mail are synchronous: a trip to another thread costs more than the call itself, and wakes a
// resting machine twice more.
import { closeSync, readSync, type Stats } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { openFile, statQuietly } from '../../system/files.js';
import { atFullSpeed } from '../../system/small-heap.js';
import { LIMITS } from '../../limits.js';
import { BODY_SAMPLE_BYTES } from '../../mail/message-key.js';
import type { RawHeader } from '../source.js';

const USUAL_HEADER_BYTES = 8 * 1024;
const LONGEST_TURN_MS = 8;
const MANY_MESSAGES = 4000;

/** Lets V8 optimize `work` only if it is about many messages, since the compiler keeps its memory afterwards. */
export function workOn<Result>(messages: number, work: () => Promise<Result>): Promise<Result> {
  return messages < MANY_MESSAGES ? work() : atFullSpeed(work);
}

/** 0 for a file that is gone. */
export const modifiedAt = (path: string) => statQuietly(path)?.mtimeMs ?? 0;

let scratch: Buffer | undefined;

export interface HeaderText {
  /** As Latin-1. */
  text: string;
  /** The first bytes of the body. */
  bodyStart: string;
  stats: Stats;
}

/** Reads the header at `offset`. Undefined if the file cannot be read. */
export function readHeaderText(path: string, offset = 0): HeaderText | undefined {
  let file;
  try {
    const { fd, stats } = (file = openFile(path));
    scratch ??= Buffer.allocUnsafeSlow(LIMITS.headerBytes);
    let length = readSync(fd, scratch, 0, USUAL_HEADER_BYTES, offset);
    if (length === USUAL_HEADER_BYTES && !scratch.subarray(0, length).includes('\n\n'))
      length += readSync(fd, scratch, length, scratch.length - length, offset + length);
    const text = scratch.toString('latin1', 0, length);
    const end = text.search(/\n\r?\n/);
    const bodyStart = end < 0 ? '' : text.slice(end, end + BODY_SAMPLE_BYTES).trim();
    // With 8-bit bytes, keep the body too: a MIME part's Content-Type may name the charset of the header.
    return { text: end < 0 || /[\x80-\xff]/.test(text) ? text : text.slice(0, end + 1), bodyStart, stats };
  } catch {
    return undefined;
  } finally {
    if (file) closeSync(file.fd);
  }
}

/** The header of a message that has a file to itself. */
export function readFileHeader(path: string | undefined): RawHeader | undefined {
  const found = path === undefined ? undefined : readHeaderText(path);
  return found && { bytes: Buffer.from(found.text, 'latin1'), time: found.stats.mtimeMs, file: found.stats };
}

/** `items.map(work)`, but it yields to the event loop every few milliseconds, so that the icon keeps moving. */
export async function mapInTurns<Item, Result>(
  items: Item[],
  work: (item: Item) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  let pauseAt = performance.now() + LONGEST_TURN_MS;
  for (const item of items) {
    results.push(work(item));
    if (performance.now() < pauseAt) continue;
    await nextTurn();
    pauseAt = performance.now() + LONGEST_TURN_MS;
  }
  return results;
}
