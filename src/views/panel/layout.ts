// Stacks the panel's rows from top to bottom, and chooses how much detail fits in the height.
// Lengths are in layout units (see renderer.ts).
import type { MailboxStatus, Status } from '../../state-machine/status.js';
import { sayCounted, sayMoreProblems } from '../../i18n/words.js';
import { contentOf, type ErrorNotice, type PanelContent } from './content.js';
import { cardRow, headingRow, HEIGHTS, lineRow, moreRow, quietRow, tableRows } from './mail-rows.js';
import type { Painter, Row } from './painter.js';
import { footerRows, noticeLinesIn, noticeRow, titleRow } from './title-and-buttons.js';

const WIDTHS = { usual: 420, crowded: 580 };
/** If more mailboxes than this have messages, each message will probably get one line, which needs a wider panel. */
const MOST_UNCROWDED = 4;
/** The least size that the layout needs. Where the monitor offers less, the panel is drawn at a smaller scale. */
export const SMALLEST_PANEL = { width: 300, height: 260 };
/** Messages are shown in less detail if the panel would otherwise be taller than this. */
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

/** As many notices as fit in `maxHeight`, then a row that counts the rest. The first notice is always shown. */
function noticeRows(painter: Painter, notices: ErrorNotice[], maxHeight: number): Row[] {
  const rows: Row[] = [];
  const mostLines = noticeLinesIn(maxHeight - (notices.length > 1 ? HEIGHTS.line : 0));
  for (const [index, notice] of notices.entries()) {
    const row = noticeRow(painter, notice, mostLines);
    const remaining = notices.length - index;
    if (index > 0 && heightOf([...rows, row]) + (remaining > 1 ? HEIGHTS.line : 0) > maxHeight)
      return [...rows, moreRow(painter, sayMoreProblems(remaining))];
    rows.push(row);
  }
  return rows;
}

/** At most `lines` rows: one for each mailbox, or else for the first ones and then one that counts the rest. */
function oneRowEach(
  painter: Painter,
  mailboxes: MailboxStatus[],
  lines: number,
  rowsOf: (shown: MailboxStatus[]) => Row[],
): Row[] {
  if (mailboxes.length <= Math.max(1, lines)) return rowsOf(mailboxes);
  const shown = mailboxes.slice(0, Math.max(0, lines - 1));
  const remaining = mailboxes.length - shown.length;
  const more = sayCounted('and {count} more mailbox', 'and {count} more mailboxes', remaining);
  return [...rowsOf(shown), moreRow(painter, more)];
}

/**
 * Gives a group of rows for each of `mailboxes` that is shown, in their order, followed by any other rows.
 * Messages lose detail to fit in `preferredHeight`, and mailboxes are left out only to fit in `maxHeight`.
 * The mailboxes `withOnlyCopies` get the height that is left over, so that they push out no message.
 */
function mailboxRowGroups(
  painter: Painter,
  mailboxes: MailboxStatus[],
  withOnlyCopies: MailboxStatus[],
  maxHeight: number,
  preferredHeight: number,
): Row[][] {
  const reserved = withOnlyCopies.length > 0 ? HEIGHTS.heading : 0;
  const density = DENSITIES.find(({ height, messages }) => {
    const need = ({ newest }: MailboxStatus) =>
      HEIGHTS.heading + Math.min(newest.length, messages) * height + SPACER.height;
    return (
      mailboxes.reduce((sum, mailbox) => sum + need(mailbox), reserved) <=
      Math.min(maxHeight, preferredHeight)
    );
  });
  if (!density) {
    const all = [...mailboxes, ...withOnlyCopies];
    const lines = Math.floor(maxHeight / HEIGHTS.line);
    return oneRowEach(painter, all, lines, (shown) => tableRows(painter, shown)).map((row) => [row]);
  }
  const detailed = mailboxes.map((mailbox) => {
    const shown = mailbox.newest.slice(0, density.messages);
    const rows = shown.map((message, index) => density.row(painter, mailbox, message, index));
    return [headingRow(painter, mailbox), ...rows, ...(rows.length > 0 ? [SPACER] : [])];
  });
  const lines = Math.floor((maxHeight - heightOf(detailed.flat())) / HEIGHTS.heading);
  const headings = (shown: MailboxStatus[]) => shown.map((mailbox) => headingRow(painter, mailbox));
  return [...detailed, oneRowEach(painter, withOnlyCopies, lines, headings)];
}

function bodyRows(
  painter: Painter,
  content: PanelContent,
  maxHeight: number,
  preferredHeight: number,
): Row[] {
  const { problems, newMailboxes, failures, others, withOnlyCopies } = content;
  const mailboxes = [...newMailboxes, ...others];
  // Notices leave a line for each mailbox, up to half the height, so that neither crowds the other out.
  const maxNoticeHeight =
    maxHeight - Math.min(maxHeight / 2, (mailboxes.length + withOnlyCopies.length) * HEIGHTS.line);
  const notices = noticeRows(painter, [...problems, ...failures], maxNoticeHeight);
  const taken = heightOf(notices);
  const groups = mailboxRowGroups(
    painter,
    mailboxes,
    withOnlyCopies,
    maxHeight - taken,
    preferredHeight - taken,
  );
  // Notices and mailboxes were each fitted as one list. Interleave them in the order of `PanelContent`.
  return [
    ...notices.slice(0, problems.length),
    ...groups.slice(0, newMailboxes.length).flat(),
    ...notices.slice(problems.length),
    ...groups.slice(newMailboxes.length).flat(),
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
  const firstBelowTitle = top.length + 1;
  return rows.map((row, index) => (index === firstBelowTitle ? { ...row, hasRule: false } : row));
}
