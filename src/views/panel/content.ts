// Sorts a status into the panel's sections, and words its title, counts and ages. Nothing here measures or draws.
import { describeProblem } from '../../common/problems.js';
import {
  groupByError,
  hasTrouble,
  type MailboxStatus,
  type Message,
  type Status,
} from '../../state-machine/status.js';
import { say, sayCounted } from '../../i18n/words.js';
import { isFailing } from '../view.js';

/** The text of a red card: one of the status's problems, or an error under the names of the mailboxes that have it. */
export interface ErrorNotice {
  title: string;
  text: string;
  /** Set if the notice concerns a single mailbox, which a click then opens. */
  mailbox?: MailboxStatus;
}

/** The panel's sections, from top to bottom. */
export interface PanelContent {
  /** Problems that belong to no mailbox. */
  problems: ErrorNotice[];
  /** The mailboxes that are New, the latest arrival first. */
  newMailboxes: MailboxStatus[];
  /** One notice for each distinct error of the failing mailboxes. */
  failures: ErrorNotice[];
  /** Mailboxes that are not New: those with unread mail, then those that are missing or not yet checked. */
  others: MailboxStatus[];
  /** Mailboxes whose unread messages are all listed under other mailboxes, as with Gmail's labels. */
  withOnlyCopies: MailboxStatus[];
  /** Mailboxes that work and have no unread mail. */
  quiet: MailboxStatus[];
}

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MONTH = 30.44 * DAY;
const YEAR = 365.25 * DAY;
/** More names than this never fit in a line, so measuring them would waste time. */
const MOST_NAMES = 40;

export const namesOf = (mailboxes: MailboxStatus[]) =>
  mailboxes
    .slice(0, MOST_NAMES)
    .map(({ name }) => name)
    .join(', ');

function failureNotice([text, mailboxes]: [string, MailboxStatus[]]): ErrorNotice {
  const names = namesOf(mailboxes);
  if (mailboxes.length === 1) return { title: names, text, mailbox: mailboxes[0] };
  return {
    title: sayCounted('{count} mailbox: {names}', '{count} mailboxes: {names}', mailboxes.length, { names }),
    text,
  };
}

const isMissingOrPending = ({ isMissing, isPending }: MailboxStatus) => isMissing || isPending;
const hasOnlyCopies = ({ copies, unread, newest }: MailboxStatus) =>
  copies > 0 && copies === unread && newest.length === 0;

export function contentOf({ mailboxes, problems }: Status): PanelContent {
  const listed = mailboxes.filter((mailbox) => !hasOnlyCopies(mailbox));
  const notNew = listed.filter(({ state }) => state !== 'new');
  const withoutUnread = notNew.filter((mailbox) => !mailbox.unread && !isFailing(mailbox));
  const latest = ({ newest }: MailboxStatus) => newest[0]?.time ?? 0;
  return {
    problems: problems.map(describeProblem).map((text) => ({ title: '', text })),
    newMailboxes: listed
      .filter(({ state }) => state === 'new')
      .sort((a, b) => latest(b) - latest(a) || b.arrivedAt - a.arrivedAt),
    failures: Array.from(groupByError(mailboxes.filter(isFailing)), failureNotice),
    others: [...notNew.filter(({ unread }) => unread), ...withoutUnread.filter(isMissingOrPending)],
    withOnlyCopies: mailboxes.filter(hasOnlyCopies),
    quiet: withoutUnread.filter((mailbox) => !isMissingOrPending(mailbox)),
  };
}

/** The heading at the left of the title bar. `titleRow` adds the unread count at the right. */
export function titleOf(status: Status): string {
  const { state, unread, mailboxes } = status;
  if (state === 'new') return say('New mail');
  if (unread > 0) return say('Unread mail');
  // "No unread mail" could be false while a mailbox fails.
  if (hasTrouble(status)) return say('Something is wrong');
  if (mailboxes.some(({ isPending }) => isPending)) return say('Checking…');
  return mailboxes.length === 0 ? say('No mailboxes') : say('No unread mail');
}

export function countsOf({ state, unread, total, isMissing, isPending }: MailboxStatus): string {
  if (isPending) return say('Checking…');
  if (isMissing) return say('path not found');
  if (total === 0) return say('no mail');
  if (unread === null) return state === 'new' ? say('new') : '';
  return total === null ? String(unread) : say('{unread} of {total}', { unread, total });
}

export function ageOf({ time }: Message, now: number): string {
  if (time === null) return '';
  const age = now - time;
  const whole = (unit: number) => Math.floor(age / unit);
  if (age < MINUTE) return say('now');
  if (age < HOUR) return say('{count} min', { count: whole(MINUTE) });
  if (age < DAY) return say('{count} h', { count: whole(HOUR) });
  if (age < 2 * MONTH) return sayCounted('{count} day', '{count} days', whole(DAY));
  if (age < YEAR) return sayCounted('{count} month', '{count} months', whole(MONTH));
  return sayCounted('{count} year', '{count} years', whole(YEAR));
}
