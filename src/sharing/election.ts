import {
  chmodSync,
  closeSync,
  existsSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
} from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { errorCode, isMissing } from '../common/errors.js';
import { nameFor, ownFolder, removeQuietly } from '../system/own-files.js';

/** Copies share a watcher if both of these are equal. */
export interface CopyGroup {
  /** The configuration file's real path. */
  configPath: string;
  /** A digest of the mailbox paths that depend on the environment. */
  pathsDigest: string;
}

/** The longest socket address that every system takes. Node would silently cut a longer one short. */
const LONGEST_ADDRESS_BYTES = 103;

/** The sockets lie beside the saved state, since copies from different logins may have no XDG_RUNTIME_DIR in common. */
const socketFolder = () => join(ownFolder('XDG_STATE_HOME'), 'sockets');

const configPrefix = (configPath: string) => `${nameFor(`${hostname()}\n${configPath}`)}-`;

/** What follows `prefix` in each socket's name. Throws if the folder cannot be used. */
function namesAfter(prefix: string): string[] {
  const folder = socketFolder();
  try {
    if (statSync(folder).uid !== process.geteuid?.()) throw new Error(`${folder} belongs to another user`);
    return readdirSync(folder)
      .filter((name) => name.startsWith(prefix))
      .map((name) => name.slice(prefix.length));
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}

/** Every group that has ever had a watcher with this group's file. */
export function groupsWith(group: CopyGroup): CopyGroup[] {
  const digests = new Set(namesAfter(configPrefix(group.configPath)).map((name) => name.replace(/-.*/, '')));
  return Array.from(digests, (pathsDigest) => ({ ...group, pathsDigest }));
}

/**
 * Elects the one watcher of a group of copies.
 *
 * Watchers are numbered, and the number, called the term, ends the name of each one's socket. link(2) lets only
 * one copy make the next name, and that copy is the next watcher. The latest socket is never removed, so that no
 * term is used twice.
 */
export class Election {
  readonly #folder = socketFolder();
  readonly #prefix: string;
  #won: { term: number; inode: number; server: Server; accept: (socket: Socket) => void } | undefined;

  /** With an `office`, the copy is elected for that and not as the watcher. */
  constructor({ configPath, pathsDigest }: CopyGroup, office = '') {
    this.#prefix = `${configPrefix(configPath + office)}${pathsDigest}-`;
  }

  /** 0 if there has been no watcher. Throws if the folder cannot be used. */
  latestTerm(): number {
    return Math.max(0, ...this.#terms());
  }

  connect(term: number): Socket {
    return this.#withAddress(term, (address) => connect(address));
  }

  /** Becomes the watcher for this term; false if another copy was quicker. Throws if no socket can be made. */
  claim(term: number, accept: (socket: Socket) => void): boolean {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    chmodSync(this.#folder, 0o700);
    // The socket gets its real name only once it listens, or another copy would think its watcher dead.
    const draft = `new${process.pid}`;
    rmSync(this.#pathOf(draft), { force: true });
    const server = createServer(accept).on('error', () => undefined);
    try {
      this.#withAddress(draft, (address) => server.listen(address));
      if (!server.listening) throw new Error(`no socket in ${this.#folder}`);
      chmodSync(this.#pathOf(draft), 0o600);
      const inode = statSync(this.#pathOf(draft)).ino;
      linkSync(this.#pathOf(draft), this.#pathOf(term));
      const terms = this.#terms().sort((a, b) => a - b);
      // The name may have been free only because a later watcher had removed it.
      if (terms.some((other) => other > term)) return false;
      for (const other of terms) if (other < term) rmSync(this.#pathOf(other), { force: true });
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

  /** False once another copy has taken over. If every socket file has been deleted, this watcher's is made again. */
  isLeader(): boolean {
    if (!this.#won) return false;
    const { term, inode, accept } = this.#won;
    try {
      // A successor makes the next term's socket first, and then removes the earlier ones, the oldest first.
      if (existsSync(this.#pathOf(term + 1))) return false;
      if (statSync(this.#pathOf(term), { throwIfNoEntry: false })?.ino === inode) return true;
      return this.latestTerm() === 0 && this.claim(term, accept);
    } catch {
      // If the folder cannot be used, no other copy can have taken over through it.
      return true;
    }
  }

  resign(): void {
    this.#won?.server.close();
    this.#won = undefined;
  }

  /** Only for an office that no other copy is waiting to take over. */
  removeSocket(): void {
    if (this.#won) removeQuietly(this.#pathOf(this.#won.term));
  }

  #terms(): number[] {
    return namesAfter(this.#prefix).map(Number).filter(Number.isSafeInteger);
  }

  #pathOf(name: string | number): string {
    return `${this.#folder}/${this.#prefix}${name}`;
  }

  /** A path that is too long is reached through a descriptor of the folder, which is open only while `use` runs. */
  #withAddress<Result>(name: string | number, use: (address: string) => Result): Result {
    if (Buffer.byteLength(this.#pathOf(name)) <= LONGEST_ADDRESS_BYTES) return use(this.#pathOf(name));
    const fd = openSync(this.#folder, 'r');
    try {
      return use(`/proc/self/fd/${fd}/${this.#prefix}${name}`);
    } finally {
      closeSync(fd);
    }
  }
}
