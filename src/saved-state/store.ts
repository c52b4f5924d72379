// The folder of saved state: which file holds what, when it is written, and what happens if that fails.
import { readdirSync, renameSync, type Stats, utimesSync } from 'node:fs';
import { basename } from 'node:path';
import { causeOf, errorCode } from '../common/errors.js';
import { readWholeFile, statQuietly } from '../system/files.js';
import type { Log } from '../common/log.js';
import { nameFor, ownFolder, removeQuietly, tidyFolder } from '../system/own-files.js';
import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import { emptyTable, type MessageTable } from '../state-machine/known-messages.js';
import { apply, type Change, type Memory } from '../state-machine/memory.js';
import {
  decodeMemory,
  decodeTable,
  encodeChange,
  encodeMemory,
  encodeTable,
  encodeTableRows,
  isFromNewerRelease,
  NewerFormatError,
} from './format.js';
import { retryDelayMs } from '../common/backoff.js';
import { StateFile } from './state-file.js';
import { afterAdoptingSilentState } from '../state-machine/transitions.js';

export interface StoreOptions {
  /**
   * A copy that works alone and gives no alerts keeps `silent` files, or one that does would think the mail
   * announced. A shared watcher leaves alerts owing instead, and so is `alerting`.
   */
  role: 'alerting' | 'silent' | 'read-only';
  /** The configuration's file: each has its own state. */
  configPath: string;
  log: Log;
  problems: Problems;
  /** Asked before each write. False once another copy has taken over, since what this one knows is then stale. */
  mayWrite?: () => boolean;
}

const SAVE_DELAY_MS = 800;
/** With fewer ids than this, a file is as cheap to replace as to add to. */
const FEW_IDS = 300;
/** A file may belong to another configuration, so it is kept this long after any copy last used it. */
const UNUSED_MS = 180 * 24 * 3600_000;
const SILENT_ENDING = '.silent.json';

const readText = (path: string) => readWholeFile(path, LIMITS.savedFileBytes).toString();

/** The start of the names of a mailbox's files, whichever entry they belong to. Versions 1 and 2 had no more. */
const mailboxName = ({ type, name, source }: MailboxSettings) =>
  nameFor(`${type}\n${source.location ?? name}`);

