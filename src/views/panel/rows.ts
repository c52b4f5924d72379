import type { MailState } from '../../config/settings.js';
import { type MailboxStatus, senderOf, type Status, subjectOf } from '../../monitor/status.js';
import { describeCounts } from '../counts.js';

export type Row =
  | { kind: 'mailbox'; mark: MailState | 'error'; left: string; right: string }
  | { kind: 'message' | 'error' | 'note'; left: string; right: string };

const MOST_ERROR_LINES = 5;

function wrap(text: string, columns: number): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{${columns}}`, 'gu')) ?? [];
  return lines.slice(0, MOST_ERROR_LINES);
}

function rowsOf(mailbox: MailboxStatus, mostDetails: number, columns: number): Row[] {
  const { name, state, error, newest } = mailbox;
  const details: Row[] =
    error === null
      ? newest.map((message) => ({ kind: 'message', left: senderOf(message), right: subjectOf(message) }))
      : wrap(error, columns).map((line) => ({ kind: 'error', left: line, right: '' }));
  const heading: Row = {
    kind: 'mailbox',
    mark: error === null ? state : 'error',
    left: name,
    right: describeCounts(mailbox),
  };
  return [heading, ...details.slice(0, mostDetails)];
}

/** What the panel says. Where `mostRows` is too few, details go first, then quiet mailboxes. */
export function panelRows({ mailboxes }: Status, mostRows: number, columns: number): Row[] {
  if (mailboxes.length === 0) return [{ kind: 'note', left: 'No mailboxes are configured', right: '' }];
  for (let details = MOST_ERROR_LINES; details >= 0; details--) {
    const rows = mailboxes.flatMap((mailbox) => rowsOf(mailbox, details, columns));
    if (rows.length <= mostRows) return rows;
  }
  const isQuiet = ({ error, unread }: MailboxStatus) => Number(error === null && !unread);
  const shown = mailboxes.toSorted((a, b) => isQuiet(a) - isQuiet(b)).slice(0, mostRows - 1);
  const note: Row = { kind: 'note', left: `and ${mailboxes.length - shown.length} more`, right: '' };
  return [...shown.flatMap((mailbox) => rowsOf(mailbox, 0, columns)), note];
}
