import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { readdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { causeOf, errorCode, isMissing } from '../common/errors.js';
import { readTextFile, statIfExists } from '../common/files.js';
import { hashText } from '../common/hash.js';
import { type Log, ProblemReporter } from '../common/log.js';
import type { MailboxSettings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import { decodeMemory, encodeMemory, NewerFormatError } from './saved-format.js';
import { type Memory, NO_MEMORY } from './state-machine.js';

/** A copy that gives no alerts keeps files of its own, or the one that does would think the mail announced. */
export type StoreRole = 'alerting' | 'silent' | 'read-only';

const SAVE_DELAY_MS = 800;
const STALE_TEMPORARY_MS = 60_000;
const OUR_FILE = /^[0-9a-f]{12}\./;

function stateFolder(): string {
  const configured = process.env.XDG_STATE_HOME ?? '';
  return join(isAbsolute(configured) ? configured : join(homedir(), '.local', 'state'), 'wmmail');
}

/** Keeps each mailbox's memory in a file of its own, so that copies with other mailboxes never meet. */
export class Store {
  readonly #folder = stateFolder();
  readonly #unsaved = new Map<string, Memory>();
  readonly #untouchable = new Set<string>();
  readonly #problems: ProblemReporter;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly role: StoreRole,
    private readonly log: Log,
  ) {
    this.#problems = new ProblemReporter(log);
  }

  async load(settings: MailboxSettings): Promise<Memory> {
    const own = this.#pathOf(settings, this.role);
    this.flush();
    const paths =
      this.role === 'alerting'
        ? [own]
        : [this.#pathOf(settings, 'alerting'), this.#pathOf(settings, 'silent')];
    const found = await Promise.all(
      paths.map(async (path) => {
        const time = await modifiedAt(path);
        return { time, memory: time === 0 ? undefined : await this.#read(path, path === own) };
      }),
    );
    return found.sort((a, b) => b.time - a.time).find(({ memory }) => memory)?.memory ?? NO_MEMORY;
  }

  save(settings: MailboxSettings, memory: Memory): void {
    const path = this.#pathOf(settings, this.role);
    if (this.#untouchable.has(path)) return;
    this.#unsaved.set(path, memory);
    this.#timer ??= setTimeout(() => this.flush(), SAVE_DELAY_MS);
  }

  /** Synchronous: the files are small, and a trip to another thread for each call would cost three times the work. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [path, memory] of this.#unsaved) this.#write(path, memory);
    this.#unsaved.clear();
  }

  /** Removes what a killed run left half-written, and the oldest files past the limit. */
  async tidy(): Promise<void> {
    const names = await readdir(this.#folder).catch(() => []);
    const paths = names.filter((name) => OUR_FILE.test(name)).map((name) => join(this.#folder, name));
    const files = await Promise.all(paths.map(async (path) => ({ path, time: await modifiedAt(path) })));
    for (const [age, { path, time }] of files.sort((a, b) => b.time - a.time).entries()) {
      const isAbandoned = path.endsWith('.tmp') && Date.now() - time > STALE_TEMPORARY_MS;
      if (!isAbandoned && (age < LIMITS.savedFiles || (await isFromNewerRelease(path)))) continue;
      await rm(path).catch(() => undefined);
    }
  }

  #pathOf({ type, name, mailbox }: MailboxSettings, role: StoreRole): string {
    const key = hashText(`${type}\n${mailbox.location ?? name}`)
      .toString(16)
      .padStart(12, '0');
    return join(this.#folder, `${key}${role === 'silent' ? '.silent' : ''}.json`);
  }

  async #read(path: string, isOwn: boolean): Promise<Memory | undefined> {
    try {
      return decodeMemory(await readTextFile(path, LIMITS.savedFileBytes));
    } catch (error) {
      if (isMissing(error)) return undefined;
      if (error instanceof NewerFormatError || errorCode(error) !== undefined) {
        const cause = error instanceof NewerFormatError ? 'a newer WMMail wrote it' : causeOf(error);
        this.log.warn(`cannot use ${path}: ${cause}; leaving it as it is`);
        this.#untouchable.add(path);
      } else if (isOwn && this.role !== 'read-only') {
        this.log.warn(`${path} is damaged; setting it aside as ${path}.damaged`);
        await rename(path, `${path}.damaged`).catch(() => this.#untouchable.add(path));
      } else {
        this.log.warn(`${path} is damaged; ignoring it`);
      }
      return undefined;
    }
  }

  #write(path: string, memory: Memory): void {
    const temporary = `${path}.${process.pid}.tmp`;
    try {
      if (!existsSync(this.#folder)) mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
      writeFileSync(temporary, encodeMemory(memory), { mode: 0o600 });
      renameSync(temporary, path);
      this.#problems.succeeded('saved state');
    } catch (error) {
      rm(temporary).catch(() => undefined);
      const consequence = 'a restart may announce old mail again';
      this.#problems.failed(
        'saved state',
        `cannot write to ${this.#folder}: ${causeOf(error)}; ${consequence}`,
      );
    }
  }
}

async function modifiedAt(path: string): Promise<number> {
  return (await statIfExists(path).catch(() => undefined))?.mtimeMs ?? 0;
}

function isFromNewerRelease(path: string): Promise<boolean> {
  return readTextFile(path, LIMITS.savedFileBytes)
    .then(decodeMemory)
    .then(
      () => false,
      (error: unknown) => error instanceof NewerFormatError,
    );
}
