import { backoffMs } from '../../../common/backoff.js';
import { TaskQueue } from '../../../common/task-queue.js';
import { steadyNow } from '../../remote/deadline.js';
import type { Login } from '../../remote/login.js';
import { Delay } from '../../remote/refusals.js';
import type { CheckNotes } from '../../source.js';
import type { Connection, ConnectionListener } from '../protocol/connection.js';
import { spellingsOfReplied } from '../protocol/folder-names.js';
import { type FolderStatus, readStatus } from '../protocol/folder-status.js';
import { IDLE_RENEWAL_MS, IdleBackoff } from './pacing.js';
import { type StatusRequest, StatusRounds } from './status-round.js';
import { Rejection, type Reply, textOf } from '../protocol/syntax.js';
import type { WatchedFolder } from './watched-folder.js';

export type PushKind = 'IDLE' | 'NOTIFY';
/** 'new' if the connection was made for this very job. */
export type ConnectionAge = 'new' | 'used';

interface Job<T> {
  folder: WatchedFolder;
  connect(): Promise<Connection>;
  work(connection: Connection, age: ConnectionAge): Promise<T>;
}

type State =
  | { name: 'closed' }
  /** The server or the network ended the last connection. */
  | { name: 'lost' }
  | { name: 'connecting'; abort: AbortController }
  /** A full server may take a login and then refuse all else, so `hasWorked` tells whether a job has succeeded. */
  | { name: 'open'; connection: Connection; rounds: StatusRounds; hasWorked: boolean };

/** After news by NOTIFY, a round renews it and finds what came while the connection was busy. */
const CATCH_UP_MS = 1000;
const NOTIFY_PAUSE_MS = 30 * 60_000;
const REPLACEMENT_PAUSES = { firstMs: 30_000, longestMs: 5 * 60_000 };

/**
 * One place in an account's pool: a connection, its queue of jobs, and the folders that it watches.
 * Between jobs it runs IDLE on one of them, the idle folder. The others are polled, by rounds of STATUS.
 */
export class PooledConnection implements ConnectionListener {
  readonly folders = new Set<WatchedFolder>();
  #state: State = { name: 'closed' };
  readonly #jobs = new TaskQueue();
  #jobCount = 0;
  /** The folder whose job is running. */
  #current: WatchedFolder | undefined;
  readonly #idleBackoff = new IdleBackoff();
  /** Paces the replacing of a connection that refuses commands. */
  #replacements = { count: 0, notBefore: 0 };
  #noNotifyUntil = 0;

  constructor(private readonly account: { login: Login; pushesSeen: Set<PushKind>; whyShared: string }) {}

