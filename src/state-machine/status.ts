import type { FaultKind } from '../common/fault.js';
import type { MailState } from '../config/settings.js';
import type { Preview } from '../drivers/driver.js';

export interface Message extends Preview {
  /** When it came, in milliseconds since 1970. */
  time: number | null;
  /** It has arrived, and has not been acknowledged. */
  isNew: boolean;
  /** Equal for copies of one message. Absent if it can be compared with no other. */
  key?: number;
}

/** Text from mail and servers is already plain here: one line, with no control characters. */
export interface MailboxStatus {
  name: string;
  type: string;
  state: MailState;
  unread: number | null;
  total: number | null;
  /** How many of its messages are still new. A message that is new in several mailboxes counts in one of them. */
  arrived: number;
  /** How many of its unread messages are counted and listed under another mailbox, which holds them too. */
  copies: number;
  error: string | null;
  /** The kind of `error`, if it has one. */
  fault: FaultKind | null;
  /** Its first check has not ended yet. */
  isPending: boolean;
  /** Its path does not exist. */
  isMissing: boolean;
  /** Arrivals, the latest first, then other unread mail likewise. In a `Status`, a message is listed once. */
  newest: Message[];
  /** The place of its entry in `Settings.mailboxes`. */
  entry: number;
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt: number;
}

export interface Status {
  state: MailState;
  /** A message counts once, however many mailboxes hold it. */
  unread: number;
  total: number;
  /** How many messages are still new. */
  arrived: number;
  mailboxes: MailboxStatus[];
  /** What is wrong, other than a mailbox's `error`: each a line with its cause and remedy. */
  problems: string[];
  /** In ISO 8601. Until then there is no alert and no animation. */
  snoozedUntil: string | null;
}

/** What the monitor can be asked for. */
export type MailCommand =
  | { name: 'acknowledge' }
  | { name: 'refresh'; isByHand: boolean }
  /** `until` is in milliseconds since 1970; null ends a snooze. */
  | { name: 'snooze'; until: number | null };

/** All that a view can ask for. */
export type Command =
  | MailCommand
  /** Runs the ExecuteOnClick of this mailbox, or else the general one. */
  | { name: 'open'; mailbox?: MailboxStatus; activationToken?: string };

export const snoozeForAnHour = (): MailCommand => ({ name: 'snooze', until: Date.now() + 3_600_000 });

/** One burst of mail. */
export interface Alert {
  /** One item for each mailbox. The one with the latest arrival comes first. */
  arrivals: {
    mailbox: MailboxStatus;
    count: number;
    /** The latest few of them, the very latest first. */
    messages: Message[];
  }[];
  /** The icon was not New before. */
  turnedNew: boolean;
}

/**
 * Leaves each message in one mailbox's `newest`: where it is new rather than old, and else where mail came last.
 * `copies` follows, so that what a mailbox lists is also counted there.
 */
function listOnce(mailboxes: MailboxStatus[]): MailboxStatus[] {
  const withKeys = mailboxes.filter(({ newest }) => newest.some(({ key }) => key !== undefined));
  withKeys.sort((a, b) => b.arrivedAt - a.arrivedAt);
  const listedIn = new Map<number, MailboxStatus>();
  const revised = new Map(withKeys.map((mailbox) => [mailbox, { ...mailbox, newest: [] as Message[] }]));
  for (const isNew of [true, false]) {
    for (const [{ newest }, mailbox] of revised) {
      for (const [index, message] of newest.entries()) {
        if (message.isNew !== isNew) continue;
        const other = message.key === undefined ? undefined : listedIn.get(message.key);
        if (!other) {
          mailbox.newest.push(message);
          if (message.key !== undefined) listedIn.set(message.key, mailbox);
          continue;
        }
        // If this mailbox now leaves out more messages than it has copies, it was the one that counted this message.
        const leftOut = index + 1 - mailbox.newest.length;
        if (other !== mailbox && other.copies > 0 && leftOut > mailbox.copies) {
          other.copies--;
          mailbox.copies++;
        }
      }
    }
  }
  return mailboxes.map((mailbox) => revised.get(mailbox) ?? mailbox);
}

export function summarize(
  mailboxes: MailboxStatus[],
  problems: string[] = [],
  snoozeEnd: number | null = null,
): Status {
  const highest = (['new', 'old'] as const).find((state) =>
    mailboxes.some((mailbox) => mailbox.state === state),
  );
  const sum = (count: 'unread' | 'total' | 'arrived' | 'copies') =>
    mailboxes.reduce((all, mailbox) => all + (mailbox[count] ?? 0), 0);
  return {
    state: highest ?? 'empty',
    unread: sum('unread') - sum('copies'),
    arrived: sum('arrived'),
    total: sum('total'),
    mailboxes: listOnce(mailboxes),
    problems,
    snoozedUntil: snoozeEnd === null ? null : new Date(snoozeEnd).toISOString(),
  };
}

/** The mailbox that the user most likely wants: the latest to turn New, else the first with unread mail. */
export function mostPressing({ mailboxes }: Status): MailboxStatus | undefined {
  const [latest] = mailboxes.filter(({ state }) => state === 'new').sort((a, b) => b.arrivedAt - a.arrivedAt);
  return latest ?? mailboxes.find(({ unread, copies }) => (unread ?? 0) > copies);
}

export const senderOf = ({ from }: Preview) => from || '(unknown sender)';
export const subjectOf = ({ subject }: Preview) => subject || '(no subject)';
export const describeMessage = (message: Preview) => `${senderOf(message)}: ${subjectOf(message)}`;

/** The mailbox that a double click means. With a single one there is no doubt. */
export function mailboxToOpen(status: Status): MailboxStatus | undefined {
  return mostPressing(status) ?? (status.mailboxes.length === 1 ? status.mailboxes[0] : undefined);
}

/** A mailbox that has not answered yet is no trouble, though sharing/publisher.ts gives it an `error` after 2 s. */
export const hasTrouble = ({ mailboxes, problems }: Status) =>
  problems.length > 0 || mailboxes.some(({ error, isPending }) => error !== null && !isPending);

/** Each error once, with the mailboxes that it fails. */
export function groupByError(mailboxes: MailboxStatus[]): Map<string, MailboxStatus[]> {
  const groups = new Map<string, MailboxStatus[]>();
  for (const mailbox of mailboxes) {
    if (mailbox.error === null) continue;
    if (!groups.get(mailbox.error)?.push(mailbox)) groups.set(mailbox.error, [mailbox]);
  }
  return groups;
}

/** What the mailboxes warn of, by subject: each warning once, under the first mailbox that gives it. */
export function warningsOf(
  mailboxes: { settings: { name: string }; warning?: string }[],
): Map<string, string> {
  const subjects = new Map<string, string>();
  const warnings = new Map<string, string>();
  for (const { settings, warning } of mailboxes) {
    if (warning === undefined || subjects.has(warning)) continue;
    const earlier = warnings.get(settings.name);
    subjects.set(warning, settings.name);
    warnings.set(settings.name, earlier === undefined ? warning : `${earlier}; ${warning}`);
  }
  return warnings;
}
