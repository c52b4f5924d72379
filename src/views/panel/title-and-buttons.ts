// The rows that are not mail: the title bar, the red error notices, and the footer with its buttons.
import type { Area } from '../../dockapp/geometry.js';
import { type Command, snoozeForAnHour, type Status } from '../../state-machine/status.js';
import { say, sayCounted, sayTime } from '../../i18n/words.js';
import { type ErrorNotice, titleOf } from './content.js';
import { COLORS, disc, GAP, MARGIN, type Painter, type Row, TEXT_HEIGHT } from './painter.js';
import type { Box } from './render/renderer.js';
import { cleanLine, wrapLines } from './render/text.js';

const TITLE = { height: 36, top: 0x474b63, bottom: 0x20222e, shine: 0x767b99, count: 0xd3d6e6 };
const STRIPE = { height: 5, dash: 14, step: 22 };
const NOTICE = { background: 0xfbe9e5, text: 0x7d1a15, inset: 6, padding: 5, lineHeight: 18, signSide: 16 };
const FOOTER = { height: 44, top: 0xe2e2e8, bottom: 0xc6c7d1, rule: 0xa9abb8, inset: 8, snooze: 0xfdf3d0 };

/** How many lines of text fit in a notice of this height. Its title and its padding take about a line each. */
export const noticeLinesIn = (height: number) => Math.floor(height / NOTICE.lineHeight) - 2;

/** The edge of an airmail envelope, as on the icon. */
function airmailStripe(painter: Painter, y: number): Box[] {
  const { height, dash, step } = STRIPE;
  return Array.from({ length: Math.ceil(painter.width / step) }, (_, index) => {
    const color = index % 2 === 0 ? COLORS.red : COLORS.blue;
    return { x: index * step, y, width: dash, height, slant: height, color };
  });
}

export function titleRow(painter: Painter, status: Status): Row {
  const slot = { left: MARGIN, right: painter.right, y: (TITLE.height - TEXT_HEIGHT) / 2 };
  const text = status.unread > 0 ? sayCounted('{count} unread', '{count} unread', status.unread) : '';
  const count = painter.label(text, { font: 'regular', color: TITLE.count }, { ...slot, align: 'right' });
  return {
    height: TITLE.height + STRIPE.height,
    foreground: [
      painter.band(0, TITLE.height, TITLE.top, TITLE.bottom),
      painter.rule(0, COLORS.border),
      painter.rule(painter.hairline, TITLE.shine),
      painter.label(
        titleOf(status),
        { font: 'title', color: COLORS.white },
        { ...slot, right: count.x - GAP },
      ),
      count,
      ...airmailStripe(painter, TITLE.height),
    ],
  };
}

/** A red card with the notice's title, and its text wrapped to `mostLines` at most. */
export function noticeRow(painter: Painter, { title, text, mailbox }: ErrorNotice, mostLines: number): Row {
  const { inset, padding, lineHeight, signSide } = NOTICE;
  const [left, right] = [MARGIN + signSide + GAP, painter.right];
  const lines = [
    ...(title ? [{ text: title, font: 'bold' as const }] : []),
    ...wrapLines(cleanLine(text), painter.fitsIn(right - left, 'regular'), mostLines).map((each) => ({
      text: each,
      font: 'regular' as const,
    })),
  ];
  const top = inset / 2 + padding;
  const height = 2 * top + lines.length * lineHeight + 2;
  const card = (color: number) => [
    { x: inset, y: inset / 2, width: painter.width - 2 * inset, height: height - inset, radius: 6, color },
  ];
  const backgrounds = { normal: [], hovered: card(0xf8dad4), pressed: card(0xf3c8c0) };
  return {
    height,
    background: card(NOTICE.background),
    targets: mailbox && [{ ...painter.openTarget(mailbox, 'error', height), backgrounds }],
    foreground: [
      disc(MARGIN, top + 2, signSide, COLORS.red),
      painter.label(
        '!',
        { font: 'smallBold', color: COLORS.white },
        { left: MARGIN, right: MARGIN + signSide, y: top, align: 'center' },
      ),
      ...lines.map(({ text: each, font }, index) =>
        painter.label(each, { font, color: NOTICE.text }, { left, right, y: top + index * lineHeight }),
      ),
    ],
  };
}

