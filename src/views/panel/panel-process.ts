import { type ChildProcess, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { assetPath } from '../../assets.js';
import { causeOf } from '../../common/errors.js';
import { describeExit } from '../../common/shell.js';
import type { Command, Status } from '../../monitor/status.js';
import type { FromPanel, Showing, ToPanel } from './protocol.js';

const DRAW_SECONDS = 5;

function launch(showing: Showing): ChildProcess {
  // Over months, an upgrade may remove the Node that is running.
  const node = existsSync(process.execPath) ? process.execPath : '/proc/self/exe';
  return spawn(node, [assetPath('dist', 'panel.cjs'), JSON.stringify(showing)], {
    // A group of its own, so that what it runs ends with it.
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    // Reading extra certificates slows Node's start severalfold.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined },
  });
}

/** The panel's process, as the icon sees it. A crash or a hang there is only a failure here. */
export class PanelProcess {
  #child: ChildProcess | undefined;
  /** Runs while a drawing is awaited. */
  #deadline: NodeJS.Timeout | undefined;
  #next: ToPanel | undefined;

  /** `onEnd` is not called after `stop`. */
  constructor(
    showing: Showing,
    private readonly onCommand: (command: Command) => void,
    private readonly onEnd: (failure?: string) => void,
  ) {
    try {
      this.#child = launch(showing)
        .on('message', (message: FromPanel) => this.#receive(message))
        .on('error', (error) => this.#end(`cannot start its process: ${causeOf(error)}`))
        .on('close', (status, signal) =>
          this.#end(status === 0 ? undefined : `its process ${describeExit(status, signal)}`),
        );
    } catch (error) {
      // Some causes, such as a lack of memory, are thrown instead.
      setImmediate(onEnd, `cannot start its process: ${causeOf(error)}`);
    }
  }

  /** One drawing at a time; of those that wait, only the latest is made. */
  draw(status: Status): void {
    this.#next = { type: 'status', status };
    if (!this.#deadline) this.#drawNext();
  }

  tell(message: ToPanel): void {
    // If the process has gone, its end is about to be reported.
    if (this.#child?.connected) this.#child.send(message, () => undefined);
  }

  stop(): void {
    clearTimeout(this.#deadline);
    const child = this.#child;
    this.#child = undefined;
    try {
      if (child?.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
  }

  #drawNext(): void {
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
    if (!this.#next) return;
    this.tell(this.#next);
    this.#next = undefined;
    this.#deadline = setTimeout(
      () => this.#end(`nothing was drawn within ${DRAW_SECONDS} s`),
      DRAW_SECONDS * 1000,
    );
  }

  #receive(message: FromPanel): void {
    if (!this.#child) return;
    if (message.type === 'command') this.onCommand(message.command);
    else if (message.type === 'failure') this.#end(message.cause);
    else this.#drawNext();
  }

  #end(failure: string | undefined): void {
    if (!this.#child) return;
    this.stop();
    this.onEnd(failure);
  }
}
