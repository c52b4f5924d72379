// The published interface for drivers from outside. The built-in types have the fuller one of source.ts.
/** One mailbox type. A driver module's default export is one of these. */
export interface Driver {
  readonly locationKind?: LocationKind;
  /** Reads its options and nothing else: no file, socket or timer may be opened before `read` or `watch`. */
  open(options: Options): Mailbox;
}

/**
 * Says that two mailboxes of this type with equal `location`s hold the same mail, so a pattern passes over one
 * that is watched already. With `path`, a location is a file or directory on this machine: links are resolved,
 * and `--check-config` lists a pattern's matches. With `address` it is anything else.
 */
export type LocationKind = 'path' | 'address';

/**
 * A mailbox's `Options` dictionary. Keys match in any letter case. A wrong value
 * is reported to the user with its place in the file, and reads as absent.
 */
export interface Options {
  has(key: string): boolean;
  text(key: string): string | undefined;
  requiredText(key: string): string;
  flag(key: string): boolean | undefined;
  integer(key: string, least: number, most: number): number | undefined;
  /** A length of time in whole seconds, written as 90 or with a unit, as 5m. */
  seconds(key: string, least: number, most: number): number | undefined;
  choice<const T extends string>(key: string, choices: readonly T[]): T | undefined;
  /** A required path, expanded and made absolute. */
  path(key: string): string;
  /** A dictionary inside this one. An absent one reads as empty. */
  section(key: string): Options;
  /** Reports a value that the driver cannot use. */
  reject(key: string, reason: string): void;
}

export interface Mailbox {
  /** Names the mail's place, without secrets, so that what is remembered of it survives a new `Name`. */
  readonly location?: string;
  /** Never called while an earlier call is under way. To fail, throw an Error with a one-line message. */
  read(request: ReadRequest): Promise<Snapshot>;
  /** Called once, before the first `read`, unless watching is turned off. */
  watch?(listener: WatchListener): void;
  /** The machine has slept: drop any connection now, even during a `read`. */
  disconnect?(): void;
  close?(): void | Promise<void>;
  /** For `--check-config`: what looks wrong, found without opening the mailbox. */
  inspect?(): Promise<string | undefined>;
  /** The folder name that the user wrote. If it holds a `*`, each match among `listFolders` is watched instead. */
  readonly pattern?: string;
  /** Every folder that `pattern` might match. Called each UpdateInterval. To fail, throw as `read` does. */
  listFolders?(): Folder[] | Promise<Folder[]>;
}

export interface Folder {
  /** Its whole name, with "/" between levels. */
  path: string;
  /** The `location` that it has when an entry names it without a wildcard. */
  location: string;
  /** Whether it is Trash, Junk or the like, which patterns leave out. If absent, its name decides. */
  isSpecial?: boolean;
  /** Called at each listing, so like `Driver.open` it must open no file, socket or timer. */
  open(): Mailbox;
}

export interface WatchListener {
  /** Asks for a `read` soon. Calls are merged, so too many do no harm. */
  changed(): void;
  warn(message: string): void;
}

export interface ReadRequest {
  /** How many entries of `Snapshot.newest` are wanted; often none. */
  previews: number;
  /** The user asked for this check by hand: trust nothing cached, and retry a refused login. */
  thorough: boolean;
  /** `--once`: no `read` will follow and no icon is waiting, so keep nothing, and block if that is faster. */
  isLast: boolean;
}

export interface Preview {
  from: string;
  subject: string;
}

export type MessageId = string | number;

/** Facts about a mailbox. Without `evidence`, mail has arrived when `unread` has risen. */
export interface Snapshot {
  /** It may be null only with 'stamp' evidence. */
  unread: number | null;
  total: number | null;
  /** Giving the very same `ids` object as last time says that nothing has changed, counts included. */
  evidence?: Evidence;
  /** The newest unread messages, newest first. */
  newest?: Preview[];
  /**
   * With evidence that names messages, the oldest first: gives the header of each of these, or undefined for one
   * that is gone. A header need hold only `fields`. Rules then apply, a message that another mailbox holds too
   * alerts and counts once, and `newest` is not needed. It is called only before the next `read`.
   */
  headers?(
    ids: MessageId[],
    fields: string[],
  ): (string | Uint8Array | undefined)[] | Promise<(string | Uint8Array | undefined)[]>;
  /** Asks for another `read` after this long, if none comes sooner. */
  recheckInMs?: number;
}

/** What tells an arrival from mail that was there before. */
export type Evidence =
  /** The unread messages by name. Those also in `returned` were here before, and read. */
  | { kind: 'ids'; unread: readonly MessageId[]; returned?: readonly MessageId[] }
  /** Numbers that rise with each delivery for as long as `series` stays the same; 0 for no message. */
  | { kind: 'serial'; series: string; highest: number; highestUnread: number }
  /** When the newest unread message was delivered. */
  | { kind: 'time'; deliveredAt: number }
  /** There are no flags, so unread means not acknowledged. `all` names every message, if it can. */
  | { kind: 'flagless'; all?: readonly MessageId[] }
  /** There are no counts, only a file's size and times. */
  | { kind: 'stamp'; size: number; readSinceWritten: boolean };
