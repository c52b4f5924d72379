// Questions about many folders at once, each in a few round trips however many folders there are.
import type { Command, Connection } from './connection.js';
import { spellingsOfReplied } from './folder-names.js';
import {
  atoms,
  itemsOf,
  numberAfter,
  partOf,
  quoted,
  type Reply,
  textOf,
  unlessRejected,
  valueAfter,
} from './syntax.js';

export interface FolderStatus {
  /** Includes messages that are marked as deleted. */
  messages: number;
  unseen: number;
  uidNext: number;
  uidValidity: string;
  /** From a server with CONDSTORE. Only this shows that one message was read and another marked unread. */
  highestModSeq: string | undefined;
  /** All that the server said, as one text that changes when the folder does. */
  validator: string;
}

/** RFC 7162 asks servers to take command lines of 8,192 bytes. */
const MOST_BYTES_OF_NAMES = 7000;

const inQuotes = (name: string) => `"${name.replace(/["\\]/g, '\\$&')}"`;

/** Undefined if the reply lacks an item. */
export function readStatus({ attributes }: Reply): FolderStatus | undefined {
  const pairs = itemsOf(attributes?.[1]);
  const [messages, unseen, uidNext] = ['MESSAGES', 'UNSEEN', 'UIDNEXT'].map((item) =>
    numberAfter(pairs, item),
  );
  const uidValidity = textOf(valueAfter(pairs, 'UIDVALIDITY'));
  if (messages === undefined || unseen === undefined || uidNext === undefined || !uidValidity)
    return undefined;
  const highestModSeq = textOf(valueAfter(pairs, 'HIGHESTMODSEQ')) || undefined;
  const validator = [messages, unseen, uidNext, uidValidity, highestModSeq].join();
  return { messages, unseen, uidNext, uidValidity, highestModSeq, validator };
}

function inBatches(names: string[]): string[][] {
  const batches: string[][] = [];
  let bytes = Infinity;
  for (const name of names) {
    const size = Buffer.byteLength(inQuotes(name)) + 1;
    if (bytes + size > MOST_BYTES_OF_NAMES) {
      batches.push([]);
      bytes = 0;
    }
    batches.at(-1)?.push(name);
    bytes += size;
  }
  return batches;
}

/** Sends one STATUS for each folder, all at once. A folder that the server refuses gives no reply. */
export function sendStatus(connection: Connection, wireNames: string[], items: string): Promise<Reply[]> {
  return connection.pipeline(
    wireNames.map((name) => `STATUS ${inQuotes(name)} (${items})` as const),
    'STATUS',
  );
}

/** The STATUS of each folder, by its wire name. A folder is left out if the server gives no whole answer for it. */
export async function askStatuses(connection: Connection, wireNames: string[]) {
  const items = `MESSAGES UNSEEN UIDNEXT UIDVALIDITY${connection.offers('CONDSTORE') ? ' HIGHESTMODSEQ' : ''}`;
  const asked = new Set(wireNames);
  const statuses = new Map<string, FolderStatus>();
  const note = (reply: Reply) => {
    const spellings = spellingsOfReplied(textOf(reply.attributes?.[0]));
    const name = spellings.find((each) => asked.has(each));
    if (name === undefined) return;
    const status = readStatus(reply);
    // NOTIFY's news of a change may come among the answers. It lacks some items, and outdates the answer.
    if (status) statuses.set(name, status);
    else statuses.delete(name);
  };

  for (const batch of connection.offers('LIST-STATUS') ? inBatches([...asked]) : []) {
    const terms = [quoted(''), batch.map(quoted), ...atoms('RETURN'), [...atoms('STATUS'), atoms(items)]];
    (await connection.run('LIST', terms, 'STATUS').catch(unlessRejected))?.forEach(note);
  }
  const rest = [...asked].filter((name) => !statuses.has(name));
  if (rest.length > 0) (await sendStatus(connection, rest, items)).forEach(note);
  return statuses;
}

/** Commands for one folder, which is opened for them. */
export interface Visit {
  wireName: string;
  uidValidity: string;
  commands: `${Command} ${string}`[];
}

/**
 * Gives the SEARCH and FETCH replies of each visit. They are matched to folders by their order, so this is undefined
 * unless every folder has opened with the UIDVALIDITY that was expected.
 */
export async function visitFolders(connection: Connection, visits: Visit[]): Promise<Reply[][] | undefined> {
  connection.folder = undefined;
  const lines = visits.flatMap(({ wireName, commands }) => [
    `EXAMINE ${inQuotes(wireName)}` as const,
    ...commands,
  ]);
  const opened: { uidValidity: string; replies: Reply[] }[] = [];
  for (const reply of await connection.pipeline(lines, 'OK', 'SEARCH', 'ESEARCH', 'FETCH')) {
    const uidValidity = textOf(valueAfter(partOf(reply.attributes?.[0]).section ?? [], 'UIDVALIDITY'));
    if (uidValidity !== '') opened.push({ uidValidity, replies: [] });
    else opened.at(-1)?.replies.push(reply);
  }
  // The last folder stays open, so its STATUS may be stale. Any check that wants it opens it afresh.
  const { wireName = '', uidValidity = '' } = visits.at(-1) ?? {};
  connection.folder = {
    wireName,
    command: 'EXAMINE',
    openedAt: -Infinity,
    uidValidity,
    uidNext: undefined,
    messages: undefined,
  };
  const validities = (some: { uidValidity: string }[]) => some.map((each) => each.uidValidity).join();
  return validities(opened) === validities(visits) && !connection.cutShort
    ? opened.map(({ replies }) => replies)
    : undefined;
}

/**
 * Searches these folders, and gives the number of messages of each one that holds no unread and no deleted
 * mail. Replies are matched to folders by their order, so none counts unless all have come.
 */
export async function countIfAllRead(connection: Connection, wireNames: string[]) {
  connection.folder = undefined;
  const commands = wireNames.flatMap(
    (name) => [`EXAMINE ${inQuotes(name)}`, 'UID SEARCH OR UNSEEN DELETED'] as const,
  );
  const totals: (number | undefined)[] = [];
  let exists: number | undefined;
  for (const { command, numbers, attributes } of await connection.pipeline(commands, 'EXISTS', 'SEARCH')) {
    if (/^\d+$/.test(command)) {
      exists = Number(command);
    } else {
      totals.push((numbers ?? attributes ?? []).length === 0 ? exists : undefined);
      exists = undefined;
    }
  }
  return new Map(
    totals.length === wireNames.length && !connection.cutShort
      ? wireNames.map((name, at) => [name, totals[at]])
      : [],
  );
}
