import { causeOf } from '../../common/errors.js';
import { isConnectionLimit, Login } from '../remote/login.js';
import type { Server } from '../remote/server.js';
import type { Connection } from './connection.js';
import { Lane, type Member } from './lane.js';

/** Providers allow some ten or fifteen, which the user's phone and mail client share. */
const MOST_CONNECTIONS = 4;

/** Shares a few connections among the mailboxes of one account: one each for the first, one for all the rest. */
export class Account {
  static readonly #all = new Map<string, Account>();
  readonly login: Login;
  readonly #lanes = new Map<Member, Lane>();
  readonly #shared: Lane;

  private constructor(private readonly server: Server) {
    this.login = Login.for(server);
    this.#shared = this.#newLane();
  }

  static for(server: Server): Account {
    const key = JSON.stringify(server);
    const account = Account.#all.get(key) ?? new Account(server);
    Account.#all.set(key, account);
    return account;
  }

  isPushingTo(member: Member): boolean {
    return this.#lanes.get(member)?.isPushingTo(member) ?? false;
  }

  disconnect(member: Member): void {
    this.#lanes.get(member)?.drop();
  }

  #laneOf(member: Member): Lane {
    const known = this.#lanes.get(member);
    if (known) return known;
    const ownLanes = new Set([...this.#lanes.values(), this.#shared]).size - 1;
    return this.#assign(
      member,
      member.wantsPush && ownLanes < MOST_CONNECTIONS - 1 ? this.#newLane() : this.#shared,
    );
  }

  async use<T>(member: Member, work: (connection: Connection) => Promise<T>): Promise<T> {
    const lane = this.#laneOf(member);
    try {
      return await lane.use(member, work);
    } catch (error) {
      // Where the server allows fewer connections than we would like, make do with those we have.
      const other = [...this.#lanes.values()].findLast((each) => each.isConnected);
      if (!other || lane.isConnected || !lane.members.has(member) || !isConnectionLimit(causeOf(error)))
        throw error;
      lane.members.delete(member);
      return this.#assign(member, other).use(member, work);
    }
  }

  async leave(member: Member): Promise<void> {
    const lane = this.#lanes.get(member);
    this.#lanes.delete(member);
    lane?.members.delete(member);
    if (lane?.members.size === 0) await lane.close();
  }

  #assign(member: Member, lane: Lane): Lane {
    lane.members.add(member);
    this.#lanes.set(member, lane);
    return lane;
  }

  #newLane(): Lane {
    return new Lane(this.server, this.login, () => this.#pauseAll());
  }

  #pauseAll(): void {
    for (const lane of new Set(this.#lanes.values())) {
      if (!lane.isConnected) continue;
      lane.drop();
      for (const member of lane.members) member.changed();
    }
  }
}
