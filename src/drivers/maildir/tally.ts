// Decides from its flags whether each file of a Maildir is unread, read or deleted, and keeps the counts.
import { hashText } from '../../common/hash.js';
import { ChangeLog } from '../local/watch/change-log.js';
import { readHeaderText } from '../local/disk.js';
import { type Flags, mozillaFlags } from '../local/flags.js';
import type { Tally } from '../local/watch/tally-updater.js';
import type { MessageDirectory } from '../local/watch/message-directory.js';
import { headerOf } from '../../mail/message-key.js';
import { UnreadFiles } from './unread-files.js';

// A name ends in its "info": ":2," and the flags, of which S is seen and T is trashed. Some file systems need ";"
// or "!" for the colon. A change to these rules needs a new EDITION in scan-cache.ts.
const INFO_START = /[:;!]2,|$/;
const SEEN = /[:;!]2,[^,S]*S/;
const DELETED = /[:;!]2,[^,T]*T/;
/** SEEN and not DELETED in one match, which settles most files. It must agree with those two. */
const SEEN_AND_NOT_DELETED = /[:;!]2,[^,ST]*S[^,T]*(?:,|$)/;

/** A digest of the name before its info, which stays the same as flags change. */
const idOf = (name: string, infoAt: number) => hashText(name, 0, infoAt);

/** Read messages, the great majority, are kept only as digests. */
export class MaildirTally implements Tally {
  readonly changes = new ChangeLog();
  /** Set for `--once`. No file will be removed after its one listing, so read files are only counted. */
  onlyCountsRead = false;
  unread: UnreadFiles;
  /** Some files hold their own flags, as Thunderbird's do, so a change may leave the directory's stamp as it is. */
  hasFlagsInFiles = false;
  /** The ids of the messages that have been seen as read since the last listing began. */
  readIds = new Set<number>();
  /** Gives `readIds` as they were before that listing, until a report on the listing has succeeded. */
  #earlierReadIds: (() => Set<number>) | undefined;
  /** The `#digestOfPath` of each read file. */
  #readFiles = new Set<number>();
  #countedReadFiles = 0;

  /** `readIdsOfLastRun` is called only if they are needed. */
  constructor(
    private readonly maildir: string,
    private readonly newDirectory: MessageDirectory,
    private readonly curDirectory: MessageDirectory,
    readIdsOfLastRun: () => Set<number>,
  ) {
    this.unread = new UnreadFiles(maildir);
    let ids: Set<number> | undefined;
    this.#earlierReadIds = () => (ids ??= readIdsOfLastRun());
  }

  get size(): number {
    return this.#countedReadFiles + this.#readFiles.size + this.unread.size;
  }

  clear(): void {
    const { readIds } = this;
    this.#earlierReadIds ??= () => readIds;
    this.changes.invalidate();
    this.unread = new UnreadFiles(this.maildir);
    this.hasFlagsInFiles = false;
    this.readIds = new Set();
    this.#readFiles = new Set();
    this.#countedReadFiles = 0;
  }

  add(directory: MessageDirectory, name: string): void {
    if (name.startsWith('.')) return;
    const isReadByName = SEEN_AND_NOT_DELETED.test(name);
    if (isReadByName && this.onlyCountsRead) {
      this.#countedReadFiles++;
      return;
    }
    const infoAt = name.search(INFO_START);
    const id = idOf(name, infoAt);
    const flagsInFile = infoAt === name.length ? this.#flagsInFile(directory, name) : undefined;
    // Its flags may have changed under the same name, so forget how the file was counted before.
    if (flagsInFile) this.remove(directory, name);
    const isDeleted = flagsInFile?.isDeleted ?? (!isReadByName && DELETED.test(name));
    const isRead = flagsInFile?.isRead ?? (isDeleted ? SEEN.test(name) : isReadByName);

    if (isRead) this.readIds.add(id);
    if (isDeleted) return;
    if (isRead) {
      this.#readFiles.add(this.#digestOfPath(directory, name, infoAt, id));
    } else {
      this.unread.add(id, this.#pathOf(directory, name));
      this.changes.touch(id);
    }
  }

  remove(directory: MessageDirectory, name: string): void {
    const infoAt = name.search(INFO_START);
    const id = idOf(name, infoAt);
    this.unread.remove(id, this.#pathOf(directory, name));
    this.#readFiles.delete(this.#digestOfPath(directory, name, infoAt, id));
    this.changes.touch(id);
  }

  /** Whether this unread message was read earlier, and so has been marked unread and is no arrival. */
  wasRead(id: number): boolean {
    return this.readIds.has(id) || (this.#earlierReadIds?.().has(id) ?? false);
  }

  /** Call when the changes have been reported. */
  commit(): void {
    this.changes.commit();
    this.#earlierReadIds = undefined;
  }

  /**
   * Thunderbird keeps flags in the header. Its files are in cur/, and either end in .eml or have no new/ beside
   * them.
   */
  #flagsInFile(directory: MessageDirectory, name: string): Flags | undefined {
    if (directory !== this.curDirectory || (this.newDirectory.stats && !name.endsWith('.eml')))
      return undefined;
    const header = headerOf(readHeaderText(`${directory.path}/${name}`)?.text ?? '');
    const flags = mozillaFlags(/^X-Mozilla-Status:(.*)/im.exec(header)?.[1] ?? '');
    this.hasFlagsInFiles ||= flags !== undefined;
    return flags;
  }

  #pathOf(directory: MessageDirectory, name: string): string {
    return `${directory === this.curDirectory ? 'cur' : 'new'}/${name}`;
  }

  /** Builds on the id, so that the base name is not hashed again. */
  #digestOfPath(directory: MessageDirectory, name: string, infoAt: number, id: number): number {
    return id + hashText(name, infoAt) + (directory === this.curDirectory ? 1 : 0);
  }
}
