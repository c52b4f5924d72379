// Statuses as the views are given them.

export const mailbox = (name, rest = {}) => ({
  id: name,
  name,
  state: 'old',
  unread: 0,
  total: 0,
  arrived: 0,
  share: { unread: rest.unread ?? 0, total: rest.total ?? 0, arrived: rest.arrived ?? 0 },
  isCounted: true,
  inactiveUntil: null,
  error: null,
  fault: null,
  offlineSince: null,
  entry: name,
  arrivedAt: 0,
  ...rest,
});

export const offlineMailbox = (name, offlineSince) =>
  mailbox(name, { error: 'connection refused', fault: 'offline', offlineSince });

export const inactiveMailbox = (name, inactiveUntil, rest) =>
  mailbox(name, { inactiveUntil, share: { unread: 0, total: 0, arrived: 0 }, ...rest });

export const message = (mailboxId, subject, rest) => ({
  id: subject,
  mailbox: mailboxId,
  from: 'Ann',
  subject,
  time: null,
  isNew: false,
  isImportant: false,
  isSilenced: false,
  ...rest,
});

export function statusOf(mailboxes, rest) {
  const sum = (count) => mailboxes.reduce((all, { share }) => all + share[count], 0);
  const isNew = mailboxes.some(({ state, inactiveUntil }) => state === 'new' && inactiveUntil === null);
  return {
    state: isNew ? 'new' : 'old',
    unread: sum('unread'),
    total: sum('total'),
    arrived: sum('arrived'),
    mailboxes,
    messages: [],
    problems: [],
    snoozedUntil: null,
    ...rest,
  };
}
