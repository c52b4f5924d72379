import type { Connection } from './connection.js';
import { isInbox } from './folder-name.js';
import type { Member } from './member.js';
import { itemsOf, type Reply, textOf, unlessRejected, valueAfter } from './reply.js';
import { atoms, quoted, type Term } from './search-filter.js';

const NEEDED = ['MESSAGES', 'UNSEEN', 'UIDNEXT', 'UIDVALIDITY'];
/** So many names fit any server's longest line. */
const BATCH = 100;
const EVENTS = 'MessageNew MessageExpunge FlagChange';

/** One round trip for any number of folders. One that is refused gives no reply. */
export async function askStatus(connection: Connection, folders: string[], items: string): Promise<Reply[]> {
  // This ends IDLE.
  await connection.run('NOOP');
  connection.sendAhead(
    folders.map((name) => `STATUS "${name.replace(/["\\]/g, '\\$&')}" (${items})` as const),
  );
  return connection.run('NOOP', [], 'STATUS');
}

/** What STATUS says of many folders, as one text for each that changes when the folder does. */
async function askRound(connection: Connection, folders: string[]): Promise<Map<string, string>> {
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
  if (rest.length > 0) (await askStatus(connection, rest, items.join(' '))).forEach(note);
  return statuses;
}

/** Keeps one connection informed of the folders that it does not have open. */
export class Survey {
  /** Whether the server tells of changes in all personal folders (RFC 5465). */
  notifies = false;
  #round: { startedAt: number; statuses: Map<string, string> } | undefined;

  constructor(private readonly connection: Connection) {}

  /**
   * A guest's STATUS, from one round for all `guests` that started at `notBefore` or later.
   * A new round also wakes the others that it shows to have changed.
   */
  async statusOf(asker: Member, guests: () => Member[], notBefore: number): Promise<string | undefined> {
    const { connection } = this;
    if (!this.#round || this.#round.startedAt < notBefore) {
      const startedAt = performance.now();
      // The round then finds whatever falls between the old request and the new.
      if (connection.offers('NOTIFY') && guests().some(({ listener }) => listener))
        this.notifies = await this.#renewNotify();
      // STATUS is not to be trusted on the open folder.
      const closed = guests().filter(({ wireName }) => wireName !== connection.folder?.wireName);
      const statuses = await askRound(connection, [
        ...new Set(closed.flatMap((each) => each.wireName ?? [])),
      ]);
      this.#round = { startedAt, statuses };
      for (const guest of closed) {
        const status = statuses.get(guest.wireName ?? '');
        if (guest !== asker && !guest.isFailing && status !== guest.seenStatus) guest.changed();
      }
    }
    return this.#round.statuses.get(asker.wireName ?? '');
  }

  forget(folder: string): void {
    this.#round?.statuses.delete(folder);
  }

  /** Once Dovecot has rotated the log of its folder index, it pushes only every 30 s until it is asked anew. */
  async #renewNotify(): Promise<boolean> {
    const notify = (terms: Term[]) => this.connection.run('NOTIFY', terms).catch(unlessRejected);
    // Without this, Dovecot would not push at all.
    if (this.notifies) await notify(atoms('NONE'));
    const groups = ['selected', 'personal'].map((group) => [...atoms(group), atoms(EVENTS)]);
    return (await notify([...atoms('SET'), ...groups])) !== undefined;
  }
}
