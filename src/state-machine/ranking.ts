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

/** The first `count` messages. One that several mailboxes hold is listed under the first where it ranks best. */
export function rankMessages(placed: PlacedMessage[], count: number): PlacedMessage[] {
  const byId = new Map<string, PlacedMessage>();
  for (const each of placed)
    if (each.rank < (byId.get(each.message.id)?.rank ?? Infinity)) byId.set(each.message.id, each);
  return [...byId.values()].sort(comparePlacings).slice(0, count);
}
