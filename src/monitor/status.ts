import type { Actions, MailState } from '../config/settings.js';
import type { Preview } from '../drivers/driver.js';

/** Text from mail and servers is already plain here: one line, with no control characters. */
export interface MailboxStatus {
  name: string;
  type: string;
  state: MailState;
  unread: number | null;
  total: number | null;
  error: string | null;
  /** The newest unread messages, newest first. */
  newest: Preview[];
  /** Orders mailboxes by their latest arrival; 0 if there was none in this run. */
  arrivedAt: number;
  actions: Actions;
}

export interface Status {
  state: MailState;
  unread: number;
  total: number;
  mailboxes: MailboxStatus[];
}

/** One burst of mail. */
export interface Alert {
  /** The latest arrival first. */
  arrivals: { mailbox: MailboxStatus; count: number }[];
  /** The icon was not New before. */
  turnedNew: boolean;
}

export function summarize(mailboxes: MailboxStatus[]): Status {
  const highest = (['new', 'old'] as const).find((state) =>
    mailboxes.some((mailbox) => mailbox.state === state),
  );
  const sum = (count: 'unread' | 'total') =>
    mailboxes.reduce((all, mailbox) => all + (mailbox[count] ?? 0), 0);
  return { state: highest ?? 'empty', unread: sum('unread'), total: sum('total'), mailboxes };
}

/** The mailbox that the user most likely wants: the latest to turn New, else the first with unread mail. */
export function mostPressing({ mailboxes }: Status): MailboxStatus | undefined {
  const [latest] = mailboxes.filter(({ state }) => state === 'new').sort((a, b) => b.arrivedAt - a.arrivedAt);
  return latest ?? mailboxes.find(({ unread }) => unread);
}

export const senderOf = ({ from }: Preview) => from || '(unknown sender)';
export const subjectOf = ({ subject }: Preview) => subject || '(no subject)';
export const describeMessage = (message: Preview) => `${senderOf(message)}: ${subjectOf(message)}`;
