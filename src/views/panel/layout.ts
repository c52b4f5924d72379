// Stacks the panel's rows from top to bottom, and chooses how much detail fits in the height.
import type { MailboxStatus, Status } from '../../monitor/status.js';
import { sayCounted } from '../../words/words.js';
import { contentOf, type ErrorNotice, type PanelContent } from './content.js';
import { cardRow, headingRow, HEIGHTS, lineRow, moreRow, quietRow, tableRows } from './mail-rows.js';
import type { Painter, Row } from './painter.js';
import { footerRows, NOTICE_LINE, noticeRow, titleRow } from './title-and-buttons.js';

const WIDTHS = { usual: 420, crowded: 580 };
/** If more mailboxes than this have messages, each message will probably get one line, which needs a wider panel. */
const MOST_UNCROWDED = 4;
/** The least room that the layout needs. Where the monitor offers less, the panel is drawn at a smaller scale. */
export const SMALLEST_PANEL = { width: 300, height: 260 };
/** Messages give up detail rather than make the panel taller than this. */
const PREFERRED_HEIGHT = 680;
const SPACER: Row = { height: 4, foreground: [] };

/** Ways to list each mailbox's messages, the most detailed first. If none fits, each mailbox gets a single line. */
const DENSITIES = [
  { row: cardRow, height: HEIGHTS.card, messages: 3 },
  { row: cardRow, height: HEIGHTS.card, messages: 2 },
  { row: lineRow, height: HEIGHTS.line, messages: 3 },
  { row: lineRow, height: HEIGHTS.line, messages: 2 },
];

const heightOf = (rows: Row[]) => rows.reduce((sum, { height }) => sum + height, 0);

/** As many notices as fit, each in full; the first is shown in any case. */
function noticeRows(painter: Painter, notices: ErrorNotice[], room: number): Row[] {
  const rows: Row[] = [];
  const mostLines = Math.floor((room - (notices.length > 1 ? HEIGHTS.line : 0)) / NOTICE_LINE) - 2;
  for (const [index, notice] of notices.entries()) {
    const row = noticeRow(painter, notice, mostLines);
    const left = notices.length - index;
    if (index > 0 && heightOf([...rows, row]) + (left > 1 ? HEIGHTS.line : 0) > room)
      return [
        ...rows,
        moreRow(painter, sayCounted('and {count} more problem', 'and {count} more problems', left)),
      ];
    rows.push(row);
  }
  return rows;
}

/** The rows of each mailbox. They drop detail to fit in `preferredRoom`, and drop mailboxes only to fit in `room`. */
function mailRows(
  painter: Painter,
  mailboxes: MailboxStatus[],
  room: number,
  preferredRoom: number,
): Row[][] {
  const density = DENSITIES.find(({ height, messages }) => {
    const need = ({ newest }: MailboxStatus) =>
      HEIGHTS.heading + Math.min(newest.length, messages) * height + SPACER.height;
    return mailboxes.reduce((sum, mailbox) => sum + need(mailbox), 0) <= Math.min(room, preferredRoom);
  });
  if (density) {
    return mailboxes.map((mailbox) => {
      const shown = mailbox.newest.slice(0, density.messages);
      const rows = shown.map((message, place) => density.row(painter, mailbox, message, place));
      return [headingRow(painter, mailbox), ...rows, ...(rows.length > 0 ? [SPACER] : [])];
    });
  }
  const lines = Math.max(1, Math.floor(room / HEIGHTS.line));
  const shown = mailboxes.slice(0, mailboxes.length > lines ? lines - 1 : lines);
  const left = mailboxes.length - shown.length;
  const more = sayCounted('and {count} more mailbox', 'and {count} more mailboxes', left);
  const rows = tableRows(painter, shown);
  if (left > 0) rows.push(moreRow(painter, more));
  return rows.map((row) => [row]);
}

function bodyRows(painter: Painter, content: PanelContent, room: number, preferredRoom: number): Row[] {
  const { problems, newMailboxes, failures, others } = content;
  const mailboxes = [...newMailboxes, ...others];
  // Notices leave a line for each mailbox, up to half the room, so that neither crowds the other out.
  const noticeRoom = room - Math.min(room / 2, mailboxes.length * HEIGHTS.line);
  const notices = noticeRows(painter, [...problems, ...failures], noticeRoom);
  const taken = heightOf(notices);
  const mail = mailRows(painter, mailboxes, room - taken, preferredRoom - taken);
  return [
    ...notices.slice(0, problems.length),
    ...mail.slice(0, newMailboxes.length).flat(),
    ...notices.slice(problems.length),
    ...mail.slice(newMailboxes.length).flat(),
  ];
}

export function widthFor({ mailboxes }: Status): number {
  return mailboxes.filter(({ newest }) => newest.length > 0).length > MOST_UNCROWDED
    ? WIDTHS.crowded
    : WIDTHS.usual;
}

/** The panel from top to bottom, no taller than `height`. */
export function layOut(painter: Painter, status: Status, height: number): Row[] {
  const content = contentOf(status);
  const [firstQuiet, ...moreQuiet] = content.quiet;
  const top = [titleRow(painter, status)];
  const bottom = [
    ...(firstQuiet ? [quietRow(painter, [firstQuiet, ...moreQuiet])] : []),
    ...footerRows(painter, status),
  ];
  const taken = heightOf([...top, SPACER, SPACER, ...bottom]);
  const body = bodyRows(painter, content, height - taken, PREFERRED_HEIGHT - taken);
  const rows = [
    ...top,
    SPACER,
    ...body,
    ...(body.length === 0 || body.at(-1) === SPACER ? [] : [SPACER]),
    ...bottom,
  ];
  // The first row after the title and its spacer needs no line above it.
  return rows.map((row, index) => (index === 2 ? { ...row, hasRule: false } : row));
}
