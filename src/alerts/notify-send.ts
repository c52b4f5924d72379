import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { causeOf } from '../common/errors.js';
import { escapeMarkup } from '../common/plain-text.js';
import { isInstalled, runProgram, type StartedProgram, startProgram } from '../system/shell.js';
import { TaskQueue } from '../common/task-queue.js';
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
  /** What a click does. It is required, since GNOME starts another WMMail at a click on a notification without one. */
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
const waitBriefly = (step: Promise<unknown>) =>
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
 * Shows one notification at a time. A notify-send process runs for as long as the notification is up, and reports
 * a click. That costs far less memory than a D-Bus library in this process would.
 */
export class NotifySend {
  #shown: Shown | undefined;
  /** Each step needs to know what the one before it has left on the screen. */
  readonly #steps = new TaskQueue();

  /** `tag` lets dunst and mako replace what another copy has put up. */
  constructor(private readonly tag: string) {
    process.on('exit', () => this.#shown?.waiter.child.kill());
  }

  /** Replaces the earlier notification. Resolves when the new one is up. */
  async show(notification: Notification): Promise<void> {
    if (!hasNotifySend()) throw new Error(NO_NOTIFY_SEND);
    const { args, isUp } = await this.#steps.add(async () => {
      const daemon = await describeDaemon();
      const args = argumentsFor(notification, daemon, this.tag);
      const isUp = this.#start(args, await this.#releaseEarlier(daemon), daemon, notification.action);
      await waitBriefly(isUp);
      return { args, isUp };
    });
    // After any failure it is tried without the options for ids and clicks, which versions before 0.8 refuse.
    await isUp
      .catch(() => runProgram('notify-send', args, { label: 'notify-send' }))
      .catch((error: unknown) => {
        throw new Error(`${causeOf(error)}; is a notification daemon running?`, { cause: error });
      });
  }

  withdraw(): Promise<void> {
    return this.#steps.add(async () => {
      const shownBy = this.#shown?.daemon.instance;
      if (shownBy !== undefined) await this.#endWaiter(shownBy === (await daemonInstance()).instance);
    });
  }

  /** Call before the program ends, or the desktop's history would keep a notification whose button does nothing. */
  async close(): Promise<void> {
    if (this.#shown?.daemon.isPersistent) await this.withdraw();
  }

  /** Gives the earlier notification's id if the next can replace it in place. Otherwise closes it, if it is still ours. */
  async #releaseEarlier(daemon: NotificationDaemon): Promise<number | undefined> {
    const isOurs = this.#shown?.daemon.instance === daemon.instance;
    // Plasma does not pop up a notification that replaces one in its history, and GNOME reports a click once for
    // each replacement. So on these the earlier notification is closed, and a new one is sent.
    const id = isOurs && !daemon.isPersistent ? this.#shown?.id : undefined;
    await this.#endWaiter(isOurs && id === undefined);
    return id;
  }

  /** Ends the notify-send that waits for a click, and closes its notification if `closes` is set. */
  async #endWaiter(closes: boolean): Promise<void> {
    if (!this.#shown) return;
    const { waiter, id } = this.#shown;
    this.#shown = undefined;
    // At SIGINT notify-send closes its notification, and at SIGTERM it leaves that up.
    if (waiter.child.kill(closes ? 'SIGINT' : 'SIGTERM')) await waitBriefly(once(waiter.child, 'exit'));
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
