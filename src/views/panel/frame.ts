// The rows around the mail: the title, notices and the foot.
import type { Area } from '../../dockapp/geometry.js';
import { type Command, snoozeForAnHour, type Status } from '../../monitor/status.js';
import { say, sayCounted, sayTime } from '../../words/words.js';
import { type Notice, titleOf } from './content.js';
import type { Box } from './pen.js';
import { COLORS, disc, GAP, LINE, MARGIN, type Row, type Sheet } from './sheet.js';
import { tidy, wrapped } from './text.js';

const TITLE = { height: 36, top: 0x474b63, bottom: 0x20222e, shine: 0x767b99, aside: 0xd3d6e6 };
const STRIPE = { height: 5, dash: 14, step: 22 };
const NOTICE = { ground: 0xfbe9e5, ink: 0x7d1a15, inset: 6, padding: 5, line: 18, sign: 16 };
const FOOT = { height: 44, top: 0xe2e2e8, bottom: 0xc6c7d1, rule: 0xa9abb8, inset: 8, note: 0xfdf3d0 };

export const NOTICE_LINE = NOTICE.line;

/** The edge of an airmail envelope, as on the icon. */
function stripe(sheet: Sheet, y: number): Box[] {
  const { height, dash, step } = STRIPE;
  return Array.from({ length: Math.ceil(sheet.width / step) }, (_, index) => {
    const color = index % 2 === 0 ? COLORS.red : COLORS.blue;
    return { x: index * step, y, width: dash, height, slant: height, color };
  });
}

export function titleRow(sheet: Sheet, status: Status): Row {
  const slot = { left: MARGIN, right: sheet.right, y: (TITLE.height - LINE) / 2 };
  const text = status.unread > 0 ? sayCounted('{count} unread', '{count} unread', status.unread) : '';
  const count = sheet.label(text, { style: 'regular', color: TITLE.aside }, { ...slot, align: 'right' });
  return {
    height: TITLE.height + STRIPE.height,
    marks: [
      sheet.band(0, TITLE.height, TITLE.top, TITLE.bottom),
      sheet.rule(0, COLORS.border),
      sheet.rule(sheet.hair, TITLE.shine),
      sheet.label(
        titleOf(status),
        { style: 'title', color: COLORS.white },
        { ...slot, right: count.x - GAP },
      ),
      count,
      ...stripe(sheet, TITLE.height),
    ],
  };
}

/** What is wrong, in up to `mostLines` below its title. */
export function noticeRow(sheet: Sheet, { title, text, mailbox }: Notice, mostLines: number): Row {
  const { inset, padding, line, sign } = NOTICE;
  const [left, right] = [MARGIN + sign + GAP, sheet.right];
  const lines = [
    ...(title ? [{ text: title, style: 'bold' as const }] : []),
    ...wrapped(tidy(text), sheet.fitting(right - left, 'regular'), mostLines).map((each) => ({
      text: each,
      style: 'regular' as const,
    })),
  ];
  const top = inset / 2 + padding;
  const height = 2 * top + lines.length * line + 2;
  const card = (color: number) => [
    { x: inset, y: inset / 2, width: sheet.width - 2 * inset, height: height - inset, radius: 6, color },
  ];
  const faces = { resting: [], lit: card(0xf8dad4), pressed: card(0xf3c8c0) };
  return {
    height,
    ground: card(NOTICE.ground),
    targets: mailbox && [{ ...sheet.opening(mailbox, 'error', height), faces }],
    marks: [
      disc(MARGIN, top + 2, sign, COLORS.red),
      sheet.label(
        '!',
        { style: 'smallBold', color: COLORS.white },
        { left: MARGIN, right: MARGIN + sign, y: top, align: 'center' },
      ),
      ...lines.map(({ text: each, style }, index) =>
        sheet.label(each, { style, color: NOTICE.ink }, { left, right, y: top + index * line }),
      ),
    ],
  };
}

function snoozeRow(sheet: Sheet, until: string): Row {
  const text = say('Snoozed until {time}', { time: sayTime(Date.parse(until)) });
  const slot = { left: MARGIN, right: sheet.right, y: 3, align: 'center' as const };
  const label = sheet.label(text, { style: 'regular', color: 0x5c4708 }, slot);
  return { height: LINE + 6, marks: [sheet.band(0, LINE + 6, FOOT.note), sheet.rule(0, 0xe8d89c), label] };
}

function buttonFace(
  { hair }: Sheet,
  { x, y, width, height }: Area,
  rim: number,
  color: number,
  fadesTo: number,
): Box[] {
  return [
    { x, y, width, height, radius: 5, color: rim },
    {
      x: x + hair,
      y: y + hair,
      width: width - 2 * hair,
      height: height - 2 * hair,
      radius: 4,
      color,
      fadesTo,
    },
  ];
}

function buttonsOf({
  mailboxes,
  snoozedUntil,
}: Status): { key: string; text: string; command?: () => Command }[] {
  const isAnyNew = mailboxes.some(({ state }) => state === 'new');
  return [
    { key: 'refresh', text: say('Check now'), command: () => ({ name: 'refresh', isByHand: true }) },
    {
      key: 'acknowledge',
      text: say('Acknowledge'),
      command: isAnyNew ? () => ({ name: 'acknowledge' }) : undefined,
    },
    snoozedUntil === null
      ? {
          key: 'snooze',
          text: say('Snooze'),
          command: () => snoozeForAnHour(),
        }
      : { key: 'wake', text: say('End snooze'), command: () => ({ name: 'snooze', until: null }) },
  ];
}

function buttonRow(sheet: Sheet, status: Status): Row {
  const { height, inset } = FOOT;
  const buttons = buttonsOf(status);
  const step = (sheet.width - inset) / buttons.length;
  const row: Row & Required<Pick<Row, 'ground' | 'targets'>> = {
    height,
    ground: [
      sheet.band(0, height, FOOT.top, FOOT.bottom),
      sheet.rule(0, FOOT.rule),
      sheet.rule(height - sheet.hair, COLORS.border),
    ],
    targets: [],
    marks: [],
  };
  buttons.forEach(({ key, text, command }, index) => {
    const area = {
      x: Math.round(inset + index * step),
      y: inset,
      width: Math.round(step - inset),
      height: height - 2 * inset,
    };
    const faces = {
      resting: buttonFace(sheet, area, 0x8f92a3, COLORS.white, 0xe6e6ec),
      lit: buttonFace(sheet, area, COLORS.blue, 0xf3f7fe, 0xd5e1f7),
      pressed: buttonFace(sheet, area, COLORS.blue, 0xb3c7ec, COLORS.pressed),
    };
    if (command) row.targets.push({ ...area, key, faces, command });
    else row.ground.push(...buttonFace(sheet, area, 0xb4b6c2, 0xe4e4ea, 0xd9dae1));
    const slot = {
      left: area.x + 3,
      right: area.x + area.width - 3,
      y: (height - LINE) / 2,
      align: 'center' as const,
    };
    const style = sheet.fitting(slot.right - slot.left, 'regular')(text) ? 'regular' : 'small';
    row.marks.push(sheet.label(text, { style, color: command ? COLORS.ink : 0x8b8d9b }, slot));
  });
  return row;
}

export function footRows(sheet: Sheet, status: Status): Row[] {
  const { snoozedUntil } = status;
  return [...(snoozedUntil === null ? [] : [snoozeRow(sheet, snoozedUntil)]), buttonRow(sheet, status)];
}
