// The printed forms of a status: the text table, the JSON line, waybar's JSON, and --format templates.
import { describeProblem } from '../../common/problems.js';
import { columnsOf, escapeMarkup } from '../../common/plain-text.js';
import { didYouMean } from '../../common/suggest.js';
import {
  describeMessage,
  groupByError,
  hasTrouble,
  type MailboxStatus,
  mostPressing,
  type Status,
} from '../../state-machine/status.js';
import { isFailing } from '../view.js';

/** A way to print a status. */
export interface Format {
  /** Whether it prints senders or subjects, for which message headers must be read. */
  showsHeaders: boolean;
  render(status: Status): string;
}

const countFailing = ({ mailboxes }: Status) => mailboxes.filter(isFailing).length;

function describeCounts({ state, unread, total, error }: MailboxStatus): string {
  if (total === null && error !== null) return 'not checked';
  if (unread === null || total === null) return { empty: 'no mail', old: 'old mail', new: 'new mail' }[state];
  return total === 0 ? 'no mail' : `${unread} unread of ${total}`;
}

const MOST_NAMES = 3;

/** One line for each distinct `error`, such as "Work, Home: connection refused". Pending mailboxes are not left out. */
export function describeFailures(mailboxes: MailboxStatus[]): string[] {
  return Array.from(groupByError(mailboxes), ([error, failing]) => {
    const names = failing.slice(0, MOST_NAMES).map(({ name }) => name);
    const more = failing.length - names.length;
    return `${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}: ${error}`;
  });
}

export const TEXT_FORMAT: Format = {
  showsHeaders: false,
  render({ mailboxes }) {
    const width = Math.max(...mailboxes.map(({ name }) => columnsOf(name)));
    const lines = mailboxes.map((mailbox) => {
      const state = isFailing(mailbox) ? 'error' : mailbox.state;
      const padding = ' '.repeat(width - columnsOf(mailbox.name));
      return `${mailbox.name}${padding}  ${state.padEnd(5)}  ${describeCounts(mailbox)}`;
    });
    return lines.join('\n');
  },
};

/** The documented fields of a mailbox in the JSON line. The other fields of `MailboxStatus` are internal. */
function jsonFieldsOf({ name, type, state, unread, total, error }: MailboxStatus) {
  return { name, type, state, unread, total, error };
}

export const JSON_FORMAT: Format = {
  showsHeaders: false,
  render: ({ state, unread, total, mailboxes, problems, snoozedUntil }) =>
    JSON.stringify({
      state,
      unread,
      total,
      mailboxes: mailboxes.map(jsonFieldsOf),
      problems: problems.map(describeProblem),
      snoozedUntil,
    }),
};

/** With more mailboxes than this, the ones without unread mail share one line of the tooltip. */
const FEW_MAILBOXES = 10;

function waybarTooltipOf({ mailboxes, problems, snoozedUntil }: Status): string {
  const working = mailboxes.filter(({ error }) => error === null);
  const listed = working.filter(
    ({ state, unread, isMissing }) =>
      working.length <= FEW_MAILBOXES || state === 'new' || unread || isMissing,
  );
  return [
    ...problems.map(describeProblem),
    ...describeFailures(mailboxes),
    ...(snoozedUntil === null ? [] : [`Snoozed until ${new Date(snoozedUntil).toString().slice(0, 21)}`]),
    ...listed.flatMap((mailbox) => [
      `${mailbox.name}: ${describeCounts(mailbox)}${mailbox.isMissing ? ' (its path does not exist)' : ''}`,
      ...mailbox.newest.map((message) => `  ${describeMessage(message)}`),
    ]),
    ...(listed.length < working.length ? [`${working.length - listed.length} with no unread mail`] : []),
  ].join('\n');
}

const WAYBAR_FORMAT: Format = {
  showsHeaders: true,
  render(status) {
    return JSON.stringify({
      text: String(status.unread),
      tooltip: escapeMarkup(waybarTooltipOf(status)),
      class: hasTrouble(status) ? 'error' : status.state,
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

const TEMPLATE_FIELDS = new Map<string, (status: Status) => string | number>([
  ['state', (status) => status.state],
  ['unread', (status) => status.unread],
  ['total', (status) => status.total],
  ['errors', countFailing],
  ['warning', (status) => (hasTrouble(status) ? '!' : '')],
  ['mailbox', (status) => escapeForBars(mostPressing(status)?.name)],
  ['from', (status) => escapeForBars(mostPressing(status)?.newest[0]?.from)],
  ['subject', (status) => escapeForBars(mostPressing(status)?.newest[0]?.subject)],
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
    render: (status) =>
      text.replace(PLACEHOLDER, (_, name: string) => String(TEMPLATE_FIELDS.get(name)?.(status))),
  };
}
