import { statfs } from 'node:fs/promises';
import type { CheckNotes, CheckRequest } from '../source.js';
import { adviceOnPath, type LocalType } from './local-path.js';

/** A folder further up may be moved, or mounted over, without any event. */
const SLOW_INTERVAL_MS = 120_000;
/** Those that report every change: ext, Btrfs, XFS, ZFS, F2FS, bcachefs, JFS, ReiserFS, tmpfs, overlay, eCryptfs. */
const LOCAL_FILE_SYSTEMS = [
  0xef53, 0x9123683e, 0x58465342, 0x2fc12fc1, 0xf2f52010, 0xca451a4e, 0x3153464a, 0x52654973, 0x01021994,
  0x794c7630, 0xf15f,
];
const THUNDERBIRD_CACHE =
  "is Thunderbird's cache of an IMAP folder, which lacks the true flags; watch the account with Type = imap";

export interface Sight {
  /** Changes when something else comes to be at the path; undefined while nothing is. */
  identity: string | undefined;
  isEmpty: boolean;
  isWatched: boolean;
  /** Why a file event would not tell of every change, even on a local disk. */
  blindSpot?: string;
}

/** What is to be said of a local mailbox beside its counts. Each part is found out only when it may have changed. */
export class LocalNotes {
  #advised: { identity: string | undefined; advice: string | undefined } | undefined;
  #hasHeldMail = false;
  #isPushed = false;
  #fileSystem: { identity: string; isLocal: boolean } | undefined;

  constructor(
    private readonly path: string,
    private readonly type: LocalType,
  ) {}

  /**
   * The timer's check of a mailbox that is watched on a local disk is made like one after an event, without trips
   * to other threads. Each trip would wake a resting machine twice more.
   */
  adapt(request: CheckRequest): CheckRequest {
    return request.reason === 'timer' && this.#isPushed ? { ...request, reason: 'change' } : request;
  }

  async after(request: CheckRequest, sight: Sight): Promise<CheckNotes> {
    const notes = { warning: await this.#warning(request, sight), isMissing: sight.identity === undefined };
    if (request.isLast) return notes;
    const whyPolled = await this.#whyPolled(sight);
    this.#isPushed = whyPolled === undefined;
    if (whyPolled === undefined)
      return { ...notes, manner: 'pushed by file events', slowIntervalMs: SLOW_INTERVAL_MS };
    return {
      ...notes,
      manner: `${sight.isWatched ? 'pushed by file events, and ' : ''}polled: ${whyPolled}`,
    };
  }

  async #warning({ reason }: CheckRequest, { identity, isEmpty }: Sight): Promise<string | undefined> {
    if (identity !== undefined && this.path.includes('/ImapMail/'))
      return `${this.path} ${THUNDERBIRD_CACHE}`;
    // A path that has held mail is no mistake.
    this.#hasHeldMail ||= !isEmpty;
    if (this.#hasHeldMail) return undefined;
    const isForced = reason === 'signal' || reason === 'by hand';
    // Advice that stands is looked at again, so that it clears with its cause.
    if (!this.#advised || this.#advised.advice || this.#advised.identity !== identity || isForced)
      this.#advised = { identity, advice: await adviceOnPath(this.path, this.type) };
    return this.#advised.advice;
  }

  async #whyPolled({ identity, isWatched, blindSpot }: Sight): Promise<string | undefined> {
    if (!isWatched) return 'it is not watched';
    if (identity === undefined) return 'it does not exist yet';
    if (blindSpot !== undefined) return blindSpot;
    if (this.#fileSystem?.identity !== identity) {
      const type = (await statfs(this.path).catch(() => undefined))?.type ?? 0;
      this.#fileSystem = { identity, isLocal: LOCAL_FILE_SYSTEMS.includes(type >>> 0) };
    }
    return this.#fileSystem.isLocal ? undefined : 'other machines may change its file system';
  }
}
