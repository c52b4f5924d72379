import { hashText } from '../../common/hash.js';
import type { Tally } from '../local/folder-index.js';
import type { Folder } from '../local/folder.js';
import { NumberSet } from '../local/number-set.js';

export interface UnreadFile {
  /** Stands for the base name, which stays as flags change. */
  id: number;
  folder: Folder;
  name: string;
  /** Which update first showed it: mail moved in from elsewhere is news despite its old name. */
  generation: number;
}

// Flags follow ":2,", where some file systems need ";" or "!" for the colon.
const INFO = /[:;!]2,|$/;
const DELETED = /[:;!]2,[^,T]*T/;
const READ = /[:;!]2,[^,ST]*S[^,T]*(?:,|$)/;

/** Names start with the time of delivery. */
function isNewer(a: UnreadFile, b: UnreadFile): boolean {
  return a.generation === b.generation ? a.name > b.name : a.generation > b.generation;
}

/** The files of new/ and cur/. Read messages, the great majority, are kept only as digests. */
export class MaildirTally implements Tally {
  /** For a single listing, after which nothing will be removed: read files need no digest then. */
  onlyCountsRead = false;
  #unnamed = 0;
  #readFiles = new NumberSet();
  readonly #unreadFiles = new Map<number, UnreadFile>();
  /** The ids of messages seen as read since the last listing began, and before it. */
  #wasRead = new NumberSet();
  #wasReadEarlier: NumberSet | undefined;
  /** By id, the generations of files that went in this update: they may be back under new names. */
  readonly #departed = new Map<number, number>();
  #added: UnreadFile[] = [];
  #generation = 0;

  constructor(private readonly cur: Folder) {}

  get size(): number {
    return this.#unnamed + this.#readFiles.size + this.#unreadFiles.size;
  }

  clear(): void {
    for (const { id, generation } of this.#unreadFiles.values()) this.#departed.set(id, generation);
    this.#unreadFiles.clear();
    this.#unnamed = 0;
    this.#readFiles = new NumberSet();
    this.#wasReadEarlier ??= this.#wasRead;
    this.#wasRead = new NumberSet();
  }

  add(folder: Folder, name: string): void {
    if (name.startsWith('.')) return;
    const isRead = READ.test(name);
    if (isRead && this.onlyCountsRead) {
      this.#unnamed++;
      return;
    }
    const info = name.search(INFO);
    const id = hashText(name, 0, info);
    const key = this.#keyOf(folder, name, info, id);
    if (isRead || DELETED.test(name)) {
      this.#wasRead.add(id);
      if (isRead) this.#readFiles.add(key);
    } else if (!this.#unreadFiles.has(key)) {
      const file = { id, folder, name, generation: this.#generation };
      this.#unreadFiles.set(key, file);
      this.#added.push(file);
    }
  }

  remove(folder: Folder, name: string): void {
    const info = name.search(INFO);
    const key = this.#keyOf(folder, name, info, hashText(name, 0, info));
    const file = this.#unreadFiles.get(key);
    if (file) this.#departed.set(file.id, file.generation);
    this.#unreadFiles.delete(key);
    this.#readFiles.delete(key);
  }

  /** Ends an update. `returned` are the ids of messages that were read and are now unread again. */
  commit(): { unread: number[]; returned: number[] } {
    const returned: number[] = [];
    for (const file of this.#added) {
      file.generation = this.#departed.get(file.id) ?? file.generation;
      const wasRead =
        this.#generation > 0 && (this.#wasRead.has(file.id) || this.#wasReadEarlier?.has(file.id));
      if (wasRead) returned.push(file.id);
    }
    this.#added = [];
    this.#departed.clear();
    this.#wasReadEarlier = undefined;
    this.#generation++;
    return { unread: Array.from(this.#unreadFiles.values(), (file) => file.id), returned };
  }

  newestUnread(count: number): UnreadFile[] {
    const newest: UnreadFile[] = [];
    if (count === 0) return newest;
    for (const file of this.#unreadFiles.values()) {
      const last = newest[count - 1];
      if (last && !isNewer(file, last)) continue;
      newest.splice(newest.findLastIndex((other) => isNewer(other, file)) + 1, 0, file);
      newest.length = Math.min(newest.length, count);
    }
    return newest;
  }

  /** Stands for the whole path, without hashing the base name again. */
  #keyOf(folder: Folder, name: string, info: number, id: number): number {
    return id + hashText(name, info) + (folder === this.cur ? 1 : 0);
  }
}
