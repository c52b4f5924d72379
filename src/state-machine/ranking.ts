// The order of the list of messages.
import type { Message } from './status.js';

/** The lowest comes first. */
export const RANK = { important: 1, new: 2, other: 3, silenced: 4 };

/** A mailbox adds no more of its silenced mail to the list than this. */
export const SILENCED_PER_MAILBOX = 3;

export interface Placing {
  rank: number;
  /** Its time, raised to that of the message before it, so that sorting keeps the order of each mailbox. */
  order: number;
}

export interface PlacedMessage extends Placing {
  message: Message;
}

export const comparePlacings = (a: Placing, b: Placing) => a.rank - b.rank || b.order - a.order;

/** The first `count` messages. One that several mailboxes hold is listed once, where it ranks best. */
export function rankMessages(placed: PlacedMessage[], count: number): PlacedMessage[] {
  const listed = new Map<string, PlacedMessage>();
  for (const each of placed.toSorted(comparePlacings)) {
    if (listed.size === count) break;
    if (!listed.has(each.message.id)) listed.set(each.message.id, each);
  }
  return [...listed.values()];
}
