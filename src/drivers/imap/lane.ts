import type { Login } from '../remote/login.js';
import { Delay } from '../remote/refusals.js';
import type { CheckNotes, CheckReason } from '../source.js';
import type { Connection, ConnectionListener } from './connection.js';
import { IDLE_RENEWAL_MS, IdlePace } from './idle-pace.js';
import type { Member } from './member.js';
import { Rejection } from './reply.js';
import { Survey } from './survey.js';

export type PushKind = 'IDLE' | 'NOTIFY';

interface Turn<T> {
  connect(): Promise<Connection>;
  work(connection: Connection, age: 'new' | 'used'): Promise<T>;
}

/** After news by NOTIFY, a round renews that and finds what came while the connection was busy. */
const CATCH_UP_MS = 1000;
const FIRST_REPLACEMENT_GAP_MS = 30_000;
const LONGEST_REPLACEMENT_GAP_MS = 5 * 60_000;

/** One connection and the mailboxes that take turns on it. It idles on the host's folder; the others are guests. */
export class Lane implements ConnectionListener {
  readonly members = new Set<Member>();
  /** Its last connection was not ended by us. */
  wasLost = false;
  #connection: Connection | undefined;
  #abort: AbortController | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #working: Member | undefined;
  readonly #pace = new IdlePace();
  #survey: Survey | undefined;
  /** Replacements that have not helped, and when the next may be. */
  #replacing = { count: 0, notBefore: 0 };

  constructor(private readonly account: { login: Login; pushesSeen: Set<PushKind>; whyShared: string }) {}

  get connection(): Connection | undefined {
    return this.#connection?.isAlive ? this.#connection : undefined;
  }

  get #host(): Member | undefined {
    let first: Member | undefined;
    for (const member of this.members) {
      if (!member.listener || member.isFailing) continue;
      if (member.wireName === 'INBOX') return member;
      first ??= member;
    }
    return first;
  }

  use<T>(member: Member, turn: Turn<T>): Promise<T> {
    this.members.add(member);
    this.#waiting++;
    const result = this.#queue.then(async () => {
      if (!this.members.has(member)) throw new Error('the mailbox was closed');
      this.#working = member;
      member.isFailing = false;
      return this.#take(turn).catch((error: unknown) => {
        member.isFailing = true;
        throw error;
      });
    });
    const next = () => {
      this.#working = undefined;
      this.#waiting--;
      this.#settle();
    };
    this.#queue = result.then(next, next);
    return result;
  }

  async connect(open: (signal: AbortSignal) => Promise<Connection>): Promise<Connection> {
    this.drop();
    const connection = await open((this.#abort = new AbortController()).signal);
    connection.listener = this;
    this.wasLost = false;
    return (this.#connection = connection);
  }

  /** Undefined for the host, which is simply searched. */
  async statusOf(asker: Member, connection: Connection, notBefore: number): Promise<string | undefined> {
    const host = connection.offers('IDLE') ? this.#host : undefined;
    if (asker === host || this.members.size === 1) return undefined;
    const guests = () => [...this.members].filter((member) => member !== host);
    return (this.#survey ??= new Survey(connection)).statusOf(asker, guests, notBefore);
  }

  /** How `member` comes to hear of changes. */
  notesFor(member: Member, connection: Connection, reason: CheckReason): CheckNotes {
    const { rest } = this.#pace;
    const isHost = member === this.#host;
    if (!member.listener) return { manner: 'polled: watching is turned off' };
    if (!connection.offers('IDLE')) return { manner: 'polled: the server has no IDLE' };
    if (rest) return { manner: `polled: IDLE failed (${rest.cause})`, recheckInMs: rest.milliseconds };
    const isPersonal = !connection.namespaces.others.some(
      ({ prefix }) => prefix && member.wireName?.startsWith(prefix),
    );
    if (!isHost && !(this.#survey?.notifies && isPersonal))
      return { manner: `polled: ${this.account.whyShared}` };
    const kind = isHost ? 'IDLE' : 'NOTIFY';
    const catchUpMs = reason === 'start' || reason === 'change' ? CATCH_UP_MS : undefined;
    return {
      manner: `pushed by ${kind}`,
      recheckInMs: isHost ? IDLE_RENEWAL_MS : catchUpMs,
      slowIntervalMs: this.account.pushesSeen.has(kind) ? IDLE_RENEWAL_MS : undefined,
    };
  }

  changed(folder: string, how: PushKind | 'reply'): void {
    this.#survey?.forget(folder);
    for (const member of this.members) {
      // A check sees for itself what changes in its open folder.
      if (member.wireName !== folder || (member === this.#working && how === 'reply')) continue;
      if (how !== 'reply') this.account.pushesSeen.add(how);
      member.changed();
    }
  }

  lost(error: Error): void {
    this.wasLost = true;
    if (error instanceof Delay && !this.#working) this.account.login.obey(error);
    const wasPushing = this.#connection?.offers('IDLE') && !this.#pace.rest;
    // A loss during a check fails that check, and the scheduler paces the retry.
    if (wasPushing && !this.#working) this.#pace.failed(error);
    if (wasPushing) this.#wakePushed();
    this.#release();
  }

  allowReplacement(): void {
    this.#replacing = { count: 0, notBefore: 0 };
  }

  drop(): void {
    if (this.#connection && this.#working) this.#wakePushed();
    this.#release();
    this.#abort?.abort();
  }

  async remove(member: Member): Promise<void> {
    if (!this.members.delete(member)) return;
    if (this.members.size > 0) {
      // At an exit the others are about to go too.
      setImmediate(() => this.#settle());
      return;
    }
    const abort = this.#abort;
    this.#abort = undefined;
    await this.#release()?.logOut();
    abort?.abort();
  }

  /** A connection that refuses commands may have gone bad, so a new one gets a try. */
  async #take<T>(turn: Turn<T>): Promise<T> {
    this.account.login.assertNoDelay();
    const used = this.connection;
    try {
      if (used) return await turn.work(used, 'used');
    } catch (error) {
      const { count, notBefore } = this.#replacing;
      if (!(error instanceof Rejection) || Date.now() < notBefore) throw error;
      const gapMs = Math.min(FIRST_REPLACEMENT_GAP_MS * 2 ** count, LONGEST_REPLACEMENT_GAP_MS);
      this.#replacing = { count: count + 1, notBefore: Date.now() + gapMs };
      this.drop();
    }
    const outcome = await turn.work(await turn.connect(), 'new');
    this.allowReplacement();
    return outcome;
  }

  /** Once nobody waits, goes back to the host's folder and idles. */
  #settle(): void {
    const { connection } = this;
    if (this.#waiting > 0 || !connection?.offers('IDLE') || this.#pace.rest) return;
    const host = this.#host;
    // Its own check opens the folder, and finds what came meanwhile.
    if (host && host.wireName !== connection.folder?.wireName) host.changed();
    else if (host && !connection.isIdle) void this.#idle(connection);
  }

  async #idle(connection: Connection): Promise<void> {
    this.#pace.started();
    try {
      await connection.idle();
      this.#pace.ended();
    } catch (error) {
      if (connection !== this.connection) return;
      if (error instanceof Delay) this.account.login.obey(error);
      this.#pace.failed(error as Error);
      this.#wakePushed();
    }
  }

  #wakePushed(): void {
    for (const member of this.#survey?.notifies ? this.members : [this.#host]) {
      if (member !== this.#working && !member?.isFailing) member?.changed();
    }
  }

  #release(): Connection | undefined {
    const connection = this.#connection;
    if (connection) connection.listener = undefined;
    this.#connection = this.#survey = undefined;
    return connection;
  }
}
