import { escapeMarkup } from '../common/plain-text.js';
import { didYouMean } from '../common/suggest.js';
import { describeMessage, type MailboxStatus, mostPressing, type Status } from '../monitor/status.js';
import { describeCounts } from './counts.js';

/** A way to print a status. */
export interface Format {
  /** Whether it shows who wrote, so that headers must be read. */
  showsHeaders: boolean;
  render(status: Status): string;
}

export const TEXT_FORMAT: Format = {
  showsHeaders: false,
  render({ mailboxes }) {
    const width = Math.max(...mailboxes.map(({ name }) => name.length));
    const lines = mailboxes.map((mailbox) => {
      const state = mailbox.error === null ? mailbox.state : 'error';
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
  render: ({ state, unread, total, mailboxes }) =>
    JSON.stringify({ state, unread, total, mailboxes: mailboxes.map(publicFields) }),
};

const countErrors = ({ mailboxes }: Status) => mailboxes.filter(({ error }) => error !== null).length;

const WAYBAR_FORMAT: Format = {
  showsHeaders: true,
  render(status) {
    const lines = status.mailboxes.flatMap((mailbox) => [
      `${mailbox.name}: ${mailbox.error ?? describeCounts(mailbox)}`,
      ...mailbox.newest.map((message) => `  ${describeMessage(message)}`),
    ]);
    return JSON.stringify({
      text: String(status.unread),
      tooltip: escapeMarkup(lines.join('\n')),
      class: countErrors(status) > 0 ? 'error' : status.state,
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
  ['warning', (status) => (countErrors(status) > 0 ? '!' : '')],
  ['mailbox', (status) => mostPressing(status)?.name ?? ''],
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
