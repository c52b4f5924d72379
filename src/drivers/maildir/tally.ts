// Decides from its flags whether each file of a Maildir is unread, read or deleted, and keeps the counts.
import { hashText } from '../../common/hash.js';
import { ChangeLog } from '../local/watch/change-log.js';
import { readHeaderText } from '../local/disk.js';
import { type Flags, mozillaFlags } from '../local/flags.js';
import type { Tally } from '../local/watch/tally-updater.js';
import type { MessageDirectory } from '../local/watch/message-directory.js';
import { headerOf } from '../../mail/message-key.js';
import { ReadFiles } from './read-files.js';
import { UnreadFiles } from './unread-files.js';

// A name ends in its "info": ":2," and the flags, of which S is seen and T is trashed. Some file systems need ";"
// or "!" for the colon. A change to these rules needs a new EDITION in scan-cache.ts.
const INFO_START = /[:;!]2,/;
const SEEN = /[:;!]2,[^,S]*S/;
const DELETED = /[:;!]2,[^,T]*T/;
/** SEEN and not DELETED in one match, which settles most files. It must agree with those two. */
const SEEN_AND_NOT_DELETED = /[:;!]2,[^,ST]*S[^,T]*(?:,|$)/;

/** Keeps a variant among the small integers, which take no memory of their own. */
const VARIANT_MASK = 0xfffffff;

function findInfo(name: string): number {
  const at = name.search(INFO_START);
  return at < 0 ? name.length : at;
}

/** A digest of the name before its info, which stays the same as flags change. */
const idOf = (name: string, infoAt: number) => hashText(name, 0, infoAt);

type Ids = Pick<Set<number>, 'has'>;

export class MaildirTally implements Tally {
  readonly changes = new ChangeLog();
  /** Set for `--once`. No file will be removed after its one listing, so read files are only counted. */
  onlyCountsRead = false;
  unread: UnreadFiles;
  /** Some files hold their own flags, as Thunderbird's do, so a change may leave the directory's stamp as it is. */
  hasFlagsInFiles = false;
  /** What has been seen as read since the last listing began. */
  read = new ReadFiles();
  /** Gives the ids that were seen as read before that listing, until a report on the listing has succeeded. */
  #earlierReadIds: (() => Ids) | undefined;
  #countedReadFiles = 0;
  /** Names of read files in cur/ that are yet to enter `read`. Hashing them need not hold up a count. */
  #postponed: string[] = [];

  /** `readIdsOfLastRun` is called only if they are needed. */
  constructor(
    private readonly maildir: string,
    private readonly newDirectory: MessageDirectory,
    private readonly curDirectory: MessageDirectory,
    readIdsOfLastRun: () => Ids,
  ) {
    this.unread = new UnreadFiles(maildir);
    let ids: Ids | undefined;
    this.#earlierReadIds = () => (ids ??= readIdsOfLastRun());
  }

  get size(): number {
    return this.#countedReadFiles + this.#postponed.length + this.read.size + this.unread.size;
  }

  clear(): void {
    this.recordPostponed();
    const { variants } = this.read;
    this.#earlierReadIds ??= () => variants;
    this.changes.invalidate();
    this.unread = new UnreadFiles(this.maildir);
    this.hasFlagsInFiles = false;
    this.read = new ReadFiles();
    this.#countedReadFiles = 0;
  }

  addListed(directory: MessageDirectory, name: string): void {
    const isPlainlyRead =
      directory === this.curDirectory && SEEN_AND_NOT_DELETED.test(name) && !name.startsWith('.');
    if (!isPlainlyRead) this.#record(directory, name);
    else if (this.onlyCountsRead) this.#countedReadFiles++;
    else this.#postponed.push(name);
  }

  add(directory: MessageDirectory, name: string): void {
    this.recordPostponed();
    this.#record(directory, name);
  }

  /** Completes `read` after a listing, or does so for the `most` next names. False if there were none left. */
  recordPostponed(most = Infinity): boolean {
    const names = this.#postponed.splice(-most);
    for (const name of names) this.#record(this.curDirectory, name);
    return names.length > 0;
  }

  #record(directory: MessageDirectory, name: string): void {
    if (name.startsWith('.')) return;
    const infoAt = findInfo(name);
    const id = idOf(name, infoAt);
    const flagsInFile = infoAt === name.length ? this.#flagsInFile(directory, name) : undefined;
    // Its flags may have changed under the same name, so forget how the file was counted before.
    if (flagsInFile) this.remove(directory, name);
    const isDeleted = flagsInFile?.isDeleted ?? DELETED.test(name);
    const isRead = flagsInFile?.isRead ?? SEEN.test(name);

    if (isDeleted) {
      if (isRead) this.read.addUncounted(id);
    } else if (isRead) {
      this.read.add(id, this.#variantOf(directory, name, infoAt));
    } else {
      this.unread.add(id, this.#pathOf(directory, name));
      this.changes.touch(id);
    }
  }

  remove(directory: MessageDirectory, name: string): void {
    this.recordPostponed();
    const infoAt = findInfo(name);
    const id = idOf(name, infoAt);
    this.unread.remove(id, this.#pathOf(directory, name));
    this.read.remove(id, this.#variantOf(directory, name, infoAt));
    this.changes.touch(id);
  }

  /** Whether this unread message was read earlier, and so has been marked unread and is no arrival. */
  wasRead(id: number): boolean {
    return this.read.variants.has(id) || (this.#earlierReadIds?.().has(id) ?? false);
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

  #variantOf(directory: MessageDirectory, name: string, infoAt: number): number {
    return (hashText(name, infoAt) & VARIANT_MASK) + (directory === this.curDirectory ? 1 : 0);
  }
}
