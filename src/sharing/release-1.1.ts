// The forms in which release 1.1 writes and expects messages, to and from today's.
//
// Its status has no list, but a few messages in each mailbox, and its problems are plain lines. It refuses a profile
// that asks for more than ten messages, and it does not answer `explain` or `list followers`.
import { plainText } from '../common/plain-text.js';
import { describeProblem, type Problem } from '../common/problems.js';
import { LIMITS } from '../limits.js';
import type { Alert, MailboxStatus, Message, Status } from '../state-machine/status.js';
import { nameFor } from '../system/own-files.js';
import type { ClientMessage, ServerMessage } from './protocol.js';

/** A copy of 1.1 shows all that a mailbox lists, so asking its watcher for more would crowd it. */
const MESSAGES_PER_MAILBOX = 3;

const lacking = (what: string) => `the running copy is of release 1.1, which ${what}; restart WMMail`;

export const NO_EXPLANATION = lacking('cannot explain');
export const SHORT_LIST = lacking(
  `lists only ${MESSAGES_PER_MAILBOX} messages of each mailbox, with no address or Message-ID`,
);

/** The part of an entry's settings that 1.1 does not know. */
interface LaterSettings {
  rules: { hours: unknown; important: unknown[]; isCounted: boolean };
  pattern?: { counted?: unknown };
}

/** A watcher of 1.1 passes over keys that it does not know, and so would alert and count against the user's wish. */
export function problemsOfOldWatcher(entries: LaterSettings[]): Problem[] {
  const isUsed = {
    ActiveHours: entries.some(({ rules }) => rules.hours !== undefined),
    Important: entries.some(({ rules }) => rules.important.length > 0),
    Counted: entries.some(({ rules, pattern }) => !rules.isCounted || pattern?.counted !== undefined),
  };
  return Object.entries(isUsed)
    .filter(([, used]) => used)
    .map(([subject]) => ({ subject, message: lacking('ignores this key') }));
}

type Replace<Base, Fields> = Omit<Base, keyof Fields> & Fields;
type Typed<Union, Type> = Extract<Union, { type: Type }>;

interface OldMessage extends Pick<Message, 'from' | 'subject' | 'time' | 'isNew'> {
  /** The same for duplicates. Absent if the message can be compared with no other. */
  key?: number;
}

type NewInMailbox = 'id' | 'folder' | 'share' | 'isSilent' | 'isCounted' | 'inactiveUntil' | 'offlineSince';

interface OldMailbox extends Omit<MailboxStatus, NewInMailbox> {
  /** Leaves out the duplicates that another mailbox counts. */
  arrived: number;
  /** How many of its unread messages are counted under another mailbox. */
  copies: number;
  newest: OldMessage[];
}

type OldStatus = Replace<
  Omit<Status, 'messages' | 'isListPending'>,
  { mailboxes: OldMailbox[]; problems: string[] }
>;
type OldAlert = Replace<
  Alert,
  { arrivals: { mailbox: OldMailbox; count: number; messages: OldMessage[] }[] }
>;

export type OldClientMessage =
  | Exclude<ClientMessage, { type: 'profile' | 'opened' }>
  | Replace<Typed<ClientMessage, 'profile'>, { problems: string[] }>
  | { type: 'opened'; problems: string[] };

export type OldServerMessage =
  | Exclude<ServerMessage, { type: 'report' | 'alert' }>
  | { type: 'report'; status: OldStatus }
  | { type: 'alert'; alert: OldAlert; expiresAt: number };

/** A line is "subject: message", unless it tells of the configuration, where a place in the file comes first. */
function problemFromOld(line: string): Problem {
  const [, subject = '', message = line] = /^([^/:][^:]*(?<! )): (\S.*)$/.exec(line) ?? [];
  return { subject, message };
}

/** 1.1 refuses a line that is longer than `plainText` leaves it. */
const problemToOld = (problem: Problem) => plainText(describeProblem(problem));

const idOf = ({ entry, name }: OldMailbox) => `${entry} ${name}`;

function messageFromOld({ key, ...message }: OldMessage, mailbox: OldMailbox): Message {
  return {
    ...message,
    id: nameFor(JSON.stringify(key ?? [idOf(mailbox), message.from, message.subject, message.time])),
    mailbox: idOf(mailbox),
    address: '',
    messageId: '',
    isImportant: false,
    isSilenced: false,
  };
}

