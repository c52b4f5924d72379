import type { ChildProcess } from 'node:child_process';
import { ErrorOutput } from '../common/error-output.js';
import { failure } from '../common/errors.js';
import { lastWords } from '../common/last-words.js';
import { describeExit, runProgram } from '../common/shell.js';
import { say } from '../words/words.js';
import { isInstalled } from './installed.js';

export interface Notice {
  summary: string;
  /** In markup. */
  body: string;
  clicked(): void;
}

export const NO_NOTIFY_SEND = 'cannot run notify-send: no such file or directory; it comes with libnotify';
export const hasNotifySend = () => isInstalled('notify-send');

const CLOSE_NOTIFICATION = [
  'call',
  '--session',
  '--dest=org.freedesktop.Notifications',
  '--object-path=/org/freedesktop/Notifications',
  '--method=org.freedesktop.Notifications.CloseNotification',
];

class OldNotifySendError extends Error {}

/**
 * Keeps one notification up. notify-send waits beside it for a click, which costs far less than a D-Bus
 * library here would, and only for as long as it shows.
 */
export class NotifySend {
  #waiting: ChildProcess | undefined;
  #id: string | undefined;
  #isOld = false;

  /** `tag` lets dunst and mako replace what another copy has put up. */
  constructor(private readonly tag: string) {
    process.on('exit', () => this.#waiting?.kill());
  }

  /** Takes the place of the one before. Resolves when it is up. */
  async show(notice: Notice): Promise<void> {
    if (!hasNotifySend()) throw new Error(NO_NOTIFY_SEND);
    const args = [
      ...['--app-name=WMMail', '--icon=mail-unread', '--category=email.arrived'],
      `--hint=string:x-dunst-stack-tag:${this.tag}`,
      // It reads backslash escapes in the body.
      ...['--', notice.summary, notice.body.replaceAll('\\', '\\\\')],
    ];
    try {
      if (!this.#isOld) {
        await this.#showAndWait(args, notice);
        return;
      }
    } catch (error) {
      if (!(error instanceof OldNotifySendError)) throw error;
    }
    await runProgram('notify-send', args, { label: 'notify-send' });
    this.#isOld = true;
  }

  withdraw(): void {
    // On this signal it closes its notification. If it is not waiting, the daemon may still have one.
    if (!this.#waiting?.kill('SIGINT') && this.#id !== undefined)
      runProgram('gdbus', [...CLOSE_NOTIFICATION, this.#id], { label: 'gdbus' }).catch(() => undefined);
    this.#waiting = this.#id = undefined;
  }

  #showAndWait(args: string[], notice: Notice): Promise<void> {
    // Without the id, all that can be done is to close the one before.
    this.#waiting?.kill(this.#id === undefined ? 'SIGINT' : 'SIGTERM');
    const replacing = this.#id === undefined ? [] : [`--replace-id=${this.#id}`];
    const all = ['--print-id', `--action=default=${say('Open')}`, ...replacing, ...args];
    const errors = new ErrorOutput();
    // By itself it would hold the id back until it ends.
    const child = isInstalled('stdbuf')
      ? errors.spawn('stdbuf', ['-oL', 'notify-send', ...all], { output: 'pipe' })
      : errors.spawn('notify-send', all, { output: 'pipe' });
    this.#waiting = child;

    return new Promise((resolve, reject) => {
      child.stdout?.setEncoding('utf8').on('data', (text: string) => {
        if (child !== this.#waiting) return;
        const id = /^[1-9]\d*$/m.exec(text)?.[0];
        this.#id = id ?? this.#id;
        if (id !== undefined) resolve();
        if (/^default$/m.test(text)) notice.clicked();
      });
      child.on('error', (error) => reject(failure('cannot run notify-send', error)));
      child.on('close', (status, signal) => {
        const lines = errors.close();
        // With a daemon that takes no clicks it says so and ends at once, while the notification stays.
        if (child === this.#waiting && lines.length === 0) this.#id = undefined;
        if (child === this.#waiting) this.#waiting = undefined;
        if (status === 0 || child.killed) resolve();
        // The names of options are the same in every language.
        else if (/--(print-id|action|replace-id)/.test(lines.join())) reject(new OldNotifySendError());
        else {
          const cause = `notify-send ${describeExit(status, signal)}${lastWords(lines, { command: '' })}`;
          reject(new Error(`${cause}; is a notification daemon running?`));
        }
      });
    });
  }
}
