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
/** The first bytes of a message that Dovecot has compressed, as Latin-1. Of these, Node 20 can read only gzip. */
const GZIP = '\x1f\x8b';
const OTHER_COMPRESSIONS = { bzip2: 'BZh', xz: '\xfd7zXZ', zstd: '(\xb5/\xfd', LZ4: 'Dovecot-LZ4' };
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

/** The start of a message as Latin-1, from the first bytes of its file. */
function unpack(bytes: Buffer): string {
  if (bytes.toString('latin1', 0, GZIP.length) !== GZIP) return bytes.toString('latin1');
  const { constants, gunzipSync } = process.getBuiltinModule('node:zlib');
  const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: LIMITS.unpackedBytes };
  return gunzipSync(bytes, options).toString('latin1', 0, LIMITS.headerBytes);
}

/** The name of the compression, if the header is unreadable because of one. */
export function compressionOf({ bytes }: RawHeader): string | undefined {
  const start = bytes.toString('latin1', 0, 16);
  return Object.entries(OTHER_COMPRESSIONS).find(([, mark]) => start.startsWith(mark))?.[0];
}

/** Reads the header at `offset`. Undefined if the file cannot be read. */
export function readHeaderText(path: string, offset = 0): HeaderText | undefined {
  let file;
  try {
    const { fd, stats } = (file = openFile(path));
    scratch ??= Buffer.allocUnsafeSlow(LIMITS.headerBytes);
    const readStart = (buffer: Buffer) =>
      unpack(buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, offset)));
    let text = readStart(scratch.subarray(0, USUAL_HEADER_BYTES));
    if (text.length < LIMITS.headerBytes && stats.size > offset + USUAL_HEADER_BYTES && !/\n\r?\n/.test(text))
      text = readStart(scratch);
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
