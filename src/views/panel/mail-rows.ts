// The rows for messages and mailboxes.
import { hashText } from '../../common/hash.js';
import { say, sayCounted, saySender, saySubject } from '../../i18n/words.js';
import { type MailboxStatus, mailboxOf, type Message, type Status } from '../../state-machine/status.js';
import { ageOf } from '../wording.js';
import { WHITE } from './colors.js';
import { disc, GAP, MARGIN, type Painter, type Row, TEXT_HEIGHT, textTopIn } from './painter.js';
import type { Box, Label, Primitive } from './render/renderer.js';
import { truncatePath } from './render/text.js';

export const HEIGHTS = { card: 48, line: 26 };

const DOT = 8;
const INDENT = MARGIN + DOT + GAP;
const AVATAR = 32;
const CARD_TEXT_LEFT = INDENT + AVATAR + 10;
/** Most ages fit in this, so that the mailboxes' names before them line up. */
const AGE_WIDTH = 40;
const AVATAR_COLORS = [0xc8553d, 0xb9772a, 0x5b8c3e, 0x2a8c82, 0x3a7cc4, 0x6a62c4, 0xa3529f, 0xc24a72];
const PILL = { height: 18, padding: 7 };
/** The most of the panel's width that a mailbox's name may take, where it shares a line with others. */
const NAME_SHARE = 0.3;
const COUNT_LINES = 2;

const dot = (height: number, color: number) => disc(MARGIN, (height - DOT) / 2, DOT, color);

/** The initial of a name, on a colour that depends only on that name. */
function avatar(painter: Painter, name: string, radius: number): Primitive[] {
  const y = (HEIGHTS.card - AVATAR) / 2;
  const color = AVATAR_COLORS[hashText(name) % AVATAR_COLORS.length] ?? painter.colors.blue;
  const initial = /[\p{L}\p{N}]/u.exec(name.normalize().toUpperCase())?.[0] ?? '?';
  const slot = { left: INDENT, right: INDENT + AVATAR, y: y + textTopIn(AVATAR), align: 'center' as const };
  return [{ ...disc(INDENT, y, AVATAR, color), radius }, painter.label(initial, 'title', WHITE, slot)];
}

/** The sender, the mailbox and the age, and below them the subject. */
export function messageRow(painter: Painter, status: Status, message: Message): Row {
  const { colors, right } = painter;
  const { isNew, isImportant } = message;
  const mailbox = mailboxOf(status, message);
  const height = HEIGHTS.card;
  const [left, y] = [CARD_TEXT_LEFT, 4];

  const ageSlot = { left, right, y, align: 'right' as const };
  const ageText = ageOf(message, Date.now());
  const age = isNew
    ? painter.label(ageText, 'smallBold', colors.blueText, ageSlot)
    : painter.label(ageText, 'small', colors.faintText, ageSlot);
  const nameText = mailbox && status.mailboxes.length > 1 ? mailbox.name : '';
  const nameRight = Math.min(age.x, right - AGE_WIDTH) - GAP;
  const nameSlot = { ...ageSlot, left: nameRight - painter.width * NAME_SHARE, right: nameRight };
  const name = painter.label(nameText, 'small', colors.faintText, nameSlot, truncatePath);
  const star = painter.label(isImportant ? '★' : '', 'bold', colors.star, { left, right, y });
  const senderSlot = { left: isImportant ? left + star.width + 4 : left, right: name.x - GAP, y };
  const subjectSlot = { left, right, y: y + TEXT_HEIGHT - 1 };
  const textColor = isNew || isImportant ? colors.text : colors.softText;
  const highlights = isImportant ? colors.important : colors.row;
  return {
    height,
    targets: [
      painter.target(message.id, painter.rowArea(height), highlights, { name: 'open', mailbox, message }),
    ],
    foreground: [
      ...(isNew ? [dot(height, colors.blueText)] : []),
      ...avatar(painter, message.from, AVATAR / 2),
      star,
      painter.label(saySender(message), 'bold', textColor, senderSlot),
      name,
      age,
      painter.label(saySubject(message), 'regular', textColor, subjectSlot),
    ],
  };
}

/** A count in a rounded box, which is blue for a mailbox that is New. */
function pill(
  painter: Painter,
  { state }: MailboxStatus,
  text: string,
  x: number,
  height: number,
): [Box, Label] {
  const { colors } = painter;
  const [color, textColor] = state === 'new' ? [colors.blue, WHITE] : [colors.pill, colors.softText];
  const slot = { left: x + PILL.padding, right: Infinity, y: textTopIn(height) };
  const label = painter.label(text, 'smallBold', textColor, slot);
  const area = { x, y: (height - PILL.height) / 2, width: pillWidth(painter, text), height: PILL.height };
  return [{ ...area, radius: PILL.height / 2, color }, label];
}

