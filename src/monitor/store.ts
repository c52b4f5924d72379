import {
  appendFileSync,
  constants,
  readFileSync,
  renameSync,
  type Stats,
  statSync,
  utimesSync,
} from 'node:fs';
import { join } from 'node:path';
import { causeOf, errorCode } from '../common/errors.js';
import { statQuietly } from '../common/files.js';
import type { Log } from '../common/log.js';
import { nameFor, ownFolder, replaceFile, tidyFolder } from '../common/own-files.js';
import type { Problems } from '../common/problems.js';
import type { MailboxSettings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import { apply, type Change, type Memory } from './memory.js';
import { decodeMemory, encodeChange, encodeMemory, NewerFormatError } from './saved-format.js';
import { afterSilence } from './state-machine.js';

export interface StoreOptions {
  /**
   * A copy that works alone and gives no alerts keeps `silent` files, or one that does would think the mail
   * announced. A shared watcher leaves alerts owing instead, and so is `alerting`.
   */
  role: 'alerting' | 'silent' | 'read-only';
  /** The configuration's file: each has its own snooze. */
  configPath: string;
  log: Log;
  problems: Problems;
  /** Asked before each write. False once another copy has taken over, since what this one knows is then stale. */
  mayWrite?: () => boolean;
}

const SAVE_DELAY_MS = 800;
/** With fewer ids than this, a file is as cheap to replace as to add to. */
const FEW_IDS = 300;
const LONGEST_JOURNAL_BYTES = 256 * 1024;
/** A file may belong to another configuration, so it is kept this long after any copy last used it. */
const UNUSED_MS = 180 * 24 * 3600_000;

function readSaved(path: string, stats = statSync(path)): string {
  if (!stats.isFile() || stats.size > LIMITS.savedFileBytes) throw new Error('unexpected content');
  return readFileSync(path, 'utf8');
}

/** Keeps each mailbox's memory in a file of its own, so that copies with other mailboxes never meet. */
export class Store {
  readonly #folder = ownFolder('XDG_STATE_HOME');
  /** `lines` are the changes since the last write, where adding them to the file will do. */
  readonly #unsaved = new Map<string, { memory: Memory; lines: string | undefined }>();
  /** For each file that changes may be added to, how many bytes of them it holds. */
  readonly #journalBytes = new Map<string, number>();
  readonly #inUse = new Set<string>();
  readonly #untouchable = new Set<string>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly options: StoreOptions) {}

  /** Undefined if nothing is remembered of it. */
  load(settings: MailboxSettings): Memory | undefined {
    this.flush();
    const own = this.#pathOf(settings);
    const found = (['alerting', 'silent'] as const)
      .map((role) => this.#pathOf(settings, role))
      .flatMap((path) => {
        const stats = statQuietly(path);
        const memory = stats && this.#read(path, stats, own);
        this.#inUse.add(path);
        return memory ? { path, memory, time: stats.mtimeMs } : [];
      })
      .sort((a, b) => b.time - a.time);
    const [latest] = found;
    if (latest?.path === own) return latest.memory;
    this.#journalBytes.delete(own);
    if (!latest || this.options.role !== 'alerting' || latest.memory.summary.state !== 'new')
      return latest?.memory;
    // What only a silent copy has seen as New has not rung yet.
    const memory = found[1]?.memory ?? latest.memory;
    if (!found[1]) apply(memory, afterSilence(memory));
    return memory;
  }

  /** `change` is what has just been applied to `memory`. */
  save(settings: MailboxSettings, memory: Memory, change: Change): void {
    const path = this.#pathOf(settings);
    if (this.#untouchable.has(path)) return;
    let lines = this.#unsaved.has(path) ? this.#unsaved.get(path)?.lines : '';
    const { size } = memory.known;
    const room = LONGEST_JOURNAL_BYTES - (this.#journalBytes.get(path) ?? Infinity);
    if (lines !== undefined && room > 0 && size >= FEW_IDS) lines += encodeChange(change, memory.summary);
    else lines = undefined;
    this.#unsaved.set(path, {
      memory,
      lines: lines !== undefined && lines.length < room ? lines : undefined,
    });
    this.#timer ??= setTimeout(() => this.flush(), SAVE_DELAY_MS);
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.options.mayWrite?.() === false) return;
    for (const [path, { memory, lines }] of this.#unsaved) {
      if (lines !== undefined && this.#append(path, lines)) continue;
      this.#journalBytes.delete(path);
      if (this.#write(path, encodeMemory(memory)) && memory.known.size <= LIMITS.savedIds)
        this.#journalBytes.set(path, 0);
    }
    this.#unsaved.clear();
  }

  /** When the snooze ends, in milliseconds since 1970; null if there is none. */
  loadSnooze(): number | null {
    try {
      const { until } = JSON.parse(readSaved(this.#snoozePath)) as { until: unknown };
      return typeof until === 'number' && new Date(until).getTime() > Date.now() ? until : null;
    } catch {
      return null;
    }
  }

  saveSnooze(until: number | null): void {
    this.#write(this.#snoozePath, `${JSON.stringify({ until })}\n`);
  }

  /** Call when every mailbox has been loaded. */
  tidy(): void {
    tidyFolder(
      this.#folder,
      LIMITS.savedFiles,
      (path, unusedMs) => unusedMs > UNUSED_MS && !this.#inUse.has(path) && !isFromNewerRelease(path),
    );
  }

  get #snoozePath(): string {
    return join(this.#folder, `${nameFor(this.options.configPath)}.snooze`);
  }

  #pathOf({ type, name, source }: MailboxSettings, role = this.options.role): string {
    const ending = role === 'silent' ? '.silent.json' : '.json';
    return `${this.#folder}/${nameFor(`${type}\n${source.location ?? name}`)}${ending}`;
  }

  #read(path: string, stats: Stats, own: string): Memory | undefined {
    const { log, role, problems } = this.options;
    try {
      const text = readSaved(path, stats);
      const memory = decodeMemory(text);
      const mayAppend = text.endsWith('\n') && memory.summary.kind === 'messages';
      if (mayAppend) this.#journalBytes.set(path, text.length - text.indexOf('\n'));
      if (role !== 'read-only') markAsUsed(path, stats);
      return memory;
    } catch (error) {
      if (error instanceof NewerFormatError || (error as NodeJS.ErrnoException).syscall) {
        const cause = errorCode(error) ? causeOf(error) : 'a newer WMMail wrote it';
        problems.report('saved state', `cannot use ${path}: ${cause}; leaving it as it is`);
        this.#untouchable.add(path);
      } else if (path === own && role !== 'read-only') {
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

  #append(path: string, lines: string): boolean {
    try {
      // A file that has been removed must not come back without its first line.
      appendFileSync(path, lines, { flag: (constants.O_WRONLY | constants.O_APPEND) as unknown as string });
      this.#journalBytes.set(path, (this.#journalBytes.get(path) ?? 0) + lines.length);
      return true;
    } catch {
      return false;
    }
  }

  #write(path: string, text: string): boolean {
    const { problems } = this.options;
    try {
      replaceFile(path, text);
      if (this.#untouchable.size === 0) problems.clear('saved state');
      return true;
    } catch (error) {
      const consequence = 'a restart may announce old mail again';
      problems.report('saved state', `cannot write to ${this.#folder}: ${causeOf(error)}; ${consequence}`);
      return false;
    }
  }
}

/** A quiet mailbox's file is never written, and reading it need not move its access time. */
function markAsUsed(path: string, { mtimeMs }: Stats): void {
  try {
    utimesSync(path, Date.now() / 1000, mtimeMs / 1000);
  } catch {
    // Then it cannot be removed either.
  }
}

function isFromNewerRelease(path: string): boolean {
  try {
    decodeMemory(readSaved(path));
    return false;
  } catch (error) {
    return error instanceof NewerFormatError;
  }
}
