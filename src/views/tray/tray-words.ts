import { plainText } from '../../common/plain-text.js';
import {
  type Command,
  groupByError,
  type MailboxStatus,
  mailboxToOpen,
  type Status,
  snoozeForAnHour,
} from '../../monitor/status.js';
import { say, sayCounted, sayTime } from '../../words/words.js';

export interface Tooltip {
  title: string;
  lines: string[];
}

export interface MenuItem {
  label: string;
  isEnabled: boolean;
  choose(): void;
}

const MOST_MAILBOXES = 5;
const MOST_PROBLEMS = 3;
const MESSAGE_CHARACTERS = 70;
const PROBLEM_CHARACTERS = 300;

/** The first few items, and a line for the rest. */
function firstFew<Item>(
  items: Item[],
  most: number,
  linesOf: (item: Item) => string[],
  more: (count: number) => string,
) {
  const lines = items.slice(0, most).flatMap(linesOf);
  return items.length > most ? [...lines, more(items.length - most)] : lines;
}

function problemLines({ mailboxes, problems }: Status): string[] {
  const errors = Array.from(groupByError(mailboxes), ([error, failing]) => {
    const names = plainText(failing.map(({ name }) => name).join(', '), MESSAGE_CHARACTERS);
    return `${names}: ${error}`;
  });
  return firstFew(
    [...problems, ...errors],
    MOST_PROBLEMS,
    (problem) => [`⚠ ${plainText(problem, PROBLEM_CHARACTERS)}`],
    (count) => sayCounted('and {count} more problem', 'and {count} more problems', count),
  );
}

const sayUnread = (count: number) => sayCounted('{count} unread', '{count} unread', count);

function messageLines({ newest }: MailboxStatus): string[] {
  return newest.map(({ from, subject }) =>
    plainText(`${from || say('(unknown sender)')}: ${subject || say('(no subject)')}`, MESSAGE_CHARACTERS),
  );
}

function mailLines({ mailboxes }: Status): string[] {
  if (mailboxes.length === 1) return mailboxes.flatMap(messageLines);
  const isNew = ({ state }: MailboxStatus) => Number(state === 'new');
  return firstFew(
    mailboxes
      .filter((each) => each.unread || isNew(each))
      .sort((a, b) => isNew(b) - isNew(a) || b.arrivedAt - a.arrivedAt),
    MOST_MAILBOXES,
    (mailbox) => [
      `${plainText(mailbox.name, MESSAGE_CHARACTERS)}: ${mailbox.unread ? sayUnread(mailbox.unread) : say('New mail')}`,
      ...messageLines(mailbox).map((line) => `    ${line}`),
    ],
    (count) => sayCounted('and {count} more mailbox', 'and {count} more mailboxes', count),
  );
}

export function tooltipOf(status: Status): Tooltip {
  const { state, unread, snoozedUntil } = status;
  const problems = problemLines(status);
  const quiet = problems.length > 0 ? say('Something is wrong') : say('No unread mail');
  const snooze =
    snoozedUntil === null ? [] : [say('Snoozed until {time}', { time: sayTime(Date.parse(snoozedUntil)) })];
  return {
    title: unread > 0 ? sayUnread(unread) : state === 'new' ? say('New mail') : quiet,
    lines: [...mailLines(status), ...problems, ...snooze],
  };
}

export function menuOf(status: Status, send: (command: Command) => void, quit: () => void): MenuItem[] {
  const item = (label: string, choose: () => void): MenuItem => ({ label, isEnabled: true, choose });
  return [
    item(say('Open'), () => {
      // As a double click does.
      send({ name: 'acknowledge' });
      send({ name: 'open', mailbox: mailboxToOpen(status) });
    }),
    { ...item(say('Acknowledge'), () => send({ name: 'acknowledge' })), isEnabled: status.state === 'new' },
    item(say('Check now'), () => send({ name: 'refresh', isByHand: true })),
    status.snoozedUntil === null
      ? item(say('Snooze'), () => send(snoozeForAnHour()))
      : item(say('End snooze'), () => send({ name: 'snooze', until: null })),
    item(say('Quit'), quit),
  ];
}