const pillWidth = ({ renderer }: Painter, text: string) =>
  Math.ceil(renderer.measure(text, 'smallBold')) + 2 * PILL.padding;

const unreadOf = ({ unread }: MailboxStatus) => (unread ? String(unread) : say('new'));

/** A mailbox that stands in for its messages. Its avatar is square, to tell it from a sender. */
export function mailboxRow(painter: Painter, mailbox: MailboxStatus): Row {
  const { colors } = painter;
  const { id, name, state, unread, total } = mailbox;
  const height = HEIGHTS.card;
  const isNew = state === 'new';
  const counts =
    unread && total && total > unread ? say('{unread} of {total}', { unread, total }) : unreadOf(mailbox);
  const countsLeft = painter.right - pillWidth(painter, counts);
  const slot = { left: CARD_TEXT_LEFT, right: countsLeft - GAP, y: textTopIn(height) };
  return {
    height,
    targets: [painter.target(id, painter.rowArea(height), colors.row, { name: 'open', mailbox })],
    foreground: [
      ...(isNew ? [dot(height, colors.blueText)] : []),
      ...avatar(painter, name, AVATAR / 5),
      painter.label(name, 'bold', isNew ? colors.text : colors.softText, slot, truncatePath),
      ...pill(painter, mailbox, counts, countsLeft, height),
    ],
  };
}

/** Names and counts side by side, on a line or two. Those that do not fit are counted at the end. */
export function countRows(painter: Painter, mailboxes: MailboxStatus[]): Row[] {
  const { colors } = painter;
  const height = HEIGHTS.line;
  const y = textTopIn(height);
  const leftOut = (count: number) =>
    painter.label(sayCounted('{count} more', '{count} more', count), 'small', colors.faintText, {
      left: 0,
      right: painter.right,
      y,
      align: 'right',
    });
  const rows: (Row & Required<Pick<Row, 'targets'>>)[] = [];
  let x = Infinity;
  for (const [index, mailbox] of mailboxes.entries()) {
    const slot = { left: 0, right: painter.width * NAME_SHARE, y };
    const name = painter.label(lastLevelOf(mailbox, mailboxes), 'small', colors.softText, slot, truncatePath);
    const count = unreadOf(mailbox);
    const width = name.width + 4 + pillWidth(painter, count);
    const isLastLine = rows.length === COUNT_LINES;
    const rest = leftOut(mailboxes.length - index);
    if (x + width > (isLastLine && index < mailboxes.length - 1 ? rest.x - GAP : painter.right)) {
      if (isLastLine) {
        rows.at(-1)?.foreground.push(rest);
        break;
      }
      rows.push({ height, hasRule: rows.length === 0, targets: [], foreground: [] });
      x = MARGIN;
    }
    const area = { x: x - 4, y: 2, width: width + 8, height: height - 3 };
    rows.at(-1)?.targets.push(painter.target(mailbox.id, area, colors.row, { name: 'open', mailbox }));
    rows
      .at(-1)
      ?.foreground.push({ ...name, x }, ...pill(painter, mailbox, count, x + name.width + 4, height));
    x += width + MARGIN;
  }
  return rows;
}

/** The last level of a folder's path, or all of it if another of `mailboxes` ends alike. */
function lastLevelOf({ name }: MailboxStatus, mailboxes: MailboxStatus[]): string {
  const level = name.slice(name.lastIndexOf('/') + 1);
  return level && mailboxes.filter((each) => `/${each.name}`.endsWith(`/${level}`)).length === 1
    ? level
    : name;
}

/** A faint line about mailboxes that need no attention, with a note at its right. */
export function noteRow(painter: Painter, text: string, noteText: string): Row {
  const { colors, hairline, right } = painter;
  const height = HEIGHTS.line;
  const slot = { left: INDENT, right, y: textTopIn(height) };
  const note = painter.label(noteText, 'small', colors.faintText, { ...slot, align: 'right' });
  const ring = dot(height, colors.grey);
  return {
    height,
    hasRule: true,
    foreground: [
      ring,
      disc(ring.x + hairline, ring.y + hairline, DOT - 2 * hairline, colors.background),
      painter.label(text, 'regular', colors.faintText, { ...slot, right: note.x - GAP }),
      note,
    ],
  };
}

/** A line such as "and 3 more unread". */
export function moreRow(painter: Painter, text: string): Row {
  const height = HEIGHTS.line;
  const slot = { left: MARGIN, right: painter.right, y: textTopIn(height), align: 'center' as const };
  return {
    height,
    hasRule: true,
    foreground: [painter.label(text, 'small', painter.colors.faintText, slot)],
  };
}
