// Decides what an icon shows for a status. It draws nothing, so the dock icon and the tray share it.
import type { Appearance, MailState } from '../../config/settings.js';
import type { Counts, Status } from '../../state-machine/status.js';
import { isOffline, needsMending } from '../view.js';
import type { Badge } from './badges.js';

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
  /** During a snooze the animation rests on its first frame, unless important mail is new. */
  isMoving: boolean;
  /** If there are several, the icon shows them in turn. */
  captions: Caption[];
  /** The most pressing first, since a small icon has room for only two. */
  badges: Badge[];
}

type CaptionSettings = Pick<Appearance, 'count' | 'eachMailbox'>;

function abbreviate(count: number): string {
  if (count < 1000) return String(count);
  return count < 1e6 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1e6)}M`;
}

function formatCounts(countStyle: Appearance['count'], { unread, total, arrived }: Counts): string[] {
  if (countStyle === 'None') return [];
  if (countStyle === 'NewOverTotal') {
    return [
      `${unread}/${total}`,
      `${unread}/${abbreviate(total)}`,
      `${abbreviate(unread)}/${abbreviate(total)}`,
      abbreviate(unread),
    ];
  }
  const count = { NewOnly: unread, Unacknowledged: arrived, TotalOnly: total }[countStyle];
  return count === 0 && countStyle !== 'TotalOnly' ? [] : [String(count), abbreviate(count)];
}

function captionsFor(status: Status, { count, eachMailbox }: CaptionSettings): Caption[] {
  const withUnread = status.mailboxes.filter(({ state, unread, inactiveUntil, share }) => {
    // Outside its hours, a mailbox's share is its important mail.
    if (inactiveUntil !== null) return share.unread > 0;
    return unread === null ? state === 'new' : unread > 0;
  });
  if (eachMailbox && withUnread.length > 0) {
    // A mailbox's name comes with its counts even if DisplayMessageCount is None.
    const countStyle = count === 'None' ? 'NewOverTotal' : count;
    return withUnread.map(({ name, unread, total, arrived, inactiveUntil, share }) => {
      if (unread === null || total === null) return { name, counts: [] };
      return {
        name,
        counts: formatCounts(countStyle, inactiveUntil === null ? { unread, total, arrived } : share),
      };
    });
  }
  const hasCounts = status.mailboxes.some(({ total }) => total !== null);
  return [{ name: '', counts: hasCounts ? formatCounts(count, status) : [] }];
}

function badgesFor(status: Status): Badge[] {
  const badges: Badge[] = [];
  if (needsMending(status)) badges.push('warning');
  else if (status.mailboxes.some(isOffline)) badges.push('offline');
  if (status.snoozedUntil !== null) badges.push('snooze');
  if (status.messages.some(({ isImportant }) => isImportant)) badges.push('important');
  return badges;
}

export function pictureOf(status: Status, settings: CaptionSettings): Picture {
  return {
    state: status.state,
    isMoving:
      status.snoozedUntil === null || status.messages.some(({ isImportant, isNew }) => isImportant && isNew),
    captions: captionsFor(status, settings),
    badges: badgesFor(status),
  };
}
