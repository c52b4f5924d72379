import { causeOf } from '../common/errors.js';
import type { Problems } from '../common/problems.js';
import type { Settings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import type { Alert, Command, Status } from '../state-machine/status.js';
import { actionsFor, Hook, hookVariables } from './hooks.js';
import { MailNotification } from './mail-notification.js';
import { MissingTrayNotifications } from './missing-tray.js';
import { isDoNotDisturbOn } from './notification-daemon.js';
import { hasNotifySend, NO_NOTIFY_SEND, Notifier } from './notifier.js';
import { hasPlayer, NO_PLAYER, playSound } from './sound.js';

export interface AlerterOptions {
  problems: Problems;
  /** Marks our notifications. It is the same in all copies that share a watcher, so they replace each other's. */
  tag: string;
  bell(): void;
  /** Receives the command that a click on a notification asks for. */
  send(command: Command): void;
}

/** The keys of the configuration that need another program. A failure is reported under the key's name. */
type ProgramKey = 'Sound' | 'Notify';

const PROGRAMS = {
  Sound: { isThere: hasPlayer, whenMissing: NO_PLAYER },
  Notify: { isThere: hasNotifySend, whenMissing: NO_NOTIFY_SEND },
};

/**
 * Gives an alert in every way that the settings ask for: hook, bell, sound and notification. A failure is reported as
 * a problem until that way works again, or until the configuration is reloaded.
 */
export class Alerter {
  readonly #hook: Hook;
  readonly #notifier: Notifier;
  readonly #mailNotification: MailNotification;
  readonly #missingTray: MissingTrayNotifications;
  readonly #keysWithoutProgram = new Set<ProgramKey>();

  constructor(private readonly options: AlerterOptions) {
    const { problems, tag } = options;
    const send = (command: Command) => options.send(command);
    this.#hook = new Hook('ExecuteOnNew', problems, { mostRunning: LIMITS.runningHooks });
    this.#notifier = new Notifier(tag);
    this.#mailNotification = new MailNotification(this.#notifier, send);
    this.#missingTray = new MissingTrayNotifications(this.#notifier, send);
  }

  /** Reports a missing sound player or notify-send now, before an alert fails for lack of it. */
  configure({ mailboxes }: Settings): void {
    const { problems } = this.options;
    const isWanted = {
      Sound: mailboxes.some(({ actions }) => actions.sound ?? actions.importantSound),
      Notify: mailboxes.some(({ actions }) => actions.notify !== 'No'),
    };
    this.#hook.forgetFailures();
    this.#keysWithoutProgram.clear();
    for (const key of ['Sound', 'Notify'] as const) {
      if (isWanted[key] && !PROGRAMS[key].isThere()) {
        this.#keysWithoutProgram.add(key);
        problems.report(key, PROGRAMS[key].whenMissing);
      } else problems.clear(key);
    }
  }

  alert(alert: Alert, settings: Settings): void {
    // ExecuteOnNewOnce goes by the state of all mailboxes together, not by that of each.
    if (alert.turnedNew || !settings.executeOnNewOnce) this.#runHooks(alert, settings);
    void this.#playBellAndSound(alert, settings);
    const showing = this.#mailNotification.show(alert, settings);
    if (showing) this.#report('Notify', showing);
  }

  /** Keeps the notifications true to the status, and notices a program that has been installed. */
  follow(status: Status): void {
    this.#mailNotification.follow(status);
    this.#missingTray.follow(status);
    for (const key of this.#keysWithoutProgram) {
      if (PROGRAMS[key].isThere() && this.#keysWithoutProgram.delete(key)) this.options.problems.clear(key);
    }
  }

  /** This copy's icon has no tray to show in, or has one again. */
  setTrayMissing(isMissing: boolean): void {
    this.#missingTray.setMissing(isMissing);
  }

  /** To be called before the program ends. */
  close(): Promise<void> {
    return this.#notifier.close();
  }

  /** Runs each different ExecuteOnNew once, for the first of the alert's mailboxes that has it. */
  #runHooks({ arrivals }: Alert, settings: Settings): void {
    const started = new Set<string>();
    for (const { mailbox, messages, hasImportant } of arrivals) {
      const { executeOnNew: command } = actionsFor(settings, mailbox);
      if (command === undefined || started.has(command)) continue;
      started.add(command);
      void this.#hook.runCommand(command, hookVariables(mailbox, messages[0], hasImportant));
    }
  }

  async #playBellAndSound({ arrivals }: Alert, settings: Settings): Promise<void> {
    // Important mail comes first, and then the latest arrival. The first mailbox that has a sound decides.
    const [sound] = arrivals.flatMap(({ mailbox, hasImportant }) => {
      const { sound, importantSound } = actionsFor(settings, mailbox);
      return (hasImportant ? importantSound : undefined) ?? sound ?? [];
    });
    if ((!settings.beep && sound === undefined) || (await isDoNotDisturbOn())) return;
    if (settings.beep) this.options.bell();
    if (sound !== undefined) this.#report('Sound', playSound(sound));
  }

  #report(key: ProgramKey, attempt: Promise<void>): void {
    const { problems } = this.options;
    attempt.then(
      () => problems.clear(key),
      (error: unknown) => problems.report(key, causeOf(error)),
    );
  }
}
