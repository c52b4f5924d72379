// The printed forms of a status: the JSON line, waybar's JSON, and --format templates.
import { describeProblem } from '../../common/problems.js';
import { escapeMarkup } from '../../common/plain-text.js';
import { didYouMean } from '../../common/suggest.js';
import type { Appearance } from '../../config/settings.js';
import {
  describeMessage,
  groupByError,
  hasTrouble,
  type MailboxStatus,
  mailboxOf,
  type Message,
  mostPressing,
  type Status,
} from '../../state-machine/status.js';
import { hasError, isHidden, isOffline, markOf, messagesInHours, needsMending } from '../view.js';

/** A way to print a status. */
export interface Format {
  /** Whether it prints senders or subjects, for which message headers must be read. */
  showsHeaders: boolean;
  render(status: Status, appearance?: Pick<Appearance, 'hidesWithoutUnread'>): string;
}

export function describeCounts({ state, unread, total, error }: MailboxStatus): string {
  if (total === null && error !== null) return 'not checked';
  if (unread === null || total === null) return { empty: 'no mail', old: 'old mail', new: 'new mail' }[state];
  return total === 0 ? 'no mail' : `${unread} unread of ${total}`;
}

const MOST_NAMES = 3;

function namesOf(mailboxes: MailboxStatus[]): string {
  const names = mailboxes.slice(0, MOST_NAMES).map(({ name }) => name);
  const more = mailboxes.length - names.length;
  return `${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

/** One line for each distinct `error`, such as "Work, Home: connection refused". Pending mailboxes are not left out. */
export function describeFailures(mailboxes: MailboxStatus[]): string[] {
  return Array.from(groupByError(mailboxes), ([error, failing]) => `${namesOf(failing)}: ${error}`);
}

/** The documented fields of a mailbox in the JSON line. The other fields of `MailboxStatus` are internal. */
function jsonFieldsOf({ name, type, state, unread, total, error, arrived, inactiveUntil }: MailboxStatus) {
  return { name, type, state, unread, total, error, new: arrived, inactiveUntil };
}

export const JSON_FORMAT: Format = {
  showsHeaders: false,
  render: ({ state, unread, total, arrived, mailboxes, problems, snoozedUntil }) =>
    JSON.stringify({
      state,
      unread,
      total,
      mailboxes: mailboxes.map(jsonFieldsOf),
      problems: problems.map(describeProblem),
      snoozedUntil,
      new: arrived,
    }),
};

/** How many messages waybar's tooltip has, and how many mailboxes. */
const MOST_ROWS = 10;

/** Such as "Fri Dec 25 2026 18:56". */
export const describeTime = (time: number) => new Date(time).toString().slice(0, 21);

/** One line for all the mailboxes that have a time, with the earliest of those times. */
function describeTimed(
  mailboxes: MailboxStatus[],
  words: string,
  timeOf: (mailbox: MailboxStatus) => number | string | null,
): string[] {
  const timed = mailboxes.filter((mailbox) => timeOf(mailbox) !== null);
  const times = timed.map((mailbox) => new Date(timeOf(mailbox) ?? 0).getTime());
  return timed.length > 0 ? [`${words} ${describeTime(Math.min(...times))}: ${namesOf(timed)}`] : [];
}

function describeMailboxes(mailboxes: MailboxStatus[]): string[] {
  const notable = mailboxes.filter(
    ({ state, unread, isMissing }) => mailboxes.length <= MOST_ROWS || state === 'new' || unread || isMissing,
  );
  return [
    ...notable.map(
      (mailbox) =>
        `${mailbox.name}: ${describeCounts(mailbox)}${mailbox.isMissing ? ' (its path does not exist)' : ''}`,
    ),
    ...(notable.length < mailboxes.length
      ? [`${mailboxes.length - notable.length} with no unread mail`]
      : []),
  ];
}

function waybarTooltipOf(status: Status): string {
  const { mailboxes, problems, snoozedUntil } = status;
  const placeOf = (message: Message) =>
    mailboxes.length > 1 ? ` (${mailboxOf(status, message)?.name ?? ''})` : '';
  return [
    ...problems.map(describeProblem),
    ...describeFailures(mailboxes.filter((mailbox) => !isOffline(mailbox))),
    ...describeTimed(mailboxes, 'Offline since', ({ offlineSince }) => offlineSince),
    ...(snoozedUntil === null ? [] : [`Snoozed until ${describeTime(Date.parse(snoozedUntil))}`]),
    ...messagesInHours(status)
      .slice(0, MOST_ROWS)
      .map((message) => `${markOf(message)} ${describeMessage(message)}${placeOf(message)}`),
    ...describeMailboxes(
      mailboxes.filter(({ error, inactiveUntil }) => error === null && inactiveUntil === null),
    ),
    ...describeTimed(mailboxes, 'Off hours until', ({ inactiveUntil }) => inactiveUntil),
  ].join('\n');
}

function waybarClassOf(status: Status): string {
  if (needsMending(status)) return 'error';
  return status.state !== 'new' && status.mailboxes.some(isOffline) ? 'offline' : status.state;
}

const WAYBAR_FORMAT: Format = {
  showsHeaders: true,
  render(status, appearance) {
    return JSON.stringify({
      text: isHidden(status, appearance) ? '' : String(status.unread),
      tooltip: escapeMarkup(waybarTooltipOf(status)),
      class: waybarClassOf(status),
      alt: status.state,
    });
  },
};

/**
 * Keeps a status bar from reading text from mail as markup or commands. The characters that are special to
 * polybar (%{), tmux (#[, #(, #H) and Pango (<, &) are replaced by Unicode look-alikes.
 */
function escapeForBars(text = ''): string {
  return text
    .replace(/%(?=\{)|%$/g, '％')
    .replace(/#(?![\d ])/g, '＃')
    .replaceAll('<', '‹')
    .replaceAll('>', '›')
    .replaceAll('&', '＆');
}

/** What a template names: the first message of the list, unless the only new mail is in a mailbox that lists none. */
function firstMailOf(status: Status): { mailbox?: MailboxStatus; message?: Message } {
  const [message] = messagesInHours(status);
  if (message && (message.isImportant || message.isNew || status.state !== 'new'))
    return { mailbox: mailboxOf(status, message), message };
  return { mailbox: mostPressing(status) };
}

const TEMPLATE_FIELDS = new Map<string, (status: Status) => string | number>([
  ['state', (status) => status.state],
  ['unread', (status) => status.unread],
  ['new', (status) => status.arrived],
  ['total', (status) => status.total],
  ['errors', (status) => status.mailboxes.filter(hasError).length],
  ['warning', (status) => (hasTrouble(status) ? '!' : '')],
  ['mailbox', (status) => escapeForBars(firstMailOf(status).mailbox?.name)],
  ['from', (status) => escapeForBars(firstMailOf(status).message?.from)],
  ['subject', (status) => escapeForBars(firstMailOf(status).message?.subject)],
]);

/** Matches a template's {field}. Polybar's %{...} and tmux's #{...} are left for the bar. */
const PLACEHOLDER = /(?<![%#])\{([a-z]+)\}/g;

/** Parses the argument of --format: `waybar` or a template. Throws if a template names no field, or an unknown one. */
export function parseFormat(text: string): Format {
  if (text === 'waybar') return WAYBAR_FORMAT;
  const names = Array.from(text.matchAll(PLACEHOLDER), ([, name = '']) => name);
  const unknown = names.find((name) => !TEMPLATE_FIELDS.has(name));
  if (unknown !== undefined)
    throw new Error(`--format has no field {${unknown}}${didYouMean(unknown, TEMPLATE_FIELDS.keys())}`);
  if (names.length === 0) throw new Error("--format takes waybar or a template such as '{unread}/{total}'");
  return {
    showsHeaders: names.includes('from') || names.includes('subject'),
    render: (status, appearance) =>
      isHidden(status, appearance)
        ? ''
        : text.replace(PLACEHOLDER, (_, name: string) => String(TEMPLATE_FIELDS.get(name)?.(status))),
  };
}
