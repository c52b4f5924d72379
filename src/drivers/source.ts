import type { Mailbox, Options, Preview, Snapshot } from './driver.js';

/** A built-in mailbox type. Drivers from outside are made to look like one by `released.ts`. */
export interface SourceDriver {
  /** Reads its options and nothing else, as `Driver.open` does. */
  open(options: Options): Source;
}

/** One mailbox as the monitor sees it: it names its unread messages, and gives their headers on request. */
export interface Source extends Omit<Mailbox, 'read'> {
  /** Equal for the folders of one account, so that what a round of their checks finds is one alert. */
  readonly accountId?: string;
  /** Looks at the mailbox and calls `request.report`, at most once. Never overlaps itself. */
  check(request: CheckRequest): Promise<CheckNotes>;
  /** Present if its Path or Folder holds a wildcard. Gives undefined where that name exists as written. */
  listMatches?(reason: CheckReason): Promise<Match[] | undefined>;
}

export type CheckReason =
  | 'start'
  /** UpdateInterval, a retry, or `recheckInMs`. */
  | 'timer'
  /** The mailbox said that it has changed. */
  | 'change'
  /** SIGUSR1 or a reload: a server's folder is opened afresh. */
  | 'signal'
  /** A middle click, or the reload of a failing mailbox: trust nothing cached, and retry a refused login. */
  | 'by hand';

export interface CheckRequest {
  reason: CheckReason;
  /** `--once`: no check will follow and no icon is waiting, so block if that is faster. */
  isLast: boolean;
  /** How many senders and subjects will be shown. */
  previews: number;
  remembered: Remembered;
  /** Call while headers can still be fetched, as on an open connection. Rejects if `headers` does. */
  report(findings: Findings): Promise<void>;
}

/** What the monitor knows from the last report, in this run or an earlier one. */
export interface Remembered {
  series: string | undefined;
  mark: number | undefined;
  /** As last reported. Absent if the monitor needs a report whether or not the mailbox has changed. */
  validator?: string;
  isFlagless: boolean;
  total: number;
  ids: IdSet;
  /** Those of `ids` that still count as new, or are owed an alert. */
  arrivals: IdSet;
}

/** Messages by number (a UID, or a digest of a name), the oldest first. A `Set` is one. */
export interface IdSet extends Iterable<number> {
  readonly size: number;
  has(id: number): boolean;
}

export type Findings = Messages | { kind: 'counts'; snapshot: Snapshot };

export interface Messages {
  kind: 'messages';
  total: number;
  unread: number;
  /**
   * The unread messages; one that was not here at the last check has arrived. Where numbers rise with each
   * delivery, it is enough to give those above the remembered `mark`, and those among `arrivals`.
   */
  ids: IdSet;
  /** If given, no other id has come or gone since the last report, so the rest need no look. */
  touched?: number[];
  /** Whether an id that is new in `ids` is no arrival after all, as when mail is marked unread. */
  isOld?(id: number): boolean;
  /** There are no flags: `ids` are all messages, and unread means not acknowledged. */
  isFlagless?: boolean;
  /** Ids and `mark` mean nothing across a change of this, such as UIDVALIDITY. */
  series?: string;
  /** Comes back in the next request: the highest number so far. */
  mark?: number;
  /** Comes back in the next request, also after a restart: equal for as long as the mailbox is unchanged. */
  validator?: string;
  /** Up to `count` unread messages, the latest delivered first. */
  latest(count: number): number[] | Promise<number[]>;
  /** In the order of `ids`; undefined for one that cannot be read. Throws if the connection is lost. */
  headers(ids: number[]): Promise<(RawHeader | undefined)[]>;
  /** Puts ids in the order of delivery, where `ids` and `touched` are not. */
  sort?(ids: number[]): Promise<number[]>;
  /** Where a rename changes the id: digests that it leaves alone, or 0 for a message that cannot be read. */
  fingerprints?(ids: number[]): Promise<number[]>;
  /** In place of `latest` and `headers`, from a driver that does not say which message each belongs to. */
  newest?: Preview[];
  /** Whether saved state of version 1 knew this message, where that is more than having its id. */
  wasKnownTo?(saved: { mark: number }, id: number): boolean;
}

export interface RawHeader {
  /** The start of the message, or only the fields in `HEADER_FIELDS`. */
  bytes: Buffer;
  /** When it was delivered, in milliseconds since 1970, if the store knows. */
  time?: number;
}

/** All that rules and previews look at. */
export const HEADER_FIELDS = ['From', 'To', 'Cc', 'Subject', 'List-Id', 'Content-Type', 'Date'];

export interface CheckNotes {
  /** Asks for another check after this long, if none comes sooner. */
  recheckInMs?: number;
  /** Changes are known to be pushed, so unless UpdateInterval is written, timed checks may be this far apart. */
  slowIntervalMs?: number;
  /** For `--verbose`, as "pushed by IDLE" or "polled: the server has no IDLE". */
  manner?: string;
  /** The counts may not be what the user is after. It is shown as a problem for as long as it is given. */
  warning?: string;
  /** The path does not exist. */
  isMissing?: boolean;
}

/** One mailbox that a pattern matches. */
export interface Match {
  /** Its path from the first level with a wildcard, with "/" between levels. */
  name: string;
  /** Its whole path or folder name, with "/" between levels. */
  path: string;
  /** The `location` of the source that `open` gives. */
  location: string;
  /** The locations that an entry has if it names this mailbox in another spelling, as without a server's prefix. */
  otherLocations?: string[];
  /** Whether the server marks it as Trash, Junk, Sent, Drafts or All Mail; undefined if only its name can tell. */
  isSpecial?: boolean;
  /** It is no mailbox, but a directory that could not be searched for this reason. */
  fault?: string;
  open(): Source;
}
