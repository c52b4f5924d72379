import { basename, dirname } from 'node:path';
import type { FSWatcher } from 'chokidar';
import { describeWatchFailure, DirectoryWatch } from './directory-watch.js';
import { statIfExists } from './files.js';

/** A directory further up can be replaced, or mounted over, without any event. */
const VERIFY_EVERY_MS = 60_000;

/**
 * Watches one file through edits, removal and replacement by rename. chokidar does that, but
 * goes deaf when the file's directory is missing or replaced, so the directory is watched too.
 */
export class FileWatch {
  readonly #directory: DirectoryWatch;
  #file: FSWatcher | undefined;
  #verifyAt = 0;
  #closed = false;

  constructor(
    private readonly path: string,
    private readonly listener: { changed(): void; warn(message: string): void },
  ) {
    this.#directory = new DirectoryWatch(dirname(path), {
      // chokidar holds back a second change for 50 ms; this does not.
      entry: (name) => {
        if (name === basename(path)) listener.changed();
      },
      replaced: () => listener.changed(),
      warn: (message) => listener.warn(message),
    });
  }

  /** Call before each reading of the file: whatever happens afterwards is reported. */
  async arm(): Promise<void> {
    if (this.#directory.isLive && performance.now() < this.#verifyAt) return;
    this.#verifyAt = performance.now() + VERIFY_EVERY_MS;
    const directory = await statIfExists(dirname(this.path)).catch(() => undefined);
    if (!this.#directory.arm(directory) && this.#file) return;
    await this.#file?.close();
    this.#file = undefined;
    if (!directory) return;
    const { watch } = await import('chokidar');
    if (this.#closed) return;
    const file = watch(this.path, {
      ignoreInitial: true,
      atomic: false,
      depth: 0,
      ignorePermissionErrors: true,
    });
    this.#file = file;
    file.on('all', () => this.listener.changed());
    file.on('error', (error) => this.listener.warn(describeWatchFailure(this.path, error)));
    // Covers the moment that chokidar takes to start.
    file.once('ready', () => this.listener.changed());
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#directory.close();
    await this.#file?.close();
  }
}
