// Chooses how much of the status there is room for.
import type { MailboxStatus, Status } from '../../monitor/status.js';
import { sayCounted } from '../../words/words.js';
import { type Content, contentOf, type Notice } from './content.js';
import { footRows, NOTICE_LINE, noticeRow, titleRow } from './frame.js';
import { cardRow, headingRow, HEIGHTS, lineRow, moreRow, quietRow, tableOf } from './rows.js';
import type { Row, Sheet } from './sheet.js';

const WIDTHS = { usual: 420, crowded: 580 };
/** With more busy mailboxes than this, messages are likely to get one line each, which needs the width. */
const FEW = 4;
/** Where there is less room than this, the scale gives way. */
export const SMALLEST = { width: 300, height: 260 };
/** Messages give up detail rather than make the panel taller than this. */
const PLEASANT_HEIGHT = 680;
const SPACER: Row = { height: 4, marks: [] };

/** From the roomiest down. Past the last, each mailbox has a single line. */
const DENSITIES = [
  { row: cardRow, height: HEIGHTS.card, messages: 3 },
  { row: cardRow, height: HEIGHTS.card, messages: 2 },
  { row: lineRow, height: HEIGHTS.line, messages: 3 },
  { row: lineRow, height: HEIGHTS.line, messages: 2 },
];

const heightOf = (rows: Row[]) => rows.reduce((sum, { height }) => sum + height, 0);

/** As many notices as fit, each in full; the first is shown in any case. */
function noticeRows(sheet: Sheet, notices: Notice[], room: number): Row[] {
  const rows: Row[] = [];
  const mostLines = Math.floor((room - (notices.length > 1 ? HEIGHTS.line : 0)) / NOTICE_LINE) - 2;
  for (const [index, notice] of notices.entries()) {
    const row = noticeRow(sheet, notice, mostLines);
    const left = notices.length - index;
    if (index > 0 && heightOf([...rows, row]) + (left > 1 ? HEIGHTS.line : 0) > room)
      return [
        ...rows,
        moreRow(sheet, sayCounted('and {count} more problem', 'and {count} more problems', left)),
      ];
    rows.push(row);
  }
  return rows;
}

/** The rows of each mailbox, in `room` at most, and in `pleasantRoom` unless they are single lines. */
function mailRows(sheet: Sheet, mailboxes: MailboxStatus[], room: number, pleasantRoom: number): Row[][] {
  const density = DENSITIES.find(({ height, messages }) => {
    const need = ({ newest }: MailboxStatus) =>
      HEIGHTS.heading + Math.min(newest.length, messages) * height + SPACER.height;
    return mailboxes.reduce((sum, mailbox) => sum + need(mailbox), 0) <= Math.min(room, pleasantRoom);
  });
  if (density) {
    return mailboxes.map((mailbox) => {
      const shown = mailbox.newest.slice(0, density.messages);
      const rows = shown.map((message, place) => density.row(sheet, mailbox, message, place));
      return [headingRow(sheet, mailbox), ...rows, ...(rows.length > 0 ? [SPACER] : [])];
    });
  }
  const lines = Math.max(1, Math.floor(room / HEIGHTS.line));
  const shown = mailboxes.slice(0, mailboxes.length > lines ? lines - 1 : lines);
  const left = mailboxes.length - shown.length;
  const more = sayCounted('and {count} more mailbox', 'and {count} more mailboxes', left);
  return [...shown.map(tableOf(sheet, shown)), ...(left > 0 ? [moreRow(sheet, more)] : [])].map((row) => [
    row,
  ]);
}

function bodyRows(sheet: Sheet, content: Content, room: number, pleasantRoom: number): Row[] {
  const { problems, fresh, failures, others } = content;
  const mailboxes = [...fresh, ...others];
  // Neither mail nor trouble may crowd the other out.
  const noticeRoom = room - Math.min(room / 2, mailboxes.length * HEIGHTS.line);
  const notices = noticeRows(sheet, [...problems, ...failures], noticeRoom);
  const taken = heightOf(notices);
  const mail = mailRows(sheet, mailboxes, room - taken, pleasantRoom - taken);
  return [
    ...notices.slice(0, problems.length),
    ...mail.slice(0, fresh.length).flat(),
    ...notices.slice(problems.length),
    ...mail.slice(fresh.length).flat(),
  ];
}

export function widthFor({ mailboxes }: Status): number {
  return mailboxes.filter(({ newest }) => newest.length > 0).length > FEW ? WIDTHS.crowded : WIDTHS.usual;
}

/** The panel from top to bottom, no taller than `height`. */
export function layOut(sheet: Sheet, status: Status, height: number): Row[] {
  const content = contentOf(status);
  const [firstQuiet, ...moreQuiet] = content.quiet;
  const top = [titleRow(sheet, status)];
  const bottom = [
    ...(firstQuiet ? [quietRow(sheet, [firstQuiet, ...moreQuiet])] : []),
    ...footRows(sheet, status),
  ];
  const taken = heightOf([...top, SPACER, SPACER, ...bottom]);
  const body = bodyRows(sheet, content, height - taken, PLEASANT_HEIGHT - taken);
  const rows = [
    ...top,
    SPACER,
    ...body,
    ...(body.length === 0 || body.at(-1) === SPACER ? [] : [SPACER]),
    ...bottom,
  ];
  // The first row of the body needs no rule to part it from the title.
  return rows.map((row, index) => (index === 2 ? { ...row, hasRule: false } : row));
}
