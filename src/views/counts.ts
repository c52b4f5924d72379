import { groupByError, type MailboxStatus } from '../monitor/status.js';

export function describeCounts({ state, unread, total, error }: MailboxStatus): string {
  if (total === null && error !== null) return 'not checked';
  if (unread === null || total === null) return { empty: 'no mail', old: 'old mail', new: 'new mail' }[state];
  return total === 0 ? 'no mail' : `${unread} unread of ${total}`;
}

const MOST_NAMES = 3;

/** A line for each error, after the names of the mailboxes that it fails. */
export function describeFailures(mailboxes: MailboxStatus[]): string[] {
  return Array.from(groupByError(mailboxes), ([error, failing]) => {
    const names = failing.slice(0, MOST_NAMES).map(({ name }) => name);
    const more = failing.length - names.length;
    return `${names.join(', ')}${more > 0 ? ` and ${more} more` : ''}: ${error}`;
  });
}
