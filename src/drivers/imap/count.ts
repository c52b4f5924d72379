import type { Connection, Matches } from './connection.js';
import { atoms, type Filter } from './search-filter.js';

const UNREAD = atoms('UNSEEN UNDELETED');
const MOST_RECOUNTS = 3;

export interface Count {
  all: Matches;
  unread: Matches;
  /** `Connection.changes` as of this count. */
  changes: number;
}

async function countAll(connection: Connection, filter: Filter | undefined): Promise<Matches> {
  if (filter ?? connection.countsOnServer) return connection.search(atoms('UNDELETED'), filter);
  // Without ESEARCH a search lists every match, so ask for the few rather than the many.
  if (connection.folder.messages === 0) return { count: 0, highestUid: 0 };
  const { highestUid } = await connection.search([{ type: 'SEQUENCE', value: '*' }]);
  const deleted = await connection.search(atoms('DELETED'));
  return { count: connection.folder.messages - deleted.count, highestUid };
}

/** Counts the open folder, again if it changes meanwhile. */
export async function countFolder(connection: Connection, filter: Filter | undefined): Promise<Count> {
  for (let recounts = 0; ; recounts++) {
    const changes = connection.changes;
    // In this order, a message that slips in between is among the unread, and so is announced.
    const all = await countAll(connection, filter);
    const unread = await connection.search(UNREAD, filter);
    if (connection.changes === changes || recounts === MOST_RECOUNTS) {
      return { all: { ...all, count: Math.max(all.count, unread.count) }, unread, changes };
    }
  }
}

/** The UIDs of the newest unread messages, found one by one so that the cost stays the same in any folder. */
export async function newestUnread(
  connection: Connection,
  filter: Filter | undefined,
  unread: Matches,
  most: number,
) {
  const uids: number[] = [];
  for (let uid = unread.highestUid; uid > 0 && uids.length < most;) {
    uids.push(uid);
    if (uid === 1 || uids.length === Math.min(most, unread.count)) break;
    const older = [...UNREAD, ...atoms('UID'), { type: 'SEQUENCE', value: `1:${uid - 1}` } as const];
    uid = (await connection.search(older, filter)).highestUid;
  }
  return uids;
}
