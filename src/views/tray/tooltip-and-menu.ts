// What the tooltip and the menu say, as plain text. Both have the problems, and then the start of the list.
import { wrapAnsi } from 'fast-wrap-ansi';
import columnsOf from 'fast-string-width';
import { plainText } from '../../common/plain-text.js';
import { describeProblem } from '../../common/problems.js';
import { say, sayCounted, sayMoreProblems, senderAndSubject } from '../../i18n/words.js';
import {
  type Command,
  groupByError,
  type MailboxStatus,
  mailboxOf,
  mailboxToOpen,
  type Message,
  snoozeForAnHour,
  snoozeUntilTomorrow,
  type Status,
} from '../../state-machine/status.js';
import type { DesktopName } from '../../system/desktop-session.js';
import { isFailing, isOffline, markOf, messagesInHours, needsMending, unreadIn } from '../view.js';
import { ageOf, sayCounts, sayMoreUnread, sayOffline, sayOutsideHours, saySnooze } from '../wording.js';

export interface Tooltip {
  title: string;
  lines: string[];
}

/** All that a click in the menu can ask for. */
export type MenuAction = Command | { name: 'quit' };

export interface MenuItem {
  /** Says which item it is, while its age or its mark may change. */
  key: string;
  /** An item without a label is a separator. */
  label?: string;
  /** A message's mailbox and age, which follow the label. */
  detail?: string;
  /** Gives what a click does. An item without it is greyed out. */
  choose?: () => MenuAction[];
}

type Row = MenuItem & { label: string };

/** How much text there is room for. A column is as wide as an average Latin letter. */
interface Room {
  rows: number;
  columns: number;
}

/** Plasma wraps a wider line, and cuts off all after the eighth row. */
const PLASMA_TOOLTIP: Room = { rows: 8, columns: 48 };
const OTHER_TOOLTIP: Room = { rows: 16, columns: 74 };
/** With its headings and commands, the menu then fits a screen 768 pixels high. */
const MENU: Room = { rows: 9, columns: 64 };

/** Problems leave this many rows for the mail. */
const LEAST_MAIL_ROWS = 2;
const MOST_PROBLEMS = 3;
const PROBLEM_CHARACTERS = 300;
const NAME_COLUMNS = 16;
const SENDER_COLUMNS = 22;
const INDENT = '    ';

function shortened(text: string, columns: number): string {
  if (columnsOf(text) <= columns) return text;
  const start = Array.from(text).slice(0, columns - 1);
  while (start.length > 0 && columnsOf(start.join('')) >= columns) start.pop();
  return `${start.join('').trimEnd()}…`;
}

const namesOf = (mailboxes: MailboxStatus[]) =>
  plainText(mailboxes.map(({ name }) => name).join(', '), OTHER_TOOLTIP.columns);
const checkNow = (): Command[] => [{ name: 'refresh', isByHand: true }];
const signIn = (): Command[] => [{ name: 'sign-in' }];
const plainRow = (label: string, choose?: Row['choose']): Row => ({ key: label, label, choose });

/**
 * Gives the first few problems in full, as far as they fit, and then a row that counts the others. A greyed-out
 * problem would be hard to read, so a click on it tries again.
 */
function problemRows({ mailboxes, problems }: Status, { rows, columns }: Room): Row[] {
  const all = [
    ...problems.map((problem) => ({ text: describeProblem(problem), choose: checkNow })),
    ...Array.from(groupByError(mailboxes.filter(isFailing)), ([error, failing]) => ({
      text: `${shortened(namesOf(failing), columns / 2)}: ${error}`,
      choose: failing.some(({ fault }) => fault === 'sign-in') ? signIn : checkNow,
    })),
  ];
  const shown: Row[] = [];
  for (const [index, { text, choose }] of all.entries()) {
    const lines = wrapAnsi(plainText(text, PROBLEM_CHARACTERS), columns - INDENT.length, {
      hard: true,
    }).split('\n');
    const rowsLeft = rows - shown.length - (index < all.length - 1 ? 1 : 0);
    if (index > 0 && (index >= MOST_PROBLEMS || lines.length > rowsLeft))
      return [...shown, plainRow(sayMoreProblems(all.length - index), checkNow)];
    shown.push(
      ...lines.slice(0, rowsLeft).map((line, at) => plainRow((at === 0 ? '⚠ ' : INDENT) + line, choose)),
    );
  }
  return shown;
}

/** Silenced mail is left to `restRows`, unless there is no other. */
function messagesToShow(status: Status): Message[] {
  const messages = messagesInHours(status);
  const alerting = messages.filter(({ isSilenced, isImportant }) => isImportant || !isSilenced);
  return alerting.length > 0 ? alerting : messages;
}

function messageRow(status: Status, message: Message, columns: number): Row {
  const mailbox = mailboxOf(status, message);
  // In a narrow row, the mailbox's name would take the subject's room.
  const isNamed = mailbox && status.mailboxes.length > 1 && columns >= MENU.columns;
  const name = isNamed ? shortened(namesOf([mailbox]), NAME_COLUMNS) : '';
  const detail = [name, ageOf(message, Date.now())].filter(Boolean).join(', ');
  const from = shortened(message.from, SENDER_COLUMNS);
  const text = `${markOf(message)} ${senderAndSubject({ from, subject: message.subject })}`;
  return {
    key: message.id,
    label: shortened(text, columns - columnsOf(withDetail({ label: '', detail }))),
    detail,
    choose: () => [{ name: 'open', mailbox, message }],
  };
}

