import { failure } from '../../../common/errors.js';
import type { WatchListener } from '../../driver.js';
import { decodeModifiedUtf7 } from '../../modified-utf7.js';
import { addressOf, namesTlsFiles, type Server, urlOf } from '../../remote/server.js';
import type { CheckNotes, CheckReason, CheckRequest, MessagePlace, Source } from '../../source.js';
import { Account } from '../pool/account.js';
import type { Connection, OpenFolder } from '../protocol/connection.js';
import { Counter } from './count.js';
import type { FolderStatus } from '../protocol/folder-status.js';
import { enterFolder, FolderFault, MissingFolder } from './folder.js';
import { type FolderAccess, MOST_SKIMMED, reportAllRead, skim } from './skim.js';
import { fetchHeaders } from '../protocol/headers.js';
import { IDLE_RENEWAL_MS } from '../pool/pacing.js';
import type { PooledConnection } from '../pool/pooled-connection.js';
import type { SearchFilter } from '../protocol/search.js';
import { Rejection } from '../protocol/syntax.js';
import { WatchedFolder } from '../pool/watched-folder.js';

/**
 * How long a folder may have been open before a check opens it afresh. For a timer that is just under the time
 * between renewals of IDLE, so that each renewal does so. A check for any other reason always does.
 */
const MOST_FOLDER_AGE_MS: Partial<Record<CheckReason, number>> = {
  timer: 0.9 * IDLE_RENEWAL_MS,
  change: 2 * IDLE_RENEWAL_MS,
};
/** STATUS does not show every change on every server, so a folder is searched at least this often. */
const LONGEST_UNSEARCHED_MS = 30 * 60_000;
/** So few searches on one connection are quick on any line, and need neither shortcuts nor other connections. */
const FEW = 5;
const isCrowded = ({ folders }: PooledConnection) => folders.size > FEW;

export interface FolderSettings {
  server: Server;
  folder: string;
  command: OpenFolder['command'];
  search: string;
  filter: SearchFilter | undefined;
}

export const locationOf = ({ server, search }: FolderSettings, folder: string) =>
  `${addressOf(server)} ${folder} ${search}`;

type Step =
  /** The monitor's counts still hold. */
  | 'keep'
  /** STATUS says that all mail is read, which is enough for a first report. */
  | 'report status'
  /** List the unread mail in one pipeline with other folders, or else search. */
  | 'skim'
  /** Open the folder, since it has changed or STATUS cannot tell. */
  | 'search'
  /** Open the folder, though STATUS shows no change. */
  | 'verify';

const isSearch = (step: Step) => step === 'search' || step === 'verify';

/** One IMAP folder. A check asks for its STATUS, along with that of the others, and searches it only if need be. */
export class FolderSource implements Source {
  readonly location: string;
  readonly accountId: string;
  readonly #folder: WatchedFolder;
  readonly #counter: Counter;
  /** When the last check ended, by `performance.now()`. It is 0 before the first. */
  #checkedAt = 0;
  #searchedAt: number | undefined;
  /** How many senders and subjects were wanted at the last report. */
  #previews = 0;
  /** Whether any check of this run has told the monitor the counts, or found that it has them. */
  #hasAnswered = false;
  /** The highest UID known before a report from STATUS alone. Unread mail that STATUS hid arrives above it. */
  #markBeforeStatus: number | undefined;

  constructor(
    protected readonly settings: FolderSettings,
    /** The folder's name as the server spells it, if a pattern found it. */
    private readonly listedAs?: string,
  ) {
    this.location = locationOf(settings, settings.folder);
    this.accountId = addressOf(settings.server);
    this.#folder = new WatchedFolder(settings.folder, settings.folder === 'INBOX' ? 'INBOX' : listedAs);
    this.#counter = new Counter(settings.filter);
  }

  get server(): Server {
    return this.settings.server;
  }

  get folder(): string {
    const { wireName } = this.#folder;
    return urlOf(this.settings.server, decodeModifiedUtf7(wireName ?? this.settings.folder));
  }

  placeOf(uid: number): MessagePlace {
    return { uid };
  }

  protected get account(): Account {
    return Account.for(this.settings.server);
  }

