import { lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { describeWatchFailure, DirectoryWatch } from './directory-watch.js';
import { statQuietly } from './files.js';

const MOST_LINKS = 8;
/** chokidar drops a change that comes within 50 ms of the one before. */
const AFTER_DROPPED_CHANGES_MS = 60;

/** Unlike `realpath`, this works while the file at the end is missing. */
export function followLinks(path: string, linksLeft = MOST_LINKS): string {
  try {
    if (linksLeft === 0 || !lstatSync(path).isSymbolicLink()) return path;
    return followLinks(resolve(realpathSync(dirname(path)), readlinkSync(path)), linksLeft - 1);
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
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    private readonly path: string,
    private readonly listener: { changed(): void; warn(message: string): void },
  ) {
    this.#directory = new DirectoryWatch(dirname(path), {
      entry: (name) => {
        if (name === basename(path)) listener.changed();
      },
      replaced: () => listener.changed(),
      overflowed: () => listener.changed(),
      warn: (message) => listener.warn(message),
    });
  }

  get isLive(): boolean {
    return this.#directory.isLive;
  }

  /** Call before each reading of the file: whatever happens afterwards is reported. */
  async arm(): Promise<void> {
    const directory = statQuietly(dirname(this.path));
    const isRenewed = this.#directory.arm(directory);
    const target = directory && followLinks(this.path);
    if (!isRenewed && target === this.#target) return;
    await this.#file?.close();
    this.#target = target;
    if (target !== undefined) await this.#watchTarget(target);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.#directory.close();
    await this.#file?.close();
  }

  async #watchTarget(target: string): Promise<void> {
    const { watch } = await import('chokidar');
    if (this.#closed) return;
    this.#file = watch(target, { ignoreInitial: true, atomic: false, depth: 0, ignorePermissionErrors: true })
      .on('all', () => {
        // Unless the path is a link, the directory's watch has told of this change already.
        if (target !== this.path) this.listener.changed();
        clearTimeout(this.#timer);
        this.#timer = setTimeout(() => this.listener.changed(), AFTER_DROPPED_CHANGES_MS);
      })
      .on('error', (error) => {
        if (this.#directory.isLive) this.listener.warn(describeWatchFailure(target, error));
      })
      // The file may have changed while chokidar was starting.
      .once('ready', () => this.listener.changed());
  }
}
