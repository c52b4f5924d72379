// Reads the headers that one report calls for: for message keys, for rules and for previews.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { LIMITS } from '../../limits.js';
import type { Header } from '../../mail/header.js';
import { fallbackKey, headerOf, messageKey } from '../../mail/message-key.js';
import type { MessageReader, RawHeader } from '../../drivers/source.js';
import type { ListedMailbox } from '../../mailboxes/mailbox-list.js';
import { NO_KEY } from '../../state-machine/memory.js';
import { fieldsNeededBy, judge, needsHeaders } from '../../mail/rules.js';
import type { HeaderFacts } from '../../state-machine/transitions.js';

export type TimedHeader = Header & { time: number | null; key: number };

/** What keys, previews and the usual rules look at. */
const FIELDS = ['From', 'To', 'Cc', 'Subject', 'List-Id', 'Content-Type', 'Date', 'Message-ID'];
/** Batches double between these sizes: small ones keep to the time limit, and large ones save round trips. */
const BATCH = { first: 32, largest: 512 };
/** POP3 takes a round trip for each header. The keys that are not read in this time wait for later checks. */
const LONGEST_KEY_READING_MS = 10_000;

/** Its tables of charsets take memory, so it is loaded only when a header is shown or judged. */
let parser: Promise<typeof import('../../mail/header.js')> | undefined;

/** A message without a Message-ID or a Date is still known again within its mailbox, by what its file keeps. */
function keyOf({ bytes, file }: RawHeader, location: string): number {
  const text = bytes.toString('latin1');
  const header = headerOf(text);
  const key = messageKey(header);
  if (key !== undefined || !file || text === '') return key ?? NO_KEY;
  const bodyBytes = file.size - header.trimEnd().length;
  return fallbackKey(header, `${location} ${Math.floor(file.mtimeMs)} ${bodyBytes}`);
}

export class HeaderReader {
  /** The messages whose keys were wanted, but whose headers could not be read. */
  readonly unreadable = new Set<number>();
  /** The first batches are kept, since previews mostly want the same headers next. */
  readonly latest = new Map<number, RawHeader | undefined>();
  readonly #ruleFields: string[];

  /** `cachedKeys` holds keys by id that need not be read, and is given those that are. */
  constructor(
    private readonly messages: MessageReader,
    private readonly settings: ListedMailbox,
    private readonly cachedKeys?: Map<number, number>,
  ) {
    this.#ruleFields = fieldsNeededBy(settings.rules);
  }

  /**
   * Gives the keys of `forKeys`, and applies the rules to those and to `forRules`. Both lists have the oldest
   * message first.
   */
  async readFacts(forKeys: number[], forRules: number[] = []): Promise<Map<number, HeaderFacts>> {
    const { rules, source } = this.settings;
    const hasRules = needsHeaders(rules);
    const facts = new Map<number, HeaderFacts>();
    const unruled = judge(rules);
    const verdictOn = async (raw: RawHeader | undefined) => judge(rules, await this.#parse(raw));

    for (const id of hasRules ? [] : forKeys)
      if (this.cachedKeys?.has(id)) facts.set(id, { key: this.cachedKeys.get(id), verdict: unruled });
    const stopAt = performance.now() + LONGEST_KEY_READING_MS;
    for await (const batch of this.#batches(forKeys.filter((id) => !facts.has(id)))) {
      for (const [id, raw] of batch) {
        const key = raw ? keyOf(raw, source.location ?? '') : undefined;
        if (key === undefined) this.unreadable.add(id);
        else this.cachedKeys?.set(id, key);
        facts.set(id, { key, verdict: hasRules ? await verdictOn(raw) : unruled });
      }
      if (performance.now() > stopAt) break;
    }

    for await (const batch of this.#batches(hasRules ? forRules.filter((id) => !facts.has(id)) : []))
      for (const [id, raw] of batch) facts.set(id, { verdict: await verdictOn(raw) });
    return facts;
  }

  /** Leaves out a header that is gone or blank, as while its file is being written. */
  async readParsed(ids: number[]): Promise<Map<number, TimedHeader>> {
    const raws = [...this.latest].filter(([id]) => ids.includes(id));
    for await (const batch of this.#batches(
      ids.filter((id) => !this.latest.has(id)),
      BATCH.largest,
    ))
      raws.push(...batch);
    const headers = new Map<number, TimedHeader>();
    for (const [id, raw] of raws) {
      const header = await this.#parse(raw);
      if (!raw || !header) continue;
      const key = keyOf(raw, this.settings.source.location ?? '');
      headers.set(id, { ...header, time: raw.time ?? header.date ?? null, key });
    }
    return headers;
  }

  /** Starts at the end of `ids`, with the latest messages. */
  async *#batches(
    ids: number[],
    firstSize = BATCH.first,
  ): AsyncGenerator<[id: number, raw: RawHeader | undefined][]> {
    for (let end = ids.length, size = firstSize; end > 0; size = Math.min(2 * size, BATCH.largest)) {
      const some = ids.slice(Math.max(0, end - size), end);
      const raws = await this.messages.headers(some, [...FIELDS, ...this.#ruleFields]);
      const batch = some.map((id, index): [number, RawHeader | undefined] => [id, raws[index]]);
      if (ids.length - end < LIMITS.listedMessages) for (const [id, raw] of batch) this.latest.set(id, raw);
      yield batch;
      end -= size;
      if (end > 0) await nextTurn();
    }
  }

  async #parse(raw: RawHeader | undefined): Promise<Header | undefined> {
    if (!raw) return undefined;
    const { parseHeader } = await (parser ??= import('../../mail/header.js'));
    const header = parseHeader(raw.bytes, this.#ruleFields);
    const isBlank = !(
      header.from ||
      header.subject ||
      header.to ||
      header.list ||
      (header.messageId && header.date)
    );
    return isBlank ? undefined : header;
  }
}
