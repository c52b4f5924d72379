import { hashText } from '../../common/hash.js';
import { NumberMap } from '../../common/number-map.js';
import { ChangeLog } from '../local/change-log.js';
import { modifiedAt, readHeaderText } from '../local/disk.js';
import { type Flags, mozillaFlags } from '../local/flags.js';
import type { Tally } from '../local/folder-index.js';
import type { Folder } from '../local/folder.js';
import { headerOf } from '../message-key.js';
import { UnreadFiles } from './unread-files.js';

// In a file's name, flags follow ":2,", where some file systems need ";" or "!" for the colon.
const INFO = /[:;!]2,|$/;
const SEEN = /[:;!]2,[^,S]*S/;
const DELETED = /[:;!]2,[^,T]*T/;
const SEEN_AND_NOT_DELETED = /[:;!]2,[^,ST]*S[^,T]*(?:,|$)/;

/** A message's id stands for its base name, which ends at `info` and stays as flags change. */
const idOf = (name: string, info: number) => hashText(name, 0, info);

/** Most names start with the time of delivery, in seconds or with more digits for their parts. */
function secondsIn(name: string): number | undefined {
  const digits = /^(?:[1-3]\d{9}(?=(?:\d{3}){0,3}\D|(?:\d{3}){0,3}$)|\d{9}(?!\d))/.exec(name)?.[0];
  return digits === undefined ? undefined : Number(digits);
}

/** The files of new/ and cur/. Read messages, the great majority, are kept only as digests. */
export class MaildirTally implements Tally {
  readonly changes = new ChangeLog();
  /** For a single listing, after which nothing will be removed: read files need no digest then. */
  onlyCountsRead = false;
  unread = new UnreadFiles();
  /** Some files hold their own flags, as Thunderbird's do, so a change may leave the folder's stamp as it is. */
  hasFlagsInFiles = false;
  /** The ids of the messages that have been seen as read since the last listing began. */
  readIds = new NumberMap();
  /** The same from before that listing, until a report on it has succeeded. */
  #earlierReadIds: (() => NumberMap) | undefined;
  #readFiles = new NumberMap();
  #countedReadFiles = 0;

  /** `readIdsOfLastRun` is called only if they are needed. */
  constructor(
    private readonly fresh: Folder,
    private readonly cur: Folder,
    readIdsOfLastRun: () => NumberMap,
  ) {
    let ids: NumberMap | undefined;
    this.#earlierReadIds = () => (ids ??= readIdsOfLastRun());
  }

  get size(): number {
    return this.#countedReadFiles + this.#readFiles.size + this.unread.size;
  }

  clear(): void {
    const { readIds } = this;
    this.#earlierReadIds ??= () => readIds;
    this.changes.invalidate();
    this.unread = new UnreadFiles();
    this.hasFlagsInFiles = false;
    this.readIds = new NumberMap();
    this.#readFiles = new NumberMap();
    this.#countedReadFiles = 0;
  }

  add(folder: Folder, name: string): void {
    if (name.startsWith('.')) return;
    const isReadByName = SEEN_AND_NOT_DELETED.test(name);
    if (isReadByName && this.onlyCountsRead) {
      this.#countedReadFiles++;
      return;
    }
    const info = name.search(INFO);
    const id = idOf(name, info);
    const inFile = info === name.length ? this.#flagsInFile(folder, name) : undefined;
    if (inFile) this.remove(folder, name);
    const isDeleted = inFile?.isDeleted ?? (!isReadByName && DELETED.test(name));
    const isRead = inFile?.isRead ?? (isDeleted ? SEEN.test(name) : isReadByName);

    if (isRead) this.readIds.set(id);
    if (isDeleted) return;
    if (isRead) {
      this.#readFiles.set(this.#digestOfPath(folder, name, info, id));
    } else {
      const seconds = secondsIn(name) ?? modifiedAt(`${folder.path}/${name}`) / 1000;
      this.unread.add(id, this.#pathOf(folder, name), seconds);
      this.changes.touch(id);
    }
  }

  remove(folder: Folder, name: string): void {
    const info = name.search(INFO);
    const id = idOf(name, info);
    this.unread.remove(id, this.#pathOf(folder, name));
    this.#readFiles.delete(this.#digestOfPath(folder, name, info, id));
    this.changes.touch(id);
  }

  /** Whether this unread message has only been marked so. */
  wasRead(id: number): boolean {
    return this.readIds.has(id) || (this.#earlierReadIds?.().has(id) ?? false);
  }

  /** Call when the changes have been reported. */
  commit(): void {
    this.changes.commit();
    this.#earlierReadIds = undefined;
  }

  #flagsInFile(folder: Folder, name: string): Flags | undefined {
    if (folder !== this.cur || (this.fresh.stats && !name.endsWith('.eml'))) return undefined;
    const header = headerOf(readHeaderText(`${folder.path}/${name}`)?.text ?? '');
    const flags = mozillaFlags(/^X-Mozilla-Status:(.*)/im.exec(header)?.[1] ?? '');
    this.hasFlagsInFiles ||= flags !== undefined;
    return flags;
  }

  #pathOf(folder: Folder, name: string): string {
    return `${folder === this.cur ? 'cur' : 'new'}/${name}`;
  }

  /** Builds on the id, so that the base name is not hashed again. */
  #digestOfPath(folder: Folder, name: string, info: number, id: number): number {
    return id + hashText(name, info) + (folder === this.cur ? 1 : 0);
  }
}
