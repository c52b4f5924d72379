import { hashText } from '../../common/hash.js';
import { modifiedAt, readHeaderText } from '../local/disk.js';
import type { Tally } from '../local/folder-index.js';
import type { Folder } from '../local/folder.js';
import { type Flags, mozillaFlags } from '../local/flags.js';
import { NumberSet } from '../local/number-set.js';
import { DELETED, idOf, INFO, READ, secondsIn } from './names.js';
import { UnreadFiles } from './unread-files.js';

/** The files of new/ and cur/. Read messages, the great majority, are kept only as digests. */
export class MaildirTally implements Tally {
  /** For a single listing, after which nothing will be removed: read files need no digest then. */
  onlyCountsRead = false;
  unread = new UnreadFiles();
  /** The ids that came or went since `commit`; undefined after a listing. */
  touched: number[] | undefined;
  /** Some files hold their own flags, as Thunderbird's do, so a change may leave the folder's stamp as it is. */
  hasFlagsInFiles = false;
  #unnamed = 0;
  #readFiles = new NumberSet();
  /** The ids of messages seen as read since the last listing began, and before it. */
  readIds = new NumberSet();
  #earlierReadIds: NumberSet | undefined;

  constructor(
    private readonly fresh: Folder,
    private readonly cur: Folder,
  ) {}

  get size(): number {
    return this.#unnamed + this.#readFiles.size + this.unread.size;
  }

  clear(): void {
    this.unread = new UnreadFiles();
    this.touched = undefined;
    this.hasFlagsInFiles = false;
    this.#unnamed = 0;
    this.#readFiles = new NumberSet();
    this.#earlierReadIds ??= this.readIds;
    this.readIds = new NumberSet();
  }

  add(folder: Folder, name: string): void {
    if (name.startsWith('.')) return;
    const isReadByName = READ.test(name);
    if (isReadByName && this.onlyCountsRead) {
      this.#unnamed++;
      return;
    }
    const info = name.search(INFO);
    const id = idOf(name, info);
    const inFile = info === name.length ? this.#flagsInFile(folder, name) : undefined;
    if (inFile) this.remove(folder, name);

    if (inFile ? inFile.isDeleted : !isReadByName && DELETED.test(name)) {
      this.readIds.add(id);
    } else if (inFile?.isRead ?? isReadByName) {
      this.readIds.add(id);
      this.#readFiles.add(this.#keyOf(folder, name, info, id));
    } else {
      const seconds = secondsIn(name) ?? modifiedAt(`${folder.path}/${name}`) / 1000;
      this.unread.add(id, this.#pathOf(folder, name), seconds);
      this.touched?.push(id);
    }
  }

  remove(folder: Folder, name: string): void {
    const info = name.search(INFO);
    const id = idOf(name, info);
    this.unread.remove(id, this.#pathOf(folder, name));
    this.#readFiles.delete(this.#keyOf(folder, name, info, id));
    this.touched?.push(id);
  }

  /** Whether this unread message has only been marked so. */
  wasRead(id: number): boolean {
    return this.readIds.has(id) || (this.#earlierReadIds?.has(id) ?? false);
  }

  /** Call when the changes have been reported. */
  commit(): void {
    this.touched = [];
    this.#earlierReadIds = undefined;
  }

  #flagsInFile(folder: Folder, name: string): Flags | undefined {
    if (folder !== this.cur || (this.fresh.stats && !name.endsWith('.eml'))) return undefined;
    const [header = ''] = readHeaderText(`${folder.path}/${name}`)?.text.split(/\n\r?\n/, 1) ?? [];
    const flags = mozillaFlags(/^X-Mozilla-Status:(.*)/im.exec(header)?.[1] ?? '');
    this.hasFlagsInFiles ||= flags !== undefined;
    return flags;
  }

  #pathOf(folder: Folder, name: string): string {
    return `${folder === this.cur ? 'cur' : 'new'}/${name}`;
  }

  /** Stands for the whole path, without hashing the base name again. */
  #keyOf(folder: Folder, name: string, info: number, id: number): number {
    return id + hashText(name, info) + (folder === this.cur ? 1 : 0);
  }
}
