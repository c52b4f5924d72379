// Runs the panel as a child of the icon's process, and defines their messages. A crash or hang there cannot
// harm the icon.
import { type ChildProcess, spawn } from 'node:child_process';
import { assetPath } from '../../assets.js';
import { causeOf } from '../../common/errors.js';
import type { Appearance } from '../../config/settings.js';
import { nodePath } from '../../system/program-files.js';
import { describeExit } from '../../system/shell.js';
import type { Anchor } from '../../dockapp/x/placement.js';
import type { Command, Status } from '../../state-machine/status.js';

/** The child's only argument, as JSON. */
export interface PanelOptions {
  display: string;
  /** Where the icon is on the screen. */
  anchor: Anchor;
  /** A fontconfig pattern. Without one, the panel uses Window Maker's system font. */
  font: string | undefined;
  style: Appearance['panelStyle'];
  renderer: 'skia' | 'core-fonts';
  /** The panel stays hidden until this time, in milliseconds since 1970. */
  notBefore: number;
}

export type ToPanel =
  | { type: 'status'; status: Status }
  | { type: 'pointer'; isOnIcon: boolean }
  | { type: 'wheel'; steps: number };

/** Each status is answered by one `drawn`. */
export type FromPanel =
  { type: 'drawn' } | { type: 'command'; command: Command } | { type: 'failure'; cause: string };

/** A child that takes longer than this to draw a status counts as hung. */
const DRAW_SECONDS = 5;

function launch(options: PanelOptions): ChildProcess {
  return spawn(nodePath(), [assetPath('dist', 'panel.cjs'), JSON.stringify(options)], {
    // In a process group of its own, the child can be killed together with its fc-match.
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    // Reading extra certificates slows Node's start severalfold.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined },
  });
}

export class PanelProcess {
  #child: ChildProcess | undefined;
  /** Set while the child is drawing a status. */
  #deadline: NodeJS.Timeout | undefined;
  /** The latest status that the child has not been sent yet. */
  #next: ToPanel | undefined;

  /** `onEnd` is called when the child ends or fails, but not after `stop`. */
  constructor(
    options: PanelOptions,
    private readonly onCommand: (command: Command) => void,
    private readonly onEnd: (failure?: string) => void,
  ) {
    try {
      this.#child = launch(options)
        .on('message', (message: FromPanel) => this.#receive(message))
        .on('error', (error) => this.#end(`cannot start its process: ${causeOf(error)}`))
        .on('close', (status, signal) =>
          this.#end(status === 0 ? undefined : `its process ${describeExit(status, signal)}`),
        );
      process.on('exit', this.stop);
    } catch (error) {
      // For some causes, such as a lack of memory, `spawn` throws instead of emitting 'error'.
      setImmediate(onEnd, `cannot start its process: ${causeOf(error)}`);
    }
  }

  /** Sends one status at a time. Of those that come while the child is drawing, only the latest is sent. */
  draw(status: Status): void {
    this.#next = { type: 'status', status };
    if (!this.#deadline) this.#drawNext();
  }

  send(message: ToPanel): void {
    // A failed send is ignored: the child has ended, and 'close' will report that.
    if (this.#child?.connected) this.#child.send(message, () => undefined);
  }

  readonly stop = (): void => {
    process.off('exit', this.stop);
    clearTimeout(this.#deadline);
    const child = this.#child;
    this.#child = undefined;
    try {
      if (child?.pid && child.exitCode === null && child.signalCode === null)
        process.kill(-child.pid, 'SIGKILL');
    } catch {
      // The child has just ended by itself.
    }
  };

  #drawNext(): void {
    clearTimeout(this.#deadline);
    this.#deadline = undefined;
    if (!this.#next) return;
    this.send(this.#next);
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
