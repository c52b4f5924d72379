// What the drivers of mbox, Maildir and MH share: the key Path, which may be a pattern, and the frame of a check.
import { assertDiskAnswers } from '../../system/disks.js';
import type { Options, WatchListener } from '../driver.js';
import { hasWildcard } from '../pattern.js';
import type {
  CheckNotes,
  CheckRequest,
  MessagePlace,
  Remembered,
  Report,
  Source,
  SourceDriver,
} from '../source.js';
import { awayFault, inodesOf, isAway } from './away.js';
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
  /** As of the last report. */
  #inodes: string | undefined;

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
    await assertDiskAnswers(this.location);
    // A disk that is mounted during the check would seem to have been there, with no mail on it.
    const wasAway = this.#isAway(request.remembered);
    const report = (report: Report) => this.#passOn(report, request, wasAway);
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

  #isAway({ inodes, total }: Remembered): boolean {
    return isAway(this.location, this.type, { inodes: this.#inodes ?? inodes, hadMail: total > 0 });
  }

  /** Throws instead if the disk is away, so that what is remembered of the mail stays. */
  async #passOn(report: Report, request: CheckRequest, wasAway: boolean): Promise<void> {
    const { remembered } = request;
    const hasMail = report.kind !== 'counts' && report.total > 0;
    if (!hasMail && (wasAway || this.#isAway(remembered))) throw awayFault(this.location);
    const earlier = hasMail ? (this.#inodes ?? remembered.inodes) : undefined;
    const inodes = (this.#inodes = inodesOf(this.location) ?? earlier);
    return workOn(report.kind === 'list' ? report.ids.size : 0, () => request.report({ ...report, inodes }));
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
