// What the views share: their interface to the program, what of a status they show, and the meaning of clicks.
import type { Appearance, Settings } from '../config/settings.js';
import {
  type Command,
  hasTrouble,
  type MailboxStatus,
  mailboxOf,
  mailboxToOpen,
  type Message,
  type Status,
} from '../state-machine/status.js';

export interface ViewListener {
  send(command: Command): void;
  /** The view is gone for good, or the user has asked to quit. */
  closed(reason: string): void;
}

/** A view draws nothing until it has been given both settings and a status. */
export interface View {
  configure(settings: Settings): Promise<void>;
  show(status: Status): void;
  bell(): void;
}

export const isOffline = ({ offlineSince }: MailboxStatus) => offlineSince !== null;

/** A mailbox that is slow to answer its first check says so in `error`, but nothing is wrong yet. */
export const hasError = ({ error, isPending }: MailboxStatus) => error !== null && !isPending;

/** Its error is one that the user must mend. */
export const isFailing = (mailbox: MailboxStatus) => hasError(mailbox) && !isOffline(mailbox);

export const needsMending = ({ mailboxes, problems }: Status) =>
  problems.length > 0 || mailboxes.some(isFailing);

/** For HideWithoutUnread. While an account is offline, nobody knows whether there is unread mail. */
export const isHidden = (status: Status, appearance: Pick<Appearance, 'hidesWithoutUnread'> | undefined) =>
  appearance?.hidesWithoutUnread === true &&
  status.unread === 0 &&
  status.state !== 'new' &&
  !hasTrouble(status);

/** Without duplicates, where that is known. */
export const unreadIn = ({ share, unread, isCounted }: MailboxStatus) =>
  isCounted ? share.unread : (unread ?? 0);

/** The list, without the mail that ActiveHours keeps out of sight. */
export const messagesInHours = (status: Status) =>
  status.messages.filter((message) => message.isImportant || !mailboxOf(status, message)?.inactiveUntil);

/** A star is for important mail, and a filled mark for new mail. */
export function markOf({ isImportant, isNew }: Message): string {
  if (isImportant) return isNew ? '★' : '☆';
  return isNew ? '●' : '○';
}

/** Mouse buttons, as X numbers them. */
export const LEFT = 1;
export const MIDDLE = 2;

/** A left click acknowledges, a double click also opens the mail client, and a middle click checks for mail. */
export class Clicks {
  doubleClickMs = 0;
  /** The last left click, which the next may turn into a double click. */
  #firstClick: { time: number; status: Status } | undefined;

  constructor(private readonly send: (command: Command) => void) {}

  /** `time` is in milliseconds, and `status` is what the icon shows. */
  press(button: number, time: number, status: Status | undefined): void {
    if (button === MIDDLE) this.send({ name: 'refresh', isByHand: true });
    if (button !== LEFT) return;
    const first = this.#firstClick;
    // The X server's clock wraps around at 32 bits, every 49 days.
    if (first && (time - first.time) >>> 0 < this.doubleClickMs) {
      this.#firstClick = undefined;
      // Choose by the status at the first click, because that click has acknowledged the new mail since.
      this.send({ name: 'open', mailbox: mailboxToOpen(first.status) });
    } else {
      this.#firstClick = status && { time, status };
      this.send({ name: 'acknowledge' });
    }
  }
}
