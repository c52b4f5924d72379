// What the tooltip and the menu say, as plain text. Both start with the problems, and go on with who wrote.
import { describeProblem } from '../../common/problems.js';
import type { DesktopName } from '../../system/desktop-session.js';
import { columnsOf, plainText } from '../../common/plain-text.js';
import {
  type Command,
  groupByError,
  type MailboxStatus,
  mailboxToOpen,
  type Message,
  type Status,
  snoozeForAnHour,
} from '../../state-machine/status.js';
import { say, sayCounted, sayMoreProblems, senderAndSubject, sayTime } from '../../i18n/words.js';

export interface Tooltip {
  title: string;
  lines: string[];
}

/** All that a click in the menu can ask for. */
export type MenuAction = Command | { name: 'quit' };

export interface MenuItem {
  /** An item keeps its D-Bus id for as long as this stays the same. A line of mail gets a new key when it moves. */
  key: string;
  /** An item without a label is a separator. */
  label?: string;
  /** Gives what a click does. An item without it is greyed out. */
  choose?: () => MenuAction[];
}

interface MailLine {
  text: string;
  /** The mailbox that the line is about. A message's line has only that in `newest`, for ExecuteOnClick. */
  mailbox?: MailboxStatus;
}

/** How much text there is room for. A column is as wide as an average Latin letter. */
interface Room {
  rows: number;
  columns: number;
}

/** Plasma wraps a wider line, and cuts off all after the eighth row. */
const PLASMA_TOOLTIP: Room = { rows: 8, columns: 48 };
const OTHER_TOOLTIP: Room = { rows: 30, columns: 74 };
/**
 * For the menu's problems, mail and snooze line. With its commands, it then fits a screen 768 pixels high. Of each
 * mailbox, a status has only `PREVIEWS_PER_MAILBOX` messages (cli/configuration.ts).
 */
const MENU: Room = { rows: 12, columns: 60 };

/** The menu's problems leave this many rows for the rest. */
const ROWS_FOR_MAIL_AND_SNOOZE = 3;
const MOST_MAILBOXES = 5;
const MOST_PROBLEMS = 3;
const PROBLEM_CHARACTERS = 300;
const INDENT = '    ';

/** The longest start of `text` that fits. */
function startWithin(text: string, columns: number): string {
  let start = '';
  for (const character of text) {
    if (columnsOf(start + character) > columns) break;
    start += character;
  }
  return start;
}

const shortened = (text: string, columns: number) =>
  columnsOf(text) <= columns ? text : `${startWithin(text, columns - 1)}…`;

/** Breaks a text between words, or within a word that is wider than a row. Rows after the first are indented. */
function wrapped(text: string, columns: number): string[] {
  const rows: string[] = [];
  let rest = text;
  while (columnsOf(rest) > columns) {
    const start = startWithin(rest, columns);
    const space = start.lastIndexOf(' ');
    const end = space > start.length / 2 ? space : start.length;
    rows.push(start.slice(0, end));
    rest = INDENT + rest.slice(end).trimStart();
  }
  return [...rows, rest];
}

/** Gives the first few problems in full, as far as they fit, and then a row that counts the others. */
function problemRows({ mailboxes, problems }: Status, { rows, columns }: Room): string[] {
  const errors = Array.from(
    groupByError(mailboxes.filter(({ isPending }) => !isPending)),
    ([error, failing]) => {
      const names = failing.map(({ name }) => name).join(', ');
      return `${shortened(names, columns / 2)}: ${error}`;
    },
  );
  const all = [...problems.map(describeProblem), ...errors];
  const shown: string[] = [];
  for (const [index, problem] of all.entries()) {
    const own = wrapped(`⚠ ${plainText(problem, PROBLEM_CHARACTERS)}`, columns);
    const rowsLeft = rows - shown.length - (index < all.length - 1 ? 1 : 0);
    if (index > 0 && (index >= MOST_PROBLEMS || own.length > rowsLeft))
      return [...shown, sayMoreProblems(all.length - index)];
    shown.push(...own.slice(0, rowsLeft));
  }
  return shown;
}

const sayUnread = (count: number) => sayCounted('{count} unread', '{count} unread', count);

