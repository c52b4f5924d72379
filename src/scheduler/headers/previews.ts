// One mailbox's part of the list: which of its messages may belong there, and what their headers say.
import { hashText } from '../../common/hash.js';
import { lastOf } from '../../common/ids.js';
import { plainText } from '../../common/plain-text.js';
import type { Preview } from '../../drivers/driver.js';
import type { MessageReader } from '../../drivers/source.js';
import { LIMITS } from '../../limits.js';
import { judge, mayAlert, needsHeaders } from '../../mail/rules.js';
import type { ListedMailbox } from '../../mailboxes/mailbox-list.js';
import { type Change, type Memory, NO_KEY, unreadIn } from '../../state-machine/memory.js';
import { type PlacedMessage, type Placing, RANK, SILENCED_PER_MAILBOX } from '../../state-machine/ranking.js';
import type { Message } from '../../state-machine/status.js';
import type { OwedMessages } from '../../state-machine/transitions.js';
import type { HeaderReader, TimedHeader } from './reader.js';

/** What the list asks of a mailbox. */
export interface ListDemand {
  /** How many messages the list holds; 0 if nobody shows senders. */
  readonly size: number;
  /** How many headers each mailbox reads before it asks whether the list has room for more. */
  readonly share: number;
  /** Whether a message that is placed just after this one could still be listed. */
  hasRoomAfter(placing: Placing): boolean;
}

type Shown = Pick<Message, 'from' | 'subject' | 'address' | 'messageId' | 'time'> & {
  key: number;
  /** Its time, unless that is unknown or in the future. */
  order: number;
  mayAlert: boolean;
};

const UNKNOWN = { from: '', subject: '', address: '', messageId: '', time: null, key: NO_KEY, order: 0 };
/** An alert tells of this many messages at least, wherever they rank. */
const PER_ALERT = 3;

const mailText = (text: unknown) =>
  plainText(typeof text === 'string' ? text : '', LIMITS.mailTextCharacters);

export class Previews {
  /** The size of the list at the last update; undefined until there has been one. */
  #size: number | undefined;
  #rules: ListedMailbox['rules'] | undefined;
  /** Each header is read once, while its message is a candidate. Undefined stands for one that could not be read. */
  readonly #headers = new Map<number, Shown | undefined>();
  /** The latest unread messages, as the driver has them: the very latest first. */
  #latest: number[] = [];
  /** The ends of the memory's lists. They spare a delivery a pass over all unread mail. */
  readonly #ends = { important: [] as number[], arrivals: [] as number[], owed: [] as number[] };
  /** From a driver that does not say which message each belongs to. */
  given: Preview[] | undefined;
  #offer: { placed: PlacedMessage[]; cutAfter: Placing | undefined } | undefined;

  constructor(private readonly mailbox: { memory: Memory; settings: ListedMailbox; arrivedAt: number }) {}

