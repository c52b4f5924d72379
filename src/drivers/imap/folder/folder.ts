// Opens a folder on a connection, and says why if the server will not.
import { Fault } from '../../../common/fault.js';
import { didYouMean } from '../../../common/suggest.js';
import { isInbox } from '../../inbox.js';
import { decodeModifiedUtf7 } from '../../modified-utf7.js';
import type { Connection, OpenFolder } from '../protocol/connection.js';
import { listFolders, wireNamesOf } from '../protocol/folder-names.js';
import { sendStatus } from '../protocol/folder-status.js';
import {
  atoms,
  numberAfter,
  partOf,
  quoted,
  Rejection,
  textOf,
  unlessRejected,
  valueAfter,
} from '../protocol/syntax.js';

export interface WantedFolder {
  name: string;
  /** Known once it has been listed or opened. */
  wireName: string | undefined;
  command: OpenFolder['command'];
  /** An open folder older than this is opened afresh, as some servers show changes in no other way. */
  mostAgeMs: number;
}

const SMALL_FOLDER = 1000;

/** The connection is sound, and no other would open the folder. */
export class FolderFault extends Fault {
  constructor(reason: string) {
    super('folder', reason);
  }
}

export class MissingFolder extends FolderFault {}

async function open(connection: Connection, wireName: string, command: OpenFolder['command']) {
  connection.folder = undefined;
  const openedAt = performance.now();
  const replies = await connection.run(
    command,
    isInbox(wireName) ? atoms('INBOX') : [quoted(wireName)],
    'OK',
    'EXISTS',
  );
  const exists = replies.findLast((reply) => /^\d+$/.test(reply.command));
  let facts = replies.flatMap(({ attributes }) => partOf(attributes?.[0]).section ?? []);
  if (!valueAfter(facts, 'UIDVALIDITY')) {
    const [status] = await sendStatus(connection, [wireName], 'UIDVALIDITY UIDNEXT');
    facts = [...facts, ...(status?.attributes ?? []).slice(1).flat()];
  }
  const uidValidity = textOf(valueAfter(facts, 'UIDVALIDITY'));
  if (!exists && uidValidity === '') throw new Rejection('the server said nothing about the folder');
  const uidNext = numberAfter(facts, 'UIDNEXT');
  const messages = exists && Number(exists.command);
  return (connection.folder = { wireName, command, openedAt, uidValidity, uidNext, messages });
}

async function openFirstOf(connection: Connection, names: string[], command: OpenFolder['command']) {
  let first: Rejection | undefined;
  for (const name of names) {
    try {
      return await open(connection, name, command);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      first ??= error;
    }
  }
  return first as Rejection;
}

/**
 * Some servers hide changes from a folder that stays open. Cyrus shows a deleted folder as empty, even once it is
 * made again. Courier hides the deletion, and Mailutils also what was read. Opening a small folder costs little.
 */
function isWorthReopening({ messages = 0 }: OpenFolder, connection: Connection): boolean {
  return messages <= (connection.offers('ESEARCH') ? 0 : SMALL_FOLDER);
}

/** Makes the wanted folder the open one, with the server's latest view of it. */
export async function enterFolder(connection: Connection, wanted: WantedFolder): Promise<OpenFolder> {
  const { folder, wasPushed } = connection;
  const { name, wireName, command, mostAgeMs } = wanted;
  connection.wasPushed = false;
  if (
    folder &&
    folder.wireName === wireName &&
    folder.command === command &&
    performance.now() - folder.openedAt < mostAgeMs
  ) {
    // Without a NOOP, a server may answer from its old view. After a push that
    // view is fresh, and a NOOP would only make it read a large folder again.
    if (!wasPushed && !isWorthReopening(folder, connection)) await connection.run('NOOP');
    folder.uidNext = undefined;
    if (!isWorthReopening(folder, connection)) return folder;
  }

  const names = [...new Set([wireName ?? [], wireNamesOf(name, connection)].flat())];
  const outcome = await openFirstOf(connection, names, command);
  if (!(outcome instanceof Rejection)) {
    // A server may send no EXISTS here, yet repeat it at each IDLE. Unless the number that it has just pushed
    // is kept, each repeat would count as a change, and checks would follow each other without end.
    if (wasPushed && folder?.wireName === outcome.wireName) outcome.messages ??= folder.messages;
    return outcome;
  }

  // Servers have no one way to say that a folder does not exist, so look for it in their list.
  const listed = isInbox(name) ? [] : ((await listFolders(connection).catch(unlessRejected)) ?? []);
  if (listed.length > 0 && !listed.some((each) => names.includes(each.wireName))) {
    const known = listed.map((each) => decodeModifiedUtf7(each.wireName));
    throw new MissingFolder(`there is no such folder${didYouMean(name, known, 3)}`);
  }
  // NetEase opens no folder until the client has named itself after logging in.
  await connection.run('ID', [['name', 'WMMail'].map(quoted)]).catch(unlessRejected);
  const second = await openFirstOf(connection, names, command);
  if (second instanceof Rejection) throw listed.length > 0 ? new FolderFault(second.message) : second;
  return second;
}
