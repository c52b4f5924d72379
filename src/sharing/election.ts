import { chmodSync, closeSync, existsSync, linkSync, mkdirSync, openSync, rmSync, statSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { errorCode } from '../common/errors.js';
import { removeQuietly } from '../system/own-files.js';
import { type CopyGroup, namesAfter, prefixesOf, socketFolder } from './socket-names.js';

type Accept = (socket: Socket) => void;

/** The longest socket address that every system takes. Node would silently cut a longer one short. */
const LONGEST_ADDRESS_BYTES = 103;

const termsAfter = (prefix: string) => namesAfter(prefix).map(Number).filter(Number.isSafeInteger);

/** A path that is too long is reached through a descriptor of the folder, which is open only while `use` runs. */
function withAddress<Result>(name: string, use: (address: string) => Result): Result {
  const path = `${socketFolder()}/${name}`;
  if (Buffer.byteLength(path) <= LONGEST_ADDRESS_BYTES) return use(path);
  const fd = openSync(socketFolder(), 'r');
  try {
    return use(`/proc/self/fd/${fd}/${name}`);
  } finally {
    closeSync(fd);
  }
}

export const connectToSocket = (name: string): Socket => withAddress(name, (address) => connect(address));

/**
 * Elects the one watcher of a group of copies.
 *
 * Watchers are numbered, and the number, called the term, ends the names of each one's socket. link(2) lets only
 * one copy make the next names, and that copy is the next watcher. The latest socket is never removed, so that no
 * term is used twice.
 */
export class Election {
  readonly #folder = socketFolder();
  readonly #prefixes: string[];
  #won: { term: number; inode: number; server: Server; accept: Accept } | undefined;
  #alone: { since: number; accept: Accept | undefined } | undefined;

  /** With a `purpose`, a copy is elected for that, and not as the watcher. */
  constructor(group: CopyGroup, purpose = '') {
    this.#prefixes = prefixesOf(group, purpose).map((prefix) => `${prefix}${group.pathsDigest}-`);
  }

  get isAlone(): boolean {
    return this.#alone !== undefined;
  }

  /**
   * The names of the sockets at which a watcher may be listening, and the term to claim if none is. There is more than
   * one only if copies have known the group by different prefixes. Throws if the folder cannot be used.
   */
  survey(): { sockets: string[]; nextTerm: number } {
    const latest = this.#prefixes
      .map((prefix) => ({ prefix, term: Math.max(0, ...termsAfter(prefix)) }))
      .sort((a, b) => b.term - a.term);
    const names = latest.filter(({ term }) => term > 0).map(({ prefix, term }) => `${prefix}${term}`);
    const byInode = new Map(names.map((name) => [this.#inodeOf(name), name]));
    return { sockets: [...byInode.values()], nextTerm: (latest[0]?.term ?? 0) + 1 };
  }

  /** Becomes the watcher for this term; false if another copy was quicker. Throws if no socket can be made. */
  claim(term: number, accept: Accept): boolean {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    chmodSync(this.#folder, 0o700);
    // The socket gets its real names only once it listens, or another copy would think its watcher dead.
    const draft = `${this.#prefixes[0] ?? ''}new${process.pid}`;
    rmSync(this.#pathOf(draft), { force: true });
    const server = createServer(accept).on('error', () => undefined);
    try {
      withAddress(draft, (address) => server.listen(address));
      if (!server.listening) throw new Error(`no socket in ${this.#folder}`);
      chmodSync(this.#pathOf(draft), 0o600);
      const inode = statSync(this.#pathOf(draft)).ino;
      for (const name of this.#namesOf(term)) linkSync(this.#pathOf(draft), this.#pathOf(name));
      const terms = this.#prefixes.flatMap(termsAfter).sort((a, b) => a - b);
      // The names may have been free only because a later watcher had removed them.
      if (terms.some((other) => other > term)) return false;
      for (const other of terms) if (other < term) this.#remove(other);
      this.resign();
      this.#won = { term, inode, server, accept };
      return true;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false;
      throw error;
    } finally {
      if (this.#won?.server !== server) server.close();
      rmSync(this.#pathOf(draft), { force: true });
    }
  }

  /**
   * For a copy that watches alone because it can make no socket. From now on `isLeader` is true until another copy is
   * elected, and with `accept` it tries to claim the next term.
   */
  leadMeanwhile(accept: Accept | undefined): void {
    this.#alone = { since: Date.now(), accept };
  }

  /** False once another copy has taken over. If every socket file has been deleted, this watcher's is made again. */
  isLeader(): boolean {
    try {
      if (!this.#won) return this.#claimLate();
      const { term, inode, accept } = this.#won;
      // A successor makes the next term's socket first, and then removes the earlier ones, the oldest first.
      if (this.#namesOf(term + 1).some((name) => existsSync(this.#pathOf(name)))) return false;
      if (this.#namesOf(term).every((name) => this.#inodeOf(name) === inode)) return true;
      return this.survey().sockets.length === 0 && this.claim(term, accept);
    } catch {
      // If the folder cannot be used, no other copy can have taken over through it.
      return true;
    }
  }

  resign(): void {
    this.#won?.server.close();
    this.#won = this.#alone = undefined;
  }

  /** Only for an election in which no other copy is waiting to take over. */
  removeSocket(): void {
    for (const name of this.#won ? this.#namesOf(this.#won.term) : []) removeQuietly(this.#pathOf(name));
  }

  /** An earlier watcher may have ended long ago. Yielding to it would lose what this copy has been unable to save. */
  #claimLate(): boolean {
    if (!this.#alone) return false;
    const { since, accept } = this.#alone;
    const { sockets, nextTerm } = this.survey();
    if (sockets.some((name) => statSync(this.#pathOf(name)).mtimeMs > since)) return false;
    return !accept || this.claim(nextTerm, accept);
  }

  /** Removes a term's socket under all its names, or one would be left from each boot. */
  #remove(term: number): void {
    const inodes = this.#namesOf(term).map((name) => this.#inodeOf(name));
    for (const name of namesAfter(''))
      if (name.endsWith(`-${term}`) && inodes.includes(this.#inodeOf(name)))
        removeQuietly(this.#pathOf(name));
  }

  #namesOf(term: number): string[] {
    return this.#prefixes.map((prefix) => `${prefix}${term}`);
  }

  #pathOf(name: string): string {
    return `${this.#folder}/${name}`;
  }

  #inodeOf(name: string): number | undefined {
    return statSync(this.#pathOf(name), { throwIfNoEntry: false })?.ino;
  }
}
