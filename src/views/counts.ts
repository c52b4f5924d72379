import type { MailboxStatus } from '../monitor/status.js';

export function describeCounts({ state, unread, total, error }: MailboxStatus): string {
  if (total === null && error !== null) return 'not checked';
  if (unread === null || total === null) return { empty: 'no mail', old: 'old mail', new: 'new mail' }[state];
  return total === 0 ? 'no mail' : `${unread} unread of ${total}`;
}
