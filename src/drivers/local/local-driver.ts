// What the drivers of mbox, Maildir and MH share: the key Path, which may be a pattern, and the frame of a check.
import type { Options, WatchListener } from '../driver.js';
import { hasWildcard } from '../pattern.js';
import type { CheckNotes, CheckRequest, MessagePlace, Report, Source, SourceDriver } from '../source.js';
import { workOn } from './disk.js';
import type { LocalType } from './find/classify.js';
import type { FolderFinder } from './find/find-folders.js';
import { inspectPath } from './find/local-path.js';
import { type Findings, LocalNotes } from './watch/notes.js';

/** The part of a local mailbox that knows how its type stores mail. */
export interface LocalStore {
  watch(listener: WatchListener): void;
  check(request: CheckRequest): Promise<Findings>;
  /** The file of an unread message, where each has one to itself. */
  fileOf?(id: number): string | undefined;
  close(): void | Promise<void>;
}

class LocalMailbox implements Source {
  readonly folder: string;
  readonly #notes: LocalNotes;

  constructor(
    readonly location: string,
    private readonly type: LocalType,
    private readonly store: LocalStore,
  ) {
    this.folder = location;
    this.#notes = new LocalNotes(location, type);
  }

  watch(listener: WatchListener): void {
    this.store.watch(listener);
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const report = (report: Report) =>
      workOn(report.kind === 'list' ? report.ids.size : 0, () => request.report(report));
    return this.#notes.forCheck(request, await this.store.check({ ...request, report }));
  }

  placeOf(id: number): MessagePlace {
    return { file: this.store.fileOf?.(id) };
  }

  inspect(): Promise<string | undefined> {
    return inspectPath(this.location, this.type);
  }

  async close(): Promise<void> {
    await this.store.close();
  }
}

function matchLister(
  pattern: string,
  type: LocalType,
  open: (path: string) => Source,
): Source['listMatches'] {
  let finder: FolderFinder<Source> | undefined;
  return async (reason) => {
    finder ??= new (await import('./find/find-folders.js')).FolderFinder(pattern, type, open);
    if (reason === 'by hand') finder.clearCache();
    return finder.find();
  };
}

/** `readOptions` reads the type's keys other than Path, and gives a function that opens one path with them. */
export function localDriver(
  type: LocalType,
  readOptions: (options: Options) => (path: string) => LocalStore,
): SourceDriver {
  return {
    locationKind: 'path',
    open(options) {
      const path = options.path('Path');
      const openStore = readOptions(options);
      const open = (location: string) => new LocalMailbox(location, type, openStore(location));
      // A "*" that comes from a variable, or from the configuration's own directory, makes no pattern.
      const written = hasWildcard(path) ? (options.text('Path') ?? '') : '';
      if (!hasWildcard(written)) return open(path);
      return Object.assign(open(path), { pattern: written, listMatches: matchLister(path, type, open) });
    },
  };
}
