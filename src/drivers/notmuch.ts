// The notmuch type. It runs the notmuch command, and only after the database or its configuration has changed.
import { existsSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { DirectoryWatch } from '../system/directory-watch.js';
import { hashText } from '../common/hash.js';
import { runProgram } from '../system/shell.js';
import { LIMITS } from '../limits.js';
import type { Options, WatchListener } from './driver.js';
import { mapInTurns, readFileHeader } from './local/disk.js';
import type { CheckNotes, CheckRequest, IdSet, MessageReader, Source, SourceDriver } from './source.js';
import { readTimeout } from './timeout.js';

/** Xapian replaces this file at each commit. */
const VERSION_FILE = 'iamglass';
/** With these terms, a message can enter or leave a query though the message itself has not changed. */
const INDIRECT_TERMS = /\b(date|query|thread|sexp):/;
const INDIRECT_REFRESH_MS = 5 * 60_000;

/** The configuration file that notmuch reads if it is not given one. */
export function findNotmuchConfig(): string | undefined {
  const { NOTMUCH_CONFIG: named, NOTMUCH_PROFILE: profile, XDG_CONFIG_HOME: configHome } = process.env;
  const usual = [
    join(configHome || join(homedir(), '.config'), 'notmuch', profile || 'default', 'config'),
    join(homedir(), profile ? `.notmuch-config.${profile}` : '.notmuch-config'),
  ];
  return (named ? [resolve(named)] : usual).find((path) => existsSync(path));
}

const statIfThere = (path: string | undefined) =>
  path ? statSync(path, { throwIfNoEntry: false }) : undefined;

function fileStamp(path: string | undefined): string {
  const stats = statIfThere(path);
  return stats ? `${stats.ino} ${stats.ctimeMs}` : '';
}

/** False too where the file system does not record when a file was made. */
function existedAt(time: number, path: string | undefined): boolean {
  const madeAt = statIfThere(path)?.birthtimeMs ?? 0;
  return madeAt > 0 && madeAt < time;
}

/** How many ids there are once these changes have been applied. */
function sizeAfter({ present, gone }: { present: number[]; gone: number[] }, ids: IdSet): number {
  return ids.size + present.filter((id) => !ids.has(id)).length - gone.filter((id) => ids.has(id)).length;
}

class Notmuch implements Source {
  readonly location: string;
  readonly #query: string;
  readonly #unreadQuery: string;
  readonly #config: string | undefined;
  readonly #databasePath: string | undefined;
  readonly #seconds: number;
  #listener: WatchListener | undefined;
  #database: { folder: string; configStamp: string; watch: DirectoryWatch | undefined } | undefined;
  #lastReport: { at: number; previews: number; configStamp: string; uuid: string } | undefined;

  constructor(options: Options) {
    this.#query = options.text('Query')?.replace(/\s+/g, ' ').trim() || 'tag:inbox';
    const unquoted = this.#query.replace(/"[^"]*"/g, '');
    // notmuch would take such a query for plain words, and match nothing without a complaint.
    if (unquoted.includes('"') || unquoted.split('(').length !== unquoted.split(')').length)
      options.reject('Query', 'its quotes or brackets do not pair up');
    // "*" means all mail only where it stands alone.
    this.#unreadQuery = this.#query === '*' ? 'tag:unread' : `(${this.#query}) and tag:unread`;
    this.#config = options.has('Config') ? options.path('Config') : undefined;
    this.#databasePath = options.has('Database') ? options.path('Database') : undefined;
    this.#seconds = readTimeout(options);
    this.location = [this.#config ?? 'notmuch', this.#databasePath, this.#query].filter(Boolean).join(' ');
  }

  watch(listener: WatchListener): void {
    this.#listener = listener;
  }

  close(): void {
    this.#listener = undefined;
    this.#database?.watch?.close();
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const { reason, previews, remembered } = request;
    const at = Date.now();
    const configStamp = await this.#watchDatabase();
    const isIndirect = INDIRECT_TERMS.test(this.#query);
    const period = isIndirect ? Math.floor(at / INDIRECT_REFRESH_MS) : 0;
    const validator = `${this.#commitStamp} ${configStamp} ${period}`;
    const last = reason === 'by hand' ? undefined : this.#lastReport;
    if (last?.previews === previews && remembered.validator === validator) return {};

    const { total, unread, revision, uuid } = await this.#count();
    const files = new Map<number, string>();
    const canAskForChanges = last?.configStamp === configStamp && last.uuid === uuid && !isIndirect;
    const changes = canAskForChanges ? await this.#changesSince(remembered.mark ?? 0, files) : undefined;
    const facts = { total, unread, validator, mark: revision, messages: this.#reader(files) };
    // A deleted message leaves no trace among the changes, but then the count differs.
    if (last && changes && sizeAfter(changes, remembered.ids) === unread) {
      // If no message has entered or left the query, one whose file was there before has only been marked unread.
      const isRetagging = total === remembered.total && changes.gone.length === 0;
      const isOld = (id: number) => isRetagging && existedAt(last.at, files.get(id));
      await request.report({ kind: 'changes', ...facts, ...changes, isOld });
    } else {
      const latestFirst = await this.#ids(this.#unreadQuery);
      await request.report({ kind: 'list', ...facts, ids: new Set(latestFirst.reverse()) });
    }
    this.#lastReport = { at, previews, configStamp, uuid };
    return {};
  }

  get #commitStamp(): string {
    return fileStamp(join(this.#database?.folder ?? '', VERSION_FILE));
  }

  /** Finds the database, unless that is done, and watches it. Gives the stamp of the configuration file. */
  async #watchDatabase(): Promise<string> {
    const configStamp = fileStamp(this.#config ?? findNotmuchConfig());
    if (this.#database?.configStamp !== configStamp || !existsSync(this.#database.folder)) {
      const path = this.#databasePath ?? (await this.#run(['config', 'get', 'database.path'])).trim();
      const folder = ['.notmuch/xapian', 'xapian']
        .map((name) => join(path, name))
        .find((each) => path && existsSync(each));
      if (!folder)
        throw new Error(`notmuch has no database${path && ` in ${path}`}; "notmuch new" makes one`);
      const changed = () => this.#listener?.changed();
      const entry = (name: string) => name === VERSION_FILE && changed();
      const warn = (message: string) => this.#listener?.warn(message);
      this.#database?.watch?.close();
      const watch =
        this.#listener && new DirectoryWatch(folder, { entry, replaced: changed, overflowed: changed, warn });
      this.#database = { folder, configStamp, watch };
    }
    this.#database.watch?.arm(statIfThere(this.#database.folder));
    return configStamp;
  }

  async #count() {
    const output = await this.#run(
      ['count', '--batch', '--lastmod'],
      `${this.#query}\n${this.#unreadQuery}\n`,
    );
    const [, total, uuid = '', revision, unread] = /^(\d+)\t(\S+)\t(\d+)\n(\d+)\t/.exec(output) ?? [];
    if (unread === undefined) throw new Error('notmuch count printed no counts');
    return { total: Number(total), unread: Number(unread), revision: Number(revision), uuid };
  }

  async #changesSince(revision: number, files: Map<number, string>) {
    const changed = `lastmod:${revision + 1}..`;
    const [present, all] = await Promise.all([
      this.#idsAndFiles(`${changed} and ${this.#unreadQuery}`, files),
      this.#ids(changed, '--exclude=false'),
    ]);
    const isPresent = new Set(present);
    return { present: present.reverse(), gone: all.filter((id) => !isPresent.has(id)) };
  }

  /** `files` holds the paths by id, as far as this check has needed them. */
  #reader(files: Map<number, string>): MessageReader {
    const latest = (count: number) => this.#idsAndFiles(this.#unreadQuery, files, `--limit=${count}`);
    let hasListedAll = false;
    return {
      latest,
      headers: async (ids) => {
        const lacksFile = () => !hasListedAll && ids.some((id) => !files.has(id));
        if (lacksFile()) await latest(2 * LIMITS.comparedMessages);
        if (lacksFile()) {
          await this.#idsAndFiles(this.#unreadQuery, files);
          hasListedAll = true;
        }
        return mapInTurns(ids, (id) => readFileHeader(files.get(id)));
      },
    };
  }

  /** The latest message comes first. */
  async #search(query: string, ...options: string[]): Promise<string[]> {
    const output = await this.#run([
      'search',
      '--format=text0',
      '--sort=newest-first',
      ...options,
      '--',
      query,
    ]);
    return output.split('\0').slice(0, -1);
  }

  async #ids(query: string, ...options: string[]): Promise<number[]> {
    return (await this.#search(query, '--output=messages', ...options)).map((id) => hashText(id));
  }

  /** Adds each message's path to `files`. That takes two searches, which agree unless a commit came between. */
  async #idsAndFiles(query: string, files: Map<number, string>, ...options: string[]): Promise<number[]> {
    const before = this.#commitStamp;
    const [ids, paths] = await Promise.all([
      this.#ids(query, ...options),
      this.#search(query, '--output=files', '--duplicate=1', ...options),
    ]);
    if (this.#commitStamp !== before) return this.#idsAndFiles(query, files, ...options);
    ids.forEach((id, index) => files.set(id, paths[index] ?? ''));
    return ids;
  }

  #run(args: string[], input?: string): Promise<string> {
    const config = this.#config === undefined ? [] : [`--config=${this.#config}`];
    return runProgram('notmuch', [...config, ...args], {
      label: 'notmuch',
      capture: true,
      input,
      env: this.#databasePath === undefined ? {} : { NOTMUCH_DATABASE: this.#databasePath },
      seconds: this.#seconds,
      mostOutputBytes: LIMITS.notmuchOutputBytes,
      triesOtherEnvironments: true,
    });
  }
}

export default { open: (options) => new Notmuch(options) } satisfies SourceDriver;