function snoozeRow(painter: Painter, until: string): Row {
  const text = say('Snoozed until {time}', { time: sayTime(Date.parse(until)) });
  const slot = { left: MARGIN, right: painter.right, y: 3, align: 'center' as const };
  const label = painter.label(text, { font: 'regular', color: 0x5c4708 }, slot);
  return {
    height: TEXT_HEIGHT + 6,
    foreground: [painter.band(0, TEXT_HEIGHT + 6, FOOTER.snooze), painter.rule(0, 0xe8d89c), label],
  };
}

/** A button's border, and its face on top of that. */
function buttonBoxes(
  { hairline }: Painter,
  { x, y, width, height }: Area,
  borderColor: number,
  color: number,
  gradientTo: number,
): Box[] {
  return [
    { x, y, width, height, radius: 5, color: borderColor },
    {
      x: x + hairline,
      y: y + hairline,
      width: width - 2 * hairline,
      height: height - 2 * hairline,
      radius: 4,
      color,
      gradientTo,
    },
  ];
}

interface Button {
  key: string;
  text: string;
  /** A button without a command is greyed out. */
  command?: () => Command;
}

function buttonsOf({ mailboxes, snoozedUntil }: Status): Button[] {
  const isAnyNew = mailboxes.some(({ state }) => state === 'new');
  return [
    { key: 'refresh', text: say('Check now'), command: () => ({ name: 'refresh', isByHand: true }) },
    {
      key: 'acknowledge',
      text: say('Acknowledge'),
      command: isAnyNew ? () => ({ name: 'acknowledge' }) : undefined,
    },
    snoozedUntil === null
      ? { key: 'snooze', text: say('Snooze'), command: snoozeForAnHour }
      : { key: 'wake', text: say('End snooze'), command: () => ({ name: 'snooze', until: null }) },
  ];
}

function buttonRow(painter: Painter, status: Status): Row {
  const { height, inset } = FOOTER;
  const buttons = buttonsOf(status);
  const step = (painter.width - inset) / buttons.length;
  const row: Row & Required<Pick<Row, 'background' | 'targets'>> = {
    height,
    background: [
      painter.band(0, height, FOOTER.top, FOOTER.bottom),
      painter.rule(0, FOOTER.rule),
      painter.rule(height - painter.hairline, COLORS.border),
    ],
    targets: [],
    foreground: [],
  };
  buttons.forEach(({ key, text, command }, index) => {
    const area = {
      x: Math.round(inset + index * step),
      y: inset,
      width: Math.round(step - inset),
      height: height - 2 * inset,
    };
    const backgrounds = {
      normal: buttonBoxes(painter, area, 0x8f92a3, COLORS.white, 0xe6e6ec),
      hovered: buttonBoxes(painter, area, COLORS.blue, 0xf3f7fe, 0xd5e1f7),
      pressed: buttonBoxes(painter, area, COLORS.blue, 0xb3c7ec, COLORS.pressed),
    };
    if (command) row.targets.push({ ...area, key, backgrounds, command });
    else row.background.push(...buttonBoxes(painter, area, 0xb4b6c2, 0xe4e4ea, 0xd9dae1));
    const slot = {
      left: area.x + 3,
      right: area.x + area.width - 3,
      y: (height - TEXT_HEIGHT) / 2,
      align: 'center' as const,
    };
    const font = painter.fitsIn(slot.right - slot.left, 'regular')(text) ? 'regular' : 'small';
    row.foreground.push(painter.label(text, { font, color: command ? COLORS.text : 0x8b8d9b }, slot));
  });
  return row;
}

export function footerRows(painter: Painter, status: Status): Row[] {
  const { snoozedUntil } = status;
  return [...(snoozedUntil === null ? [] : [snoozeRow(painter, snoozedUntil)]), buttonRow(painter, status)];
}
