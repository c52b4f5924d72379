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
  /** Fewer lines, for a daemon that joins them. */
  joinedLines?: string[];
  /** What a click does. It is required, since GNOME starts another WMMail at a click on a notification without one. */
  action: { label: string; run(): void };
}

/** There is at most one notification on each. */
type Topic = 'mail' | 'problems' | 'tray';

/** A notification that may still be up. */
interface Shown {
  notification: Notification;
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

function argumentsFor(
  topic: Topic,
  { summary, lines, joinedLines = lines }: Notification,
  daemon: NotificationDaemon,
  tag: string,
): string[] {
  // GNOME joins the lines, and a space alone would not show where one ends.
  const text = daemon.isGnome ? joinedLines.join('  •  ') : lines.join('\n');
  const body = daemon.readsMarkup ? escapeMarkup(text) : text;
  return [
    '--app-name=WMMail',
    ...(topic === 'mail' ? ['--icon=mail-unread', '--category=email.arrived'] : ['--icon=dialog-warning']),
    // Plasma keeps a notification in its history only if this names an installed desktop entry.
    '--hint=string:desktop-entry:WMMail',
    `--hint=string:x-dunst-stack-tag:${topic === 'mail' ? tag : `${tag}-${topic}`}`,
    // notify-send reads backslash escapes in the body.
    ...['--', summary, body.replaceAll('\\', '\\\\')],
  ];
}

/**
 * Shows notifications. A notify-send process runs for as long as one is up, and reports a click. That costs far less
 * memory than a D-Bus library in this process would.
 *
 * GNOME 46 and later remove all of a program's notifications when the first is dismissed. So on GNOME only the latest
 * is up, and when that has gone, the one that made way for it returns.
 */
export class Notifier {
  readonly #shown = new Map<Topic, Shown>();
  /** The notifications that have made way for another, the earliest first. */
  readonly #waiting = new Map<Topic, Notification>();
  /** Each step needs to know what the one before it has left on the screen. */
  readonly #steps = new TaskQueue();

  /** `tag` lets dunst and mako replace what another copy has put up. */
  constructor(private readonly tag: string) {
    process.on('exit', () => this.#shown.forEach(({ waiter }) => waiter.child.kill()));
  }

  /** Replaces the earlier notification on this topic. Resolves when the new one is up. */
  async show(topic: Topic, notification: Notification): Promise<void> {
    if (!hasNotifySend()) throw new Error(NO_NOTIFY_SEND);
    const { args, isUp } = await this.#steps.add(() => this.#putUp(topic, notification));
    // After any failure it is tried without the options for ids and clicks, which versions before 0.8 refuse.
    await isUp
      .catch(() => runProgram('notify-send', args, { label: 'notify-send' }))
      .catch((error: unknown) => {
        throw new Error(`${causeOf(error)}; is a notification daemon running?`, { cause: error });
      });
  }

  withdraw(topic: Topic): Promise<void> {
    return this.#steps.add(async () => {
      this.#waiting.delete(topic);
      await this.#takeDown(topic);
    });
  }

  /** Call before the program ends, or the desktop's history would keep a notification whose button does nothing. */
  close(): Promise<void> {
    return this.#steps.add(async () => {
      this.#waiting.clear();
      for (const [topic, { daemon }] of this.#shown) if (daemon.isPersistent) await this.#takeDown(topic);
    });
  }

  async #putUp(topic: Topic, notification: Notification): Promise<{ args: string[]; isUp: Promise<void> }> {
    const daemon = await describeDaemon();
    this.#waiting.delete(topic);
    for (const [other, shown] of this.#shown) {
      if (!daemon.isGnome || other === topic) continue;
      this.#waiting.set(other, shown.notification);
      await this.#takeDown(other);
    }
    const args = argumentsFor(topic, notification, daemon, this.tag);
    const isUp = this.#start(topic, notification, args, await this.#releaseEarlier(topic, daemon), daemon);
    await waitBriefly(isUp);
    return { args, isUp };
  }

  /** If no notification is up, shows the last one that has made way. */
  #showWaiting(): void {
    void this.#steps.add(async () => {
      const last = [...this.#waiting].at(-1);
      if (last && this.#shown.size === 0) await this.#putUp(...last);
    });
  }

  async #takeDown(topic: Topic): Promise<void> {
    const shownBy = this.#shown.get(topic)?.daemon.instance;
    if (shownBy !== undefined) await this.#endWaiter(topic, shownBy === (await daemonInstance()).instance);
  }

  /** Gives the earlier notification's id if the next can replace it in place. Otherwise closes it, if it is still ours. */
  async #releaseEarlier(topic: Topic, daemon: NotificationDaemon): Promise<number | undefined> {
    const earlier = this.#shown.get(topic);
    const isOurs = earlier?.daemon.instance === daemon.instance;
    // Plasma does not pop up a notification that replaces one in its history, and GNOME reports a click once for
    // each replacement. So on these the earlier notification is closed, and a new one is sent.
    const id = isOurs && !daemon.isPersistent ? earlier.id : undefined;
    await this.#endWaiter(topic, isOurs && id === undefined);
    return id;
  }

  /** Ends the notify-send that waits for a click, and closes its notification if `closes` is set. */
  async #endWaiter(topic: Topic, closes: boolean): Promise<void> {
    const shown = this.#shown.get(topic);
    if (!shown) return;
    const { waiter, id } = shown;
    this.#shown.delete(topic);
    // At SIGINT notify-send closes its notification, and at SIGTERM it leaves that up.
    if (waiter.child.kill(closes ? 'SIGINT' : 'SIGTERM')) await waitBriefly(once(waiter.child, 'exit'));
    else if (closes && id !== undefined) await closeNotification(id);
  }

  /** Resolves when the notification is up. */
  #start(
    topic: Topic,
    notification: Notification,
    args: string[],
    replacedId: number | undefined,
    daemon: NotificationDaemon,
  ): Promise<void> {
    const { action } = notification;
    const all = [
      '--print-id',
      `--action=default=${action.label}`,
      // Otherwise Plasma takes the action away when the pop-up moves to its history.
      '--hint=boolean:resident:true',
      ...(replacedId === undefined ? [] : [`--replace-id=${replacedId}`]),
      ...args,
    ];
    const options = { label: 'notify-send', capture: true, mayStay: false };
    // Into a pipe, notify-send would hold the id back until it ends.
    const waiter = isInstalled('stdbuf')
      ? startProgram('stdbuf', ['-oL', 'notify-send', ...all], options)
      : startProgram('notify-send', all, options);
    const shown: Shown = { notification, daemon, waiter };
    this.#shown.set(topic, shown);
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
        if (this.#shown.get(topic) === shown && daemon.takesClicks) this.#shown.delete(topic);
        this.#showWaiting();
        if (error && !waiter.child.killed) reject(error);
        else resolve();
      };
      waiter.ended.then(() => finish(), finish);
    });
  }
}
