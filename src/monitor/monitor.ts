import type { Log } from '../common/log.js';
import type { MailboxSettings } from '../config/settings.js';
import { Burst } from './burst.js';
import { acknowledge, NO_MEMORY } from './state-machine.js';
import { type Alert, type Status, summarize } from './status.js';
import type { Store } from './store.js';
import { UpdateCommands } from './update-commands.js';
import { watchForWake } from './wake.js';
import { type Surroundings, WatchedMailbox } from './watched-mailbox.js';

export interface MonitorListener {
  /** `isComplete` once every mailbox has been tried. May repeat an unchanged status. */
  status(status: Status, isComplete: boolean): void;
  alert(alert: Alert): void;
}

/** Watches all mailboxes, and turns their checks into one status and one alert per burst. */
export class Monitor {
  #mailboxes: WatchedMailbox[] = [];
  #previews = 0;
  #hasStarted = false;
  #wasNew = false;
  #turnedNew = false;
  #stopWatchingForWake: (() => void) | undefined;
  readonly #burst = new Burst(() => this.#announce());
  readonly #surroundings: Surroundings;

  constructor(
    private readonly listener: MonitorListener,
    private readonly store: Store | undefined,
    private readonly log: Log,
  ) {
    this.#surroundings = {
      log,
      store,
      updateCommands: new UpdateCommands(log),
      previews: () => this.#previews,
      checked: (hasNews) => {
        if (hasNews) {
          this.#turnedNew ||= !this.#wasNew;
          this.#burst.extend();
        }
        this.#publish();
      },
    };
  }

  /** Starts, or takes new settings. `previews` is how many senders and subjects each mailbox should give. */
  async configure(all: MailboxSettings[], previews: number): Promise<void> {
    this.#previews = previews;
    const leaving = [...this.#mailboxes];
    const kept = all.map((settings) => {
      const index = leaving.findIndex((mailbox) => mailbox.settings.signature === settings.signature);
      return index < 0 ? undefined : leaving.splice(index, 1)[0];
    });
    for (const mailbox of leaving) void mailbox.close();

    const memories = await Promise.all(
      all.map(async (settings, index) => (kept[index] ? undefined : this.store?.load(settings))),
    );
    this.#mailboxes = all.map((settings, index) => {
      const mailbox =
        kept[index] ?? new WatchedMailbox(settings, memories[index] ?? NO_MEMORY, this.#surroundings);
      if (kept[index]) mailbox.reconfigure(settings);
      else mailbox.start(this.#hasStarted);
      return mailbox;
    });

    this.#hasStarted = true;

    this.#stopWatchingForWake?.();
    const hasConnections = all.some(({ mailbox }) => 'disconnect' in mailbox);
    this.#stopWatchingForWake = hasConnections ? watchForWake(() => this.#woke()) : undefined;
    this.#publish();
  }

  refresh(thorough: boolean): void {
    for (const mailbox of this.#mailboxes) mailbox.refresh(thorough);
  }

  acknowledge(): void {
    for (const mailbox of this.#mailboxes) mailbox.memory = acknowledge(mailbox.memory);
    this.#publish();
    this.store?.flush();
  }

  async close(): Promise<void> {
    this.#burst.cancel();
    this.#stopWatchingForWake?.();
    this.store?.flush();
    await Promise.all(this.#mailboxes.map((mailbox) => mailbox.close()));
  }

  #woke(): void {
    this.log.debug('woke from a suspend; reconnecting');
    for (const mailbox of this.#mailboxes) mailbox.reconnect();
  }

  #publish(): void {
    // A New that is remembered but was never announced has yet to "turn".
    this.#wasNew = this.#mailboxes.some(
      ({ memory, hasBeenTried }) => memory.state === 'new' && (hasBeenTried || memory.unannounced === 0),
    );
    const status = summarize(this.#mailboxes.map((mailbox) => mailbox.status));
    this.listener.status(
      status,
      this.#mailboxes.every((mailbox) => mailbox.hasBeenTried),
    );
  }

  #announce(): void {
    const owing = this.#mailboxes.filter(
      ({ memory, hasBeenTried }) => hasBeenTried && memory.unannounced > 0,
    );
    const arrivals = owing.map(({ status, memory }) => ({ mailbox: status, count: memory.unannounced }));
    arrivals.sort((a, b) => b.mailbox.arrivedAt - a.mailbox.arrivedAt);
    if (arrivals.length > 0) this.listener.alert({ arrivals, turnedNew: this.#turnedNew });
    this.#turnedNew = false;
    // Only now: if we are killed in between, an alert is repeated rather than lost.
    for (const mailbox of owing) mailbox.memory = { ...mailbox.memory, unannounced: 0 };
    this.store?.flush();
  }
}