/** Keeps a file for each entry's mailbox, and one for the configuration's table of known messages. */
export class Store {
  readonly #folder = ownFolder('XDG_STATE_HOME');
  readonly #configName: string;
  /** By path: the files that this run has loaded or saved. */
  readonly #files = new Map<string, StateFile>();
  readonly #unsaved = new Set<StateFile>();
  /** Files that a newer release wrote, or that cannot be read. */
  readonly #untouchable = new Set<string>();
  /** Why the latest of those cannot be used. It is shown whenever no write is failing. */
  #whyUntouchable: string | undefined;
  /** The names in the folder, listed once for all the mailboxes that start together. */
  #names: string[] | undefined;
  #failures = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: StoreOptions) {
    this.#configName = nameFor(options.configPath);
  }

  /** An entry with no state of its own gets the newest of the same mailbox. Undefined if there is none. */
  load(settings: MailboxSettings): Memory | undefined {
    const file = this.#fileAt(this.#pathOf(settings));
    // An entry that a reload has reopened must find what it last knew.
    if (this.#unsaved.has(file)) this.flush();
    const own = (['alerting', 'silent'] as const).map((role) => this.#pathOf(settings, role));
    const found =
      this.#readNewest(own, file.path) ?? this.#readNewest(this.#pathsOfMailbox(settings, own), file.path);
    const isOwn = found?.path === file.path;
    file.loaded(isOwn && found.memory.summary.kind === 'messages' ? found.text : undefined);
    // Until it is saved as this entry's own, another configuration could go on to change it.
    if (found && !isOwn) this.save(settings, found.memory);
    return found?.memory;
  }

  /** `change` is what has just been applied to `memory`. */
  save(settings: MailboxSettings, memory: Memory, change?: Change): void {
    const { size } = memory.known;
    // A file with more ids than the limit is saved without any, so no change can be added to it.
    const sizeBefore = size + (change?.went?.length ?? 0);
    const mayAppend = change && size >= FEW_IDS && sizeBefore <= LIMITS.savedIds;
    const encodeLine = mayAppend ? () => encodeChange(change, memory.summary) : undefined;
    this.#saveSoon(this.#fileAt(this.#pathOf(settings)), () => encodeMemory(memory), encodeLine);
  }

  loadTable(): MessageTable {
    const file = this.#fileAt(this.#tablePath);
    const found = this.#read(file.path, decodeTable, file.path);
    file.loaded(found?.text);
    return found?.content ?? emptyTable();
  }

  /** `keys` are those whose rows have changed. */
  saveTable(table: MessageTable, keys: number[]): void {
    const encodeLine = table.stages.size >= FEW_IDS ? () => encodeTableRows(table, keys) : undefined;
    this.#saveSoon(this.#fileAt(this.#tablePath), () => encodeTable(table), encodeLine);
  }

  /** When the snooze ends, in milliseconds since 1970; null if there is none. */
  loadSnooze(): number | null {
    try {
      const { until } = JSON.parse(readText(this.#snoozePath)) as { until: unknown };
      return typeof until === 'number' && new Date(until).getTime() > Date.now() ? until : null;
    } catch {
      return null;
    }
  }

  saveSnooze(until: number | null): void {
    this.#saveSoon(this.#fileAt(this.#snoozePath), () => `${JSON.stringify({ until })}\n`);
  }

  /** Writes all that is unsaved. What cannot be written is tried again, until it can. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = this.#names = undefined;
    if (this.#unsaved.size === 0 || this.options.mayWrite?.() === false) return;
    const { problems } = this.options;
    for (const file of this.#unsaved) {
      try {
        file.write();
        this.#unsaved.delete(file);
      } catch (error) {
        const consequence = 'a restart may announce old mail again';
        problems.report('saved state', `cannot write to ${this.#folder}: ${causeOf(error)}; ${consequence}`);
      }
    }
    this.#failures = this.#unsaved.size > 0 ? this.#failures + 1 : 0;
    if (this.#failures > 0)
      this.#timer = setTimeout(() => this.flush(), retryDelayMs(this.#failures)).unref();
    else if (this.#whyUntouchable === undefined) problems.clear('saved state');
    else problems.report('saved state', this.#whyUntouchable);
  }

  /**
   * Removes the files that these mailboxes had under an earlier name or rule. If that edit were undone, they
   * would be out of date.
   */
  removeSuperseded(mailboxes: MailboxSettings[]): void {
    const current = new Set(mailboxes.map((settings) => basename(this.#pathOf(settings))));
    const entryless = (name: string) => name.replace(/\.[^.]+(\.silent)?\.json$/, '$1');
    // An old file goes only once its successor is on disk.
    if (mailboxes.some((settings) => this.#unsaved.has(this.#fileAt(this.#pathOf(settings))))) this.flush();
    this.#names = undefined;
    const names = this.#listNames();
    const superseding = new Set(names.filter((name) => current.has(name)).map(entryless));
    const superseded = names.filter((name) => !current.has(name) && superseding.has(entryless(name)));
    if (superseded.length === 0 || this.#unsaved.size > 0 || this.options.mayWrite?.() === false) return;
    for (const path of superseded.map((name) => `${this.#folder}/${name}`))
      if (!this.#isFromNewerRelease(path)) removeQuietly(path);
  }

  /** Removes files that no copy has used for long. Call when every mailbox has been loaded. */
  tidy(): void {
    if (this.options.mayWrite?.() === false) return;
    tidyFolder(
      this.#folder,
      LIMITS.savedFiles,
      (path, unusedMs) => unusedMs > UNUSED_MS && !this.#files.has(path) && !this.#isFromNewerRelease(path),
    );
  }

  get #snoozePath(): string {
    return `${this.#folder}/${this.#configName}.snooze`;
  }

  get #tablePath(): string {
    return `${this.#folder}/${this.#configName}${this.options.role === 'silent' ? '.silent' : ''}.messages`;
  }

  #pathOf(settings: MailboxSettings, role = this.options.role): string {
    const ending = role === 'silent' ? SILENT_ENDING : '.json';
    return `${this.#folder}/${mailboxName(settings)}.${this.#configName}.${nameFor(settings.identity)}${ending}`;
  }

  #pathsOfMailbox(settings: MailboxSettings, except: string[]): string[] {
    const start = `${mailboxName(settings)}.`;
    return this.#listNames()
      .filter((name) => name.startsWith(start) && name.endsWith('.json'))
      .map((name) => `${this.#folder}/${name}`)
      .filter((path) => !except.includes(path));
  }

  #listNames(): string[] {
    try {
      return (this.#names ??= readdirSync(this.#folder));
    } catch {
      return (this.#names = []);
    }
  }

  #fileAt(path: string): StateFile {
    const file = this.#files.get(path) ?? new StateFile(path);
    this.#files.set(path, file);
    return file;
  }

  #saveSoon(file: StateFile, encodeWhole: () => string, encodeLine?: () => string): void {
    if (this.options.role === 'read-only' || this.#untouchable.has(file.path)) return;
    file.changed(encodeWhole, encodeLine);
    this.#unsaved.add(file);
    this.#timer ??= setTimeout(() => this.flush(), SAVE_DELAY_MS);
  }

  #readNewest(paths: string[], ownPath: string): { path: string; text: string; memory: Memory } | undefined {
    const found = paths
      .flatMap((path) => {
        const file = this.#read(path, decodeMemory, ownPath);
        return file ? { path, text: file.text, memory: file.content, time: file.stats.mtimeMs } : [];
      })
      .sort((a, b) => b.time - a.time);
    const [newest] = found;
    const isNewInSilentFile = newest?.path.endsWith(SILENT_ENDING) && newest.memory.summary.state === 'new';
    if (!newest || !isNewInSilentFile || this.options.role !== 'alerting') return newest;
    // What only a silent copy has seen as New has not alerted yet.
    const alerting = found.find(({ path }) => !path.endsWith(SILENT_ENDING));
    if (!alerting) apply(newest.memory, afterAdoptingSilentState(newest.memory));
    return alerting ?? newest;
  }

  /** Undefined if the file is missing or cannot be used. Only the one at `ownPath` is set aside if damaged. */
  #read<Content>(path: string, decode: (text: string) => Content, ownPath: string) {
    const { log, role, problems } = this.options;
    const stats = statQuietly(path);
    if (!stats) return undefined;
    try {
      const text = readText(path);
      const content = decode(text);
      if (role !== 'read-only') markAsUsed(path, stats);
      return { text, content, stats };
    } catch (error) {
      if (error instanceof NewerFormatError || (error as NodeJS.ErrnoException).syscall) {
        const cause = errorCode(error) ? causeOf(error) : 'a newer WMMail wrote it';
        this.#whyUntouchable = `cannot use ${path}: ${cause}; leaving it as it is`;
        problems.report('saved state', this.#whyUntouchable);
        this.#untouchable.add(path);
      } else if (path === ownPath && role !== 'read-only') {
        log.warn(`${path} is damaged; setting it aside as ${path}.damaged`);
        this.#setAside(path);
      } else {
        log.warn(`${path} is damaged; ignoring it`);
      }
      return undefined;
    }
  }

  #setAside(path: string): void {
    try {
      renameSync(path, `${path}.damaged`);
    } catch {
      this.#untouchable.add(path);
    }
  }

  #isFromNewerRelease(path: string): boolean {
    try {
      return isFromNewerRelease(readText(path));
    } catch {
      return false;
    }
  }
}

/** A quiet mailbox's file is never written, and reading it does not move its access time. */
function markAsUsed(path: string, { mtimeMs }: Stats): void {
  try {
    utimesSync(path, Date.now() / 1000, mtimeMs / 1000);
  } catch {
    // A file whose times cannot be set cannot be removed by the tidying either.
  }
}
