import { causeOf } from '../common/errors.js';
import { type Log, ProblemReporter } from '../common/log.js';
import type { Settings } from '../config/settings.js';
import { LIMITS } from '../limits.js';
import type { Alert } from '../monitor/status.js';
import { Hook } from './hooks.js';
import { notify } from './notification.js';
import { playSound } from './sound.js';

/** Gives one alert in every way that the settings ask for. */
export class Alerter {
  readonly #hook: Hook;
  readonly #problems: Record<'Sound' | 'Notify', ProblemReporter>;

  constructor(
    private readonly bell: () => void,
    log: Log,
  ) {
    this.#hook = new Hook('ExecuteOnNew', log, LIMITS.runningHooks);
    this.#problems = { Sound: new ProblemReporter(log), Notify: new ProblemReporter(log) };
  }

  alert({ arrivals, turnedNew }: Alert, settings: Settings): void {
    if (settings.beep) this.bell();

    const owed = arrivals.map((arrival) => ({
      ...arrival,
      actions: (settings.mailboxes[arrival.mailbox.entry] ?? settings).actions,
    }));
    const mailboxes = owed.map(({ mailbox, messages, actions }) => ({
      ...mailbox,
      newest: messages,
      actions,
    }));
    if (turnedNew || !settings.executeOnNewOnce) {
      for (const command of new Set(mailboxes.flatMap(({ actions }) => actions.executeOnNew ?? []))) {
        const latest = mailboxes.find(({ actions }) => actions.executeOnNew === command);
        this.#hook.run(command, latest);
      }
    }

    const [sound] = mailboxes.flatMap(({ actions }) => actions.sound ?? []);
    if (sound !== undefined) this.#report('Sound', playSound(sound));

    const toNotify = owed.filter(({ actions }) => actions.notify !== 'No');
    if (toNotify.length > 0) this.#report('Notify', notify(toNotify));
  }

  #report(key: 'Sound' | 'Notify', attempt: Promise<void>): void {
    attempt.then(
      () => this.#problems[key].succeeded(key),
      (error: unknown) => this.#problems[key].failed(key, causeOf(error)),
    );
  }
}
