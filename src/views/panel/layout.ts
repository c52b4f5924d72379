// Places the panel's rows: a head and a foot that stay put, and between them a list that scrolls.
// Lengths are in layout units (see renderer.ts).
import { type Area, clamp } from '../../dockapp/geometry.js';
import { say, sayCounted, sayMoreProblems } from '../../i18n/words.js';
import type { Status } from '../../state-machine/status.js';
import { sayMoreUnread, sayOutsideHours } from '../wording.js';
import { contentOf, namesOf, type PanelContent } from './content.js';
import { countRows, HEIGHTS, mailboxRow, messageRow, moreRow, noteRow } from './mail-rows.js';
import type { Painter, Row } from './painter.js';
import { footRows, headRows, noticeRow } from './title-and-buttons.js';

export const PANEL_WIDTH = 420;
/** The least size that the layout needs. Where the monitor offers less, the panel is drawn at a smaller scale. */
export const SMALLEST_PANEL = { width: 300, height: 260 };
/** The other notices follow the mail, so that they cannot push it out of sight. */
const NOTICES_ABOVE_MAIL = 2;
const MOST_NOTICES = 20;
const SPACER: Row = { height: 4, foreground: [] };

/** A row of the list. It is made only when it shows, since measuring its text takes time. */
interface ListItem {
  height: number;
  /** How many unread messages it stands for. */
  unread: number;
  messageId?: string;
  makeRow(): Row;
}

export interface Layout {
  height: number;
  /** The rows that show. A row covers those before it. */
  rows: { row: Row; top: number }[];
  /** Where the list shows. */
  view: Area;
  /** How far the list is scrolled, and how far it can be. */
  scroll: number;
  mostScroll: number;
  /** Where each message starts in the whole list, by its id, the first one first. */
  offsets: Map<string, number>;
}

const itemOf = (row: Row, unread = 0): ListItem => ({ height: row.height, unread, makeRow: () => row });

function listItems(painter: Painter, status: Status, content: PanelContent): ListItem[] {
  const { messages, withoutSenders, unlisted } = content;
  const notices = content.notices.slice(0, MOST_NOTICES).map((each) => itemOf(noticeRow(painter, each)));
  const moreNotices = content.notices.length - notices.length;
  const messageItems = messages.map((message) => ({
    height: HEIGHTS.card,
    unread: 1,
    messageId: message.id,
    makeRow: () => messageRow(painter, status, message),
  }));
  const mailboxItems = (areNew: boolean) =>
    withoutSenders
      .filter(({ state }) => (state === 'new') === areNew)
      .map((mailbox) => ({
        height: HEIGHTS.card,
        unread: mailbox.share.unread,
        makeRow: () => mailboxRow(painter, mailbox),
      }));
  const pressing = messages.filter(({ isImportant, isNew }) => isImportant || isNew).length;
  return [
    ...notices.slice(0, NOTICES_ABOVE_MAIL),
    ...messageItems.slice(0, pressing),
    ...mailboxItems(true),
    ...messageItems.slice(pressing),
    ...mailboxItems(false),
    ...(unlisted > 0 ? [itemOf(moreRow(painter, sayMoreUnread(unlisted)), unlisted)] : []),
    ...notices.slice(NOTICES_ABOVE_MAIL),
    ...(moreNotices > 0 ? [itemOf(moreRow(painter, sayMoreProblems(moreNotices)))] : []),
  ];
}

/** A line or two for each kind of mailbox that is not in the list. */
function summaryRows(painter: Painter, status: Status, content: PanelContent): Row[] {
  const { inBackground, missing, pending, quiet } = content;
  const lines: [text: string | undefined, note: string][] = [
    [sayOutsideHours(status), ''],
    [namesOf(missing), say('path not found')],
    [namesOf(pending), say('Checking…')],
    [namesOf(quiet), sayCounted('{count} quiet', '{count} quiet', quiet.length)],
  ];
  return [
    ...countRows(painter, inBackground),
    ...lines.flatMap(([text, note]) => (text ? [noteRow(painter, text, note)] : [])),
  ];
}

/** The panel, no taller than `mostHeight`, with its list scrolled as near to `wantedScroll` as it can be. */
export function layOut(painter: Painter, status: Status, mostHeight: number, wantedScroll: number): Layout {
  const heightOf = (rows: { height: number }[]) =>
    rows.reduce((sum, { height }) => sum + painter.snap(height), 0);
  const stack = <T extends { height: number }>(rows: T[], start: number) => {
    let bottom = start;
    return rows.map((row) => {
      const top = bottom;
      bottom += painter.snap(row.height);
      return { row, top, bottom };
    });
  };

  const content = contentOf(status);
  const listed = listItems(painter, status, content);
  const list = listed.length > 0 ? [itemOf(SPACER), ...listed, itemOf(SPACER)] : [];
  const head = headRows(painter, status, content.title);
  const foot = footRows(painter, status);
  const summary = summaryRows(painter, status, content);
  // On a low screen the summary scrolls with the list, which would have no room otherwise.
  if (heightOf(summary) <= mostHeight / 3) foot.unshift(...summary);
  else list.push(...summary.map((row) => itemOf(row)));

  const top = heightOf(head);
  const height = Math.min(heightOf([...head, ...list, ...foot]), mostHeight);
  const bottom = height - heightOf(foot);
  const mostScroll = painter.snap(heightOf(list) - (bottom - top));
  const scroll = painter.snap(clamp(wantedScroll, 0, mostScroll));
  const items = stack(list, top - scroll);

  // Until the list's end shows, a line over its bottom edge counts the mail below.
  const edge = bottom - painter.snap(HEIGHTS.line);
  const below = items.filter((item) => item.top + item.row.height / 2 > edge);
  const unreadBelow = below.reduce((sum, { row }) => sum + row.unread, 0);
  const hasEdge = scroll < mostScroll && unreadBelow > 0;
  return {
    height,
    rows: [
      ...items
        .filter((item) => item.bottom > top && item.top < bottom)
        .map((item) => ({ row: item.row.makeRow(), top: item.top })),
      ...stack(head, 0),
      ...stack(hasEdge ? [moreRow(painter, sayMoreUnread(unreadBelow))] : [], edge),
      ...stack(foot, bottom),
    ],
    view: { x: 0, y: top, width: painter.width, height: bottom - top },
    scroll,
    mostScroll,
    offsets: new Map(stack(list, 0).flatMap(({ row, top }) => (row.messageId ? [[row.messageId, top]] : []))),
  };
}

/** The scroll at which `after` shows the messages where `before` did. A list that is not scrolled stays at its top. */
export function scrollThatKeepsPlace(before: Layout, after: Layout): number {
  const [id = '', offset = 0] =
    [...before.offsets].find(([each, top]) => top >= before.scroll && after.offsets.has(each)) ?? [];
  return before.scroll && before.scroll + (after.offsets.get(id) ?? offset) - offset;
}
