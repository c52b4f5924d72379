// What the views are given: plain data about all mailboxes, with one ranked list of messages. Text from mail and
// servers is already plain here: one line, with no control characters.
import { causeOf } from '../common/errors.js';
import { type FaultKind, faultKindOf } from '../common/fault.js';
import { tomorrowMorning } from '../common/local-time.js';
import { plainText } from '../common/plain-text.js';
import type { Problem } from '../common/problems.js';
import type { MailState } from '../config/settings.js';
import type { Preview } from '../drivers/driver.js';
import type { MessagePlace } from '../drivers/source.js';

/** An unread message. Its texts are empty where they are not known. */
export interface Message extends Preview, MessagePlace {
  /** Letters and digits that stay the same in every mailbox and in every run. */
  id: string;
  /** The `id` of the mailbox under which it is listed. */
  mailbox: string;
  /** The sender's. */
  address: string;
  /** Without its angle brackets. The sender chose it. */
  messageId: string;
  /** When it came, in milliseconds since 1970. */
  time: number | null;
  /** It has arrived, and has not been acknowledged. */
  isNew: boolean;
  isImportant: boolean;
  /** Ignore, Only, Announce or ActiveHours keeps it from alerting. */
  isSilenced: boolean;
}

export interface Counts {
  unread: number;
  total: number;
  /** How many messages are still new. */
  arrived: number;
}

/** How a mailbox's last check has failed. All is null if it has not. */
export interface Failure {
  error: string | null;
  /** The kind of `error`, if it has one. */
  fault: FaultKind | null;
  /** Set, beside `error`, while its server cannot be reached. In milliseconds since 1970. */
  offlineSince: number | null;
}

export const NO_FAILURE: Failure = { error: null, fault: null, offlineSince: null };

export function failureFrom(thrown: unknown, before: Failure): Failure {
  const fault = faultKindOf(thrown) ?? null;
  const offlineSince = fault === 'offline' ? (before.offlineSince ?? Date.now()) : null;
  return { error: plainText(causeOf(thrown)), fault, offlineSince };
}

export interface MailboxStatus extends Failure {
  /** Differs from that of every other mailbox, as the name need not. */
  id: string;
  name: string;
  type: string;
  /** How a mail client names it: a path or a URL. Empty if there is no such name. */
  folder: string;
  /** The state and the counts are its own, whether or not they add to the overall ones. */
  state: MailState;
  unread: number | null;
  total: number | null;
  /** How many of its messages are still new. */
  arrived: number;
  /**
   * What it adds to the overall counts. That leaves out duplicates that another mailbox counts, and all but
   * important mail where Counted or ActiveHours says so.
   */
  share: Counts;
  /** Announce = No holds for it. */
  isSilent: boolean;
  /** False if Counted = No holds for it. */
  isCounted: boolean;
  /** In ISO 8601. Until then it is outside its ActiveHours. */
  inactiveUntil: string | null;
  /** Its first check has not ended yet. */
  isPending: boolean;
  /** Its path does not exist. */
  isMissing: boolean;
  /** The place of its entry in `Settings.mailboxes`. */
  entry: number;
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt: number;
}

/** The counts are the sums of the mailboxes' shares, so a message counts once, however many mailboxes hold it. */
export interface Status extends Counts {
  state: MailState;
  mailboxes: MailboxStatus[];
  /**
   * The start of the unread mail, each message once: important, then new, then other, then silenced mail, and the
   * latest first within each. Views keep this order. It is empty unless some copy shows senders.
   */
  messages: Message[];
  /** Senders are wanted, but a mailbox has yet to read those that belong in `messages`. */
  isListPending: boolean;
  /** What is wrong, other than a mailbox's `error`. */
  problems: Problem[];
  /** In ISO 8601. Until then only important mail alerts, and there is no animation. */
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
  /** Opens the message that was clicked, or else the mailbox, or else just the mail client. */
  | { name: 'open'; mailbox?: MailboxStatus; message?: Message; activationToken?: string }
  /** Starts `--sign-in`. */
  | { name: 'sign-in' };

export const snoozeForAnHour = (): MailCommand => ({ name: 'snooze', until: Date.now() + 3_600_000 });
export const snoozeUntilTomorrow = (): MailCommand => ({
  name: 'snooze',
  until: tomorrowMorning(Date.now()),
});

/** One burst of mail. */
export interface Alert {
  /** One item for each mailbox. Those with important mail come first, and then the one with the latest arrival. */
  arrivals: {
    mailbox: MailboxStatus;
    count: number;
    /** The first few of them, in the order of the list. Empty unless some copy shows senders. */
    messages: Message[];
    hasImportant: boolean;
  }[];
  /** The icon was not New before. */
  turnedNew: boolean;
}

/** The state that a mailbox adds to the overall one. Outside its hours, only its important mail has a say. */
export function shownStateOf({ state, share, inactiveUntil }: MailboxStatus): MailState {
  if (inactiveUntil === null) return state;
  return share.arrived > 0 ? 'new' : share.unread > 0 ? 'old' : 'empty';
}

export function summarize(
  mailboxes: MailboxStatus[],
  problems: Problem[] = [],
  snoozeEnd: number | null = null,
  { messages = [], isListPending = false }: Partial<Status> = {},
): Status {
  const states = new Set(mailboxes.map(shownStateOf));
  const sum = (count: keyof Counts) => mailboxes.reduce((all, { share }) => all + share[count], 0);
  return {
    state: (['new', 'old'] as const).find((state) => states.has(state)) ?? 'empty',
    unread: sum('unread'),
    arrived: sum('arrived'),
    total: sum('total'),
    mailboxes,
    messages,
    isListPending,
    problems,
    snoozedUntil: snoozeEnd === null ? null : new Date(snoozeEnd).toISOString(),
  };
}

/**
 * The mailbox that the user most likely wants: the latest to turn New, else the first with unread mail. One whose new
 * mail is all counted under another is passed over, since that is where the list has it.
 */
export function mostPressing({ mailboxes }: Status): MailboxStatus | undefined {
  const [latest] = mailboxes
    .filter((each) => shownStateOf(each) === 'new' && (each.share.arrived > 0 || each.arrived === 0))
    .sort((a, b) => b.arrivedAt - a.arrivedAt);
  return latest ?? mailboxes.find(({ share }) => share.unread > 0);
}

export const mailboxOf = ({ mailboxes }: Status, message: Message) =>
  mailboxes.find(({ id }) => id === message.mailbox);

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
