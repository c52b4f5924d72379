import { causeOf } from '../../common/errors.js';
import { FileWatch } from '../../system/file-watch.js';
import { stampOf, statIfExists } from '../../system/files.js';
import type { Log } from '../../common/log.js';
import { TaskQueue } from '../../common/task-queue.js';
import { configFilesToWatch, configPath } from '../../config/find-config.js';
import type { Context } from '../configuration.js';

/** Editors save in several steps, between which the file is missing or empty. */
const SETTLE_MS = 200;
/** How long a file must stay empty before that is taken as meant. */
const EMPTY_MS = 3000;

/** Reloads when a configuration file is saved, or on request. Two reloads never overlap. */
export class Reloader {
  readonly #log: Log;
  readonly #paths: string[];
  #watches: FileWatch[] = [];
  #reload: (() => Promise<void>) | undefined;
  /** The files' sizes and times, taken just before they were last read. */
  #stamp = '';
  #timer: NodeJS.Timeout | undefined;
  readonly #queue = new TaskQueue();
  #isQueued = false;
  #isForced = false;

  constructor({ args: { pathname }, log }: Context) {
    this.#log = log;
    this.#paths = configFilesToWatch(pathname, configPath(pathname));
  }

  /** Call before the configuration is first read, so that an edit during the start counts as a change. */
  async noteFiles(): Promise<void> {
    this.#stamp = (await this.#stats()).map(stampOf).join();
  }

  /** Runs `applyFirst` in the queue of reloads, so that none can overtake it. */
  async start(applyFirst: () => Promise<void>, reload: () => Promise<void>): Promise<void> {
    const listener = { changed: () => this.#changed(), warn: this.#log.warn };
    this.#watches = this.#paths.map((path) => new FileWatch(path, listener));
    this.#reload = reload;
    await this.#queue.add(() => this.#arm().then(applyFirst));
    this.#changed();
  }

  force(): void {
    this.#isForced = true;
    this.#enqueue();
  }

  #changed(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => void this.#settled(), SETTLE_MS);
  }

  /** A slow save leaves the file empty for a while, and an empty file would mean the default mailboxes. */
  async #settled(): Promise<void> {
    const timer = this.#timer;
    const isEmpty = (await this.#stats()).some((stats) => stats?.size === 0);
    if (timer !== this.#timer) return;
    if (isEmpty) this.#timer = setTimeout(() => this.#enqueue(), EMPTY_MS);
    else this.#enqueue();
  }

  #arm() {
    return Promise.all(this.#watches.map((watch) => watch.arm()));
  }

  #stats() {
    return Promise.all(this.#paths.map((path) => statIfExists(path).catch(() => undefined)));
  }

  #enqueue(): void {
    if (this.#isQueued) return;
    this.#isQueued = true;
    void this.#queue.add(async () => {
      const isForced = this.#isForced;
      this.#isQueued = this.#isForced = false;
      try {
        if ((await this.#hasChanged()) || isForced) await this.#reload?.();
      } catch (error) {
        this.#log.error(`cannot reload: ${causeOf(error)}`);
      }
    });
  }

  async #hasChanged(): Promise<boolean> {
    await this.#arm();
    const before = this.#stamp;
    await this.noteFiles();
    return this.#stamp !== before;
  }
}
