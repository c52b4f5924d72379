// Decides what an icon shows for a status. It draws nothing, so the dock icon and the tray share it.
import type { Appearance, MailState } from '../../config/settings.js';
import { hasTrouble, type Status } from '../../state-machine/status.js';

/** The text on an icon. */
export interface Caption {
  /** A mailbox's name, or empty for the overall count. */
  name: string;
  /** Ways to write the count, from exact to shortest; the first that fits is drawn. */
  counts: string[];
}

/** A description of what an icon shows. The pixels made from it are an `Image`. */
export interface Picture {
  /** Selects the animation. */
  state: MailState;
  /** False during a snooze, when the animation rests on its first frame. */
  isMoving: boolean;
  /** If there are several, the icon shows them in turn. */
  captions: Caption[];
  /** The badge is the warning sign for a failing mailbox or another problem. */
  hasBadge: boolean;
}

type CaptionSettings = Pick<Appearance, 'count' | 'eachMailbox'>;

function abbreviate(count: number): string {
  if (count < 1000) return String(count);
  return count < 1e6 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1e6)}M`;
}

function formatCounts(countStyle: Appearance['count'], unread: number, total: number): string[] {
  if (countStyle === 'None' || (countStyle === 'NewOnly' && unread === 0)) return [];
  if (countStyle === 'NewOverTotal') {
    return [
      `${unread}/${total}`,
      `${unread}/${abbreviate(total)}`,
      `${abbreviate(unread)}/${abbreviate(total)}`,
      abbreviate(unread),
    ];
  }
  const count = countStyle === 'NewOnly' ? unread : total;
  return [String(count), abbreviate(count)];
}

function captionsFor(status: Status, { count, eachMailbox }: CaptionSettings): Caption[] {
  const withUnread = status.mailboxes.filter(({ state, unread }) =>
    unread === null ? state === 'new' : unread > 0,
  );
  if (eachMailbox && withUnread.length > 0) {
    // A mailbox's name comes with its counts even if DisplayMessageCount is None.
    const countStyle = count === 'None' ? 'NewOverTotal' : count;
    return withUnread.map(({ name, unread, total }) => ({
      name,
      counts: unread === null || total === null ? [] : formatCounts(countStyle, unread, total),
    }));
  }
  const hasCounts = status.mailboxes.some(({ total }) => total !== null);
  return [{ name: '', counts: hasCounts ? formatCounts(count, status.unread, status.total) : [] }];
}

export function pictureOf(status: Status, settings: CaptionSettings): Picture {
  return {
    state: status.state,
    isMoving: status.snoozedUntil === null,
    captions: captionsFor(status, settings),
    hasBadge: hasTrouble(status),
  };
}
