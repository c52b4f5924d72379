// Decides where in the panel each message, mailbox and problem is told. Nothing here measures or draws.
import { describeProblem } from '../../common/problems.js';
import { say, sayCounted } from '../../i18n/words.js';
import {
  type Command,
  groupByError,
  mailboxOf,
  type MailboxStatus,
  type Message,
  type Status,
} from '../../state-machine/status.js';
import { hasError, isFailing, isOffline, unreadIn } from '../view.js';

/** A red card: one of the status's problems, or an error under the names of the mailboxes that have it. */
export interface Notice {
  title: string;
  text: string;
  /** What a click does. */
  command?: Command;
}

export interface PanelContent {
  title: string;
  notices: Notice[];
  /** The status's list without its silenced mail. */
  messages: Message[];
  /** How many more unread messages the mailboxes of `messages` hold. */
  unlisted: number;
  /** Mailboxes whose unread mail matters but is not in the list, such as those that give only counts. */
  withoutSenders: MailboxStatus[];
  /** Mailboxes with only silenced mail, or only duplicates of what is listed under another. */
  inBackground: MailboxStatus[];
  missing: MailboxStatus[];
  pending: MailboxStatus[];
  /** Mailboxes that work and have no unread mail. */
  quiet: MailboxStatus[];
}

/** More names than this never fit in a line, so measuring them would waste time. */
const MOST_NAMES = 40;

export const namesOf = (mailboxes: MailboxStatus[]) =>
  mailboxes
    .slice(0, MOST_NAMES)
    .map(({ name }) => name)
    .join(', ');

function failureNotice([text, mailboxes]: [string, MailboxStatus[]]): Notice {
  const names = namesOf(mailboxes);
  const { length } = mailboxes;
  const title =
    length > 1
      ? sayCounted('{count} mailbox: {names}', '{count} mailboxes: {names}', length, { names })
      : names;
  const [mailbox] = mailboxes;
  if (mailbox?.fault === 'sign-in') return { title, text, command: { name: 'sign-in' } };
  return { title, text, command: length === 1 ? { name: 'open', mailbox } : undefined };
}

function titleOf({ state, unread, mailboxes, messages }: Status, notices: Notice[]): string {
  if (state === 'new') return say('New mail');
  if (unread > 0 || messages.some(({ isSilenced }) => !isSilenced)) return say('Unread mail');
  // "No unread mail" could be false while a mailbox cannot be checked.
  if (notices.length > 0) return say('Something is wrong');
  if (mailboxes.some(isOffline)) return say('Offline');
  if (mailboxes.some(({ isPending }) => isPending)) return say('Checking…');
  return mailboxes.length === 0 ? say('No mailboxes') : say('No unread mail');
}

const offersSignIn = ({ command }: Notice) => command?.name === 'sign-in';
const sumOfUnread = (mailboxes: MailboxStatus[]) => mailboxes.reduce((sum, each) => sum + unreadIn(each), 0);
const hasMail = ({ unread, state }: MailboxStatus) => Boolean(unread) || state === 'new';
const mailboxIdsOf = (messages: Message[]) => new Set(messages.map(({ mailbox }) => mailbox));

export function contentOf(status: Status): PanelContent {
  const notices = [
    ...status.problems.map((problem) => ({ title: '', text: describeProblem(problem) })),
    ...Array.from(groupByError(status.mailboxes.filter(isFailing)), failureNotice),
    // Only the first few stand above the mail, and a sign-in is what the user can mend right here.
  ].sort((a, b) => Number(offersSignIn(b)) - Number(offersSignIn(a)));
  const messages = status.messages.filter(({ isImportant, isSilenced }) => isImportant || !isSilenced);
  const [shownIds, listedIds] = [mailboxIdsOf(messages), mailboxIdsOf(status.messages)];

  // The mailboxes outside their hours have a line of their own.
  const active = status.mailboxes.filter(({ inactiveUntil }) => inactiveUntil === null);
  const shown = active.filter(({ id }) => shownIds.has(id));
  const others = active.filter((mailbox) => hasMail(mailbox) && !shownIds.has(mailbox.id));
  const unsilenced = others.filter(({ id, isSilent }) => !isSilent && !listedIds.has(id));
  // A message may be listed under one mailbox and counted under another, so only the sums can be compared.
  const activeMessages = messages.filter((message) => !mailboxOf(status, message)?.inactiveUntil);
  const notListed = sumOfUnread([...shown, ...unsilenced]) - activeMessages.length;
  const withoutSenders = unsilenced.filter(
    (each) => each.unread === null || (notListed > 0 && unreadIn(each) > 0),
  );
  const idle = active.filter((mailbox) => !hasMail(mailbox) && !hasError(mailbox));
  return {
    title: titleOf(status, notices),
    notices,
    messages,
    unlisted: Math.max(0, notListed - sumOfUnread(withoutSenders)),
    withoutSenders,
    inBackground: others.filter((mailbox) => !withoutSenders.includes(mailbox)),
    missing: idle.filter(({ isMissing }) => isMissing),
    pending: idle.filter(({ isPending }) => isPending),
    quiet: idle.filter(({ isMissing, isPending }) => !isMissing && !isPending),
  };
}
