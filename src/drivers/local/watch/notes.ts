// The `CheckNotes` of a local mailbox: warnings about its path, and whether file events make polling needless.
import { statfs } from 'node:fs/promises';
import type { CheckNotes, CheckRequest } from '../../source.js';
import type { LocalType } from '../find/classify.js';
import { adviceOnPath } from '../find/local-path.js';

/**
 * Even a watched mailbox is polled this often: a parent directory may be moved, or mounted over, without an event.
 */
const SLOW_INTERVAL_MS = 120_000;
/**
 * The statfs types whose file events report every change: ext, Btrfs, XFS, ZFS, F2FS, bcachefs, JFS, ReiserFS,
 * tmpfs, overlay and eCryptfs.
 */
const LOCAL_FILE_SYSTEMS = [
  0xef53, 0x9123683e, 0x58465342, 0x2fc12fc1, 0xf2f52010, 0xca451a4e, 0x3153464a, 0x52654973, 0x01021994,
  0x794c7630, 0xf15f,
];
const THUNDERBIRD_CACHE =
  "is Thunderbird's cache of an IMAP folder, which lacks the true flags; watch the account with Type = imap";

/** What a check has found at the path. */
export interface Findings extends Pick<CheckNotes, 'recheckInMs' | 'warning'> {
  /** Changes when something else comes to be at the path; undefined while nothing is. */
  identity: string | undefined;
  isEmpty: boolean;
  isWatched: boolean;
  /** Why a file event would not tell of every change, even on a local disk. */
  whyEventsMiss?: string;
}

/** Caches the advice on the path and the type of its file system between checks. */
export class LocalNotes {
  #advised: { identity: string | undefined; advice: string | undefined } | undefined;
  #hasHeldMail = false;
  #fileSystem: { identity: string; isLocal: boolean } | undefined;

  constructor(
    private readonly path: string,
    private readonly type: LocalType,
  ) {}

  async forCheck(request: CheckRequest, findings: Findings): Promise<CheckNotes> {
    const notes = {
      recheckInMs: findings.recheckInMs,
      warning: (await this.#warning(request, findings)) ?? findings.warning,
      isMissing: findings.identity === undefined,
    };
    if (request.isOnce) return notes;
    const whyPolled = await this.#whyPolled(findings);
    if (whyPolled === undefined)
      return { ...notes, manner: 'pushed by file events', slowIntervalMs: SLOW_INTERVAL_MS };
    return { ...notes, manner: `polled: ${whyPolled}` };
  }

  async #warning({ reason }: CheckRequest, { identity, isEmpty }: Findings): Promise<string | undefined> {
    if (identity !== undefined && this.path.includes('/ImapMail/'))
      return `${this.path} ${THUNDERBIRD_CACHE}`;
    // A path that has held mail is no mistake.
    this.#hasHeldMail ||= !isEmpty;
    if (this.#hasHeldMail) return undefined;
    const isForced = reason === 'signal' || reason === 'by hand';
    // While there is advice, work it out again at each check, so that it clears with its cause.
    if (!this.#advised || this.#advised.advice || this.#advised.identity !== identity || isForced)
      this.#advised = { identity, advice: await adviceOnPath(this.path, this.type) };
    return this.#advised.advice;
  }

  async #whyPolled({ identity, isWatched, whyEventsMiss }: Findings): Promise<string | undefined> {
    if (!isWatched) return 'it is not watched';
    if (identity === undefined) return 'it does not exist yet';
    if (whyEventsMiss !== undefined) return whyEventsMiss;
    if (this.#fileSystem?.identity !== identity) {
      const type = (await statfs(this.path).catch(() => undefined))?.type ?? 0;
      this.#fileSystem = { identity, isLocal: LOCAL_FILE_SYSTEMS.includes(type >>> 0) };
    }
    return this.#fileSystem.isLocal ? undefined : 'other machines may change its file system';
  }
}
