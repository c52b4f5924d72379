import { plainText } from '../common/plain-text.js';
import type { Settings } from '../config/settings.js';
import { say, sayCounted, senderAndSubject } from '../i18n/words.js';
import type { Alert, Command, MailboxStatus, Message, Status } from '../state-machine/status.js';
import { actionsFor } from './hooks.js';
import type { Notifier } from './notifier.js';

const MOST_LINES = 6;
/** GNOME joins the lines into one paragraph. */
const MOST_JOINED_LINES = 3;
/** Among several messages, one long subject must not push the others out of sight. */
const MOST_CHARACTERS = 80;
const MOST_NAMES = 5;

/** The mail that a notification tells of. */
interface NewMail {
  /** The alert's mailboxes come first, and then the latest arrival. */
  mailboxes: MailboxStatus[];
  /** In the order of the list. There may be fewer than `count`. */
  messages: Message[];
  count: number;
}

/** Such a mailbox knows that it has new mail, but not how much. */
const hasNoCounts = ({ unread }: MailboxStatus) => unread === null;
const sum = (numbers: number[]) => numbers.reduce((all, number) => all + number, 0);
const withId = <Item extends { id: string }>(items: Item[], id: string) =>
  items.find((item) => item.id === id);

function summaryOf({ mailboxes, count }: NewMail): string {
  const all = mailboxes.map(({ name }) => name);
  const names = (all.length > MOST_NAMES ? [...all.slice(0, MOST_NAMES), '…'] : all).join(', ');
  if (count === 0 || mailboxes.some(hasNoCounts)) return say('New mail in {mailboxes}', { mailboxes: names });
  return sayCounted('{count} new message in {mailboxes}', '{count} new messages in {mailboxes}', count, {
    mailboxes: names,
  });
}

/** Names the first of `messages`. If that is not all `count` of them, the last line says how many more there are. */
function linesFor(messages: Message[], count: number, mostLines: number): string[] {
  const namesAll = messages.length === count && count <= mostLines;
  const lines = messages
    .slice(0, namesAll ? count : mostLines - 1)
    .map(senderAndSubject)
    .map((line) => (count > 1 ? plainText(line, MOST_CHARACTERS) : line));
  if (namesAll || lines.length === 0) return lines;
  return [
    ...lines,
    sayCounted('and {count} more message', 'and {count} more messages', count - lines.length),
  ];
}

/** The one notification of mail. It covers all mail that is still new, and goes when none is. */
export class MailNotification {
  #status: Status | undefined;
  /** What the notification tells of, less what is new no longer. */
  #told: NewMail | undefined;

  constructor(
    private readonly notifier: Notifier,
    private readonly send: (command: Command) => void,
  ) {}

  /** Gives undefined if this alert calls for no notification. */
  show(alert: Alert, settings: Settings): Promise<void> | undefined {
    const notifyOf = (mailbox: MailboxStatus | undefined) => actionsFor(settings, mailbox).notify;
    const isWanted = (mailbox: MailboxStatus) => mailbox.state === 'new' && notifyOf(mailbox) !== 'No';
    const arrivals = alert.arrivals.filter(({ mailbox }) => isWanted(mailbox));
    if (arrivals.length === 0) return undefined;
    const earlier = (this.#status?.mailboxes ?? [])
      .filter((each) => isWanted(each) && !alert.arrivals.some(({ mailbox }) => mailbox.id === each.id))
      .sort((a, b) => b.arrivedAt - a.arrivedAt);
    const wanted = [...arrivals.map(({ mailbox }) => mailbox), ...earlier];

    const mail = (this.#told = this.#newMailIn(wanted, arrivals));
    const named = mail.messages.filter(({ mailbox }) => notifyOf(withId(wanted, mailbox)) === 'Details');
    return this.notifier.show('mail', {
      summary: summaryOf(mail),
      lines: linesFor(named, mail.count, MOST_LINES),
      joinedLines: linesFor(named, mail.count, MOST_JOINED_LINES),
      action: { label: say('Open'), run: () => this.#open(this.#told ?? mail) },
    });
  }

  /** The text is not brought up to date as mail is read, since each change would pop the notification up again. */
  follow(status: Status): void {
    this.#status = status;
    if (!this.#told) return;
    const { mailboxes, messages, count } = this.#told;
    const stillNew = ({ id }: Message) =>
      status.messages.filter((listed) => listed.id === id && listed.isNew);
    this.#told = {
      mailboxes: mailboxes
        .flatMap(({ id }) => withId(status.mailboxes, id) ?? [])
        .filter(({ state }) => state === 'new'),
      messages: status.isListPending ? messages : messages.flatMap(stillNew),
      count,
    };
    // Mail that a snooze holds back keeps its mailbox New after the mail that alerted has been read.
    const isAllRead = status.snoozedUntil !== null && messages.length > 0 && this.#told.messages.length === 0;
    if (this.#told.mailboxes.length > 0 && !isAllRead) return;
    this.#told = undefined;
    void this.notifier.withdraw('mail');
  }

  /** During a snooze, that is only the mail that has alerted. */
  #newMailIn(wanted: MailboxStatus[], arrivals: Alert['arrivals']): NewMail {
    const { messages: list = [], snoozedUntil = null } = this.#status ?? {};
    const isHeld = ({ id, isSilenced }: Message) =>
      isSilenced || (snoozedUntil !== null && !withId(this.#told?.messages ?? [], id));
    // An alert can be ahead of the status, which waits for the first check of every mailbox.
    const unlisted = arrivals.flatMap(({ messages }) => messages).filter(({ id }) => !withId(list, id));
    const messages = [...unlisted, ...list].filter(
      (message) =>
        message.isNew && withId(wanted, message.mailbox) && (message.isImportant || !isHeld(message)),
    );

    const shareOf = ({ share }: MailboxStatus) => (snoozedUntil === null ? share.arrived : 0);
    const isHeldBack = ({ inactiveUntil }: MailboxStatus) => (snoozedUntil ?? inactiveUntil) !== null;
    const hasNews = (mailbox: MailboxStatus) =>
      shareOf(mailbox) > 0 ||
      (hasNoCounts(mailbox) && !isHeldBack(mailbox)) ||
      arrivals.some((arrival) => arrival.mailbox === mailbox) ||
      messages.some((message) => message.mailbox === mailbox.id);
    // Each of these counts a message once, and each may miss some: a share lacks mail that is not Counted.
    const alerted = sum(arrivals.map(({ mailbox, count }) => Math.min(count, mailbox.arrived)));
    const counts = [sum(wanted.map(shareOf)), alerted, messages.length];
    return { mailboxes: wanted.filter(hasNews), messages, count: Math.max(...counts) };
  }

  #open({ mailboxes, messages: [first], count }: NewMail): void {
    const mailbox = (first && withId(mailboxes, first.mailbox)) ?? mailboxes[0];
    this.send({ name: 'open', mailbox, message: count === 1 ? first : undefined });
    this.send({ name: 'acknowledge' });
  }
}
