import { lastOf } from '../common/ids.js';
import { plainText } from '../common/plain-text.js';
import type { Preview } from '../drivers/driver.js';
import type { MessageReader } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import type { HeaderReader } from './headers.js';
import { type Memory, NO_KEY } from '../state-machine/memory.js';
import type { Message } from '../state-machine/status.js';

const UNREADABLE = { from: '', subject: '', time: null };
const BLANK = { id: '', mailbox: '', address: '', messageId: '', isImportant: false, isSilenced: false };
const mailText = (text: unknown) =>
  plainText(typeof text === 'string' ? text : '', LIMITS.mailTextCharacters);

/** Who wrote the few messages of a mailbox that are shown. Each header is read once, while it stays among them. */
export class Previews {
  /** How many were wanted at the last update; undefined until there has been one. */
  wantedCount: number | undefined;
  #byId = new Map<number, Pick<Message, 'from' | 'subject' | 'time'>>();
  /** The latest unread messages, the very latest first. */
  #latest: number[] = [];
  /** From a driver that does not say which message each belongs to. */
  #given: Preview[] | undefined;

  setFromDriver(given: Preview[], count: number): void {
    this.#given = given
      .slice(0, count)
      .map(({ from, subject }) => ({ from: mailText(from), subject: mailText(subject) }));
  }

  /** Call when `memory` is up to date with the report that `messages` came with. */
  async update(memory: Memory, messages: MessageReader, reader: HeaderReader, count: number): Promise<void> {
    let latest = lastOf(memory.unacknowledged, count).reverse();
    if (!memory.summary.isFlagless && count > 0) latest = await messages.latest(count);

    const wanted = new Set([
      ...lastOf(memory.owed, count).reverse(),
      ...lastOf(memory.arrivals, count).reverse(),
      ...latest,
    ]);
    const byId = new Map([...this.#byId].filter(([id]) => wanted.has(id)));
    const missing = [...wanted].filter((id) => !byId.has(id));
    for (const [id, { sender, subject, time }] of missing.length > 0 ? await reader.readParsed(missing) : [])
      byId.set(id, { from: sender, subject: mailText(subject), time });
    this.wantedCount = count;
    this.#byId = byId;
    this.#latest = latest;
    this.#given = undefined;
  }

  /** For messages that have gone, or may have changed. */
  forget(ids: number[]): void {
    for (const id of ids) this.#byId.delete(id);
  }

  /** Arrivals, the latest first, then other unread mail likewise. */
  newest(memory: Memory): Message[] {
    const count = this.wantedCount ?? 0;
    const ids = new Set([...lastOf(memory.arrivals, count).reverse(), ...this.#latest]);
    return this.#describe(memory, [...ids].slice(0, count)).slice(0, memory.summary.unread ?? 0);
  }

  /** The latest of these arrivals, the very latest first. */
  among(memory: Memory, ids: number[], total: number): Message[] {
    const latest = ids.slice(Math.max(0, ids.length - (this.wantedCount ?? 0))).reverse();
    return this.#describe(memory, latest).slice(0, total);
  }

  #describe({ summary, arrivals, keys }: Memory, ids: number[]): Message[] {
    if (this.#given)
      return this.#given.map((each) => ({ ...BLANK, ...each, time: null, isNew: summary.state === 'new' }));
    return ids.map((id) => {
      const { from, subject, time } = this.#byId.get(id) ?? UNREADABLE;
      const isNew = arrivals.has(id);
      const key = keys.get(id) ?? NO_KEY;
      return key === NO_KEY
        ? { ...BLANK, id: id.toString(36), from, subject, time, isNew }
        : { ...BLANK, id: key.toString(36), from, subject, time, isNew, key };
    });
  }
}
