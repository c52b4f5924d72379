import type { Connection } from '../protocol/connection.js';
import { askStatuses, countIfAllRead, type FolderStatus } from '../protocol/folder-status.js';
import { atoms, type Term, unlessRejected } from '../protocol/syntax.js';
import type { WatchedFolder } from './watched-folder.js';

const EVENTS = 'MessageNew MessageExpunge FlagChange';

export interface StatusRequest {
  /** An answer from a round that started before this time, by `performance.now()`, is too old. */
  notBefore: number;
  /** For `--once`: no later search will mend a wrong STATUS, so one that says "all read" is confirmed now. */
  mustConfirm: boolean;
}

/**
 * A round asks for the STATUS of all the polled folders of one connection. The first folder whose check needs
 * a STATUS starts the round, and the checks of the others use its answers.
 */
export class StatusRounds {
  /** The server has accepted NOTIFY (RFC 5465), and so tells of changes in all personal folders. */
  isNotifySet = false;
  #answers = new WeakMap<WatchedFolder, { askedAt: number; status: FolderStatus | undefined }>();

  /** Folders that have changed while the round was under way, perhaps after their answer. */
  readonly #overtaken = new Set<WatchedFolder>();

  constructor(
    private readonly connection: Connection,
    private readonly owner: { polledFolders: WatchedFolder[]; mayUseNotify: boolean },
  ) {}

  /** Undefined if only a search can tell. A new round also wakes the other folders that have changed. */
  async statusOf(asker: WatchedFolder, request: StatusRequest): Promise<FolderStatus | undefined> {
    const answer = this.#answers.get(asker);
    if (!answer || answer.askedAt < request.notBefore) await this.#ask(this.owner.polledFolders, request);
    return this.#answers.get(asker)?.status;
  }

  /** Dovecot sends a STATUS by NOTIFY for each folder that a round has made it index. That is no news. */
  isKnown(folder: WatchedFolder, notified: FolderStatus | undefined): boolean {
    const known = this.#answers.get(folder)?.status;
    return known?.highestModSeq !== undefined && known.validator === notified?.validator;
  }

  /** The folder has changed since the last round. */
  outdate(folder: WatchedFolder): void {
    const answer = this.#answers.get(folder);
    if (answer) answer.status = undefined;
    this.#overtaken.add(folder);
  }

  outdateAll(): void {
    this.#answers = new WeakMap();
  }

  async #ask(folders: WatchedFolder[], { mustConfirm }: StatusRequest): Promise<void> {
    const { connection } = this;
    const askedAt = performance.now();
    // NOTIFY goes first, so that the round finds whatever happened before it took effect.
    if (connection.offers('NOTIFY') && this.owner.mayUseNotify && folders.some(({ listener }) => listener))
      await this.#renewNotify();

    const namesOf = (folder: WatchedFolder) => folder.possibleWireNames(connection);
    // Servers give a stale STATUS for the folder that is open.
    const names = folders.flatMap(namesOf).filter((name) => name !== connection.folder?.wireName);
    this.#overtaken.clear();
    const statuses = await askStatuses(connection, names);
    if (mustConfirm) await this.#dropUnconfirmed(statuses);

    for (const folder of folders) {
      folder.wireName ??= namesOf(folder).find((name) => statuses.has(name));
      const status = this.#overtaken.has(folder) ? undefined : statuses.get(folder.wireName ?? '');
      this.#answers.set(folder, { askedAt, status });
      const isOpen = folder.wireName === connection.folder?.wireName;
      const hasChanged = !isOpen && status?.validator !== folder.validator;
      if (hasChanged && !folder.awaitsStatus && !folder.isFailing) folder.requestCheck();
    }
  }

  async #dropUnconfirmed(statuses: Map<string, FolderStatus>): Promise<void> {
    const allRead = [...statuses].flatMap(([name, { unseen }]) => (unseen === 0 ? name : []));
    if (allRead.length === 0) return;
    const totals = await countIfAllRead(this.connection, allRead);
    for (const name of allRead) if (totals.get(name) !== statuses.get(name)?.messages) statuses.delete(name);
  }

  /** Once Dovecot has rotated the log of its folder index, it pushes only every 30 s until it is asked anew. */
  async #renewNotify(): Promise<void> {
    const notify = (terms: Term[]) => this.connection.run('NOTIFY', terms).catch(unlessRejected);
    // Dovecot stops pushing altogether if one NOTIFY SET follows another.
    if (this.isNotifySet) await notify(atoms('NONE'));
    const groups = ['selected', 'personal'].map((group) => [...atoms(group), atoms(EVENTS)]);
    this.isNotifySet = (await notify([...atoms('SET'), ...groups])) !== undefined;
  }
}
