// UID SEARCH: the user's search keys, sets of UIDs, and the searches themselves.
import type { Connection } from './connection.js';
import {
  atoms,
  numberAfter,
  quoted,
  Rejection,
  type Reply,
  sequence,
  type Term,
  textOf,
  unlessRejected,
  valueAfter,
} from './syntax.js';

/** The Search option, parsed. */
export interface SearchFilter {
  terms: Term[];
  needsUtf8: boolean;
}

const MOST_DEPTH = 16;
const isAscii = (text: string) => /^[ -~]*$/.test(text);

function toTerm(value: string, isQuoted: boolean): Term {
  if (!isAscii(value)) return { type: 'LITERAL', value: Buffer.from(value) };
  if (isQuoted) return quoted(value);
  return { type: /^(\d+|\*)([:,](\d+|\*))*$/.test(value) ? 'SEQUENCE' : 'ATOM', value };
}

/** Reads IMAP search keys, such as `FROM boss OR SUBJECT "a b" FLAGGED`. Undefined if quotes or brackets do not pair. */
export function parseFilter(text: string): SearchFilter | undefined {
  const terms: Term[] = [];
  const open: Term[][] = [];
  for (const [token, inQuotes] of text.matchAll(/"((?:[^"\\]|\\.){0,4096})"|[()"]|[^\s()"]+/g)) {
    const list = open.at(-1) ?? terms;
    if (token === '"' || open.length > MOST_DEPTH) return undefined;
    if (token === '(') {
      const inner: Term[] = [];
      list.push(inner);
      open.push(inner);
    } else if (token === ')') {
      if (!open.pop()) return undefined;
    } else {
      list.push(toTerm(inQuotes?.replace(/\\(.)/g, '$1') ?? token, inQuotes !== undefined));
    }
  }
  return open.length === 0 ? { terms, needsUtf8: !isAscii(text.replace(/\s/g, ' ')) } : undefined;
}

export interface SearchSummary {
  count: number;
  /** The highest UID, 0 if there is none. Undefined if the server did not say. */
  highest: number | undefined;
  /** All of them, rising, if they had to be listed in order to count them. */
  uids?: number[];
}

/** Bounds what a range such as 1:4000000000 may expand to. A plain answer could not list more within one line. */
const MOST_UIDS = 2_000_000;

const rising = (uids: number[]) => [...new Set(uids)].sort((a, b) => a - b);

export const summaryOf = (uids: number[]): SearchSummary => ({
  count: uids.length,
  highest: uids.at(-1) ?? 0,
  uids,
});

/** Rising UIDs as a set such as "1:3,7". */
export function packUids(uids: number[]): string {
  const parts = uids.map((uid, index) => {
    const [follows, leads] = [uids[index - 1] === uid - 1, uids[index + 1] === uid + 1];
    return follows ? (leads ? '' : `:${uid}`) : `,${uid}`;
  });
  return parts.join('').slice(1);
}

/** The UIDs in a set such as "1:3,7". Undefined if the set is malformed or too large. */
function unpackUids(set: string): number[] | undefined {
  const uids: number[] = [];
  for (const part of set === '' ? [] : set.split(',')) {
    if (!/^\d{1,10}(:\d{1,10})?$/.test(part)) return undefined;
    const [low = 0, high = low] = rising(part.split(':').map(Number));
    if (uids.length + high - low >= MOST_UIDS) return undefined;
    for (let uid = low; uid <= high; uid++) uids.push(uid);
  }
  return rising(uids);
}

/** NaN stands for what is no UID. */
function uidsIn({ command, numbers, attributes = [] }: Reply): number[] {
  // An IMAP4rev2 server answers even a plain search in the extended form.
  if (command.toUpperCase() === 'ESEARCH') return unpackUids(textOf(valueAfter(attributes, 'ALL'))) ?? [NaN];
  return numbers ?? attributes.filter((each) => !Array.isArray(each)).map((each) => Number(textOf(each)));
}

const isUid = (uid: number) => Number.isSafeInteger(uid) && uid > 0;

