// The rows for mailboxes and their messages.
import type { MailboxStatus, Message } from '../../monitor/status.js';
import { say, sayCounted } from '../../words/words.js';
import { ageOf, countsOf, namesOf } from './content.js';
import type { Box, Label, Mark } from './pen.js';
import { COLORS, disc, GAP, LINE, MARGIN, type Row, type Sheet } from './sheet.js';
import { shortenedName } from './text.js';

export const HEIGHTS = { heading: 30, card: 44, line: 24 };

const LAMP = 8;
const INDENT = MARGIN + LAMP + GAP;
const AVATAR = 30;
const SENDER_SHARE = 0.3;
const PILL = { height: 18, padding: 7, grey: 0xe6e5df };
const AVATAR_COLORS = [0xc8553d, 0xb9772a, 0x5b8c3e, 0x2a8c82, 0x3a7cc4, 0x6a62c4, 0xa3529f, 0xc24a72];
const INKS = {
  name: { style: 'bold', color: COLORS.softInk },
  sender: { style: 'bold', color: COLORS.ink },
  subject: { style: 'regular', color: COLORS.softInk },
  faint: { style: 'regular', color: COLORS.faintInk },
  initial: { style: 'title', color: COLORS.white },
  aside: { style: 'small', color: COLORS.faintInk },
  newAge: { style: 'smallBold', color: COLORS.blue },
  newCount: { style: 'smallBold', color: COLORS.white },
  count: { style: 'smallBold', color: COLORS.softInk },
} as const;

const senderOf = ({ from }: Message) => from || say('(unknown sender)');
const subjectOf = ({ subject }: Message) => subject || say('(no subject)');
const middleOf = (height: number) => (height - LINE) / 2;

function lamp({ hair }: Sheet, { state, unread, error }: MailboxStatus, height: number): Box[] {
  const lit = (color: number) => disc(MARGIN, (height - LAMP) / 2, LAMP, color);
  if (error !== null) return [lit(COLORS.red)];
  if (state === 'new') return [lit(COLORS.blue)];
  const ring = lit(0xa3a5b0);
  return unread ? [ring] : [ring, disc(ring.x + hair, ring.y + hair, LAMP - 2 * hair, COLORS.paper)];
}

function pill(sheet: Sheet, { state }: MailboxStatus, text: string, height: number): [Box, ...Mark[]] {
  const slot = { left: sheet.width / 2, right: sheet.right - PILL.padding, y: middleOf(height) };
  const label = sheet.label(text, state === 'new' ? INKS.newCount : INKS.count, { ...slot, align: 'right' });
  const x = label.x - PILL.padding;
  const area = { x, y: (height - PILL.height) / 2, width: text ? sheet.right - x : 0, height: PILL.height };
  return [{ ...area, radius: PILL.height / 2, color: state === 'new' ? COLORS.blue : PILL.grey }, label];
}

function age(sheet: Sheet, message: Message, right: number, y: number): Label {
  const ink = message.isNew ? INKS.newAge : INKS.aside;
  return sheet.label(ageOf(message, Date.now()), ink, { left: sheet.width / 2, right, y, align: 'right' });
}

/** The sender's initial, on a colour that is always theirs. */
function avatar(sheet: Sheet, { from }: Message, x: number, y: number): Mark[] {
  const sum = Array.from(from).reduce((all, each) => (all * 31 + (each.codePointAt(0) ?? 0)) % 509, 0);
  const initial = /[\p{L}\p{N}]/u.exec(from.normalize().toUpperCase())?.[0] ?? '?';
  return [
    disc(x, y, AVATAR, AVATAR_COLORS[sum % AVATAR_COLORS.length] ?? COLORS.blue),
    sheet.label(initial, INKS.initial, {
      left: x,
      right: x + AVATAR,
      y: y + middleOf(AVATAR),
      align: 'center',
    }),
  ];
}

/** Sender, subject and age side by side. */
function summary(sheet: Sheet, message: Message, left: number, right: number): Mark[] {
  const y = middleOf(HEIGHTS.line);
  const when = age(sheet, message, right, y);
  const column = left + Math.round((right - left) * SENDER_SHARE);
  return [
    sheet.label(senderOf(message), INKS.sender, { left, right: column, y }),
    sheet.label(subjectOf(message), INKS.subject, { left: column + GAP, right: when.x - GAP, y }),
    when,
  ];
}

