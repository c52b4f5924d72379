import { plainText } from '../common/plain-text.js';
import type { Preview } from '../drivers/driver.js';
import type { Messages } from '../drivers/source.js';
import { LIMITS } from '../limits.js';
import { readHeaders } from './headers.js';
import type { Memory } from './memory.js';
import type { Message } from './status.js';

const UNREADABLE = { from: '', subject: '', time: null };
const mailText = (text: unknown) =>
  plainText(typeof text === 'string' ? text : '', LIMITS.mailTextCharacters);

/** Who wrote the few messages of a mailbox that are shown. Each header is read once, while it stays among them. */
export class Previews {
  #count = 0;
  #byId = new Map<number, Omit<Message, 'isNew'>>();
  #latest: number[] = [];
  /** From a driver that does not say which message each belongs to. */
  #given: Preview[] | undefined;

  take(given: Preview[], count: number): void {
    this.#given = given
      .slice(0, count)
      .map(({ from, subject }) => ({ from: mailText(from), subject: mailText(subject) }));
  }

  /** Call when `memory` is up to date with `messages`. */
  async update(memory: Memory, messages: Messages, count: number): Promise<void> {
    if (messages.newest) {
      this.take(messages.newest, count);
      return;
    }
    let latest = memory.unacknowledged.latest(count);
    if (!messages.isFlagless && count > 0) latest = await messages.latest(count);

    const wanted = new Set([...memory.owed.latest(count), ...memory.arrivals.latest(count), ...latest]);
    const byId = new Map([...this.#byId].filter(([id]) => wanted.has(id)));
    const missing = [...wanted].filter((id) => !byId.has(id));
    await readHeaders(messages, missing, (id, header) => {
      if (header) byId.set(id, { from: header.sender, subject: mailText(header.subject), time: header.time });
    });
    [this.#count, this.#byId, this.#latest, this.#given] = [count, byId, latest, undefined];
  }

  /** For messages that may have changed; all, if none are named. */
  forget(ids: Iterable<number> = this.#byId.keys()): void {
    for (const id of ids) this.#byId.delete(id);
  }

  /** Arrivals, the latest first, then other unread mail likewise. */
  newest(memory: Memory): Message[] {
    const ids = new Set([...memory.arrivals.latest(this.#count), ...this.#latest]);
    return this.#describe(memory, [...ids].slice(0, this.#count)).slice(0, memory.summary.unread ?? 0);
  }

  owed(memory: Memory): Message[] {
    return this.#describe(memory, memory.owed.latest(this.#count)).slice(0, memory.summary.unannounced);
  }

  #describe({ summary, arrivals }: Memory, ids: number[]): Message[] {
    if (this.#given)
      return this.#given.map((each) => ({ ...each, time: null, isNew: summary.state === 'new' }));
    return ids.map((id) => ({ ...(this.#byId.get(id) ?? UNREADABLE), isNew: arrivals.has(id) }));
  }
}
