import { causeOf } from '../common/errors.js';
import { FileWatch } from '../common/file-watch.js';
import { stampOf, statIfExists } from '../common/files.js';
import type { Log } from '../common/log.js';

/** Editors save in several steps, between which the file is missing or empty. */
const SETTLE_MS = 200;
const EMPTY_MS = 3000;

/** Calls `reload` when a configuration file is saved, or on request; never twice at once. */
export class Reloader {
  readonly #watches: FileWatch[];
  #stamp = '';
  #timer: NodeJS.Timeout | undefined;
  #queue = Promise.resolve();
  #isQueued = false;
  #isForced = false;

  constructor(
    private readonly paths: string[],
    private readonly reload: () => Promise<void>,
    private readonly log: Log,
  ) {
    const changed = () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => void this.#settled(), SETTLE_MS);
    };
    this.#watches = paths.map(
      (path) => new FileWatch(path, { changed, warn: (message) => log.warn(message) }),
    );
  }

  /** Runs `first` as if it were a reload, so that none can overtake it. */
  start(first: () => Promise<void>): Promise<void> {
    return (this.#queue = this.#hasChanged().then(first));
  }

  force(): void {
    this.#isForced = true;
    this.#enqueue();
  }

  /** A slow save leaves the file empty for longer, and an empty one would stand for the default mailboxes. */
  async #settled(): Promise<void> {
    const timer = this.#timer;
    const isEmpty = (await this.#stats()).some((stats) => stats?.size === 0);
    if (timer !== this.#timer) return;
    if (isEmpty) this.#timer = setTimeout(() => this.#enqueue(), EMPTY_MS);
    else this.#enqueue();
  }

  #stats() {
    return Promise.all(this.paths.map((path) => statIfExists(path).catch(() => undefined)));
  }

  #enqueue(): void {
    if (this.#isQueued) return;
    this.#isQueued = true;
    this.#queue = this.#queue.then(async () => {
      const isForced = this.#isForced;
      this.#isQueued = this.#isForced = false;
      try {
        if ((await this.#hasChanged()) || isForced) await this.reload();
      } catch (error) {
        this.log.error(`cannot reload: ${causeOf(error)}`);
      }
    });
  }

  async #hasChanged(): Promise<boolean> {
    await Promise.all(this.#watches.map((watch) => watch.arm()));
    const stats = await this.#stats();
    const before = this.#stamp;
    this.#stamp = stats.map(stampOf).join();
    return this.#stamp !== before;
  }
}
