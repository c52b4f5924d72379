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
import { packageVersion } from '../assets.js';
import { errorCode, isMissing } from '../common/errors.js';
import { nameFor, ownFolder } from '../common/own-files.js';

/** The least that any system takes. Node would cut a longer one short without a word. */
const LONGEST_ADDRESS_BYTES = 103;

/**
 * Where the copies with one configuration meet: beside the saved state, which is what they share, and so
 * also where they have no XDG_RUNTIME_DIR in common.
 *
 * Each watcher serves a numbered term, and its socket bears that number. Only one copy can make the next name,
 * and so become the next watcher. The last socket is never removed, so that no number is used twice.
 */
export class MeetingPlace {
  readonly #folder = join(ownFolder('XDG_STATE_HOME'), 'sockets');
  readonly #prefix: string;
  #folderFd: number | undefined;
  #held: { term: number; inode: number; server: Server; accept: (socket: Socket) => void } | undefined;

  constructor(configPath: string) {
    this.#prefix = `${nameFor([hostname(), packageVersion(), configPath].join('\n'))}-`;
  }

  /** 0 if there has been no watcher. Throws if the folder is unfit. */
  latestTerm(): number {
    return Math.max(0, ...this.#terms());
  }

  connect(term: number): Socket {
    return connect(this.#addressOf(String(term)));
  }

  /** Becomes the watcher for this term; false if another copy was quicker. Throws if no socket can be made. */
  claim(term: number, accept: (socket: Socket) => void): boolean {
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    chmodSync(this.#folder, 0o700);
    // It gets its real name only when it answers, or another copy could take it for a dead one.
    const draft = `new${process.pid}`;
    rmSync(this.#pathOf(draft), { force: true });
    const server = createServer(accept).on('error', () => undefined);
    try {
      if (!server.listen(this.#addressOf(draft)).listening) throw new Error(`no socket in ${this.#folder}`);
      chmodSync(this.#pathOf(draft), 0o600);
      const inode = statSync(this.#pathOf(draft)).ino;
      linkSync(this.#pathOf(draft), this.#pathOf(term));
      const terms = this.#terms().sort((a, b) => a - b);
      if (terms.some((other) => other > term)) return false;
      for (const other of terms) if (other < term) rmSync(this.#pathOf(other), { force: true });
      this.release();
      this.#held = { term, inode, server, accept };
      return true;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false;
      throw error;
    } finally {
      if (this.#held?.server !== server) server.close();
      rmSync(this.#pathOf(draft), { force: true });
    }
  }

  /** False once another copy has taken over. */
  isHeld(): boolean {
    if (!this.#held) return false;
    const { term, inode, accept } = this.#held;
    try {
      // A successor makes the next term's socket first, and then removes the earlier ones, the oldest first.
      if (existsSync(this.#pathOf(term + 1))) return false;
      if (statSync(this.#pathOf(term), { throwIfNoEntry: false })?.ino === inode) return true;
      // With no socket at all, the folder has been emptied by hand.
      return this.latestTerm() === 0 && this.claim(term, accept);
    } catch {
      // No other copy can have used the folder either.
      return true;
    }
  }

  release(): void {
    this.#held?.server.close();
    this.#held = undefined;
  }

  #terms(): number[] {
    try {
      if (statSync(this.#folder).uid !== process.geteuid?.())
        throw new Error(`${this.#folder} belongs to another user`);
      return readdirSync(this.#folder)
        .filter((name) => name.startsWith(this.#prefix))
        .map((name) => Number(name.slice(this.#prefix.length)))
        .filter(Number.isSafeInteger);
    } catch (error) {
      if (isMissing(error)) return [];
      throw error;
    }
  }

  #pathOf(name: string | number): string {
    return `${this.#folder}/${this.#prefix}${name}`;
  }

  #addressOf(name: string): string {
    if (Buffer.byteLength(this.#pathOf(name)) <= LONGEST_ADDRESS_BYTES) return this.#pathOf(name);
    if (this.#folderFd !== undefined) closeSync(this.#folderFd);
    this.#folderFd = openSync(this.#folder, 'r');
    return `/proc/self/fd/${this.#folderFd}/${this.#prefix}${name}`;
  }
}
