import type { Connection } from './connection.js';
import { isInbox } from './folder-name.js';
import { itemsOf, type Reply, textOf, unlessRejected, valueAfter } from './reply.js';
import { atoms, quoted } from './search-filter.js';

const NEEDED = ['MESSAGES', 'UNSEEN', 'UIDNEXT', 'UIDVALIDITY'];
/** So many names fit any server's longest line. */
const BATCH = 100;

/** What STATUS says of many folders, as one text for each that changes when the folder does. */
export async function surveyFolders(connection: Connection, folders: string[]): Promise<Map<string, string>> {
  const statuses = new Map<string, string>();
  const items = [...NEEDED, ...(connection.offers('CONDSTORE') ? ['HIGHESTMODSEQ'] : [])];
  const note = ({ attributes: [name, list] = [] }: Reply) => {
    const values = items.map((item) => textOf(valueAfter(itemsOf(list), item)));
    const folder = isInbox(textOf(name)) ? 'INBOX' : textOf(name);
    // A folder that lacks a status is simply searched.
    if (values.slice(0, NEEDED.length).includes('')) statuses.delete(folder);
    else statuses.set(folder, values.join());
  };

  for (let start = 0; connection.offers('LIST-STATUS') && start < folders.length; start += BATCH) {
    const names = folders.slice(start, start + BATCH).map(quoted);
    const terms = [quoted(''), names, ...atoms('RETURN'), [...atoms('STATUS'), atoms(items.join(' '))]];
    (await connection.run('LIST', terms, 'STATUS').catch(unlessRejected))?.forEach(note);
  }
  const rest = folders.filter((folder) => !statuses.has(folder));
  if (rest.length > 0) (await connection.statusOf(rest, items.join(' '))).forEach(note);
  return statuses;
}

/** Asks the server to tell of changes in all personal folders (RFC 5465). False if it will not. */
export async function startNotify(connection: Connection): Promise<boolean> {
  if (!connection.offers('NOTIFY')) return false;
  const events = atoms('MessageNew MessageExpunge FlagChange');
  const terms = [...atoms('SET'), [...atoms('selected'), events], [...atoms('personal'), events]];
  return (await connection.run('NOTIFY', terms).catch(unlessRejected)) !== undefined;
}