/** One row for the unread mail that is not `shown`, and one for new mail that its mailbox cannot count. */
function restRows({ mailboxes }: Status, shown: Message[], columns: number): Row[] {
  const restOf = (mailbox: MailboxStatus) =>
    (mailbox.isSilent || mailbox.inactiveUntil ? mailbox.share.unread : unreadIn(mailbox)) -
    shown.filter((message) => message.mailbox === mailbox.id).length;
  const withRest = mailboxes.filter((mailbox) => restOf(mailbox) > 0);
  const uncounted = mailboxes.filter(
    ({ state, unread, inactiveUntil }) => state === 'new' && unread === null && inactiveUntil === null,
  );
  const rowFor = (words: string, named: MailboxStatus[]) => {
    // With one mailbox and no messages, the row would only repeat the title.
    if (named.length === 0 || (mailboxes.length === 1 && shown.length === 0)) return [];
    const label = mailboxes.length > 1 ? `${words}: ${namesOf(named)}` : words;
    return [plainRow(shortened(label, columns), () => [{ name: 'open', mailbox: named[0] }])];
  };
  const count = withRest.reduce((sum, mailbox) => sum + restOf(mailbox), 0);
  const words =
    shown.length > 0 ? sayMoreUnread(count) : sayCounted('{count} unread', '{count} unread', count);
  return [...rowFor(words, withRest), ...rowFor(say('New mail'), uncounted)];
}

/** Shares out the room. `notes` tell of an outage, of off hours and of a snooze. */
function contentOf(status: Status, { rows, columns }: Room) {
  const notes = [sayOffline(status), sayOutsideHours(status), saySnooze(status)].flatMap((note) =>
    note === undefined ? [] : plainRow(shortened(plainText(note), columns)),
  );
  const problems = problemRows(status, { rows: rows - notes.length - LEAST_MAIL_ROWS, columns });
  const rowsLeft = rows - notes.length - problems.length;
  const messages = messagesToShow(status).slice(0, rowsLeft);
  while (messages.length > 0 && messages.length + restRows(status, messages, columns).length > rowsLeft)
    messages.pop();
  return { problems, messages, rest: restRows(status, messages, columns), notes };
}

/** A row as one text. */
export const withDetail = ({ label, detail }: Pick<Row, 'label' | 'detail'>) =>
  detail ? `${label}  (${detail})` : label;

function titleOf(status: Status): string {
  if (status.unread > 0) return sayCounts(status);
  if (status.state === 'new') return say('New mail');
  if (status.messages.some(({ isSilenced }) => !isSilenced)) return say('Unread mail');
  if (needsMending(status)) return say('Something is wrong');
  if (status.mailboxes.some(isOffline)) return say('Offline');
  return status.mailboxes.some(({ isPending }) => isPending) ? say('Checking…') : say('No unread mail');
}

export function tooltipOf(status: Status, host: DesktopName): Tooltip {
  const room = host === 'plasma' ? PLASMA_TOOLTIP : OTHER_TOOLTIP;
  const { problems, messages, rest, notes } = contentOf(status, room);
  const rows = [
    ...problems,
    ...messages.map((each) => messageRow(status, each, room.columns)),
    ...rest,
    ...notes,
  ];
  return { title: titleOf(status), lines: rows.map(withDetail) };
}

/** What a double click does. */
export const acknowledgeAndOpen = (status: Status): Command[] => [
  { name: 'acknowledge' },
  { name: 'open', mailbox: mailboxToOpen(status) },
];

function commandRows(status: Status): Row[] {
  const snoozes =
    status.snoozedUntil === null
      ? [
          plainRow(say('Snooze for an hour'), () => [snoozeForAnHour()]),
          plainRow(say('Snooze until tomorrow'), () => [snoozeUntilTomorrow()]),
        ]
      : [plainRow(say('End snooze'), () => [{ name: 'snooze', until: null }])];
  return [
    plainRow(say('Open'), () => acknowledgeAndOpen(status)),
    plainRow(say('Acknowledge'), status.state === 'new' ? () => [{ name: 'acknowledge' }] : undefined),
    plainRow(say('Check now'), checkNow),
    ...snoozes,
    plainRow(say('Quit'), () => [{ name: 'quit' }]),
  ];
}

function headingOf({ isImportant, isNew }: Message): string {
  if (isImportant) return say('Important');
  return isNew ? say('New mail') : say('Unread mail');
}

export function menuOf(status: Status): MenuItem[] {
  // GNOME shows no tooltip, so the menu repeats the tooltip's lines.
  const { problems, messages, rest, notes } = contentOf(status, MENU);
  const headings = messages.map(headingOf);
  const mail = messages.flatMap((message, index) => [
    ...(headings[index] === headings[index - 1] ? [] : [plainRow(headingOf(message))]),
    messageRow(status, message, MENU.columns),
  ]);
  const above = [problems, [...mail, ...rest], notes].flatMap((rows): MenuItem[] =>
    rows.length > 0 ? [...rows, { key: 'separator' }] : [],
  );
  return [...above, ...commandRows(status)];
}