  watch(listener: WatchListener): void {
    this.#folder.listener = listener;
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const folder = this.#folder;
    if (request.reason === 'by hand') {
      this.account.resume();
      this.#counter.forget();
      folder.blamedUntil = 0;
    }
    // A reload starts a new mailbox by hand, to end a pause. That is no reason to search every folder.
    const reason = request.reason === 'by hand' && this.#checkedAt === 0 ? 'start' : request.reason;
    // The monitor withholds its validator when it needs a report.
    const { validator } = request.remembered;
    if (!this.#hasAnswered || validator === undefined) folder.goBy(validator, { isCounted: true });
    // A search may be repeated on another connection, but the monitor takes only one report.
    let reported: Promise<void> | undefined;
    const report: CheckRequest['report'] = (findings) => {
      this.#previews = request.previews;
      return (reported ??= request.report(findings));
    };
    try {
      const check = () => this.#check({ ...request, reason, report });
      const notes = await this.account.verifications.around(check, { isPoll: reason === 'timer' });
      this.#hasAnswered = true;
      return { ...notes, recheckInMs: this.#counter.recheckInMs ?? notes.recheckInMs };
    } catch (error) {
      // A folder that a pattern found has been deleted. The pattern's next listing drops it.
      if (error instanceof MissingFolder && this.listedAs !== undefined)
        return { isMissing: true, manner: 'polled: the folder is gone' };
      throw this.explain(error);
    } finally {
      folder.awaitsStatus = false;
      this.#checkedAt = performance.now();
    }
  }

  async inspect(): Promise<string | undefined> {
    const { server } = this.settings;
    return namesTlsFiles(server)
      ? (await import('../../remote/tls/tls.js')).findFileProblem(server)
      : undefined;
  }

  disconnect(): void {
    this.account.disconnect(this.#folder);
  }

  close(): Promise<void> {
    return this.account.leave(this.#folder);
  }

  /** What fails the whole account reads the same for all its folders. */
  protected explain(error: unknown): Error {
    const { server, folder } = this.settings;
    const isOwn = error instanceof FolderFault || error instanceof Rejection;
    return failure(`IMAP ${addressOf(server)}${isOwn ? `, folder ${folder}` : ''}`, error);
  }

  async #check(request: CheckRequest): Promise<CheckNotes> {
    const { account } = this;
    const folder = this.#folder;
    const round = { notBefore: this.#oldestUsableRound(request.reason), mustConfirm: request.isOnce };
    folder.awaitsStatus = true;
    const { notes, status, step, hasSearched } = await account.use(folder, async (connection, pooled) => {
      const status = request.isOnce && !isCrowded(pooled) ? undefined : await pooled.statusOf(folder, round);
      folder.awaitsStatus = false;
      const step = status ? this.#chooseStep(request, status, pooled) : 'search';
      folder.goBy(status?.validator, { isCounted: step === 'keep' });
      // Most queued checks need only the round's answer, so with a long queue a search waits until after them.
      const isPutOff = pooled.jobCount > FEW && !pooled.idlesOn(folder);
      const hasSearched = isSearch(step) && !isPutOff;
      if (isSearch(step)) account.verifications.remove(folder);
      if (hasSearched) await this.#search(connection, request, step);
      return { notes: this.#notesAfter(step, request, connection, pooled), status, step, hasSearched };
    });
    if (hasSearched) return notes;
    if (status && !isSearch(step) && (await this.#goByStatus(step, status, request))) return notes;
    await account.useAny(folder, (connection) => this.#search(connection, request, step));
    return notes;
  }

  /** Gives false if a skim has shown that only a search will do. */
  async #goByStatus(step: Step, status: FolderStatus, request: CheckRequest): Promise<boolean> {
    const { remembered } = request;
    const folder = this.#folder;
    if (step === 'report status') {
      this.#markBeforeStatus = remembered.series === status.uidValidity ? (remembered.mark ?? 0) : 0;
      await folder.report(request, reportAllRead(status));
    } else if (step === 'skim') {
      const found = await skim(this.#accessFor(status), status, remembered);
      if (!found) return false;
      await folder.report(request, found);
    } else if (!this.#hasAnswered && status.unseen > 0 && request.previews > 0) {
      // The saved counts hold, so they need not wait for the senders. A second check skims those.
      folder.requestCheck();
    }
    if (this.#needsVerifying && folder.listener) this.account.verifications.add(folder, status.unseen > 0);
    return true;
  }

  #accessFor({ uidValidity }: FolderStatus): FolderAccess {
    const { account } = this;
    const folder = this.#folder;
    const { wireName = '' } = folder;
    return {
      visit: (commands, messages) =>
        account.visits.ask(folder, { wireName, uidValidity, commands }, messages),
      headers: (uids, fields) =>
        account.useAny(folder, async (connection) => {
          await this.#enter(connection, 0);
          return fetchHeaders(connection, uids, fields);
        }),
    };
  }

  #oldestUsableRound(reason: CheckReason): number {
    if (reason === 'start' || reason === 'change') return 0;
    // Any round since the folder's last check will do for a timer, since a later round wakes the folder if need be.
    return reason === 'timer' && this.#folder.listener ? this.#checkedAt : performance.now();
  }

  get #needsVerifying(): boolean {
    return performance.now() - (this.#searchedAt ?? -Infinity) >= LONGEST_UNSEARCHED_MS;
  }

  #chooseStep(request: CheckRequest, status: FolderStatus, pooled: PooledConnection): Step {
    const isOneOfMany = isCrowded(pooled);
    const { reason, previews, remembered } = request;
    const { filter, command } = this.settings;
    const folder = this.#folder;
    const isAllRead = status.unseen === 0 && (!filter || status.messages === 0);
    const isQueuedUp = this.account.verifications.isDue(folder);
    const isQuick = isOneOfMany && this.#searchedAt === undefined && reason !== 'by hand' && !isQueuedUp;
    const maySkim =
      isQuick && !filter && command === 'EXAMINE' && !isAllRead && status.unseen <= MOST_SKIMMED;
    const count = maySkim ? 'skim' : 'search';
    if (request.isOnce) return isAllRead ? 'report status' : count;
    if (!folder.isCountedAt(status)) {
      const isUnknown = !this.#hasAnswered && folder.validator === undefined && remembered.ids.size === 0;
      if (isUnknown && isAllRead && isQuick) return 'report status';
      // News comes for a few folders at a time, and a search spares those their verification.
      return this.#hasAnswered && remembered.validator !== undefined ? 'search' : count;
    }

    const isPoll = reason === 'timer' || reason === 'signal';
    const waitsInQueue = isOneOfMany && (folder.listener !== undefined || !isPoll);
    const isDue = isQueuedUp || (this.#needsVerifying && !waitsInQueue);
    // What the Search option matches can change while STATUS stays the same.
    if (isDue || reason === 'by hand' || (filter && isPoll)) return 'verify';
    if (status.unseen === 0 || previews === this.#previews) return 'keep';
    if (maySkim && this.#hasAnswered) return 'skim';
    // A folder that has not been searched yet is near the front of the queue for that.
    return this.#searchedAt === undefined ? 'keep' : 'verify';
  }

  #notesAfter(step: Step, request: CheckRequest, connection: Connection, pooled: PooledConnection) {
    if (request.isOnce) return {};
    const isLastVerification = step === 'verify' && this.account.verifications.isEmpty;
    // A connection misses news by NOTIFY while it opens folders, so a round follows once that work is over.
    const hasOpenedFolders =
      request.reason === 'change' && (step === 'search' || step === 'skim' || isLastVerification);
    const catchesUp = hasOpenedFolders || request.reason === 'start';
    return pooled.notesFor(this.#folder, connection, { catchesUp });
  }

  async #enter(connection: Connection, mostAgeMs: number): Promise<OpenFolder> {
    const { folder: name, command } = this.settings;
    const open = await enterFolder(connection, { name, wireName: this.#folder.wireName, command, mostAgeMs });
    this.#folder.wireName = open.wireName;
    return open;
  }

  async #search(connection: Connection, request: CheckRequest, step: Step): Promise<void> {
    const folder = this.#folder;
    const { reason, remembered } = request;
    const mark = (step === 'verify' ? this.#markBeforeStatus : undefined) ?? remembered.mark;
    const open = await this.#enter(connection, MOST_FOLDER_AGE_MS[reason] ?? 0);
    const { changes } = connection;
    const found = await this.#counter.count(connection, open, {
      ...request,
      remembered: { ...remembered, mark },
    });
    // A search that has missed mail must be repeated, whatever STATUS says.
    if (this.#counter.recheckInMs !== undefined) folder.goBy(undefined);
    await folder.report(request, found);
    this.#searchedAt = performance.now();
    this.#markBeforeStatus = undefined;
    if (connection.changes !== changes) folder.requestSearch();
    // Mail that a timer had to find was not pushed, so polls go back to their full rate.
    const hasArrived = (found.mark ?? 0) > (remembered.mark ?? Infinity);
    if (reason === 'timer' && hasArrived) this.account.pushesSeen.clear();
  }
}