function mailboxFromOld(mailbox: OldMailbox): MailboxStatus {
  const { unread, total, arrived, copies } = mailbox;
  return {
    ...mailbox,
    id: idOf(mailbox),
    folder: '',
    share: { unread: (unread ?? 0) - copies, total: total ?? 0, arrived },
    isSilent: false,
    isCounted: true,
    inactiveUntil: null,
    offlineSince: null,
  };
}

function statusFromOld(status: OldStatus): Status {
  const messages = status.mailboxes
    .flatMap((mailbox) => mailbox.newest.map((message) => messageFromOld(message, mailbox)))
    .sort((a, b) => Number(b.isNew) - Number(a.isNew) || (b.time ?? 0) - (a.time ?? 0));
  return {
    ...status,
    mailboxes: status.mailboxes.map(mailboxFromOld),
    messages: messages.slice(0, LIMITS.listedMessages),
    isListPending: false,
    problems: status.problems.map(problemFromOld),
  };
}

function alertFromOld({ arrivals, turnedNew }: OldAlert): Alert {
  return {
    turnedNew,
    arrivals: arrivals.map(({ mailbox, count, messages }) => ({
      mailbox: mailboxFromOld(mailbox),
      count,
      messages: messages.map((message) => messageFromOld(message, mailbox)),
      hasImportant: false,
    })),
  };
}

/** 1.1 would name any new message in a notification, also one that ActiveHours holds back. */
const messagesToOld = (messages: Message[]): OldMessage[] =>
  messages.slice(0, MESSAGES_PER_MAILBOX).map(({ from, subject, time, isNew, isSilenced }) => ({
    from,
    subject,
    time,
    isNew: isNew && !isSilenced,
  }));

function mailboxToOld(mailbox: MailboxStatus, list: Message[]): OldMailbox {
  const newest = messagesToOld(list.filter((message) => message.mailbox === mailbox.id));
  const isListedElsewhere = mailbox.arrived > 0 && list.length > 0 && !newest.some(({ isNew }) => isNew);
  return {
    ...mailbox,
    arrived: mailbox.share.arrived,
    copies: (mailbox.unread ?? 0) - mailbox.share.unread,
    newest,
    // 1.1 opens the mailbox with the latest arrival, and expects that to list the message.
    arrivedAt: isListedElsewhere ? 0 : mailbox.arrivedAt,
  };
}

function statusToOld({ messages, mailboxes, problems, ...rest }: Status): OldStatus {
  return {
    ...rest,
    mailboxes: mailboxes.map((mailbox) => mailboxToOld(mailbox, messages)),
    problems: problems.map(problemToOld),
  };
}

/** 1.1 takes the lines of its notification from the alert's mailboxes, which so need their earlier mail too. */
function alertToOld({ arrivals, turnedNew }: Alert, list: Message[]): OldAlert {
  return {
    turnedNew,
    arrivals: arrivals.map(({ mailbox, count, messages }) => {
      const others = list.filter(({ id }) => !messages.some((message) => message.id === id));
      return {
        mailbox: mailboxToOld(mailbox, [...messages, ...others]),
        count,
        messages: messagesToOld(messages),
      };
    }),
  };
}

export function clientMessageToOld(message: ClientMessage): OldClientMessage {
  if (message.type !== 'profile' && message.type !== 'opened') return message;
  const problems = message.problems.map(problemToOld);
  if (message.type === 'opened') return { ...message, problems };
  return { ...message, problems, previews: Math.min(message.previews, MESSAGES_PER_MAILBOX) };
}

export function clientMessageFromOld(message: OldClientMessage): ClientMessage {
  if (message.type !== 'profile' && message.type !== 'opened') return message;
  const problems = message.problems.map(problemFromOld);
  if (message.type === 'opened') return { ...message, problems };
  return { ...message, problems, previews: message.previews > 0 ? LIMITS.listedMessages : 0 };
}

/** `list` holds the messages of the latest status. */
export function serverMessageToOld(message: ServerMessage, list: Message[]): OldServerMessage {
  if (message.type === 'report') return { ...message, status: statusToOld(message.status) };
  return message.type === 'alert' ? { ...message, alert: alertToOld(message.alert, list) } : message;
}

export function serverMessageFromOld(message: OldServerMessage): ServerMessage {
  if (message.type === 'report') return { ...message, status: statusFromOld(message.status) };
  return message.type === 'alert' ? { ...message, alert: alertFromOld(message.alert) } : message;
}
