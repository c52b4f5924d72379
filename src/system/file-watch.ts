import { lstatSync } from 'node:fs';
import { readlink, realpath } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { describeWatchFailure, DirectoryWatch } from './directory-watch.js';
import { identityOf, statIfExists, statQuietly } from './files.js';

/** A directory further up can be replaced, or mounted over, without any event. */
const VERIFY_EVERY_MS = 60_000;
const MOST_LINKS = 8;

/** Unlike `realpath`, this works while the file at the end is missing. */
async function followLinks(path: string, linksLeft = MOST_LINKS): Promise<string> {
  try {
    const link = await readlink(path);
    return linksLeft === 0
      ? path
      : await followLinks(resolve(await realpath(dirname(path)), link), linksLeft - 1);
  } catch {
    return path;
  }
}

/**
 * Watches one file through edits, removal and replacement by rename. chokidar does that, but goes deaf
 * when the file's directory is missing or replaced, or a link to it dangles; so those are followed here.
 */
export class FileWatch {
  readonly #directory: DirectoryWatch;
  #file: FSWatcher | undefined;
  #target: string | undefined;
  #directoryIdentity: string | undefined;
  #verifyAt = 0;
  #closed = false;

  constructor(
    private readonly path: string,
    private readonly listener: { changed(): void; warn(message: string): void },
  ) {
    this.#directory = new DirectoryWatch(dirname(path), {
      entry: (name, event) => {
        if (name !== basename(path)) return;
        // The file may have become a link, or be one that points elsewhere now.
        if (event === 'rename' || this.#target !== path) this.#verifyAt = 0;
        listener.changed();
      },
      replaced: () => listener.changed(),
      overflowed: () => listener.changed(),
      warn: (message) => listener.warn(message),
    });
  }

  get isLive(): boolean {
    return this.#directory.isLive;
  }

  /**
   * Call before each reading of the file: whatever happens afterwards is reported. `mayBlock` allows synchronous
   * calls, which are cheaper, and is for a disk that is known to answer.
   */
  async arm({ mayBlock = false } = {}): Promise<void> {
    if (this.#directory.isLive && performance.now() < this.#verifyAt) return;
    this.#verifyAt = performance.now() + VERIFY_EVERY_MS;
    if (mayBlock && this.#isPlainFileInSameDirectory()) return;
    const directory = await statIfExists(dirname(this.path)).catch(() => undefined);
    this.#directoryIdentity = identityOf(directory);
    const isRenewed = this.#directory.arm(directory);
    const target = directory && (await followLinks(this.path));
    if (!isRenewed && target === this.#target) return;
    await this.#file?.close();
    this.#target = target;
    if (target !== undefined) await this.#watchTarget(target);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#directory.close();
    await this.#file?.close();
  }

  /** True if the file is no link and its directory is still the watched one, so that the watches can stay. */
  #isPlainFileInSameDirectory(): boolean {
    if (!this.#directory.isLive || this.#target !== this.path) return false;
    if (identityOf(statQuietly(dirname(this.path))) !== this.#directoryIdentity) return false;
    try {
      return lstatSync(this.path).isFile();
    } catch {
      return false;
    }
  }

  async #watchTarget(target: string): Promise<void> {
    const { watch } = await import('chokidar');
    if (this.#closed) return;
    let isReady = false;
    // Raw events come even for an ignored path. Ignoring it spares the stat and the timer that follow each of them.
    const ignored = (path: string) => isReady && path === this.path;
    const options = { ignored, ignoreInitial: true, atomic: false, depth: 0, ignorePermissionErrors: true };
    this.#file = watch(target, options)
      // chokidar's own events drop a second change that comes within 50 ms.
      .on('raw', (_event, name) => {
        if (name === basename(target)) this.listener.changed();
      })
      .on('error', (error) => {
        if (this.#directory.isLive) this.listener.warn(describeWatchFailure(target, error));
      })
      .once('ready', () => {
        isReady = true;
        // The file may have changed while chokidar was starting.
        this.listener.changed();
      });
  }
}
