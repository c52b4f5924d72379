import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../common/errors.js';
import { escapeMarkup } from '../common/plain-text.js';
import { isInstalled, runProgram, type StartedProgram, startProgram } from '../common/shell.js';
import {
  closeNotification,
  daemonInstance,
  describeDaemon,
  type NotificationDaemon,
} from './notification-daemon.js';

export interface Notification {
  /** Never holds mail text: daemons differ in whether they read a summary as markup. */
  summary: string;
  /** The body, as plain text. */
  lines: string[];
  kind: 'mail' | 'warning';
  /** What a click does. Without an action, GNOME would start another WMMail. */
  action: { label: string; run(): void };
}

/** A notification that may still be up. */
interface Shown {
  daemon: NotificationDaemon;
  /** The notify-send that waits for a click on it. */
  waiter: StartedProgram;
  id?: number;
}

export const NO_NOTIFY_SEND = 'cannot run notify-send: no such file or directory; it comes with libnotify';
export const hasNotifySend = () => isInstalled('notify-send');

/** How long the next step waits for a notify-send to print its id, or to end. */
const STEP_MS = 2000;
const briefly = (step: Promise<unknown>) =>
  Promise.race([step.catch(() => undefined), sleep(STEP_MS, undefined, { ref: false })]);

const KIND_OPTIONS = {
  mail: ['--icon=mail-unread', '--category=email.arrived'],
  warning: ['--icon=dialog-warning'],
};

function argumentsFor(
  { summary, lines, kind }: Notification,
  daemon: NotificationDaemon,
  tag: string,
): string[] {
  // GNOME joins the lines, and a space alone would not show where one ends.
  const text = lines.join(daemon.isGnome ? '  •  ' : '\n');
  const body = daemon.readsMarkup ? escapeMarkup(text) : text;
  return [
    '--app-name=WMMail',
    ...KIND_OPTIONS[kind],
    // Plasma keeps a notification in its history only if this names an installed desktop entry.
    '--hint=string:desktop-entry:WMMail',
    `--hint=string:x-dunst-stack-tag:${tag}`,
    // notify-send reads backslash escapes in the body.
    ...['--', summary, body.replaceAll('\\', '\\\\')],
  ];
}

/**
 * Keeps one notification up. notify-send waits beside it for a click, which costs far less than a D-Bus
 * library here would, and only for as long as it shows.
 */
export class NotifySend {
  #shown: Shown | undefined;
  #lastStep: Promise<unknown> = Promise.resolve();

  /** `tag` lets dunst and mako replace what another copy has put up. */
  constructor(private readonly tag: string) {
    process.on('exit', () => this.#shown?.waiter.child.kill());
  }

  /** Takes the place of the one before. Resolves when it is up. */
  async show(notification: Notification): Promise<void> {
    if (!hasNotifySend()) throw new Error(NO_NOTIFY_SEND);
    const { args, isUp } = await this.#inTurn(async () => {
      const daemon = await describeDaemon();
      const args = argumentsFor(notification, daemon, this.tag);
      const isUp = this.#start(args, await this.#makeRoom(daemon), daemon, notification.action);
      await briefly(isUp);
      return { args, isUp };
    });
    // Before version 0.8, notify-send refuses the options for ids and clicks.
    await isUp
      .catch(() => runProgram('notify-send', args, { label: 'notify-send' }))
      .catch((error: unknown) => {
        throw new Error(`${causeOf(error)}; is a notification daemon running?`, { cause: error });
      });
  }

  withdraw(): Promise<void> {
    return this.#inTurn(async () => {
      const shownBy = this.#shown?.daemon.instance;
      if (shownBy !== undefined) await this.#release(shownBy === (await daemonInstance()).instance);
    });
  }

  /** For the end of the program. In the desktop's history, a notification would stay with a button that does nothing. */
  async close(): Promise<void> {
    if (this.#shown?.daemon.isPersistent) await this.withdraw();
  }

  /** Each step needs to know what the one before it has left on the screen. */
  #inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const result = this.#lastStep.then(step);
    this.#lastStep = result.catch(() => undefined);
    return result;
  }

  /** Lets go of the earlier notification. Gives its id if the next is to replace it, and otherwise closes it. */
  async #makeRoom(daemon: NotificationDaemon): Promise<number | undefined> {
    const isOurs = this.#shown?.daemon.instance === daemon.instance;
    // Plasma does not pop up the replacement of what is in its history, and GNOME reports a click once for each.
    const id = isOurs && !daemon.isPersistent ? this.#shown?.id : undefined;
    await this.#release(isOurs && id === undefined);
    return id;
  }

  async #release(closes: boolean): Promise<void> {
    if (!this.#shown) return;
    const { waiter, id } = this.#shown;
    this.#shown = undefined;
    // At SIGINT notify-send closes its notification, and at SIGTERM it leaves that up.
    if (waiter.child.kill(closes ? 'SIGINT' : 'SIGTERM')) await briefly(once(waiter.child, 'exit'));
    else if (closes && id !== undefined) await closeNotification(id);
  }

  /** Resolves when the notification is up. */
  #start(
    args: string[],
    replacedId: number | undefined,
    daemon: NotificationDaemon,
    action: Notification['action'],
  ): Promise<void> {
    const all = [
      '--print-id',
      `--action=default=${action.label}`,
      // Otherwise Plasma takes the action away when the pop-up moves to its history.
      '--hint=boolean:resident:true',
      ...(replacedId === undefined ? [] : [`--replace-id=${replacedId}`]),
      ...args,
    ];
    const options = { label: 'notify-send', capture: true };
    // Into a pipe, notify-send would hold the id back until it ends.
    const waiter = isInstalled('stdbuf')
      ? startProgram('stdbuf', ['-oL', 'notify-send', ...all], options)
      : startProgram('notify-send', all, options);
    const shown: Shown = (this.#shown = { daemon, waiter });
    let isClicked = false;

    return new Promise((resolve, reject) => {
      waiter.child.stdout?.on('data', (chunk: Buffer) => {
        const text = chunk.toString();
        const id = /^[1-9]\d*$/m.exec(text)?.[0];
        if (id !== undefined) {
          shown.id = Number(id);
          resolve();
        }
        if (isClicked || !/^default$/m.test(text)) return;
        isClicked = true;
        // After a restart of the daemon, the click was on another program's notification with the same id.
        void daemonInstance().then(({ instance }) => {
          if (instance === daemon.instance) action.run();
        });
      });
      const finish = (error?: Error) => {
        // Where clicks are not taken, notify-send ends at once, while the notification stays.
        if (this.#shown === shown && daemon.takesClicks) this.#shown = undefined;
        if (error && !waiter.child.killed) reject(error);
        else resolve();
      };
      waiter.ended.then(() => finish(), finish);
    });
  }
}