/** The rising UIDs of each search that is answered among these replies; undefined for an answer that is spoilt. */
export function searchResultsIn(replies: Reply[]): (number[] | undefined)[] {
  const lists = replies.filter(({ command }) => /SEARCH$/i.test(command)).map(uidsIn);
  return lists.map((uids) => (uids.every(isUid) ? rising(uids) : undefined));
}

/** Searches of the open folder. An ESEARCH answer that does not add up is asked for again as a plain list. */
export class Searcher {
  /** An ESEARCH has given a count that the plain list of the same messages did not bear out. */
  hasMiscounted = false;

  constructor(
    private readonly connection: Connection,
    private readonly filter: SearchFilter | undefined,
  ) {}

  /** Counts by ESEARCH, which costs a few bytes in any folder. Undefined if the server will not. */
  async count(keys: Term[]): Promise<SearchSummary | undefined> {
    const answer = await this.#extended('COUNT MAX', keys);
    if (!answer) return undefined;
    const { count, pairs } = answer;
    const highest = numberAfter(pairs, 'MAX');
    if (count === 0) return highest ? undefined : { count, highest: 0 };
    return { count, highest: highest !== undefined && highest >= count ? highest : undefined };
  }

  /** The UIDs, rising. */
  async list(keys: Term[]): Promise<number[]> {
    const answer = await this.#extended('COUNT ALL', keys);
    const uids = answer && unpackUids(textOf(valueAfter(answer.pairs, 'ALL')));
    if (uids && uids.length === answer.count) return uids;
    const listed = await this.listPlainly(keys);
    if (answer && answer.count !== listed.length) this.hasMiscounted = true;
    return listed;
  }

  /** A server with a MESSAGELIMIT searches only so many of the newest messages at a time, so this asks on. */
  async listPlainly(keys: Term[]): Promise<number[]> {
    let uids = await this.#listOnce(keys);
    let before = Infinity;
    while (this.connection.cutShort) {
      const { lowestUid } = this.connection.cutShort;
      if (!(lowestUid > 0 && lowestUid < before))
        throw new Error('the server searches only a part of the folder (MESSAGELIMIT)');
      before = lowestUid;
      uids = uids.concat(await this.#listOnce([...keys, ...atoms(`UIDBEFORE ${before}`)]));
    }
    return rising(uids);
  }

  async #listOnce(keys: Term[]): Promise<number[]> {
    const { connection } = this;
    const garbledBefore = connection.garbledLines;
    const replies = await connection.run('UID SEARCH', this.#terms(keys), 'SEARCH', 'ESEARCH');
    const uids = replies.flatMap(uidsIn);
    // No reply at all means no match, unless it came and could not be read.
    const isLost = replies.length === 0 && connection.garbledLines > garbledBefore;
    if (isLost || !uids.every(isUid))
      throw connection.fail(new Error('the server sent no usable answer to a search'));
    if (replies.length === 0 && connection.folder?.messages && !connection.cutShort)
      await this.#assertAnswering();
    return uids;
  }

  /** A connection that has gone bad may say OK, and nothing else, to everything. */
  async #assertAnswering(): Promise<void> {
    const first = await this.connection.run('UID SEARCH', [sequence('1')], 'SEARCH', 'ESEARCH');
    this.connection.cutShort = undefined;
    if (first.length === 0) throw new Rejection('the server answers no search');
  }

  async #extended(wanted: string, keys: Term[]) {
    if (!this.connection.offers('ESEARCH')) return undefined;
    const terms = [...atoms('RETURN'), atoms(wanted), ...this.#terms(keys)];
    const replies = await this.connection.run('UID SEARCH', terms, 'ESEARCH').catch(unlessRejected);
    const pairs = replies?.length === 1 && !this.connection.cutShort ? (replies[0]?.attributes ?? []) : [];
    const count = numberAfter(pairs, 'COUNT');
    // Without the word UID its numbers are positions.
    const isByUid = pairs.some((each) => textOf(each).toUpperCase() === 'UID');
    return count === undefined ? undefined : { count, pairs: isByUid ? pairs : [] };
  }

  #terms(keys: Term[]): Term[] {
    const { filter } = this;
    return [...(filter?.needsUtf8 ? atoms('CHARSET UTF-8') : []), ...keys, ...(filter?.terms ?? [])];
  }
}
