// The notmuch type. It runs the notmuch command, and only after the database or its configuration has changed.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { DirectoryWatch } from '../system/directory-watch.js';
import { hashText } from '../common/hash.js';
import { missingFrom } from '../common/ids.js';
import { assertDiskAnswers } from '../system/disks.js';
import { statIfExistsSync } from '../system/files.js';
import { runProgram } from '../system/shell.js';
import { LIMITS } from '../limits.js';
import type { Options, WatchListener } from './driver.js';
import { mapInTurns, readFileHeader } from './local/disk.js';
import type {
  ChangesReport,
  CheckNotes,
  CheckRequest,
  IdSet,
  MessagePlace,
  MessageReader,
  Source,
  SourceDriver,
} from './source.js';
import { readTimeout } from './timeout.js';

/** Xapian replaces this file at each commit. */
const VERSION_FILE = 'iamglass';
/** With these terms, a message can enter or leave a query though the message itself has not changed. */
const INDIRECT_TERMS = /\b(date|query|thread|sexp):/;
const INDIRECT_REFRESH_MS = 5 * 60_000;
/** A hook may give a message the unread tag this long after it has entered the query, and it is still new mail. */
const TAGGING_MS = 10 * 60_000;

/** The configuration file that notmuch reads if it is not given one. */
export function findNotmuchConfig(): string | undefined {
  const { NOTMUCH_CONFIG: named, NOTMUCH_PROFILE: profile, XDG_CONFIG_HOME: configHome } = process.env;
  const usual = [
    join(configHome || join(homedir(), '.config'), 'notmuch', profile || 'default', 'config'),
    join(homedir(), profile ? `.notmuch-config.${profile}` : '.notmuch-config'),
  ];
  return (named ? [resolve(named)] : usual).find((path) => existsSync(path));
}

function fileStamp(path: string | undefined): string {
  const stats = path && statIfExistsSync(path);
  return stats ? `${stats.ino} ${stats.ctimeMs}` : '';
}

type Changes = Pick<ChangesReport, 'present' | 'gone'>;

