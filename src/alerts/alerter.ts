import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import type { Settings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import type { Alert, Command, MailboxStatus, Status } from '../monitor/status.js';
import { actionsFor, Hook } from './hooks.js';
import { type Arrival, composeNotification, isStillNew } from './notification.js';
import { hasNotifySend, NO_NOTIFY_SEND, NotifySend } from './notify-send.js';
import { hasPlayer, NO_PLAYER, playSound } from './sound.js';

export interface AlerterOptions {
  problems: Problems;
  /** The same in all copies that share a watcher. */
  tag: string;
  bell(): void;
  send?(command: Command): void;
  open?(mailbox: MailboxStatus): void;
}

type Key = 'Sound' | 'Notify';

const PROGRAMS = {
  Sound: { isThere: hasPlayer, lack: NO_PLAYER },
  Notify: { isThere: hasNotifySend, lack: NO_NOTIFY_SEND },
};

/** With its arrivals as its newest mail, so that the WMMAIL_* variables name them. */
const mailboxOf = ({ mailbox, messages }: Arrival): MailboxStatus => ({ ...mailbox, newest: messages });

/** Gives an alert in every way that the settings ask for. What fails is a problem until it works, or a reload. */
export class Alerter {
  readonly #hook: Hook;
  readonly #notifySend: NotifySend;
  readonly #lacking = new Set<Key>();
  #notified: Arrival[] = [];

  constructor(private readonly options: AlerterOptions) {
    this.#hook = new Hook('ExecuteOnNew', options.problems, { mostRunning: LIMITS.runningHooks });
    this.#notifySend = new NotifySend(options.tag);
  }

  /** A missing program is told of at once, before it has cost an alert. */
  configure({ mailboxes }: Settings): void {
    const { problems } = this.options;
    const isWanted = {
      Sound: mailboxes.some(({ actions }) => actions.sound !== undefined),
      Notify: mailboxes.some(({ actions }) => actions.notify !== 'No'),
    };
    this.#hook.forgetFailures();
    this.#lacking.clear();
    for (const key of ['Sound', 'Notify'] as const) {
      if (isWanted[key] && !PROGRAMS[key].isThere()) {
        this.#lacking.add(key);
        problems.report(key, PROGRAMS[key].lack);
      } else problems.clear(key);
    }
  }

  alert({ arrivals, turnedNew }: Alert, settings: Settings): void {
    if (settings.beep) this.options.bell();
    const owed = arrivals.map((arrival) => ({ ...arrival, actions: actionsFor(settings, arrival.mailbox) }));

    if (turnedNew || !settings.executeOnNewOnce) {
      for (const command of new Set(owed.flatMap(({ actions }) => actions.executeOnNew ?? []))) {
        const latest = owed.find(({ actions }) => actions.executeOnNew === command);
        void this.#hook.run(command, latest && mailboxOf(latest));
      }
    }
    const [sound] = owed.flatMap(({ actions }) => actions.sound ?? []);
    if (sound !== undefined) this.#report('Sound', playSound(sound));
    // For mail that is acknowledged already, it would only be withdrawn again.
    this.#notify(owed.filter(({ mailbox, actions }) => actions.notify !== 'No' && mailbox.state === 'new'));
  }

  /** Withdraws a notification whose mail has been dealt with, and notices a program that has been installed. */
  follow(status: Status): void {
    if (this.#notified.length > 0 && !this.#notified.some((arrival) => isStillNew(arrival, status))) {
      this.#notified = [];
      this.#notifySend.withdraw();
    }
    for (const key of this.#lacking) {
      if (PROGRAMS[key].isThere() && this.#lacking.delete(key)) this.options.problems.clear(key);
    }
  }

  /** This copy's icon has no tray to show in, or has one again. */
  setTrayMissing(isMissing: boolean): void {
    this.isTrayMissing = isMissing;
  }

  isTrayMissing = false;

  #notify(arrivals: Arrival[]): void {
    const [latest] = arrivals;
    if (!latest) return;
    this.#notified = arrivals;
    const clicked = () => {
      this.options.open?.(mailboxOf(latest));
      this.options.send?.({ name: 'acknowledge' });
      this.options.send?.({ name: 'open', mailbox: mailboxOf(latest) });
    };
    this.#report('Notify', this.#notifySend.show({ ...composeNotification(arrivals), clicked }));
  }

  #report(key: Key, attempt: Promise<void>): void {
    const { problems } = this.options;
    attempt.then(
      () => problems.clear(key),
      (error: unknown) => problems.report(key, causeOf(error)),
    );
  }
}
