import { NumberMap } from '../common/number-map.js';

interface MailboxCounts {
  /** How often the mailbox holds each key. */
  byKey: NumberMap;
  /** How many of those messages are counted under another mailbox. */
  copies: number;
}

function addTo(counts: NumberMap, key: number, step: number): void {
  const count = (counts.get(key) ?? 0) + step;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
}

/**
 * Finds the messages that several mailboxes hold. Each is counted under the mailbox that holds it most often,
 * or the first of those, and is a copy in the others. So two of a message within one mailbox both count.
 */
export class CopyCounter<Mailbox> {
  readonly #mailboxes = new Map<Mailbox, MailboxCounts>();
  /** How often all the mailboxes together hold each key. */
  readonly #totals = new NumberMap();

  copiesIn(mailbox: Mailbox): number {
    return this.#mailboxes.get(mailbox)?.copies ?? 0;
  }

  /** The mailbox holds this message once more, or once less. */
  count(mailbox: Mailbox, key: number, step: 1 | -1): void {
    let own = this.#mailboxes.get(mailbox);
    if (!own) this.#mailboxes.set(mailbox, (own = { byKey: new NumberMap(), copies: 0 }));
    const isShared = (this.#totals.get(key) ?? 0) > (own.byKey.get(key) ?? 0);
    if (isShared) this.#countCopies(key, -1);
    addTo(own.byKey, key, step);
    addTo(this.#totals, key, step);
    if (isShared) this.#countCopies(key, 1);
  }

  /** Call when all the mailbox's messages have been counted off. */
  remove(mailbox: Mailbox): void {
    this.#mailboxes.delete(mailbox);
  }

  /** Adds one message's copies to the mailboxes that hold them, or takes them off. */
  #countCopies(key: number, sign: 1 | -1): void {
    let owner: MailboxCounts | undefined;
    let most = 0;
    for (const mailbox of this.#mailboxes.values()) {
      const count = mailbox.byKey.get(key) ?? 0;
      mailbox.copies += sign * count;
      if (count > most) [owner, most] = [mailbox, count];
    }
    if (owner) owner.copies -= sign * most;
  }
}
