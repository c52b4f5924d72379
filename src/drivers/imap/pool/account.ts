import { setImmediate as nextTurn } from 'node:timers/promises';
import { causeOf } from '../../../common/errors.js';
import { faultKindOf } from '../../../common/fault.js';
import { TaskQueue } from '../../../common/task-queue.js';
import { NoReply, steadyNow } from '../../remote/deadline.js';
import { Login, LONGEST_PAUSE_MS } from '../../remote/login.js';
import { Delay, offlineFault } from '../../remote/refusals.js';
import type { PendingSecret } from '../../remote/secrets/secret.js';
import type { Server } from '../../remote/server.js';
import { type AccountEvent, NORMAL, outageFor, transition, whyFull } from './account-state.js';
import type { Connection } from '../protocol/connection.js';
import { FolderFault } from '../folder/folder.js';
import { type ConnectionAge, PooledConnection, type PushKind } from './pooled-connection.js';
import { VerificationQueue } from './verification-queue.js';
import { Visits } from './visits.js';
import type { WatchedFolder } from './watched-folder.js';

/** Providers allow some ten or fifteen, which the user's phone and mail client share. */
const MOST_CONNECTIONS = 4;
/** A search moves to a connection that watches other folders only if it would wait behind this many fewer there. */
const BACKLOG_TO_INTERRUPT_IDLE = 3;
/** The same for a connection that watches no folder, and so may have to log in first. */
const BACKLOG_TO_LOG_IN = 8;

type Work<T> = (connection: Connection, pooled: PooledConnection) => Promise<T>;

/** A new connection failed while another one works. */
class FurtherFailure extends Error {
  constructor(
    readonly stage: 'login' | 'work',
    cause: unknown,
  ) {
    super(causeOf(cause), { cause });
  }
}

/**
 * Shares a pool of connections among the folders of one account. The first three watched folders get one each,
 * and all others share the last. account-state.ts decides when a new connection may be made.
 */
export class Account {
  static readonly #all = new Map<string, Account>();
  readonly login: Login;
  /** The ways in which the server has been seen to push. */
  readonly pushesSeen = new Set<PushKind>();
  readonly verifications = new VerificationQueue(
    () => this.#searches.size === 0 && this.#pool.some(({ connection }) => connection),
  );
  readonly visits = new Visits((folder, work) => this.use(folder, work));
  #state = NORMAL;
  readonly #shared = new PooledConnection(this);
  /** The connections that no folder has to itself yet. */
  readonly #unassigned = Array.from({ length: MOST_CONNECTIONS - 1 }, () => new PooledConnection(this));
  readonly #pool = [...this.#unassigned, this.#shared];
  /** Each folder's own connection, which it uses unless the server is full. */
  readonly #assigned = new Map<WatchedFolder, PooledConnection>();
  /** Where each search from `useAny` waits or runs. */
  readonly #searches = new Map<WatchedFolder, PooledConnection>();
  /** Logins take turns, so that each knows how the one before has ended. */
  readonly #logins = new TaskQueue();

  private constructor(private readonly server: Server) {
    this.login = Login.for(server);
  }

  static for(server: Server): Account {
    const key = JSON.stringify(server);
    const account = Account.#all.get(key) ?? new Account(server);
    Account.#all.set(key, account);
    return account;
  }

  /** For `--verbose`: why a folder has no connection to itself. */
  get whyShared(): string {
    const cause = this.#whyFull;
    return cause === undefined
      ? `it shares one of the account's ${MOST_CONNECTIONS} connections`
      : `it shares a connection, since a further one failed (${cause})`;
  }

  get #whyFull(): string | undefined {
    return whyFull(this.#state, steadyNow());
  }

