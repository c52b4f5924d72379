interface MailboxCounts {
  /** How often the mailbox holds each key. */
  byKey: Map<number, number>;
  /** How many of those messages are counted under another mailbox. */
  duplicates: number;
}

function addTo(counts: Map<number, number>, key: number, step: number): void {
  const count = (counts.get(key) ?? 0) + step;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
}

/**
 * Finds the messages that several mailboxes hold. Each is counted under the mailbox that holds it most often,
 * or the first of those, and is a duplicate in the others. So two of a message within one mailbox both count.
 */
export class DuplicateCounter<Mailbox> {
  readonly #mailboxes = new Map<Mailbox, MailboxCounts>();
  /** How often all the mailboxes together hold each key. */
  readonly #totals = new Map<number, number>();

  duplicatesIn(mailbox: Mailbox): number {
    return this.#mailboxes.get(mailbox)?.duplicates ?? 0;
  }

  /** The order of these calls decides which mailbox counts a message, as it decides where the list has it. */
  add(mailbox: Mailbox): void {
    this.#mailboxes.set(mailbox, { byKey: new Map(), duplicates: 0 });
  }

  /** The mailbox holds this message once more, or once less. */
  count(mailbox: Mailbox, key: number, step: 1 | -1): void {
    const own = this.#mailboxes.get(mailbox);
    if (!own) return;
    const isShared = (this.#totals.get(key) ?? 0) > (own.byKey.get(key) ?? 0);
    if (isShared) this.#countDuplicates(key, -1);
    addTo(own.byKey, key, step);
    addTo(this.#totals, key, step);
    if (isShared) this.#countDuplicates(key, 1);
  }

  /** Call when all the mailbox's messages have been counted off. */
  remove(mailbox: Mailbox): void {
    this.#mailboxes.delete(mailbox);
  }

  /** Adds one message's duplicates to the mailboxes that hold them, or takes them off. */
  #countDuplicates(key: number, sign: 1 | -1): void {
    let owner: MailboxCounts | undefined;
    let most = 0;
    for (const mailbox of this.#mailboxes.values()) {
      const count = mailbox.byKey.get(key) ?? 0;
      mailbox.duplicates += sign * count;
      if (count > most) [owner, most] = [mailbox, count];
    }
    if (owner) owner.duplicates -= sign * most;
  }
}
