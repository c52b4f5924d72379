import { causeOf } from '../../common/errors.js';
import { Login, LONGEST_PAUSE_MS } from '../remote/login.js';
import { Delay } from '../remote/refusals.js';
import type { Server } from '../remote/server.js';
import type { Connection } from './connection.js';
import { FolderFault } from './folder.js';
import { Lane, type PushKind } from './lane.js';
import type { Member } from './member.js';

/** Providers allow some ten or fifteen, which the user's phone and mail client share. */
const MOST_CONNECTIONS = 4;
/** More lost connections than this in a row, while another works, mean that each new one costs an old one. */
const MOST_FURTHER_LOGINS = 3;
const IN_A_ROW_MS = 60_000;
const OUTAGE_MS = 30_000;
/** So many mailboxes that each lose a new connection show that no one folder is the cause. */
const LOSSES_FOR_OUTAGE = 3;

type Work<T> = (connection: Connection, lane: Lane) => Promise<T>;

/** A new connection failed while another one works. */
class FurtherFailure extends Error {}

/** Shares a few connections among the mailboxes of one account: one each for the first, one for all the rest. */
export class Account {
  static readonly #all = new Map<string, Account>();
  readonly login: Login;
  /** The ways in which the server has been seen to push. */
  readonly pushesSeen = new Set<PushKind>();
  readonly #shared = new Lane(this);
  readonly #free = Array.from({ length: MOST_CONNECTIONS - 1 }, () => new Lane(this));
  readonly #lanes = [...this.#free, this.#shared];
  /** Where each member goes while the server has room. */
  readonly #homes = new Map<Member, Lane>();
  #connecting: Promise<unknown> = Promise.resolve();
  #furtherLogins = { count: 0, lastAt: 0 };
  #noRoom: { cause: string; until: number } | undefined;
  /** One mailbox keeps trying. The others are given its error, and are woken when it gets through. */
  #outage: { error: unknown; prober: Member; until: number } | undefined;
  readonly #losers = new Set<Member>();
  /** Those on which some work has gone well. A server that is full may take a login and then refuse all else. */
  readonly #proven = new WeakSet<Connection>();

  private constructor(private readonly server: Server) {
    this.login = Login.for(server);
  }

  static for(server: Server): Account {
    const key = JSON.stringify(server);
    const account = Account.#all.get(key) ?? new Account(server);
    Account.#all.set(key, account);
    return account;
  }

  get whyShared(): string {
    const cause = this.#whyNoRoom;
    return cause === undefined
      ? `it shares one of the account's ${MOST_CONNECTIONS} connections`
      : `it shares a connection, since a further one failed (${cause})`;
  }

