import { escapeMarkup } from '../common/plain-text.js';
import type { Actions } from '../config/settings.js';
import type { Alert, Message, Status } from '../monitor/status.js';
import { say, sayCounted } from '../words/words.js';

export type Arrival = Alert['arrivals'][number] & { actions: Actions };

const MOST_LINES = 5;
const MOST_NAMES = 5;

const describe = ({ from, subject }: Message) =>
  `${from || say('(unknown sender)')}: ${subject || say('(no subject)')}`;

/** Mail text goes in the body alone: whether a summary is read as markup differs between daemons. */
export function composeNotification(arrivals: Arrival[]): { summary: string; body: string } {
  const count = arrivals.reduce((sum, arrival) => sum + arrival.count, 0);
  const names = arrivals.map(({ mailbox }) => mailbox.name);
  const mailboxes = (names.length > MOST_NAMES ? [...names.slice(0, MOST_NAMES), '…'] : names).join(', ');
  const lines = arrivals
    .filter(({ actions }) => actions.notify === 'Details')
    .flatMap((arrival) => arrival.messages)
    .slice(0, MOST_LINES)
    .map(describe);
  const summary = arrivals.every(({ mailbox }) => mailbox.unread !== null)
    ? sayCounted('{count} new message in {mailboxes}', '{count} new messages in {mailboxes}', count, {
        mailboxes,
      })
    : say('New mail in {mailboxes}', { mailboxes });
  return { summary, body: escapeMarkup(lines.join('\n')) };
}

const isSame = (a: Message, b: Message) => a.from === b.from && a.subject === b.subject;

/** Whether any of this mail may still be neither read nor acknowledged. */
export function isStillNew({ mailbox, count, messages }: Arrival, { mailboxes }: Status): boolean {
  return mailboxes.some(({ name, state, newest, arrivedAt }) => {
    if (name !== mailbox.name || state !== 'new') return false;
    // Only the latest few messages are known by name, and later mail pushes them out.
    const isKnown = count <= messages.length && arrivedAt <= mailbox.arrivedAt;
    return !isKnown || newest.some((each) => each.isNew && messages.some((told) => isSame(each, told)));
  });
}
