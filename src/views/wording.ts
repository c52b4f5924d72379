// The words that the panel and the tray share, in the user's language.
import { say, sayCounted, sayTime } from '../i18n/words.js';
import type { MailboxStatus, Message, Status } from '../state-machine/status.js';
import { isOffline } from './view.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MONTH = 30.44 * DAY;
const YEAR = 365.25 * DAY;

export function ageOf({ time }: Pick<Message, 'time'>, now: number): string {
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

/** "3 new, 17 unread", without a count that is 0 or says nothing more. */
export function sayCounts({ arrived, unread }: Status): string {
  return [
    ...(arrived > 0 ? [sayCounted('{count} new', '{count} new', arrived)] : []),
    ...(unread > arrived ? [sayCounted('{count} unread', '{count} unread', unread)] : []),
  ].join(', ');
}

/** What follows the last message that is shown. */
export const sayMoreUnread = (count: number) =>
  sayCounted('and {count} more unread', 'and {count} more unread', count);

/** A name for each entry of these mailboxes. The folders of a pattern go by the first level that they share. */
function entryNamesOf(mailboxes: MailboxStatus[]): string {
  const names = [...new Set(mailboxes.map(({ entry }) => entry))].flatMap((entry) => {
    const own = mailboxes.filter((mailbox) => mailbox.entry === entry).map(({ name }) => name);
    const [first = ''] = own[0]?.split('/') ?? [];
    return first && own.length > 1 && own.every((name) => name.startsWith(`${first}/`)) ? [first] : own;
  });
  return [...new Set(names)].join(', ');
}

/** "Offline since 18:56", with the accounts' names unless that holds for all. Undefined if none is offline. */
export function sayOffline({ mailboxes }: Status): string | undefined {
  const offline = mailboxes.filter(isOffline);
  if (offline.length === 0) return undefined;
  const time = sayTime(Math.min(...offline.flatMap(({ offlineSince }) => offlineSince ?? [])));
  if (offline.length === mailboxes.length) return say('Offline since {time}', { time });
  return say('Offline since {time}: {names}', { time, names: entryNamesOf(offline) });
}

/** The mailboxes that are outside their ActiveHours, with the time at which the first is active again. */
export function sayOutsideHours({ mailboxes }: Status): string | undefined {
  const inactive = mailboxes.filter(({ inactiveUntil }) => inactiveUntil !== null);
  if (inactive.length === 0) return undefined;
  const time = sayTime(Math.min(...inactive.map(({ inactiveUntil }) => Date.parse(inactiveUntil ?? ''))));
  return say('Off hours until {time}: {names}', { time, names: entryNamesOf(inactive) });
}

export const saySnooze = ({ snoozedUntil }: Status) =>
  snoozedUntil === null
    ? undefined
    : say('Snoozed until {time}', { time: sayTime(Date.parse(snoozedUntil)) });
