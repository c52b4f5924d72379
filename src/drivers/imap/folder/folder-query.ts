import type { Connection } from '../protocol/connection.js';
import { type SearchFilter, packUids, Searcher, type SearchSummary, summaryOf } from '../protocol/search.js';
import {
  atoms,
  itemsOf,
  numberAfter,
  sequence,
  textOf,
  unlessRejected,
  valueAfter,
} from '../protocol/syntax.js';

const UNREAD = atoms('UNSEEN UNDELETED');
const UNDELETED = atoms('UNDELETED');
const FIRST_WINDOW = 32;
const WINDOW_GROWTH = 16;
/** How many of the newest messages have their flags fetched, to see whether a search has missed them. */
const MOST_DOUBTED = 100;

const byUid = (set: string) => [...atoms('UID'), sequence(set)];

/** The questions that one check asks about the open folder. `count` comes first, and sets the public fields. */
export class FolderQuery {
  readonly #searcher: Searcher;
  total = 0;
  /** The highest UID. */
  highest = 0;
  unread: SearchSummary = summaryOf([]);

  constructor(
    private readonly connection: Connection,
    private readonly filter: SearchFilter | undefined,
  ) {
    this.#searcher = new Searcher(connection, filter);
  }

  async count(mark: number): Promise<void> {
    // In this order, a message that slips in between is above `highest`, and so is found next time.
    const all = (await this.#searcher.count(UNDELETED)) ?? (await this.#countAllPlainly());
    const highest = all.highest ?? (await this.#findHighest(mark));
    this.unread = (await this.#searcher.count(UNREAD)) ?? summaryOf(await this.#searcher.listPlainly(UNREAD));
    this.total = Math.max(all.count, this.unread.count);
    this.highest = Math.max(highest, this.unread.highest ?? 0);
  }

  /** Counts again by plain lists, if a list has contradicted a count. `isShort` says that one has fallen short of it. */
  async recountIfContradicted(isShort: boolean): Promise<void> {
    if (this.unread.uids || !(isShort || this.#searcher.hasMiscounted)) return;
    const all = await this.#countAllPlainly();
    this.unread = summaryOf(await this.#searcher.listPlainly(UNREAD));
    this.total = Math.max(all.count, this.unread.count);
  }

  async unreadBetween(low: number, high: number): Promise<number[]> {
    if (low > Math.min(high, this.unread.highest ?? high)) return [];
    return (await this.#unreadIn(`${low}:${high}`)).filter((uid) => uid >= low && uid <= high);
  }

  /** The unread ones among a few UIDs, which must be in rising order. */
  async unreadAmong(uids: number[]): Promise<number[]> {
    if (uids.length === 0 || this.unread.count === 0) return [];
    return (await this.#unreadIn(packUids(uids))).filter((uid) => uids.includes(uid));
  }

  /** The first UID above `mark` that its own flags show as unread, though the search that gave `found` missed it. */
  async firstMissed(mark: number, found: number[]): Promise<number | undefined> {
    // With the Search option, only the highest UID is known to match its keys.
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

  /** The newest unread UIDs, highest first. Goes back in growing steps, so that the cost does not follow the size of the folder. */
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
    return this.unread.uids ?? this.#searcher.list([...UNREAD, ...byUid(set)]);
  }

  /** A search without ESEARCH lists every match, so this asks for the few deleted messages and subtracts them. */
  async #countAllPlainly(): Promise<SearchSummary> {
    const messages = this.connection.folder?.messages;
    if (this.filter || !messages) return summaryOf(await this.#searcher.listPlainly(UNDELETED));
    const deleted = await this.#searcher.listPlainly(atoms('DELETED'));
    return { count: (this.connection.folder?.messages ?? messages) - deleted.length, highest: undefined };
  }

  async #findHighest(mark: number): Promise<number> {
    const messages = this.filter ? 0 : this.connection.folder?.messages;
    // DavMail hangs up at a lone "*", so the last message is named as a range.
    const last = messages
      ? await this.#searcher.listPlainly([sequence(`${messages}:*`)]).catch(unlessRejected)
      : [];
    return last?.at(-1) ?? (await this.#searcher.list([...UNDELETED, ...byUid(`${mark + 1}:*`)])).at(-1) ?? 0;
  }
}
