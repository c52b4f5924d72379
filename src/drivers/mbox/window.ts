import type { FileHandle } from 'node:fs/promises';

export const CHUNK_BYTES = 256 * 1024;

/** A piece of the file in memory. */
export interface Piece {
  start: number;
  bytes: Buffer;
}

/** A parser step that may need bytes first. It yields a promise for them, and so runs unbroken when it has them. */
export type Reading<T> = Generator<Promise<void>, T, undefined>;

export async function complete<T>(reading: Reading<T>): Promise<T> {
  for (let step = reading.next(); ; step = reading.next()) {
    if (step.done) return step.value;
    await step.value;
  }
}

export class FileShrankError extends Error {}

const NOTHING: Piece = { start: 0, bytes: Buffer.alloc(0) };
const SIDE_BYTES = 8 * 1024;

const holds = ({ start, bytes }: Piece, from: number, to: number) =>
  from >= start && to <= start + bytes.length;

/** Shows the first `size` bytes of a file through a buffer that slides along, so memory stays flat. */
export class Window {
  #chunk = NOTHING;
  #side = NOTHING;
  #buffer: Buffer | undefined;

  constructor(
    private readonly file: FileHandle,
    readonly size: number,
    private readonly chunkBytes = CHUNK_BYTES,
  ) {}

  /** Up to `length` bytes as Latin-1. A look outside the buffer does not move it. */
  *text(from: number, length: number): Reading<string> {
    const to = Math.min(from + length, this.size);
    if (from >= to) return '';
    if (!holds(this.#chunk, from, to) && !holds(this.#side, from, to)) yield this.#loadSide(from, length);
    const { start, bytes } = holds(this.#chunk, from, to) ? this.#chunk : this.#side;
    return bytes.toString('latin1', from - start, to - start);
  }

  /** Where `needle` is next, or -1. */
  *find(needle: Buffer, from: number): Reading<number> {
    for (let at = from; at + needle.length <= this.size;) {
      if (!holds(this.#chunk, at, at + needle.length)) yield this.#loadChunk(at);
      const { start, bytes } = this.#chunk;
      const found = bytes.indexOf(needle, at - start);
      if (found >= 0) return start + found;
      at = start + bytes.length - needle.length + 1;
    }
    return -1;
  }

  async #loadChunk(start: number): Promise<void> {
    const length = Math.min(this.chunkBytes, this.size - start);
    if (!this.#buffer || this.#buffer.length < length) this.#buffer = Buffer.allocUnsafe(length);
    this.#chunk = await this.#load(this.#buffer.subarray(0, length), start);
  }

  async #loadSide(start: number, least: number): Promise<void> {
    const length = Math.min(Math.max(least, SIDE_BYTES), this.size - start);
    this.#side = await this.#load(Buffer.allocUnsafe(length), start);
  }

  async #load(bytes: Buffer, start: number): Promise<Piece> {
    for (let filled = 0; filled < bytes.length;) {
      const { bytesRead } = await this.file.read(bytes, filled, bytes.length - filled, start + filled);
      if (bytesRead === 0) throw new FileShrankError('it kept changing while it was read');
      filled += bytesRead;
    }
    return { start, bytes };
  }
}
