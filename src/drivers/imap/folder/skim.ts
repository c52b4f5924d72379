// Reports on a folder that is one of many, without round trips of its own. A search verifies them later.
import type { ListReport, MessageReader, Remembered } from '../../source.js';
import type { FolderStatus, Visit } from '../protocol/folder-status.js';
import { fetchCommand, headersIn } from '../protocol/headers.js';
import { searchResultsIn } from '../protocol/search.js';
import type { Reply } from '../protocol/syntax.js';
import { latestOf } from './count.js';
import { hasSameValidity, KEY_FIELDS, markKeyOf, wasRestored } from './series.js';

/** With more unread messages than this, their headers take longer than a search's round trips. */
export const MOST_SKIMMED = 500;

export interface FolderAccess {
  /** Sends commands along with those of other folders. They concern so many messages. */
  visit(commands: Visit['commands'], messages: number): Promise<Reply[] | undefined>;
  /** Opens the folder for this alone. */
  headers: MessageReader['headers'];
}

/** For a STATUS that says that all mail is read. */
export function reportAllRead({ messages: total, uidValidity: series, uidNext }: FolderStatus): ListReport {
  const messages = { latest: () => [], headers: () => Promise.resolve([]) };
  return { kind: 'list', total, unread: 0, ids: new Set(), series, mark: Math.max(uidNext - 1, 0), messages };
}

/** Lists the unread messages. Undefined unless that bears out the STATUS, and the UIDs mean what they did. */
export async function skim(
  access: FolderAccess,
  status: FolderStatus,
  remembered: Remembered,
): Promise<ListReport | undefined> {
  const isKnown = hasSameValidity(remembered, status.uidValidity);
  const {
    series = status.uidValidity,
    mark: oldMark = 0,
    markKey,
  }: Partial<Remembered> = isKnown ? remembered : {};
  const mark = status.uidNext - 1;
  const keyFetch = (markKey && fetchCommand([oldMark], KEY_FIELDS)) || [];
  const searches = ['UID SEARCH UNSEEN UNDELETED', 'UID SEARCH DELETED'] as const;
  const replies = (await access.visit([searches, keyFetch].flat(), 1)) ?? [];
  const [uids, deleted] = searchResultsIn(replies);
  if (!uids || !deleted || uids.length !== status.unseen || uids.some((uid) => uid > mark)) return undefined;
  const now = { highestGiven: mark, markKey: markKeyOf(headersIn(replies).get(oldMark)) };
  if (isKnown && wasRestored(remembered, now)) return undefined;

  const headers: MessageReader['headers'] = async (some, fields) => {
    const command = fetchCommand(some, fields);
    const found = headersIn((command && (await access.visit([command], some.length))) ?? []);
    return some.every((uid) => found.has(uid))
      ? some.map((uid) => found.get(uid))
      : access.headers(some, fields);
  };
  return {
    kind: 'list',
    ids: new Set(uids),
    total: Math.max(status.messages - deleted.length, uids.length),
    unread: uids.length,
    series,
    mark,
    markKey: mark === oldMark ? markKey : undefined,
    isOld: (uid) => uid <= oldMark,
    messages: { latest: latestOf(uids), headers },
  };
}
