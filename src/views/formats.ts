import { escapeMarkup } from '../common/plain-text.js';
import { didYouMean } from '../common/suggest.js';
import {
  describeMessage,
  hasTrouble,
  type MailboxStatus,
  mostPressing,
  type Status,
} from '../monitor/status.js';
import { describeCounts, describeFailures } from './counts.js';

/** A way to print a status. */
export interface Format {
  /** Whether it shows who wrote, so that headers must be read. */
  showsHeaders: boolean;
  render(status: Status): string;
}

/** A mailbox that has not answered yet has an `error` too, but has not failed. */
const hasFailed = ({ error, isPending }: MailboxStatus) => error !== null && !isPending;

export const TEXT_FORMAT: Format = {
  showsHeaders: false,
  render({ mailboxes }) {
    const width = Math.max(...mailboxes.map(({ name }) => name.length));
    const lines = mailboxes.map((mailbox) => {
      const state = hasFailed(mailbox) ? 'error' : mailbox.state;
      return `${mailbox.name.padEnd(width)}  ${state.padEnd(5)}  ${describeCounts(mailbox)}`;
    });
    return lines.join('\n');
  },
};

function publicFields({ name, type, state, unread, total, error }: MailboxStatus) {
  return { name, type, state, unread, total, error };
}

export const JSON_FORMAT: Format = {
  showsHeaders: false,
  render: ({ state, unread, total, mailboxes, problems, snoozedUntil }) =>
    JSON.stringify({ state, unread, total, mailboxes: mailboxes.map(publicFields), problems, snoozedUntil }),
};

const countErrors = ({ mailboxes }: Status) => mailboxes.filter(hasFailed).length;

/** With more mailboxes than this, the ones without unread mail share one line of the tooltip. */
const FEW_MAILBOXES = 10;

function waybarTooltipOf({ mailboxes, problems, snoozedUntil }: Status): string {
  const working = mailboxes.filter(({ error }) => error === null);
  const listed = working.filter(
    ({ state, unread, isMissing }) =>
      working.length <= FEW_MAILBOXES || state === 'new' || unread || isMissing,
  );
  return [
    ...problems,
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

/** Defuses what polybar (%{), tmux (#[, #(, #H) and Pango (<, &) would act on, with look-alikes. */
function inertInBars(text = ''): string {
  return text
    .replace(/%(?=\{)|%$/g, '％')
    .replace(/#(?![\d ])/g, '＃')
    .replaceAll('<', '‹')
    .replaceAll('>', '›')
    .replaceAll('&', '＆');
}

const FIELDS = new Map<string, (status: Status) => string | number>([
  ['state', (status) => status.state],
  ['unread', (status) => status.unread],
  ['total', (status) => status.total],
  ['errors', countErrors],
  ['warning', (status) => (hasTrouble(status) ? '!' : '')],
  ['mailbox', (status) => inertInBars(mostPressing(status)?.name)],
  ['from', (status) => inertInBars(mostPressing(status)?.newest[0]?.from)],
  ['subject', (status) => inertInBars(mostPressing(status)?.newest[0]?.subject)],
]);

// After % or #, braces are the status bar's own.
const FIELD = /(?<![%#])\{([a-z]+)\}/g;

/** `waybar` or a template. Throws if a template names no field, or an unknown one. */
export function parseFormat(text: string): Format {
  if (text === 'waybar') return WAYBAR_FORMAT;
  const names = Array.from(text.matchAll(FIELD), ([, name = '']) => name);
  const unknown = names.find((name) => !FIELDS.has(name));
  if (unknown !== undefined)
    throw new Error(`--format has no field {${unknown}}${didYouMean(unknown, FIELDS.keys())}`);
  if (names.length === 0) throw new Error("--format takes waybar or a template such as '{unread}/{total}'");
  return {
    showsHeaders: names.includes('from') || names.includes('subject'),
    render: (status) => text.replace(FIELD, (_, name: string) => String(FIELDS.get(name)?.(status))),
  };
}