/** How many ids there are once these changes have been applied. */
function sizeAfter({ present, gone }: Changes, ids: IdSet): number {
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
  #lastReport: { previews: number; configStamp: string; uuid: string } | undefined;
  /** The paths of unread messages by id, as far as they have been needed. */
  readonly #files = new Map<number, string>();
  /** The read messages in the query, by id, each with the time from which an unread tag on it is no new mail. */
  readonly #read = new Map<number, number>();

  constructor(options: Options) {
    this.#query = options.text('Query')?.replace(/\s+/g, ' ').trim() || 'tag:inbox';
    const unquoted = this.#query.replace(/"[^"]*"/g, '');
    // notmuch would take such a query for plain words, and match nothing without a complaint.
    if (unquoted.includes('"') || unquoted.split('(').length !== unquoted.split(')').length)
      options.reject('Query', 'its quotes or brackets do not pair up');
    this.#unreadQuery = this.#narrowed('tag:unread');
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

  placeOf(id: number): MessagePlace {
    return { file: this.#files.get(id) };
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const { reason, previews, remembered, isOnce } = request;
    const at = Date.now();
    const configStamp = await this.#watchDatabase();
    const isIndirect = INDIRECT_TERMS.test(this.#query);
    const period = isIndirect ? Math.floor(at / INDIRECT_REFRESH_MS) : 0;
    const validator = `${this.#commitStamp} ${configStamp} ${period}`;
    const last = reason === 'by hand' ? undefined : this.#lastReport;
    const notes = { manner: this.#manner(isIndirect) };
    if (last?.previews === previews && remembered.validator === validator) return notes;

    const { total, unread, revision, uuid } = await this.#count();
    const canAskForChanges = last?.configStamp === configStamp && last.uuid === uuid && !isIndirect;
    const changed = `lastmod:${(remembered.mark ?? 0) + 1}..`;
    const changes = canAskForChanges ? await this.#changes(changed) : undefined;
    const isOld = (id: number) => (this.#read.get(id) ?? Infinity) <= at;
    const facts = { total, unread, validator, mark: revision, isOld, messages: this.#reader() };
    // What was unread until now is old mail from now on, and so is what has not changed since the last run.
    const wasUnread = new Set(changes ? changes.gone.filter((id) => remembered.ids.has(id)) : remembered.ids);
    const hasMissedChanges = !this.#lastReport && !isOnce && revision > (remembered.mark ?? revision);
    const missed = new Set(hasMissedChanges ? await this.#ids(changed) : []);
    const isRecent = (id: number) => this.#lastReport !== undefined || missed.has(id);
    const oldFrom = (id: number) => (isRecent(id) && !wasUnread.has(id) ? at + TAGGING_MS : 0);
    // A deleted message leaves no trace among the changes, but then the count differs.
    if (changes && sizeAfter(changes, remembered.ids) === unread) {
      await request.report({ kind: 'changes', ...facts, ...changes });
    } else {
      const ids = new Set((await this.#ids(this.#unreadQuery)).reverse());
      for (const id of this.#files.keys()) if (!changes || !ids.has(id)) this.#files.delete(id);
      await request.report({ kind: 'list', ...facts, ids });
    }
    if (!isOnce) await this.#noteRead(changes && { query: changed, ...changes }, oldFrom);
    this.#lastReport = { previews, configStamp, uuid };
    return notes;
  }

  #manner(isIndirect: boolean): string {
    if (!this.#database?.watch?.isLive) return 'polled: it is not watched';
    return isIndirect ? 'polled: what its query matches can change by itself' : 'pushed by file events';
  }

  /** Brings `#read` up to date: for the messages that have changed, or else for all. */
  async #noteRead(
    changes: (Changes & { query: string }) | undefined,
    oldFrom: (id: number) => number,
  ): Promise<void> {
    for (const id of changes?.present ?? []) this.#read.delete(id);
    if (changes?.gone.length === 0) return;
    const query = this.#narrowed('not tag:unread');
    const ids = await this.#ids(changes ? `${changes.query} and ${query}` : query);
    const entries = ids.map((id) => [id, this.#read.get(id) ?? oldFrom(id)] as const);
    if (!changes) this.#read.clear();
    for (const id of changes?.gone ?? []) this.#read.delete(id);
    for (const [id, time] of entries) this.#read.set(id, time);
  }

  /** "*" means all mail only where it stands alone. */
  #narrowed(term: string): string {
    return this.#query === '*' ? term : `(${this.#query}) and ${term}`;
  }

  get #commitStamp(): string {
    return fileStamp(join(this.#database?.folder ?? '', VERSION_FILE));
  }

  /** Finds the database, unless that is done, and watches it. Gives the stamp of the configuration file. */
  async #watchDatabase(): Promise<string> {
    for (const path of [this.#config, this.#database?.folder]) if (path) await assertDiskAnswers(path);
    const configStamp = fileStamp(this.#config ?? findNotmuchConfig());
    if (this.#database?.configStamp !== configStamp || !existsSync(this.#database.folder)) {
      const path = this.#databasePath ?? (await this.#run(['config', 'get', 'database.path'])).trim();
      await assertDiskAnswers(path);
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
    this.#database.watch?.arm(statIfExistsSync(this.#database.folder));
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

  async #changes(changed: string): Promise<Changes> {
    const [present, all] = await Promise.all([
      this.#idsAndFiles(`${changed} and ${this.#unreadQuery}`),
      this.#ids(changed, '--exclude=false'),
    ]);
    const gone = missingFrom(all, new Set(present));
    for (const id of gone) this.#files.delete(id);
    return { present: present.reverse(), gone };
  }

  #reader(): MessageReader {
    const latest = (count: number) => this.#idsAndFiles(this.#unreadQuery, `--limit=${count}`);
    let hasListedAll = false;
    return {
      latest,
      headers: async (ids) => {
        const lacksFile = () => !hasListedAll && ids.some((id) => !this.#files.has(id));
        if (lacksFile()) await latest(2 * LIMITS.comparedMessages);
        if (lacksFile()) {
          await this.#idsAndFiles(this.#unreadQuery);
          hasListedAll = true;
        }
        return mapInTurns(ids, (id) => readFileHeader(this.#files.get(id)));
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

  /** Adds each message's path to `#files`. That takes two searches, which agree unless a commit came between. */
  async #idsAndFiles(query: string, ...options: string[]): Promise<number[]> {
    const before = this.#commitStamp;
    const [ids, paths] = await Promise.all([
      this.#ids(query, ...options),
      this.#search(query, '--output=files', '--duplicate=1', ...options),
    ]);
    if (this.#commitStamp !== before) return this.#idsAndFiles(query, ...options);
    ids.forEach((id, index) => this.#files.set(id, paths[index] ?? ''));
    return ids;
  }

  #run(args: string[], input?: string): Promise<string> {
    const config = this.#config === undefined ? [] : [`--config=${this.#config}`];
    return runProgram('notmuch', [...config, ...args], {
      label: 'notmuch',
      capture: true,
      afterword: /^Query string was:/,
      input,
      env: this.#databasePath === undefined ? {} : { NOTMUCH_DATABASE: this.#databasePath },
      seconds: this.#seconds,
      mostOutputBytes: LIMITS.notmuchOutputBytes,
      triesOtherEnvironments: true,
    });
  }
}

export default { open: (options) => new Notmuch(options) } satisfies SourceDriver;
