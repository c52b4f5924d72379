// Decides where in the panel each message, mailbox and problem is told. Nothing here measures or draws.
import { describeProblem } from '../../common/problems.js';
import { say, sayCounted } from '../../i18n/words.js';
import {
  type Command,
  groupByError,
  type MailboxStatus,
  type Message,
  type Status,
} from '../../state-machine/status.js';
import { isFailing, isOffline } from '../view.js';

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

export function contentOf(status: Status): PanelContent {
  const { mailboxes, problems } = status;
  const notices = [
    ...problems.map((problem) => ({ title: '', text: describeProblem(problem) })),
    ...Array.from(groupByError(mailboxes.filter(isFailing)), failureNotice),
  ];
  const content: PanelContent = {
    title: titleOf(status, notices),
    notices,
    messages: status.messages.filter(({ isImportant, isSilenced }) => isImportant || !isSilenced),
    unlisted: 0,
    withoutSenders: [],
    inBackground: [],
    missing: [],
    pending: [],
    quiet: [],
  };
  // The mailboxes outside their hours have a line of their own.
  for (const mailbox of mailboxes.filter(({ inactiveUntil }) => inactiveUntil === null)) {
    const { id, state, unread, share } = mailbox;
    const isOwn = (message: Message) => message.mailbox === id;
    const listed = content.messages.filter(isOwn).length;
    // A mailbox that is not Counted has no share.
    if (listed > 0) content.unlisted += Math.max(0, (share.unread || (unread ?? 0)) - listed);
    else if (unread || state === 'new') {
      const addsNothing = unread !== null && share.unread === 0;
      const isInBackground = mailbox.isSilent || addsNothing || status.messages.some(isOwn);
      content[isInBackground ? 'inBackground' : 'withoutSenders'].push(mailbox);
    } else if (mailbox.isPending) content.pending.push(mailbox);
    else if (mailbox.error === null) content[mailbox.isMissing ? 'missing' : 'quiet'].push(mailbox);
  }
  return content;
}
