// The rows that are not mail: the title bar, banners, red notices, and the foot with its buttons.
import type { Area } from '../../dockapp/geometry.js';
import { say } from '../../i18n/words.js';
import {
  type Command,
  snoozeForAnHour,
  snoozeUntilTomorrow,
  type Status,
} from '../../state-machine/status.js';
import { sayCounts, sayOffline, saySnooze } from '../wording.js';
import { type Colors, WHITE } from './colors.js';
import type { Notice } from './content.js';
import { type ClickTarget, disc, GAP, MARGIN, type Painter, type Row, textTopIn } from './painter.js';
import type { Box, FontStyle, Label } from './render/renderer.js';
import { cleanLine, wrapLines } from './render/text.js';

const TITLE = { height: 36, top: 0x474b63, bottom: 0x20222e, shine: 0x767b99, count: 0xd3d6e6 };
const STRIPE = { height: 5, dash: 14, step: 22 };
const BANNER_HEIGHT = 26;
const NOTICE = { padding: 8, lineHeight: 18, signSide: 16, mostLines: 24 };
const FOOT = { height: 44, inset: 8, gap: 6, padding: 4 };

/** The edge of an airmail envelope, as on the icon. */
function airmailStripe({ width, colors }: Painter, y: number): Box[] {
  const { height, dash, step } = STRIPE;
  return Array.from({ length: Math.ceil(width / step) }, (_, index) => {
    const color = index % 2 === 0 ? colors.red : colors.blue;
    return { x: index * step, y, width: dash, height, slant: height, color };
  });
}

function titleRow(painter: Painter, status: Status, title: string): Row {
  const slot = { left: MARGIN, right: painter.right, y: textTopIn(TITLE.height) };
  const counts = painter.label(sayCounts(status), 'regular', TITLE.count, { ...slot, align: 'right' });
  return {
    height: TITLE.height + STRIPE.height,
    foreground: [
      painter.band(0, TITLE.height, TITLE.top, TITLE.bottom),
      painter.rule(0, painter.colors.border),
      painter.rule(painter.hairline, TITLE.shine),
      painter.label(title, 'title', WHITE, { ...slot, right: counts.x - GAP }),
      counts,
      ...airmailStripe(painter, TITLE.height),
    ],
  };
}

/** A tinted line across the panel, if there is a text for it. */
function bannerRows(painter: Painter, text: string | undefined, colors: Colors['snooze']): Row[] {
  if (text === undefined) return [];
  const height = BANNER_HEIGHT;
  const slot = { left: MARGIN, right: painter.right, y: textTopIn(height), align: 'center' as const };
  const label = painter.label(text, 'regular', colors.text, slot);
  return [{ height, foreground: [painter.band(0, height, colors.background), label] }];
}

export const headRows = (painter: Painter, status: Status, title: string): Row[] => [
  titleRow(painter, status, title),
  ...bannerRows(painter, sayOffline(status), painter.colors.offline),
];

/** A red card with the notice's title and its wrapped text. */
export function noticeRow(painter: Painter, { title, text, command }: Notice): Row {
  const { padding, lineHeight, signSide, mostLines } = NOTICE;
  const { colors, right } = painter;
  const left = MARGIN + signSide + GAP;
  const wrapped = wrapLines(cleanLine(text), painter.fitsIn(right - left, 'regular'), mostLines);
  const lines: [string, FontStyle][] = wrapped.map((line) => [line, 'regular']);
  if (title) lines.unshift([title, 'bold']);
  if (command?.name === 'sign-in') lines.push([say('Click here to sign in'), 'bold']);
  const height = 2 * padding + lines.length * lineHeight + 2;
  const target = command && painter.target(text, painter.rowArea(height), colors.notice, command);
  const signSlot = { left: MARGIN, right: MARGIN + signSide, y: padding, align: 'center' as const };
  return {
    height,
    background: [painter.card(painter.rowArea(height), colors.notice.normal)],
    targets: target && [target],
    foreground: [
      disc(MARGIN, padding + 2, signSide, colors.red),
      painter.label('!', 'smallBold', WHITE, signSlot),
      ...lines.map(([line, font], index) =>
        painter.label(line, font, colors.notice.text, { left, right, y: padding + index * lineHeight }),
      ),
    ],
  };
}

/** A button's border, and its face on top of that. */
function buttonBoxes({ hairline, colors }: Painter, area: Area, state: keyof Colors['button']): Box[] {
  const { border, top, bottom } = colors.button[state];
  const face = {
    x: area.x + hairline,
    y: area.y + hairline,
    width: area.width - 2 * hairline,
    height: area.height - 2 * hairline,
  };
  return [
    { ...area, radius: 5, color: border },
    { ...face, radius: 4, color: top, gradientTo: bottom },
  ];
}

interface Button {
  text: string;
  /** Its share of the foot goes by the width of these texts, so that no button moves when a snooze starts. */
  roomFor?: string[];
  /** A button without a command is greyed out. */
  command?: () => Command;
}

function buttonsOf({ state, snoozedUntil }: Status): Button[] {
  const snoozes = [
    { text: say('Snooze 1 hour'), command: snoozeForAnHour },
    { text: say('Until tomorrow'), command: snoozeUntilTomorrow },
  ];
  const wake: Button = {
    text: say('End snooze'),
    roomFor: snoozes.map(({ text }) => text),
    command: () => ({ name: 'snooze', until: null }),
  };
  return [
    { text: say('Check now'), command: () => ({ name: 'refresh', isByHand: true }) },
    { text: say('Acknowledge'), command: state === 'new' ? () => ({ name: 'acknowledge' }) : undefined },
    ...(snoozedUntil === null ? snoozes : [wake]),
  ];
}

function buttonRow(painter: Painter, status: Status): Row {
  const { height, inset, gap, padding } = FOOT;
  const { colors, renderer } = painter;
  const buttons = buttonsOf(status);
  const room = painter.width - 2 * inset + gap;
  const needOf = (some: Button[], font: FontStyle) =>
    some
      .flatMap(({ text, roomFor = [text] }) => roomFor)
      .reduce((sum, text) => sum + renderer.measure(text, font) + 2 * padding + gap, 0);
  const font = needOf(buttons, 'regular') <= room ? 'regular' : 'small';
  const leftOf = (index: number) =>
    Math.round(inset + (room * needOf(buttons.slice(0, index), font)) / needOf(buttons, font));

  const background = [
    painter.band(0, height, colors.foot.top, colors.foot.bottom),
    painter.rule(0, colors.foot.rule),
    painter.rule(height - painter.hairline, colors.border),
  ];
  const targets: ClickTarget[] = [];
  const foreground: Label[] = [];
  for (const [index, { text, command }] of buttons.entries()) {
    const [left, right] = [leftOf(index), leftOf(index + 1) - gap];
    const area = { x: left, y: inset, width: right - left, height: height - 2 * inset };
    if (command)
      targets.push({ ...area, key: text, boxes: (state) => buttonBoxes(painter, area, state), command });
    else background.push(...buttonBoxes(painter, area, 'disabled'));
    const slot = { left: left + 2, right: right - 2, y: textTopIn(height), align: 'center' as const };
    foreground.push(painter.label(text, font, command ? colors.text : colors.foot.disabledText, slot));
  }
  return { height, background, targets, foreground };
}

export const footRows = (painter: Painter, status: Status): Row[] => [
  ...bannerRows(painter, saySnooze(status), painter.colors.snooze),
  buttonRow(painter, status),
];
