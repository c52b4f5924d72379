// Lets synchronous parsers read a large file that is loaded asynchronously, a chunk at a time.
import { formatBytes, LIMITS } from '../../limits.js';

/** Large, because handing a read to another thread costs as much as scanning 100 KiB. */
const CHUNK_BYTES = 1024 * 1024;
/** Chunks overlap by this share of their size, so that a header seldom reaches past the end of its chunk. */
const OVERLAP_SHARE = 1 / 128;
const EXTRA_BYTES = 8 * 1024;
/** So many bytes are searched for a From line at a time. If they hold none, the search skips to the next space. */
const SPAN_BYTES = 8 * 1024;

/** Ends in a space, which `Window.#search` relies on. */
const NEEDLE = Buffer.from('\nFrom ');
const SPACE = 0x20;

/** A piece of the file in memory. */
interface Piece {
  start: number;
  end: number;
  bytes: Buffer;
}

const NOTHING: Piece = { start: 0, end: 0, bytes: Buffer.alloc(0) };
const NOT_IN_MEMORY = new Error('thrown to `Window.run`, which fetches the bytes');

/** Fills `bytes`, or their start, from a position in the file, and gives their number. */
export type Read = (bytes: Buffer, position: number) => number | Promise<number>;

export class FileShrankError extends Error {}

/**
 * Shows the first `size` bytes of a file through a buffer that slides along, while a second is being
 * filled. A parser that asks for bytes that are not in memory is stopped by an exception, and `run`
 * calls it again once they are loaded.
 */
export class Window {
  #chunk = NOTHING;
  #ahead: Promise<Piece> | undefined;
  /** Pieces outside the chunk that the current step has asked for. */
  #extras: Piece[] = [];
  /** Loads what the interrupted step lacks. */
  #fetch: (() => Promise<void>) | undefined;
  /** How far an interrupted `findFromLine` had come. */
  #searchedTo = 0;

  constructor(
    private readonly read: Read,
    readonly size: number,
    private readonly chunkBytes = CHUNK_BYTES,
  ) {}

  /** Calls `step` until it gives false. A step may be run again, so it must change nothing before its last read. */
  async run(step: () => boolean): Promise<void> {
    try {
      while (!this.#runInMemory(step)) await this.#fetch?.();
    } finally {
      // The caller may close the file next.
      await this.#ahead?.catch(() => undefined);
    }
  }

  /** Up to `length` bytes as Latin-1. */
  text(from: number, length: number): string {
    const to = Math.min(from + length, this.size);
    if (from >= to) return '';
    const { start, bytes } =
      from >= this.#chunk.start && to <= this.#chunk.end ? this.#chunk : this.#extraWith(from, to);
    return bytes.toString('latin1', from - start, to - start);
  }

  /** The first accepted line that starts with "From " and whose newline is at `from` or later; or -1. */
  findFromLine(from: number, accept: (window: Window, offset: number) => boolean): number {
    for (let at = Math.max(from, this.#searchedTo); at + NEEDLE.length <= this.size; this.#searchedTo = at) {
      const nextStart = this.#nextStart(this.#chunk);
      if (at < this.#chunk.start || at >= nextStart) this.#interruptToSlide(at);
      const found = this.#search(at);
      const isFound = found >= 0 && found < nextStart;
      at = isFound ? found + 1 : nextStart;
      if (isFound && accept(this, at)) return at;
      this.#dropExtras();
    }
    return -1;
  }

  /** The first NEEDLE in the chunk that is at `from` or later; or -1. Both are offsets in the file. */
  #search(from: number): number {
    const { start, bytes } = this.#chunk;
    for (let at = from - start; ;) {
      const found = bytes.subarray(at, at + SPAN_BYTES).indexOf(NEEDLE);
      if (found >= 0) return start + at + found;
      // Attachments are most of a mailbox, and have no spaces: looking for one crosses them much faster.
      const space = bytes.indexOf(SPACE, at + SPAN_BYTES);
      if (space < 0) return -1;
      at = space - NEEDLE.length + 1;
    }
  }

  /** Where the chunk after this one starts. After the last, that is the end of the file. */
  #nextStart({ end }: Piece): number {
    const overlap = NEEDLE.length - 1 + Math.floor(this.chunkBytes * OVERLAP_SHARE);
    return end < this.size ? end - overlap : this.size;
  }

  #runInMemory(step: () => boolean): boolean {
    try {
      while (step()) this.#dropExtras();
      return true;
    } catch (error) {
      if (error !== NOT_IN_MEMORY) throw error;
      return false;
    }
  }

  /** Keeps the last piece, since the next step often wants the bytes that follow. */
  #dropExtras(): void {
    if (this.#extras.length > 1) this.#extras = this.#extras.slice(-1);
  }

  #extraWith(from: number, to: number): Piece {
    const piece = this.#extras.find(({ start, end }) => from >= start && to <= end);
    if (piece) return piece;
    const held = this.#extras.slice(1).reduce((sum, { bytes }) => sum + bytes.length, 0);
    if (held > LIMITS.mboxHeaderBytes) {
      throw new Error(`a header is longer than the limit of ${formatBytes(LIMITS.mboxHeaderBytes)}`);
    }
    // Growing pieces keep the reruns over a huge header few.
    const length = Math.max(to - from, Math.min(this.chunkBytes, EXTRA_BYTES + held));
    this.#fetch = async () => void this.#extras.push(await this.#load(from, length));
    throw NOT_IN_MEMORY;
  }

  #interruptToSlide(at: number): never {
    this.#fetch = () => this.#slideTo(at);
    throw NOT_IN_MEMORY;
  }

  async #slideTo(at: number): Promise<void> {
    const spare = this.#chunk.bytes;
    const ahead = await this.#ahead;
    const isUseful = ahead !== undefined && at >= ahead.start && at < this.#nextStart(ahead);
    this.#chunk = isUseful ? ahead : await this.#load(at, this.chunkBytes, ahead?.bytes);
    const nextStart = this.#nextStart(this.#chunk);
    this.#ahead = nextStart < this.size ? this.#load(nextStart, this.chunkBytes, spare) : undefined;
    // A failure counts only if the piece is wanted.
    this.#ahead?.catch(() => undefined);
  }

  async #load(start: number, most: number, reusable = NOTHING.bytes): Promise<Piece> {
    const length = Math.min(most, this.size - start);
    const bytes = reusable.length >= length ? reusable.subarray(0, length) : Buffer.allocUnsafe(length);
    for (let filled = 0; filled < length;) {
      const bytesRead = await this.read(bytes.subarray(filled), start + filled);
      if (bytesRead === 0) throw new FileShrankError('it kept changing while it was read');
      filled += bytesRead;
    }
    return { start, end: start + length, bytes };
  }
}