  get #open() {
    return this.#state.name === 'open' ? this.#state : undefined;
  }

  get connection(): Connection | undefined {
    const connection = this.#open?.connection;
    return connection?.isAlive ? connection : undefined;
  }

  get wasLost(): boolean {
    return this.#state.name === 'lost';
  }

  get hasWorked(): boolean {
    return this.#open?.hasWorked ?? false;
  }

  /** How many jobs are queued or running. */
  get jobCount(): number {
    return this.#jobCount;
  }

  get mayUseNotify(): boolean {
    return steadyNow() >= this.#noNotifyUntil;
  }

  get polledFolders(): WatchedFolder[] {
    const idleFolder = this.#idleFolder;
    return [...this.folders].filter((folder) => folder !== idleFolder && folder.name !== undefined);
  }

  /** The inbox if it is here, or else the first folder that works. */
  get #idleFolder(): WatchedFolder | undefined {
    if (!this.#open?.connection.offers('IDLE')) return undefined;
    let first: WatchedFolder | undefined;
    for (const folder of this.folders) {
      if (!folder.listener || folder.isFailing) continue;
      if (folder.wireName === 'INBOX') return folder;
      first ??= folder;
    }
    return first;
  }

  idlesOn(folder: WatchedFolder): boolean {
    return folder === this.#idleFolder;
  }

  async remove(folder: WatchedFolder): Promise<void> {
    if (!this.folders.delete(folder)) return;
    if (this.folders.size === 0) await this.close();
    // Not at once: at an exit, the other folders are about to go too.
    else setImmediate(() => this.#whenQueueIsEmpty());
  }

  enqueue<T>(job: Job<T>): Promise<T> {
    this.#jobCount++;
    return this.#jobs.add(async () => {
      try {
        return await this.#runJob(job);
      } finally {
        this.#current = undefined;
        this.#jobCount--;
        this.#whenQueueIsEmpty();
      }
    });
  }

  async connect(open: (signal: AbortSignal) => Promise<Connection>): Promise<Connection> {
    this.drop();
    const before = this.#state;
    const connecting = (this.#state = { name: 'connecting', abort: new AbortController() });
    try {
      const connection = await open(connecting.abort.signal);
      connecting.abort.signal.throwIfAborted();
      connection.listener = this;
      this.#state = {
        name: 'open',
        connection,
        rounds: new StatusRounds(connection, this),
        hasWorked: false,
      };
      return connection;
    } finally {
      if (this.#state === connecting) this.#state = before;
    }
  }

  /** Undefined where only a search can tell, as for the idle folder. */
  async statusOf(folder: WatchedFolder, request: StatusRequest): Promise<FolderStatus | undefined> {
    if (this.folders.size === 1 || this.idlesOn(folder)) return undefined;
    return this.#open?.rounds.statusOf(folder, request);
  }

  /** How this folder hears of changes, and when it is to be checked next. `catchesUp` asks for a round soon. */
  notesFor(folder: WatchedFolder, connection: Connection, { catchesUp }: { catchesUp: boolean }): CheckNotes {
    const { pause } = this.#idleBackoff;
    if (!folder.listener) return { manner: 'polled: watching is turned off' };
    if (!connection.offers('IDLE')) return { manner: 'polled: the server has no IDLE' };
    if (pause) return { manner: `polled: IDLE failed (${pause.cause})`, recheckInMs: pause.milliseconds };
    const pushedBy = (kind: PushKind, recheckInMs: number | undefined) => ({
      manner: `pushed by ${kind}`,
      recheckInMs,
      slowIntervalMs: this.account.pushesSeen.has(kind) ? IDLE_RENEWAL_MS : undefined,
    });
    if (this.idlesOn(folder)) return pushedBy('IDLE', IDLE_RENEWAL_MS);
    if (!this.mayUseNotify) return { manner: 'polled: the server gave up on NOTIFY' };
    const isShared = connection.namespaces.others.some(
      ({ prefix }) => prefix && folder.wireName?.startsWith(prefix),
    );
    if (isShared || !this.#open?.rounds.isNotifySet) return { manner: `polled: ${this.account.whyShared}` };
    return pushedBy('NOTIFY', catchesUp ? CATCH_UP_MS : undefined);
  }

  changed(wireName: string, how: 'IDLE' | 'reply'): void {
    for (const folder of this.#foldersNamed([wireName])) {
      this.#open?.rounds.outdate(folder);
      if (how === 'IDLE') this.account.pushesSeen.add(how);
      // A check sees for itself what changes in its open folder.
      if (how === 'IDLE' || folder !== this.#current) folder.requestSearch();
    }
  }

  notified(reply: Reply): void {
    for (const folder of this.#foldersNamed(spellingsOfReplied(textOf(reply.attributes?.[0])))) {
      if (this.#open?.rounds.isKnown(folder, readStatus(reply))) continue;
      this.#open?.rounds.outdate(folder);
      this.account.pushesSeen.add('NOTIFY');
      folder.requestSearch();
    }
  }

  notifyOverflowed(): void {
    this.#noNotifyUntil = steadyNow() + NOTIFY_PAUSE_MS;
    this.#open?.rounds.outdateAll();
    for (const folder of this.folders) folder.requestCheck();
  }

  lost(error: Error): void {
    // A job that is running gets this error itself, and passes on its delay.
    if (error instanceof Delay && !this.#current) this.account.login.obey(error);
    if (this.#open?.connection.offers('IDLE') && !this.#idleBackoff.pause) {
      // A loss during a job fails that check, and the monitor paces its retry.
      if (!this.#current) this.#idleBackoff.failed(error);
      this.#wakeOthers();
    }
    this.#enter('lost');
  }

  allowReplacement(): void {
    this.#replacements = { count: 0, notBefore: 0 };
  }

  /** Ends the connection without a goodbye. */
  drop(): void {
    if (this.#open && this.#current) this.#wakeOthers();
    if (!this.wasLost) this.#enter('closed')?.drop();
  }

  async close(): Promise<void> {
    await this.#enter('closed')?.logOut();
  }

  #foldersNamed(wireNames: string[]): WatchedFolder[] {
    const connection = this.#open?.connection;
    if (!connection) return [];
    return [...this.folders].filter((folder) =>
      folder.possibleWireNames(connection).some((name) => wireNames.includes(name)),
    );
  }

  /** Gives the connection that was open, for the caller to end. */
  #enter(name: 'closed' | 'lost'): Connection | undefined {
    const before = this.#state;
    this.#state = { name };
    if (before.name === 'connecting') before.abort.abort();
    if (before.name !== 'open') return undefined;
    before.connection.listener = undefined;
    return before.connection;
  }

  async #runJob<T>(job: Job<T>): Promise<T> {
    const { folder } = job;
    folder.assertOpen();
    this.#current = folder;
    folder.isFailing = false;
    try {
      const outcome = await this.#runOnSomeConnection(job);
      if (this.#open) this.#open.hasWorked = true;
      return outcome;
    } catch (error) {
      folder.isFailing = true;
      throw error;
    }
  }

  /** A connection that refuses commands may have gone bad, so a new one gets a try. */
  async #runOnSomeConnection<T>(job: Job<T>): Promise<T> {
    this.account.login.assertNoDelay();
    const used = this.connection;
    try {
      if (used) return await job.work(used, 'used');
    } catch (error) {
      if (!(error instanceof Rejection) || steadyNow() < this.#replacements.notBefore) throw error;
      const count = this.#replacements.count + 1;
      this.#replacements = { count, notBefore: steadyNow() + backoffMs(count, REPLACEMENT_PAUSES) };
      this.drop();
    }
    const outcome = await job.work(await job.connect(), 'new');
    this.allowReplacement();
    return outcome;
  }

  #whenQueueIsEmpty(): void {
    const { connection } = this;
    if (this.#jobCount > 0 || !connection) return;
    // A connection without folders was opened only to help with a backlog of searches.
    if (this.folders.size === 0) void this.close();
    const folder = this.#idleFolder;
    if (!folder || this.#idleBackoff.pause) return;
    // The idle folder's own check opens it again, and finds what came meanwhile.
    if (folder.wireName !== connection.folder?.wireName) folder.requestSearch();
    else if (!connection.isIdle) void this.#idle(connection);
  }

  async #idle(connection: Connection): Promise<void> {
    this.#idleBackoff.started();
    try {
      await connection.idle();
      this.#idleBackoff.ended();
    } catch (error) {
      if (connection !== this.connection) return;
      if (error instanceof Delay) this.account.login.obey(error);
      this.#idleBackoff.failed(error as Error);
      this.#wakeOthers();
    }
  }

  /** Pushes have stopped. The checks reconnect if need be, and one round tells them what they have missed. */
  #wakeOthers(): void {
    for (const folder of this.folders)
      if (folder !== this.#current && !folder.isFailing) folder.requestCheck();
  }
}
