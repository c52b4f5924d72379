import type { Settings } from '../config/settings.js';
import { type Command, mailboxToOpen, type Status } from '../monitor/status.js';

export interface ViewListener {
  send(command: Command): void;
  /** The view is gone for good, or the user has asked to quit. */
  closed(reason: string): void;
}

/** What the dock icon and the tray icon have in common. Nothing is drawn until both settings and a status have come. */
export interface View {
  configure(settings: Settings): Promise<void>;
  show(status: Status): void;
  bell(): void;
}

export const LEFT = 1;
export const MIDDLE = 2;

/** Turns clicks on the icon into commands. */
export class Clicks {
  doubleClickMs = 0;
  #first: { time: number; status: Status } | undefined;

  constructor(private readonly send: (command: Command) => void) {}

  /** `time` is in milliseconds, and `status` is what the icon shows. */
  press(button: number, time: number, status: Status | undefined): void {
    if (button === MIDDLE) this.send({ name: 'refresh', isByHand: true });
    if (button !== LEFT) return;
    const first = this.#first;
    // The X server's clock wraps around at 32 bits, every 49 days.
    if (first && (time - first.time) >>> 0 < this.doubleClickMs) {
      this.#first = undefined;
      // The first click has acknowledged the mail that the user means.
      this.send({ name: 'open', mailbox: mailboxToOpen(first.status) });
    } else {
      this.#first = status && { time, status };
      this.send({ name: 'acknowledge' });
    }
  }
}
