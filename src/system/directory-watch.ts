import { existsSync, type FSWatcher, type Stats, watch } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { causeOf, errorCode, isMissing } from '../common/errors.js';
import { identityOf } from './files.js';

export interface DirectoryListener {
  /** A file in the directory was written to, made, removed or replaced. */
  entry(name: string): void;
  /** The directory itself came, went or was replaced: `arm` it again. */
  replaced(): void;
  /** The kernel may have dropped events. */
  overflowed(): void;
  warn(message: string): void;
}

/**
 * When a process falls behind, inotify drops the events past its queue's end (16,384 by default), for all the
 * process's watches, and Node does not say so. This many events in one turn of the event loop are taken as the
 * sign of a full queue.
 */
const SUSPICIOUS_EVENTS = 1000;
const listeners = new Set<DirectoryListener>();
let eventsThisTurn = 0;

function countEvent(): void {
  if (eventsThisTurn++ > 0) return;
  setImmediate(() => {
    if (eventsThisTurn >= SUSPICIOUS_EVENTS) for (const listener of listeners) listener.overflowed();
    eventsThisTurn = 0;
  });
}

export function describeWatchFailure(path: string, error: unknown): string {
  // When the watches run out, every later path fails too. That message names no path, so it is logged only once.
  const fault =
    errorCode(error) === 'ENOSPC'
      ? 'any more: no inotify watches left (raise fs.inotify.max_user_watches)'
      : `${path}: ${causeOf(error)}`;
  return `cannot watch ${fault}; changes will show late`;
}

/**
 * Watches one directory with fs.watch, at the same cost whatever its size.
 * While the directory is missing, watches the nearest ancestor for its return.
 */
export class DirectoryWatch {
  #watcher: FSWatcher | undefined;
  #identity: string | undefined;
  #warned = false;
  #closed = false;

  constructor(
    private readonly path: string,
    private readonly listener: DirectoryListener,
  ) {}

  /** True while the directory is watched, or its nearest ancestor if it is missing. */
  get isLive(): boolean {
    return this.#identity !== undefined;
  }

  /** Call with the directory's present stats. True if the watch is new, and so has missed what came before. */
  arm(stats: Stats | undefined): boolean {
    if (this.#closed || this.#identity === identityOf(stats)) return false;
    this.#disarm();
    try {
      const found = this.#watchNearest(this.path);
      listeners.add(this.listener);
      this.#identity = identityOf(stats);
      this.#warned = false;
      // The directory has come or gone since the caller took its stats.
      if (found !== (stats !== undefined)) this.#lost();
      return true;
    } catch (error) {
      if (!this.#warned) this.listener.warn(describeWatchFailure(this.path, error));
      this.#warned = true;
      return false;
    }
  }

  close(): void {
    this.#closed = true;
    listeners.delete(this.listener);
    this.#disarm();
  }

  /** True if `directory` itself could be watched. */
  #watchNearest(directory: string, awaited?: string): boolean {
    try {
      this.#watcher = watch(directory, (_event, name) => {
        countEvent();
        // Events about the watched directory itself carry its own name.
        if (name === null || name === awaited || name === basename(directory)) this.#lost();
        else if (awaited === undefined) this.listener.entry(name);
      }).on('error', () => this.#lost());
    } catch (error) {
      if (!isMissing(error) || directory === dirname(directory)) throw error;
      this.#watchNearest(dirname(directory), basename(directory));
      return false;
    }
    // The awaited name may have appeared just before the watch began.
    if (awaited !== undefined && existsSync(join(directory, awaited))) queueMicrotask(() => this.#lost());
    return true;
  }

  #lost(): void {
    this.#disarm();
    this.listener.replaced();
  }

  #disarm(): void {
    this.#watcher?.close();
    this.#watcher = undefined;
    this.#identity = undefined;
  }
}
