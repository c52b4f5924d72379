// What the panel says, and in which order.
import {
  groupByError,
  hasTrouble,
  type MailboxStatus,
  type Message,
  type Status,
} from '../../monitor/status.js';
import { say, sayCounted } from '../../words/words.js';

export interface Notice {
  title: string;
  text: string;
  /** The one mailbox that it is about. */
  mailbox?: MailboxStatus;
}

export interface Content {
  problems: Notice[];
  /** The latest arrival first. */
  fresh: MailboxStatus[];
  failures: Notice[];
  /** Those with unread mail, then those that are missing or not yet checked. */
  others: MailboxStatus[];
  quiet: MailboxStatus[];
}

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MONTH = 30.44 * DAY;
const YEAR = 365.25 * DAY;
/** More than fit in a line. */
const MOST_NAMES = 40;

export const namesOf = (mailboxes: MailboxStatus[]) =>
  mailboxes
    .slice(0, MOST_NAMES)
    .map(({ name }) => name)
    .join(', ');

function failureOf([text, mailboxes]: [string, MailboxStatus[]]): Notice {
  const names = namesOf(mailboxes);
  if (mailboxes.length === 1) return { title: names, text, mailbox: mailboxes[0] };
  return {
    title: sayCounted('{count} mailbox: {names}', '{count} mailboxes: {names}', mailboxes.length, { names }),
    text,
  };
}

const isInDoubt = ({ isMissing, isPending }: MailboxStatus) => isMissing || isPending;

export function contentOf({ mailboxes, problems }: Status): Content {
  const rest = mailboxes.filter(({ state }) => state !== 'new');
  const sound = rest.filter(({ unread, error }) => !unread && error === null);
  const latest = ({ newest }: MailboxStatus) => newest[0]?.time ?? 0;
  return {
    problems: problems.map((text) => ({ title: '', text })),
    fresh: mailboxes
      .filter(({ state }) => state === 'new')
      .sort((a, b) => latest(b) - latest(a) || b.arrivedAt - a.arrivedAt),
    failures: Array.from(groupByError(mailboxes), failureOf),
    others: [...rest.filter(({ unread }) => unread), ...sound.filter(isInDoubt)],
    quiet: sound.filter((mailbox) => !isInDoubt(mailbox)),
  };
}

export function titleOf(status: Status): string {
  const { state, unread, mailboxes } = status;
  if (state === 'new') return say('New mail');
  if (unread > 0) return say('Unread mail');
  // With a mailbox out of reach, nobody can say that there is no mail.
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
