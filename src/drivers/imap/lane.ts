import { type Login, Refusal } from '../remote/login.js';
import type { Server } from '../remote/server.js';
import type { Connection } from './connection.js';

/** A mailbox, as its account sees it. */
export interface Member {
  readonly wantsPush: boolean;
  changed(): void;
}

/** A connection that lasts less than this, time after time, is not worth an immediate new login. */
const STEADY_MS = 3000;
const FREE_RECONNECTS = 3;
const LONGEST_REST_MS = 60_000;

/** One connection, made when it is needed, and the mailboxes that take turns on it. */
export class Lane {
  readonly members = new Set<Member>();
  #connection: Connection | undefined;
  #abort: AbortController | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #shortLives = 0;
  /** The member whose folder the connection idles on. */
  #pushedTo: Member | undefined;

  constructor(
    private readonly server: Server,
    private readonly login: Login,
    private readonly onRefusal: () => void,
  ) {}

  get isConnected(): boolean {
    return this.#connection?.isAlive ?? false;
  }

  isPushingTo(member: Member): boolean {
    return this.#pushedTo === member;
  }

  /** Runs `work` in its turn, then idles if `member` has the lane to itself. */
  use<T>(member: Member, work: (connection: Connection) => Promise<T>): Promise<T> {
    const result = this.#queue.then(async () => {
      this.#pushedTo = undefined;
      if (!this.members.has(member)) throw new Error('the mailbox was closed');
      const connection = this.#connection?.isAlive ? this.#connection : await this.#connect();
      const outcome = await work(connection);
      if (member.wantsPush && this.members.size === 1 && connection.idle()) this.#pushedTo = member;
      return outcome;
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  drop(): void {
    this.#release();
    this.#abort?.abort();
  }

  async close(): Promise<void> {
    await this.#release()?.logOut();
    this.drop();
  }

  #release(): Connection | undefined {
    const connection = this.#connection;
    if (connection) connection.listener = undefined;
    this.#connection = this.#pushedTo = undefined;
    return connection;
  }

  async #connect(): Promise<Connection> {
    this.drop();
    const { signal } = (this.#abort = new AbortController());
    const { Connection } = await import('./connection.js');
    const connection = await this.login
      .attempt(this.server, (secret) => Connection.open(this.server, secret, signal))
      .catch((error: unknown) => {
        if (error instanceof Refusal) this.onRefusal();
        throw error;
      });
    const openedAt = performance.now();
    connection.listener = {
      changed: () => this.#pushedTo?.changed(),
      lost: (error) => this.#lost(error, performance.now() - openedAt),
    };
    return (this.#connection = connection);
  }

  #lost(error: Error, lifeMs: number): void {
    const waiting = this.#pushedTo;
    this.#release();
    // A loss during a check fails that check, and the scheduler paces the retry.
    if (!waiting) return;
    this.#shortLives = lifeMs < STEADY_MS ? this.#shortLives + 1 : 0;
    const excess = this.#shortLives - FREE_RECONNECTS;
    if (excess > 0) this.login.hold(error, Math.min(500 * 2 ** excess, LONGEST_REST_MS));
    waiting.changed();
  }
}