  /** Its candidates for the list, in order, as far as their headers have been read. */
  get placed(): PlacedMessage[] {
    return (this.#offer ??= this.#makeOffer()).placed;
  }

  /** Present if there are candidates whose headers have not been read. They all come after this placing. */
  get cutAfter(): Placing | undefined {
    return (this.#offer ??= this.#makeOffer()).cutAfter;
  }

  lacksHeaders(list: ListDemand): boolean {
    return this.cutAfter !== undefined && list.hasRoomAfter(this.cutAfter);
  }

  isMadeFor(size: number): boolean {
    return this.#size === size && this.#rules === this.mailbox.settings.rules;
  }

  /** Call after each change of the memory. */
  follow({ added, went = [], renamed = [] }: Change): void {
    const size = this.#size ?? 0;
    for (const name of size > 0 ? (['important', 'arrivals', 'owed'] as const) : []) {
      const ids = this.mailbox.memory[name];
      const earlier = renamed.length > 0 ? [] : this.#ends[name].filter((id) => ids.has(id));
      const end = new Set([...earlier, ...(added?.[name]?.slice(-size) ?? [])]);
      this.#ends[name] = lastOf(end.size >= Math.min(size, ids.size) ? end : ids, size);
    }
    this.forget(went);
  }

  /** For messages that have gone, or may have changed. */
  forget(ids: number[]): void {
    if (this.#headers.size > 0) for (const id of ids) this.#headers.delete(id);
    this.#offer = undefined;
  }

  setFromDriver(given: Preview[], size: number): void {
    this.#start(size);
    this.given = given
      .slice(0, size)
      .map(({ from, subject }) => ({ from: mailText(from), subject: mailText(subject) }));
  }

  /** Call when the memory is up to date with the report that `messages` came with. */
  async update(messages: MessageReader, reader: HeaderReader, list: ListDemand): Promise<void> {
    const { memory, settings } = this.mailbox;
    // Silenced mail must not crowd out the mail before it.
    const muted = Math.min(memory.muted.size, LIMITS.comparedMessages);
    const ofSilent = SILENCED_PER_MAILBOX + Math.min(memory.important.size, list.size);
    const count = list.size && (settings.rules.announces ? list.size + muted : ofSilent);
    if (memory.summary.isFlagless || count === 0)
      this.#latest = lastOf(memory.unacknowledged, count).reverse();
    else this.#latest = await messages.latest(count);
    this.#start(list.size);

    const candidates = this.#candidates();
    const forAlert = this.#ends.owed.slice(-PER_ALERT);
    const wanted = new Set([...candidates, ...this.#ends.owed]);
    for (const [id, shown] of this.#headers) if (!shown || !wanted.has(id)) this.#headers.delete(id);
    await this.#read(reader, [...candidates.slice(0, list.share), ...forAlert]);
    // A header may show that its message is silenced, which makes another a candidate.
    while (this.lacksHeaders(list)) await this.#read(reader, this.#candidates());
  }

  /** The latest of these arrivals, the important ones first. */
  describe({ ids, count }: OwedMessages): Message[] {
    if (this.given) return this.placed.slice(0, count).map(({ message }) => message);
    const read = ids.filter((id) => this.#headers.has(id)).reverse();
    return read.sort((a, b) => this.#rankOf(a) - this.#rankOf(b)).map((id) => this.#messageOf(id));
  }

  #start(size: number): void {
    const { rules } = this.mailbox.settings;
    if (rules !== this.#rules) this.#headers.clear();
    this.#size = size;
    this.#rules = rules;
    this.given = undefined;
    this.follow({});
  }

  async #read(reader: HeaderReader, ids: number[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.#headers.has(id));
    if (missing.length === 0) return;
    const headers = await reader.readParsed(missing);
    for (const id of missing) {
      const header = headers.get(id);
      this.#headers.set(id, header && this.#shown(header));
    }
    this.#offer = undefined;
  }

  #shown(header: TimedHeader): Shown {
    const { sender, subject, address, messageId, time, key } = header;
    const order = Math.min(time ?? Infinity, Date.now());
    const verdict = judge(this.mailbox.settings.rules, header);
    return {
      from: sender,
      subject: mailText(subject),
      address,
      messageId,
      time,
      key,
      order,
      mayAlert: mayAlert(verdict),
    };
  }

  #rankOf(id: number): number {
    const { memory, settings } = this.mailbox;
    if (memory.important.has(id)) return RANK.important;
    if (memory.arrivals.has(id)) return RANK.new;
    // A message was muted by the rules of its day, so its header, judged by today's, counts for more.
    const isMuted = memory.muted.has(id) && needsHeaders(settings.rules);
    const isAllowed = this.#headers.get(id)?.mayAlert ?? (settings.rules.announces && !isMuted);
    return isAllowed ? RANK.other : RANK.silenced;
  }

  /** By rank, and the latest first. */
  #candidates(): number[] {
    const unread = unreadIn(this.mailbox.memory);
    const { important, arrivals } = this.#ends;
    const all = new Set([...important.toReversed(), ...arrivals.toReversed(), ...this.#latest]);
    const ranked = [...all].filter((id) => unread.has(id));
    const of = (rank: number) => ranked.filter((id) => this.#rankOf(id) === rank);
    const silenced = of(RANK.silenced).slice(0, SILENCED_PER_MAILBOX);
    return [...of(RANK.important), ...of(RANK.new), ...of(RANK.other), ...silenced].slice(0, this.#size);
  }

  #messageOf(id: number): Message {
    const { memory, settings } = this.mailbox;
    const { from, subject, address, messageId, time, key } = this.#headers.get(id) ?? UNKNOWN;
    const rank = this.#rankOf(id);
    return {
      // Without a Message-ID, two messages of one mailbox can have the same key.
      id: (key === NO_KEY || messageId === ''
        ? hashText(`${settings.id} ${memory.summary.series ?? ''} ${id} ${subject}`)
        : key
      ).toString(36),
      mailbox: settings.id,
      from,
      subject,
      address,
      messageId,
      time,
      isNew: memory.arrivals.has(id),
      isImportant: rank === RANK.important,
      isSilenced: rank === RANK.silenced,
      ...settings.source.placeOf?.(id),
    };
  }

  #makeOffer() {
    if (this.given) return { placed: this.#placeGiven(this.given), cutAfter: undefined };
    const candidates = this.#candidates();
    const placed: PlacedMessage[] = [];
    // From the last to the first, so that each message's order can be raised to that of the one before it in time.
    for (const id of candidates.filter((each) => this.#headers.has(each)).reverse()) {
      const rank = this.#rankOf(id);
      // Important mail goes by its time alone, since a new rule adds old mail to the end of the memory's list.
      const earlier =
        rank !== RANK.important && placed.at(-1)?.rank === rank ? placed.at(-1)?.order : undefined;
      const order = Math.max(this.#headers.get(id)?.order ?? 0, earlier ?? 0);
      placed.push({ message: this.#messageOf(id), rank, order });
    }
    placed.reverse();
    const firstUnread = candidates.findIndex((id) => !this.#headers.has(id));
    const cutAfter = firstUnread < 0 ? undefined : (placed[firstUnread - 1] ?? { rank: 0, order: 0 });
    return { placed, cutAfter };
  }

  #placeGiven(given: Preview[]): PlacedMessage[] {
    const { memory, settings, arrivedAt } = this.mailbox;
    const { unread, arrived } = memory.summary;
    const isSilenced = !settings.rules.announces;
    const count = Math.min(unread ?? 0, isSilenced ? SILENCED_PER_MAILBOX : Infinity);
    return given.slice(0, count).map(({ from, subject }, index) => {
      const isNew = index < arrived;
      // Counted from the oldest, a message's number stays the same as more mail comes.
      const id = hashText(`${settings.id} ${(unread ?? 0) - index} ${from} ${subject}`).toString(36);
      const texts = { from, subject, address: '', messageId: '' };
      const message = {
        id,
        mailbox: settings.id,
        ...texts,
        time: null,
        isNew,
        isImportant: false,
        isSilenced,
      };
      return { message, rank: isSilenced ? RANK.silenced : isNew ? RANK.new : RANK.other, order: arrivedAt };
    });
  }
}