  /** Runs `work` on the connection that watches this folder. */
  async use<T>(folder: WatchedFolder, work: Work<T>): Promise<T> {
    const watcher = this.#watcherOf(folder);
    const { hasWorked } = watcher;
    try {
      return await this.#withFallback(watcher, folder, (pooled) => {
        for (const other of this.#pool) if (other !== pooled) void other.remove(folder);
        pooled.folders.add(folder);
        return this.#run(pooled, folder, work);
      });
    } catch (error) {
      // A lost network first shows on a connection that has worked. If there is more to it, the retry will tell.
      const isLinkLost = error instanceof NoReply || (error instanceof Error && 'errno' in error);
      throw hasWorked && isLinkLost ? offlineFault(error) : error;
    }
  }

  /** Runs a search where it will start soonest, which spreads a long round over all connections. */
  async useAny<T>(folder: WatchedFolder, work: Work<T>): Promise<T> {
    const chosen = this.#leastBusyFor(folder);
    this.#searches.set(folder, chosen);
    try {
      return await this.#withFallback(chosen, folder, (pooled) => this.#run(pooled, folder, work));
    } finally {
      this.#searches.delete(folder);
    }
  }

  /** The user has asked for a check by hand. */
  resume(): void {
    this.login.resume();
    for (const pooled of this.#pool) pooled.allowReplacement();
    this.#handle({ name: 'retry now' });
  }

  /** After a suspend, drops the connections that this folder uses, since they may be dead without showing it. */
  disconnect(folder: WatchedFolder): void {
    this.#handle({ name: 'retry now' });
    this.#searches.get(folder)?.drop();
    this.#pool.find((pooled) => pooled.folders.has(folder))?.drop();
  }

  async leave(folder: WatchedFolder): Promise<void> {
    folder.isClosed = true;
    const own = this.#assigned.get(folder);
    this.#assigned.delete(folder);
    if (own && own !== this.#shared) this.#unassigned.push(own);
    this.verifications.remove(folder);
    this.#handle({ name: 'folder left', folder });
    const removals = this.#pool.map((pooled) => pooled.remove(folder));
    const closings = this.#assigned.size === 0 ? this.#pool.map((pooled) => pooled.close()) : [];
    await Promise.all([...removals, ...closings]);
  }

  #handle(event: AccountEvent): void {
    const { state, wakesFailedFolders } = transition(this.#state, event, steadyNow());
    this.#state = state;
    if (wakesFailedFolders)
      for (const folder of this.#assigned.keys()) if (folder.isFailing) folder.requestCheck();
  }

  /** Another connection that is open, preferably one on which a job has succeeded. */
  #workingBeside(except: PooledConnection): PooledConnection | undefined {
    const others = this.#pool.filter((pooled) => pooled !== except && pooled.connection);
    return others.findLast(({ hasWorked }) => hasWorked) ?? others.at(-1);
  }

  /** The connection that is to watch this folder: its own, or any that works if the server is full. */
  #watcherOf(folder: WatchedFolder): PooledConnection {
    const own = this.#assigned.get(folder) ?? (folder.listener && this.#unassigned.shift()) ?? this.#shared;
    this.#assigned.set(folder, own);
    if (this.#whyFull === undefined) return own;
    const current = this.#pool.find((pooled) => pooled.connection && pooled.folders.has(folder));
    return current ?? (own.connection ? own : this.#workingBeside(own)) ?? own;
  }

  #leastBusyFor(folder: WatchedFolder): PooledConnection {
    const watcher = this.#pool.find((pooled) => pooled.folders.has(folder)) ?? this.#shared;
    const searches = [...this.#searches.values()];
    const costOf = (pooled: PooledConnection) => {
      const backlog = searches.filter((each) => each === pooled).length;
      if (pooled === watcher) return backlog;
      if (!pooled.connection && this.#whyFull !== undefined) return Infinity;
      return backlog + (pooled.folders.size > 0 ? BACKLOG_TO_INTERRUPT_IDLE : BACKLOG_TO_LOG_IN);
    };
    return this.#pool.reduce((best, pooled) => (costOf(pooled) < costOf(best) ? pooled : best), watcher);
  }

  /** If a further connection fails, a second attempt on one that works shows whether the folder is to blame. */
  async #withFallback<T>(
    first: PooledConnection,
    folder: WatchedFolder,
    attempt: (pooled: PooledConnection) => Promise<T>,
  ): Promise<T> {
    try {
      return await attempt(first);
    } catch (error) {
      if (!(error instanceof FurtherFailure)) throw error;
      const other = this.#workingBeside(first);
      if (!other || folder.isClosed) throw error.cause;
      const outcome = await attempt(other).catch((again: unknown) => {
        if (error.stage === 'work' && faultKindOf(again) === faultKindOf(error))
          folder.blamedUntil = steadyNow() + LONGEST_PAUSE_MS;
        throw again;
      });
      this.#handle({ name: 'further connection failed', cause: error.message });
      first.drop();
      return outcome;
    }
  }

  #run<T>(pooled: PooledConnection, folder: WatchedFolder, work: Work<T>): Promise<T> {
    return pooled.enqueue({
      folder,
      connect: async () => {
        // Most folders wait for the shared connection. Of the logins that are asked for together, it goes first.
        if (pooled !== this.#shared) await nextTurn();
        return this.#logins.add(() => this.#connect(pooled, folder));
      },
      work: async (connection, age) => {
        try {
          const outcome = await work(connection, pooled);
          folder.blamedUntil = 0;
          this.#handle({ name: 'work succeeded' });
          return outcome;
        } catch (error) {
          throw this.#afterFailedWork(error, pooled, folder, age);
        }
      },
    });
  }

  /** Tells the state machine and the login of the failure, and gives the error to throw. */
  #afterFailedWork(error: unknown, pooled: PooledConnection, folder: WatchedFolder, age: ConnectionAge) {
    if (error instanceof FolderFault) return error;
    if (age === 'new' && steadyNow() >= folder.blamedUntil && this.#workingBeside(pooled))
      return new FurtherFailure('work', error);
    if (error instanceof Delay) this.login.obey(error);
    if (age === 'new' && !pooled.connection && !this.#workingBeside(pooled))
      this.#handle({ name: 'new connection lost', folder, error });
    return error;
  }

  async #connect(pooled: PooledConnection, folder: WatchedFolder): Promise<Connection> {
    const { Connection } = await import('../protocol/connection.js');
    folder.assertOpen();
    const isFurther = this.#workingBeside(pooled) !== undefined;
    if (isFurther) this.#assertRoom(pooled);
    else this.#assertNoOutage(folder);
    if (!isFurther) this.verifications.postpone();
    return pooled.connect(async (signal) => {
      const open = (secret: PendingSecret) => Connection.open(this.server, secret, signal);
      try {
        return await (isFurther ? this.login.attemptFurther(open) : this.login.attempt(open));
      } catch (error) {
        const event: AccountEvent = isFurther
          ? { name: 'further connection failed', cause: causeOf(error) }
          : { name: 'first login failed', folder, error };
        if (!signal.aborted) this.#handle(event);
        throw isFurther ? new FurtherFailure('login', error) : error;
      }
    });
  }

  #assertRoom(pooled: PooledConnection): void {
    if (pooled.wasLost) this.#handle({ name: 'replacement' });
    const cause = this.#whyFull;
    if (cause !== undefined) throw new FurtherFailure('login', new Error(cause));
  }

  #assertNoOutage(folder: WatchedFolder): void {
    this.#handle({ name: 'first login' });
    const outage = outageFor(this.#state, folder, steadyNow());
    if (outage) throw outage.error;
  }
}
