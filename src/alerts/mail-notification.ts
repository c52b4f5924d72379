import type { Settings } from '../config/settings.js';
import type { Alert, Command, MailboxStatus, Status } from '../state-machine/status.js';
import { say, sayCounted, senderAndSubject } from '../i18n/words.js';
import { actionsFor } from './hooks.js';
import { NotifySend } from './notify-send.js';

const MOST_LINES = 5;
const MOST_NAMES = 5;

/** Such a mailbox knows that it has new mail, but not how much. */
const hasNoCounts = ({ unread }: MailboxStatus) => unread === null;

function summaryOf(mailboxes: MailboxStatus[]): string {
  const count = mailboxes.reduce((sum, { arrived }) => sum + arrived, 0);
  const all = mailboxes.map(({ name }) => name);
  const names = (all.length > MOST_NAMES ? [...all.slice(0, MOST_NAMES), '…'] : all).join(', ');
  if (count === 0 || mailboxes.some(hasNoCounts)) return say('New mail in {mailboxes}', { mailboxes: names });
  return sayCounted('{count} new message in {mailboxes}', '{count} new messages in {mailboxes}', count, {
    mailboxes: names,
  });
}

const newMessagesOf = ({ newest }: MailboxStatus) => newest.filter(({ isNew }) => isNew);

/** The one notification of mail. It covers all mail that is still new, and goes when none is. */
export class MailNotification {
  readonly #notifySend: NotifySend;
  /** The mailboxes that are New, as of the latest status. */
  #newMailboxes: MailboxStatus[] = [];
  /** The mailboxes that the notification tells of and that are still New, the latest arrival first. */
  #covered: MailboxStatus[] = [];

  constructor(
    tag: string,
    private readonly send: (command: Command) => void,
  ) {
    this.#notifySend = new NotifySend(tag);
  }

  /** Gives undefined if this alert calls for no notification. */
  show({ arrivals }: Alert, settings: Settings): Promise<void> | undefined {
    const notifyOf = (mailbox: MailboxStatus) => actionsFor(settings, mailbox).notify;
    const isWanted = (mailbox: MailboxStatus) => mailbox.state === 'new' && notifyOf(mailbox) !== 'No';
    const alerting = arrivals.map(({ mailbox }) => mailbox).filter(isWanted);
    if (alerting.length === 0) return undefined;
    const earlier = this.#newMailboxes
      .filter((mailbox) => isWanted(mailbox) && !arrivals.some((each) => each.mailbox.name === mailbox.name))
      .sort((a, b) => b.arrivedAt - a.arrivedAt);
    this.#covered = [...alerting, ...earlier];

    // A mailbox can be New with no count of its own, if its new messages are counted under another mailbox that
    // holds them too. The summary leaves such a mailbox out.
    const counting = this.#covered.filter((mailbox) => mailbox.arrived > 0 || hasNoCounts(mailbox));
    const named = counting.length > 0 ? counting : this.#covered;
    const messages = this.#covered
      .filter((mailbox) => notifyOf(mailbox) === 'Details')
      .flatMap(newMessagesOf);
    return this.#notifySend.show({
      kind: 'mail',
      summary: summaryOf(named),
      lines: messages.slice(0, MOST_LINES).map(senderAndSubject),
      action: { label: say('Open'), run: () => this.#open() },
    });
  }

  /** The text is not brought up to date as mail is read, since each change would pop the notification up again. */
  follow({ mailboxes }: Status): void {
    this.#newMailboxes = mailboxes.filter(({ state }) => state === 'new');
    if (this.#covered.length === 0) return;
    this.#covered = this.#covered.flatMap(
      (covered) => this.#newMailboxes.find(({ name }) => name === covered.name) ?? [],
    );
    if (this.#covered.length === 0) void this.#notifySend.withdraw();
  }

  close(): Promise<void> {
    return this.#notifySend.close();
  }

  #open(): void {
    const [mailbox] = this.#covered;
    this.send({ name: 'acknowledge' });
    this.send({ name: 'open', mailbox });
  }
}