  get #whyNoRoom(): string | undefined {
    return this.#noRoom && Date.now() < this.#noRoom.until ? this.#noRoom.cause : undefined;
  }

  async use<T>(member: Member, work: Work<T>): Promise<T> {
    const lane = this.#laneFor(member);
    try {
      return await this.#useLane(lane, member, work);
    } catch (error) {
      if (!(error instanceof FurtherFailure)) throw error;
      const other = this.#connectedLane(lane);
      if (!other || !this.#homes.has(member)) throw error.cause;
      const outcome = await this.#useLane(other, member, work).catch((again: unknown) => {
        if (causeOf(again) === error.message) member.failsAnywhereUntil = Date.now() + LONGEST_PAUSE_MS;
        throw again;
      });
      // The same work has gone well here, so the connection was at fault and not the folder.
      this.#noteNoRoom(error.message);
      lane.drop();
      return outcome;
    }
  }

  /** The user has asked for a check by hand. */
  resume(): void {
    this.login.resume();
    for (const lane of this.#lanes) lane.allowReplacement();
    for (const member of this.#homes.keys()) member.failsAnywhereUntil = 0;
    this.#outage = undefined;
  }

  disconnect(member: Member): void {
    this.#outage = undefined;
    this.#lanes.find((lane) => lane.members.has(member))?.drop();
  }

  async leave(member: Member): Promise<void> {
    const home = this.#homes.get(member);
    this.#homes.delete(member);
    this.#losers.delete(member);
    if (home && home !== this.#shared) this.#free.push(home);
    await Promise.all(this.#lanes.map((lane) => lane.remove(member)));
  }

  #connectedLane(except: Lane): Lane | undefined {
    const others = this.#lanes.filter((lane) => lane !== except && lane.connection);
    return others.findLast(({ connection }) => connection && this.#proven.has(connection)) ?? others.at(-1);
  }

  #laneFor(member: Member): Lane {
    const home = this.#homes.get(member) ?? (member.listener && this.#free.shift()) ?? this.#shared;
    this.#homes.set(member, home);
    if (this.#whyNoRoom === undefined) return home;
    const current = this.#lanes.find((lane) => lane.connection && lane.members.has(member));
    return current ?? (home.connection ? home : this.#connectedLane(home)) ?? home;
  }

  #useLane<T>(lane: Lane, member: Member, work: Work<T>): Promise<T> {
    for (const other of this.#lanes) if (other !== lane) void other.remove(member);
    return lane.use(member, {
      connect: () => {
        const connected = this.#connecting.then(() => this.#connect(lane, member));
        this.#connecting = connected.catch(() => undefined);
        return connected;
      },
      work: async (connection, age) => {
        try {
          const outcome = await work(connection, lane);
          this.#proven.add(connection);
          member.failsAnywhereUntil = 0;
          this.#endOutage(member);
          return outcome;
        } catch (error) {
          // A second try must not take the folder for searched.
          member.seenStatus = undefined;
          throw this.#afterFailedWork(error, lane, member, age);
        }
      },
    });
  }

  #afterFailedWork(error: unknown, lane: Lane, member: Member, age: 'new' | 'used'): unknown {
    if (error instanceof FolderFault) return error;
    if (age === 'new' && Date.now() >= member.failsAnywhereUntil && this.#connectedLane(lane))
      return new FurtherFailure(causeOf(error), { cause: error });
    if (error instanceof Delay) this.login.obey(error);
    if (age === 'new' && !lane.connection && this.#losers.add(member).size >= LOSSES_FOR_OUTAGE)
      this.#outage = { error, prober: member, until: Date.now() + OUTAGE_MS };
    return error;
  }

  async #connect(lane: Lane, member: Member): Promise<Connection> {
    const { Connection } = await import('./connection.js');
    const { server, login } = this;
    if (!lane.members.has(member)) throw new Error('the mailbox was closed');
    if (this.#connectedLane(lane)) {
      return lane.connect(async (signal) => {
        try {
          this.#assertRoom(lane);
          return await login.attemptFurther((secret) => Connection.open(server, secret, signal));
        } catch (error) {
          if (!signal.aborted) this.#noteNoRoom(causeOf(error));
          throw new FurtherFailure(causeOf(error), { cause: error });
        }
      });
    }

    this.#noRoom = undefined;
    this.#furtherLogins.count = 0;
    const outage = this.#outage;
    if (outage && outage.prober !== member && this.#homes.has(outage.prober) && Date.now() < outage.until)
      throw outage.error;
    return lane.connect(async (signal) => {
      try {
        return await login.attempt((secret) => Connection.open(server, secret, signal));
      } catch (error) {
        if (!signal.aborted) this.#outage = { error, prober: member, until: Date.now() + OUTAGE_MS };
        throw error;
      }
    });
  }

  #assertRoom(lane: Lane): void {
    const cause = this.#whyNoRoom;
    if (cause !== undefined) throw new Error(cause);
    if (!lane.wasLost) return;
    const { count, lastAt } = this.#furtherLogins;
    this.#furtherLogins = { count: Date.now() - lastAt < IN_A_ROW_MS ? count + 1 : 1, lastAt: Date.now() };
    if (this.#furtherLogins.count > MOST_FURTHER_LOGINS) throw new Error('the server keeps closing them');
  }

  /** Lasts as long as a pause, since what looks like a limit may be a changed password. */
  #noteNoRoom(cause: string): void {
    if (this.#whyNoRoom === undefined) this.#noRoom = { cause, until: Date.now() + LONGEST_PAUSE_MS };
  }

  #endOutage(prober: Member): void {
    this.#losers.clear();
    if (!this.#outage) return;
    this.#outage = undefined;
    for (const member of this.#homes.keys()) if (member !== prober && member.isFailing) member.changed();
  }
}