/** The mailboxes with new mail come first. Each gets its heading before any gets a row for a message. */
function mailLines({ mailboxes }: Status, { rows, columns }: Room): MailLine[] {
  const lineOf = (mailbox: MailboxStatus, message: Message, indent: string) => ({
    text: shortened(indent + plainText(senderAndSubject(message)), columns),
    mailbox: { ...mailbox, newest: [message] },
  });
  const [only] = mailboxes;
  if (rows < 1) return [];
  if (only && mailboxes.length === 1) return only.newest.slice(0, rows).map((each) => lineOf(only, each, ''));

  const isNew = ({ state }: MailboxStatus) => Number(state === 'new');
  const withMail = mailboxes
    .filter((each) => each.unread || isNew(each))
    .sort((a, b) => isNew(b) - isNew(a) || b.arrivedAt - a.arrivedAt);
  const listed = withMail.slice(0, Math.min(MOST_MAILBOXES, Math.floor(rows / 2)));
  const unlisted = withMail.length - listed.length;
  let rowsLeft = rows - listed.length - Math.min(unlisted, 1);
  const lines: MailLine[] = listed.flatMap((mailbox) => {
    const count = mailbox.unread ? sayUnread(mailbox.unread) : say('New mail');
    const name = shortened(plainText(mailbox.name), columns - columnsOf(count) - 2);
    const messages = mailbox.newest.slice(0, rowsLeft);
    rowsLeft -= messages.length;
    return [{ text: `${name}: ${count}`, mailbox }, ...messages.map((each) => lineOf(mailbox, each, INDENT))];
  });
  if (unlisted === 0 || listed.length === 0) return lines;
  return [...lines, { text: sayCounted('and {count} more mailbox', 'and {count} more mailboxes', unlisted) }];
}

const snoozeRows = ({ snoozedUntil }: Status) =>
  snoozedUntil === null ? [] : [say('Snoozed until {time}', { time: sayTime(Date.parse(snoozedUntil)) })];

/** The status in a few words. */
export function trayTitleOf(status: Status): string {
  if (status.unread > 0) return sayUnread(status.unread);
  if (status.state === 'new') return say('New mail');
  if (problemRows(status, MENU).length > 0) return say('Something is wrong');
  return status.mailboxes.some(({ isPending }) => isPending) ? say('Checking…') : say('No unread mail');
}

export function tooltipOf(status: Status, host: DesktopName): Tooltip {
  const { rows, columns } = host === 'plasma' ? PLASMA_TOOLTIP : OTHER_TOOLTIP;
  const snooze = snoozeRows(status);
  const problems = problemRows(status, { rows: rows - snooze.length, columns });
  const mail = mailLines(status, { rows: rows - snooze.length - problems.length, columns });
  return { title: trayTitleOf(status), lines: [...problems, ...mail.map(({ text }) => text), ...snooze] };
}

/** What a double click does. */
export const acknowledgeAndOpen = (status: Status): Command[] => [
  { name: 'acknowledge' },
  { name: 'open', mailbox: mailboxToOpen(status) },
];

const checkNow = (): Command[] => [{ name: 'refresh', isByHand: true }];

function commandItems(status: Status): MenuItem[] {
  const item = (label: string, choose: MenuItem['choose']): MenuItem => ({ key: label, label, choose });
  return [
    item(say('Open'), () => acknowledgeAndOpen(status)),
    item(say('Acknowledge'), status.state === 'new' ? () => [{ name: 'acknowledge' }] : undefined),
    item(say('Check now'), checkNow),
    status.snoozedUntil === null
      ? item(say('Snooze'), () => [snoozeForAnHour()])
      : item(say('End snooze'), () => [{ name: 'snooze', until: null }]),
    item(say('Quit'), () => [{ name: 'quit' }]),
  ];
}

export function menuOf(status: Status): MenuItem[] {
  // GNOME shows no tooltip, so the menu repeats the tooltip's lines.
  const problems = problemRows(status, { ...MENU, rows: MENU.rows - ROWS_FOR_MAIL_AND_SNOOZE });
  const snooze = snoozeRows(status);
  const mail = mailLines(status, { ...MENU, rows: MENU.rows - problems.length - snooze.length });
  const sections: MenuItem[][] = [
    // A greyed-out problem would be hard to read, so a click on it tries again.
    problems.map((label, row) => ({ key: `problem ${row}`, label, choose: checkNow })),
    mail.map(({ text, mailbox }, row) => ({
      key: JSON.stringify([row, mailbox?.name, text]),
      label: text,
      choose: mailbox && (() => [{ name: 'open', mailbox }]),
    })),
  ];
  return [
    ...sections.flatMap((items, index) =>
      items.length > 0 ? [...items, { key: `separator ${index}` }] : [],
    ),
    ...snooze.map((label) => ({ key: 'snoozed until', label })),
    ...commandItems(status),
  ];
}
