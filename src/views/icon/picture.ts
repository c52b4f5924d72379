import type { Appearance, MailState } from '../../config/settings.js';
import { hasTrouble, type Status } from '../../monitor/status.js';

export interface Caption {
  name: string;
  /** Ways to write the count, from exact to shortest; the first that fits is drawn. */
  counts: string[];
}

/** What an icon shows, in the Dock and in a tray alike. */
export interface Picture {
  /** Whose animation. */
  state: MailState;
  isMoving: boolean;
  /** Several take turns. */
  captions: Caption[];
  hasBadge: boolean;
}

type Style = Pick<Appearance, 'count' | 'eachMailbox'>;

function abbreviate(count: number): string {
  if (count < 1000) return String(count);
  return count < 1e6 ? `${Math.floor(count / 1000)}k` : `${Math.floor(count / 1e6)}M`;
}

function spellCounts(style: Appearance['count'], unread: number, total: number): string[] {
  if (style === 'None' || (style === 'NewOnly' && unread === 0)) return [];
  if (style === 'NewOverTotal') {
    return [
      `${unread}/${total}`,
      `${unread}/${abbreviate(total)}`,
      `${abbreviate(unread)}/${abbreviate(total)}`,
      abbreviate(unread),
    ];
  }
  const count = style === 'NewOnly' ? unread : total;
  return [String(count), abbreviate(count)];
}

function captionsFor(status: Status, { count, eachMailbox }: Style): Caption[] {
  const withNews = status.mailboxes.filter(({ state, unread }) =>
    unread === null ? state === 'new' : unread > 0,
  );
  if (eachMailbox && withNews.length > 0) {
    const style = count === 'None' ? 'NewOverTotal' : count;
    return withNews.map(({ name, unread, total }) => ({
      name,
      counts: unread === null || total === null ? [] : spellCounts(style, unread, total),
    }));
  }
  const hasCounts = status.mailboxes.some(({ total }) => total !== null);
  return [{ name: '', counts: hasCounts ? spellCounts(count, status.unread, status.total) : [] }];
}

export function pictureOf(status: Status, style: Style): Picture {
  return {
    state: status.state,
    isMoving: status.snoozedUntil === null,
    captions: captionsFor(status, style),
    hasBadge: hasTrouble(status),
  };
}
