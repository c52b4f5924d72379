import { escapeMarkup } from '../common/plain-text.js';
import { runProgram } from '../common/shell.js';
import type { Actions } from '../config/settings.js';
import { type Alert, describeMessage } from '../monitor/status.js';

type Arrivals = (Alert['arrivals'][number] & { actions: Actions })[];

const MOST_LINES = 5;

/** Mail text goes in the body alone: whether a summary is read as markup differs between daemons. */
function composeNotification(arrivals: Arrivals): { summary: string; body: string } {
  const count = arrivals.reduce((sum, arrival) => sum + arrival.count, 0);
  const isCounted = arrivals.every(({ mailbox }) => mailbox.unread !== null);
  const what = isCounted ? `${count} new message${count === 1 ? '' : 's'}` : 'New mail';
  const lines = arrivals
    .filter(({ actions }) => actions.notify === 'Details')
    .flatMap((arrival) => arrival.messages)
    .slice(0, MOST_LINES)
    .map(describeMessage);
  return {
    summary: `${what} in ${arrivals.map(({ mailbox }) => mailbox.name).join(', ')}`,
    body: escapeMarkup(lines.join('\n')),
  };
}

export async function notify(arrivals: Arrivals): Promise<void> {
  const { summary, body } = composeNotification(arrivals);
  const options = ['--app-name=WMMail', '--icon=mail-unread', '--category=email.arrived'];
  // notify-send reads backslash escapes in the body.
  await runProgram('notify-send', [...options, '--', summary, body.replaceAll('\\', '\\\\')], {
    label: 'notify-send',
  });
}
