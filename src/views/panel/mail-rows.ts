// The rows for mailboxes and their messages.
import type { MailboxStatus, Message } from '../../state-machine/status.js';
import { say, sayCounted } from '../../i18n/words.js';
import { isFailing } from '../view.js';
import { ageOf, countsOf, namesOf } from './content.js';
import { COLORS, disc, GAP, MARGIN, type Painter, type Row, TEXT_HEIGHT } from './painter.js';
import type { Box, Label, Primitive } from './render/renderer.js';
import { truncatePath } from './render/text.js';

/** The heights of rows: a mailbox's heading, a message on two lines, and any row of one line. */
export const HEIGHTS = { heading: 30, card: 44, line: 24 };

const DOT = 8;
const INDENT = MARGIN + DOT + GAP;
const AVATAR = 30;
/** The sender's share of the width, where a message has one line. */
const SENDER_SHARE = 0.3;
const PILL = { height: 18, padding: 7, grey: 0xe6e5df };
const AVATAR_COLORS = [0xc8553d, 0xb9772a, 0x5b8c3e, 0x2a8c82, 0x3a7cc4, 0x6a62c4, 0xa3529f, 0xc24a72];
const TEXT_STYLES = {
  name: { font: 'bold', color: COLORS.softText },
  sender: { font: 'bold', color: COLORS.text },
  subject: { font: 'regular', color: COLORS.softText },
  faint: { font: 'regular', color: COLORS.faintText },
  initial: { font: 'title', color: COLORS.white },
  note: { font: 'small', color: COLORS.faintText },
  newAge: { font: 'smallBold', color: COLORS.blue },
  newCount: { font: 'smallBold', color: COLORS.white },
  count: { font: 'smallBold', color: COLORS.softText },
} as const;

const senderOf = ({ from }: Message) => from || say('(unknown sender)');
const subjectOf = ({ subject }: Message) => subject || say('(no subject)');
/** The y that centres a line of text in this height. */
const centeredTextTop = (height: number) => (height - TEXT_HEIGHT) / 2;

/** The dot before a mailbox's name: red if it fails, blue if New, grey with unread mail, else an empty ring. */
function statusDot({ hairline }: Painter, mailbox: MailboxStatus, height: number): Box[] {
  const { state, unread } = mailbox;
  const dot = (color: number) => disc(MARGIN, (height - DOT) / 2, DOT, color);
  if (isFailing(mailbox)) return [dot(COLORS.red)];
  if (state === 'new') return [dot(COLORS.blue)];
  const ring = dot(0xa3a5b0);
  return unread
    ? [ring]
    : [ring, disc(ring.x + hairline, ring.y + hairline, DOT - 2 * hairline, COLORS.background)];
}

/** The rounded box with the counts, at the right end of a mailbox's row. */
function pill(
  painter: Painter,
  { state }: MailboxStatus,
  text: string,
  height: number,
): { box: Box; label: Label } {
  const slot = { left: painter.width / 2, right: painter.right - PILL.padding, y: centeredTextTop(height) };
  const label = painter.label(text, state === 'new' ? TEXT_STYLES.newCount : TEXT_STYLES.count, {
    ...slot,
    align: 'right',
  });
  const x = label.x - PILL.padding;
  const area = { x, y: (height - PILL.height) / 2, width: text ? painter.right - x : 0, height: PILL.height };
  const box = { ...area, radius: PILL.height / 2, color: state === 'new' ? COLORS.blue : PILL.grey };
  return { box, label };
}

function ageLabel(painter: Painter, message: Message, right: number, y: number): Label {
  const textStyle = message.isNew ? TEXT_STYLES.newAge : TEXT_STYLES.note;
  return painter.label(ageOf(message, Date.now()), textStyle, {
    left: painter.width / 2,
    right,
    y,
    align: 'right',
  });
}

/** The sender's initial, on a disc whose colour depends only on the sender's name. */
function avatar(painter: Painter, { from }: Message, x: number, y: number): Primitive[] {
  const hash = Array.from(from).reduce((all, each) => (all * 31 + (each.codePointAt(0) ?? 0)) % 509, 0);
  const initial = /[\p{L}\p{N}]/u.exec(from.normalize().toUpperCase())?.[0] ?? '?';
  return [
    disc(x, y, AVATAR, AVATAR_COLORS[hash % AVATAR_COLORS.length] ?? COLORS.blue),
    painter.label(initial, TEXT_STYLES.initial, {
      left: x,
      right: x + AVATAR,
      y: y + centeredTextTop(AVATAR),
      align: 'center',
    }),
  ];
}

