import type { Connection } from './connection.js';
import { itemsOf, numberAfter, textOf, unlessRejected, valueAfter } from './reply.js';
import { atoms, type Filter, sequence } from './search-filter.js';
import { packUids, Search, summaryOf, type Summary } from './search.js';

const UNREAD = atoms('UNSEEN UNDELETED');
const UNDELETED = atoms('UNDELETED');
const FIRST_WINDOW = 32;
const WINDOW_GROWTH = 16;
const MOST_DOUBTED = 100;

const byUid = (set: string) => [...atoms('UID'), sequence(set)];

/** One look at the open folder. */
export class Look {
  readonly #search: Search;
  total = 0;
  highest = 0;
  unread: Summary = summaryOf([]);

  constructor(
    private readonly connection: Connection,
    private readonly filter: Filter | undefined,
  ) {
    this.#search = new Search(connection, filter);
  }

  async count(mark: number): Promise<void> {
    // In this order, a message that slips in between is above `highest`, and so is found next time.
    const all = (await this.#search.count(UNDELETED)) ?? (await this.#countAllPlainly());
    const highest = all.highest ?? (await this.#findHighest(mark));
    this.unread = (await this.#search.count(UNREAD)) ?? summaryOf(await this.#search.listPlainly(UNREAD));
    this.total = Math.max(all.count, this.unread.count);
    this.highest = Math.max(highest, this.unread.highest ?? 0);
  }

  async unreadBetween(low: number, high: number): Promise<number[]> {
    if (low > Math.min(high, this.unread.highest ?? high)) return [];
    return (await this.#unreadIn(`${low}:${high}`)).filter((uid) => uid >= low && uid <= high);
  }

  /** For a few rising UIDs. */
  async unreadAmong(uids: number[]): Promise<number[]> {
    if (uids.length === 0 || this.unread.count === 0) return [];
    return (await this.#unreadIn(packUids(uids))).filter((uid) => uids.includes(uid));
  }

  /** The first UID above `mark` that its own flags show as unread, though the search that gave `found` missed it. */
  async firstMissed(mark: number, found: number[]): Promise<number | undefined> {
    // Under a Search, only the highest is known to match.
    const length = Math.min(this.highest - mark, this.filter ? 1 : MOST_DOUBTED);
    const passed = Array.from({ length }, (_, index) => this.highest - length + 1 + index);
    const doubted = passed.filter((uid) => !found.includes(uid));
    if (doubted.length === 0) return undefined;
    const terms = [sequence(packUids(doubted)), atoms('UID FLAGS')];
    const replies = await this.connection.run('UID FETCH', terms, 'FETCH').catch(unlessRejected);
    const unread = replies?.map(({ attributes }) => {
      const items = itemsOf(attributes?.[1]);
      const flags = itemsOf(valueAfter(items, 'FLAGS')).map(textOf);
      return flags.some((flag) => /^\\(Seen|Deleted)$/i.test(flag)) ? undefined : numberAfter(items, 'UID');
    });
    return doubted.find((uid) => unread?.includes(uid));
  }

  /** Goes back in growing steps, so that the cost does not follow the size of the folder. */
  async latest(count: number): Promise<number[]> {
    let found: number[] = [];
    let high = this.unread.highest ?? this.highest;
    for (
      let span = FIRST_WINDOW;
      high > 0 && found.length < Math.min(count, this.unread.count);
      span *= WINDOW_GROWTH
    ) {
      const low = Math.max(1, high - span + 1);
      found = found.concat((await this.unreadBetween(low, high)).reverse());
      high = low - 1;
    }
    return found.slice(0, count);
  }

  async #unreadIn(set: string): Promise<number[]> {
    return this.unread.uids ?? this.#search.list([...UNREAD, ...byUid(set)]);
  }

  /** A plain search lists every match, so ask for the few rather than the many. */
  async #countAllPlainly(): Promise<Summary> {
    const messages = this.connection.folder?.messages;
    if (this.filter || !messages) return summaryOf(await this.#search.listPlainly(UNDELETED));
    const deleted = await this.#search.listPlainly(atoms('DELETED'));
    return { count: (this.connection.folder?.messages ?? messages) - deleted.length, highest: undefined };
  }

  async #findHighest(mark: number): Promise<number> {
    const last = this.filter ? [] : await this.#search.listPlainly([sequence('*')]).catch(unlessRejected);
    return last?.at(-1) ?? (await this.#search.list([...UNDELETED, ...byUid(`${mark + 1}:*`)])).at(-1) ?? 0;
  }
}
