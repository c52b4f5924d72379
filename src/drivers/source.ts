// The interface between the monitor and every mailbox type. A check ends in one `Report`.
import type { Stats } from 'node:fs';
import type { LocationKind, Mailbox, Options, Preview, Snapshot } from './driver.js';
import type { Match } from './pattern.js';

/** A mailbox type. `plugin-adapter.ts` makes one from a driver that has the published interface. */
export interface SourceDriver {
  readonly locationKind?: LocationKind;
  /** Reads its options and nothing else, as `Driver.open` does. */
  open(options: Options): Source;
}

/** One mailbox as the monitor sees it: it names its unread messages, and gives their headers on request. */
export interface Source extends Omit<Mailbox, 'read' | 'listFolders'> {
  /** Equal for the folders of one account, so that what a round of their checks finds is one alert. */
  readonly accountId?: string;
  /** How a mail client names it: a path, or a URL such as imaps://ann@host/INBOX. It never holds a secret. */
  readonly folder?: string;
  /** Where an unread message of the last report is. It reads nothing. */
  placeOf?(id: number): MessagePlace;
  /**
   * Looks at the mailbox and calls `request.report`, at most once. Without a report, the last one stands.
   * It is never called while an earlier call is under way.
   */
  check(request: CheckRequest): Promise<CheckNotes>;
  /** Its Path or Folder as written. Present, together with `listMatches`, only if that holds a wildcard. */
  readonly pattern?: string;
  /** Gives undefined if a mailbox has the pattern's very name. */
  listMatches?(reason: CheckReason): Promise<Match<Source>[] | undefined>;
}

export interface MessagePlace {
  /** The path of the message's own file. */
  file?: string;
  /** Its UID on an IMAP server. */
  uid?: number;
}

export type CheckReason =
  | 'start'
  /** UpdateInterval, a retry, or `recheckInMs`. */
  | 'timer'
  /** The mailbox said that it has changed. To a local driver, this means that the disk is awake and calls may block. */
  | 'change'
  /** SIGUSR1 or a reload: a server's folder is opened afresh. */
  | 'signal'
  /** A middle click, or the reload of a failing mailbox: trust nothing cached, and retry a refused login. */
  | 'by hand';

export interface CheckRequest {
  reason: CheckReason;
  /** `--once`: no check will follow and no icon is waiting, so block if that is faster. */
  isOnce: boolean;
  /** How many of its senders and subjects may be shown at most. */
  previews: number;
  remembered: Remembered;
  /** Call while headers can still be fetched, as on an open connection. Rejects if `headers` does. */
  report(report: Report): Promise<void>;
}

/** What the monitor knows from the last report, in this run or an earlier one. */
export interface Remembered extends Position {
  isFlagless: boolean;
  total: number;
  ids: IdSet;
  /** Those of `ids` that still count as new, or are owed an alert. */
  arrivals: IdSet;
}

/** How far a driver has got in its mailbox. It is saved, and comes back in the next request. */
export interface Position {
  /** Ids and `mark` mean nothing across a change of this, such as UIDVALIDITY. */
  series?: string;
  /** The highest UID or message number so far. */
  mark?: number;
  /** The key of the message at `mark`. Another message there shows that the ids have been given out again. */
  markKey?: number;
  /** Where a local mailbox lay, as `away.ts` writes it. It tells a disk that is away from removed mail. */
  inodes?: string;
  /**
   * A text that stays equal while the mailbox is unchanged, like an ETag. The monitor withholds it when it needs a
   * report anyway.
   */
  validator?: string;
}

/** Messages by number (a UID, or a digest of a name), the oldest first. A `Set` is one. */
export interface IdSet extends Iterable<number> {
  readonly size: number;
  has(id: number): boolean;
}

export type Report = CountsReport | ListReport | ChangesReport;

/** From a driver that cannot tell one message from another. */
export interface CountsReport
  extends Pick<Snapshot, 'unread' | 'total' | 'evidence' | 'newest'>, Pick<Position, 'inodes'> {
  kind: 'counts';
}

/** Names the unread messages. An id that was not in the last report has come, and one that is missing has gone. */
export interface ListReport extends MessageFacts {
  kind: 'list';
  /** In a large mailbox, the remembered `arrivals` and the latest `LIMITS.comparedMessages` are enough. */
  ids: IdSet;
}

/** Names only what has changed since the last report that succeeded. Repeating a change does no harm. */
export interface ChangesReport extends MessageFacts {
  kind: 'changes';
  /** Unread messages that may have come, or may have been rewritten. */
  present: number[];
  /** Messages that are not unread, or not there, any longer. */
  gone: number[];
}

/** What a list and a report of changes have in common. */
export interface MessageFacts extends Position {
  total: number;
  unread: number;
  /** There are no flags: the ids name all messages, and unread means not acknowledged. */
  isFlagless?: boolean;
  /** Whether an id that has come is no arrival after all, as when mail is marked unread. */
  isOld?(id: number): boolean;
  /** A driver that cannot give headers gives the senders and subjects of the latest unread mail, if any. */
  messages: MessageReader | { newest: Preview[] };
}

/** Tells more about the unread messages. It may be used until the report has been taken. */
export interface MessageReader {
  /** Up to `count` unread messages, the latest delivered first. */
  latest(count: number): number[] | Promise<number[]>;
  /**
   * In the order of `ids`; undefined for one that cannot be read. A header need hold only the named `fields`.
   * Throws if the connection is lost.
   */
  headers(ids: number[], fields: string[]): Promise<(RawHeader | undefined)[]>;
  /** Puts ids in the order of delivery. Absent if the report has them in that order. */
  sort?(ids: number[]): Promise<number[]>;
  /** Renaming a message's file changes its id, so the monitor needs the keys of more messages. */
  idsChangeOnRename?: boolean;
}

export interface RawHeader {
  /** The start of the message. */
  bytes: Buffer;
  /** When it was delivered, in milliseconds since 1970, if the store knows. */
  time?: number;
  /** Present if the message has a file to itself. */
  file?: Stats;
}

export interface CheckNotes {
  /** Asks for another check after this long, if none comes sooner. */
  recheckInMs?: number;
  /** Changes are known to be pushed, so unless UpdateInterval is written, timed checks may be this far apart. */
  slowIntervalMs?: number;
  /** For `--verbose` and `--explain`, as "pushed by IDLE" or "polled: the server has no IDLE". */
  manner?: string;
  /** Why the counts may not be what the user wants. It is shown as a problem until a check comes without it. */
  warning?: string;
  /** The path does not exist. */
  isMissing?: boolean;
}
