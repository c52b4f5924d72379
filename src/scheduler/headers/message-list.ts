// The one list of messages, made of all mailboxes' previews. It lets each read only the headers that it has room for.
import {
  comparePlacings,
  type PlacedMessage,
  type Placing,
  RANK,
  rankMessages,
  SILENCED_PER_MAILBOX,
} from '../../state-machine/ranking.js';
import type { Status } from '../../state-machine/status.js';
import type { ListDemand, Previews } from './previews.js';

interface Contributor {
  readonly previews: Previews;
  /** Its mail is silenced while this is set, unless it is important. */
  readonly inactiveUntil: number | null;
  readonly isChecking: boolean;
  readonly error: string | null;
  readonly memory: { summary: { unread: number | null } };
}

function placedOf({ previews: { placed }, inactiveUntil }: Contributor): PlacedMessage[] {
  if (inactiveUntil === null) return placed;
  const others = placed.filter(({ rank }) => rank !== RANK.important).slice(0, SILENCED_PER_MAILBOX);
  return [
    ...placed.filter(({ rank }) => rank === RANK.important),
    ...others.map(({ message, order }) => ({
      message: { ...message, isSilenced: true },
      rank: RANK.silenced,
      order,
    })),
  ];
}

export class MessageList<Mailbox extends Contributor> implements ListDemand {
  constructor(
    private readonly mailboxes: () => Mailbox[],
    public size: number,
  ) {}

  /** Together the mailboxes read a few lists' worth, so that most need no second round trip. */
  get share(): number {
    return Math.max(SILENCED_PER_MAILBOX, Math.ceil((4 * this.size) / this.mailboxes().length));
  }

  hasRoomAfter(placing: Placing): boolean {
    const before = new Set<string>();
    for (const mailbox of this.mailboxes()) {
      for (const each of placedOf(mailbox))
        if (comparePlacings(each, placing) <= 0) before.add(each.message.id);
      if (before.size >= this.size) return false;
    }
    return true;
  }

  /** Also gives the mailboxes that must read more headers, since mail that ranked above theirs has been read. */
  build(): Pick<Status, 'messages' | 'isListPending'> & { lacking: Mailbox[] } {
    if (this.size === 0) return { messages: [], isListPending: false, lacking: [] };
    const mailboxes = this.mailboxes();
    const list = rankMessages(mailboxes.flatMap(placedOf), this.size);
    const last = list[this.size - 1];
    const working = mailboxes.filter(({ error, memory }) => error === null && memory.summary.unread);
    const lacking = working.filter(({ previews, isChecking }) => {
      const { cutAfter } = previews;
      // Comparing with the list's end is quick, and rules out nearly all of hundreds of mailboxes.
      const mayLack = cutAfter && (!last || comparePlacings(cutAfter, last) < 0);
      return mayLack && !isChecking && previews.lacksHeaders(this);
    });
    const isListPending =
      lacking.length > 0 || working.some(({ previews }) => !previews.isMadeFor(this.size));
    return { messages: list.map(({ message }) => message), isListPending, lacking };
  }
}