export function headingRow(sheet: Sheet, mailbox: MailboxStatus): Row {
  const height = HEIGHTS.heading;
  const counts = pill(sheet, mailbox, countsOf(mailbox), height);
  const slot = { left: INDENT, right: counts[0].x - GAP, y: middleOf(height) };
  return {
    height,
    hasRule: true,
    targets: [sheet.opening(mailbox, 'heading', height)],
    marks: [
      ...lamp(sheet, mailbox, height),
      sheet.label(mailbox.name, INKS.name, slot, shortenedName),
      ...counts,
    ],
  };
}

/** A message on two lines. */
export function cardRow(sheet: Sheet, mailbox: MailboxStatus, message: Message, place: number): Row {
  const height = HEIGHTS.card;
  const left = INDENT + AVATAR + 10;
  const when = age(sheet, message, sheet.right, 3);
  const marks = [
    ...avatar(sheet, message, INDENT, (height - AVATAR) / 2),
    sheet.label(senderOf(message), INKS.sender, { left, right: when.x - GAP, y: 3 }),
    when,
    sheet.label(subjectOf(message), INKS.subject, { left, right: sheet.right, y: 21 }),
  ];
  return { height, targets: [sheet.opening(mailbox, `message ${place}`, height)], marks };
}

/** A message on one line. */
export function lineRow(sheet: Sheet, mailbox: MailboxStatus, message: Message, place: number): Row {
  const height = HEIGHTS.line;
  const targets = [sheet.opening(mailbox, `message ${place}`, height)];
  return { height, targets, marks: summary(sheet, message, INDENT, sheet.right) };
}

/** Gives the maker of rows that hold a mailbox and its latest message on one line, in columns that suit `all`. */
export function tableOf(sheet: Sheet, all: MailboxStatus[]): (mailbox: MailboxStatus) => Row {
  const height = HEIGHTS.line;
  const y = middleOf(height);
  const name = ({ name: text }: MailboxStatus, right: number) =>
    sheet.label(text, INKS.faint, { left: INDENT, right, y }, shortenedName);
  const count = (mailbox: MailboxStatus) =>
    pill(sheet, mailbox, mailbox.unread ? String(mailbox.unread) : countsOf(mailbox), height);
  const withMail = all.filter(({ newest }) => newest.length > 0);
  const namesEnd =
    INDENT + Math.max(0, ...withMail.map((each) => Math.ceil(name(each, sheet.width / 4).width)));
  const countsStart = Math.min(...withMail.map((each) => count(each)[0].x));
  return (mailbox) => {
    const [message] = mailbox.newest;
    const counts = count(mailbox);
    const middle = message
      ? [name(mailbox, namesEnd), ...summary(sheet, message, namesEnd + MARGIN, countsStart - GAP)]
      : [name(mailbox, counts[0].x - GAP)];
    const targets = [sheet.opening(mailbox, 'heading', height)];
    return { height, targets, marks: [...lamp(sheet, mailbox, height), ...middle, ...counts] };
  };
}

/** One line for all the mailboxes that have nothing unread. */
export function quietRow(sheet: Sheet, mailboxes: [MailboxStatus, ...MailboxStatus[]]): Row {
  if (mailboxes.length === 1) return headingRow(sheet, mailboxes[0]);
  const height = HEIGHTS.heading;
  const slot = { left: INDENT, right: sheet.right, y: middleOf(height) };
  const text = sayCounted('{count} quiet', '{count} quiet', mailboxes.length);
  const count = sheet.label(text, INKS.aside, { ...slot, align: 'right' });
  const names = sheet.label(namesOf(mailboxes), INKS.faint, { ...slot, right: count.x - GAP });
  return { height, hasRule: true, marks: [...lamp(sheet, mailboxes[0], height), names, count] };
}

/** Stands for what there was no room for. */
export function moreRow(sheet: Sheet, text: string): Row {
  const slot = { left: INDENT, right: sheet.right, y: middleOf(HEIGHTS.line) };
  return { height: HEIGHTS.line, marks: [sheet.label(text, INKS.aside, slot)] };
}