/** Sender, subject and age side by side. */
function messageColumns(painter: Painter, message: Message, left: number, right: number): Primitive[] {
  const y = centeredTextTop(HEIGHTS.line);
  const when = ageLabel(painter, message, right, y);
  const column = left + Math.round((right - left) * SENDER_SHARE);
  return [
    painter.label(senderOf(message), TEXT_STYLES.sender, { left, right: column, y }),
    painter.label(subjectOf(message), TEXT_STYLES.subject, { left: column + GAP, right: when.x - GAP, y }),
    when,
  ];
}

export function headingRow(painter: Painter, mailbox: MailboxStatus): Row {
  const height = HEIGHTS.heading;
  const counts = pill(painter, mailbox, countsOf(mailbox), height);
  const slot = { left: INDENT, right: counts.box.x - GAP, y: centeredTextTop(height) };
  return {
    height,
    hasRule: true,
    targets: [painter.openTarget(mailbox, 'heading', height)],
    foreground: [
      ...statusDot(painter, mailbox, height),
      painter.label(mailbox.name, TEXT_STYLES.name, slot, truncatePath),
      counts.box,
      counts.label,
    ],
  };
}

/** A message on two lines. */
export function cardRow(painter: Painter, mailbox: MailboxStatus, message: Message, index: number): Row {
  const height = HEIGHTS.card;
  const left = INDENT + AVATAR + 10;
  const when = ageLabel(painter, message, painter.right, 3);
  const foreground = [
    ...avatar(painter, message, INDENT, (height - AVATAR) / 2),
    painter.label(senderOf(message), TEXT_STYLES.sender, { left, right: when.x - GAP, y: 3 }),
    when,
    painter.label(subjectOf(message), TEXT_STYLES.subject, { left, right: painter.right, y: 21 }),
  ];
  return { height, targets: [painter.openTarget(mailbox, `message ${index}`, height)], foreground };
}

/** A message on one line. */
export function lineRow(painter: Painter, mailbox: MailboxStatus, message: Message, index: number): Row {
  const height = HEIGHTS.line;
  const targets = [painter.openTarget(mailbox, `message ${index}`, height)];
  return { height, targets, foreground: messageColumns(painter, message, INDENT, painter.right) };
}

/** One line for each mailbox, with its latest message. The lines share their column widths, as in a table. */
export function tableRows(painter: Painter, mailboxes: MailboxStatus[]): Row[] {
  const height = HEIGHTS.line;
  const y = centeredTextTop(height);
  const nameLabel = ({ name: text }: MailboxStatus, right: number) =>
    painter.label(text, TEXT_STYLES.faint, { left: INDENT, right, y }, truncatePath);
  const countPill = (mailbox: MailboxStatus) =>
    pill(painter, mailbox, mailbox.unread ? String(mailbox.unread) : countsOf(mailbox), height);
  const withMail = mailboxes.filter(({ newest }) => newest.length > 0);
  const namesEnd =
    INDENT + Math.max(0, ...withMail.map((each) => Math.ceil(nameLabel(each, painter.width / 4).width)));
  const countsStart = Math.min(...withMail.map((each) => countPill(each).box.x));
  return mailboxes.map((mailbox) => {
    const [message] = mailbox.newest;
    const counts = countPill(mailbox);
    const middle = message
      ? [
          nameLabel(mailbox, namesEnd),
          ...messageColumns(painter, message, namesEnd + MARGIN, countsStart - GAP),
        ]
      : [nameLabel(mailbox, counts.box.x - GAP)];
    const targets = [painter.openTarget(mailbox, 'heading', height)];
    return {
      height,
      targets,
      foreground: [...statusDot(painter, mailbox, height), ...middle, counts.box, counts.label],
    };
  });
}

/** One line for all the mailboxes that have nothing unread. */
export function quietRow(painter: Painter, mailboxes: [MailboxStatus, ...MailboxStatus[]]): Row {
  if (mailboxes.length === 1) return headingRow(painter, mailboxes[0]);
  const height = HEIGHTS.heading;
  const slot = { left: INDENT, right: painter.right, y: centeredTextTop(height) };
  const text = sayCounted('{count} quiet', '{count} quiet', mailboxes.length);
  const count = painter.label(text, TEXT_STYLES.note, { ...slot, align: 'right' });
  const names = painter.label(namesOf(mailboxes), TEXT_STYLES.faint, { ...slot, right: count.x - GAP });
  return { height, hasRule: true, foreground: [...statusDot(painter, mailboxes[0], height), names, count] };
}

/** A line such as "and 3 more mailboxes". */
export function moreRow(painter: Painter, text: string): Row {
  const slot = { left: INDENT, right: painter.right, y: centeredTextTop(HEIGHTS.line) };
  return { height: HEIGHTS.line, foreground: [painter.label(text, TEXT_STYLES.note, slot)] };
}
