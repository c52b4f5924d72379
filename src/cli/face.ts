import type { Settings } from '../config/settings.js';
import type { Status } from '../monitor/status.js';
import type { Report } from '../sharing/messages.js';
import type { View, ViewListener } from '../views/icon/view.js';
import { argumentsForRelaunch } from './arguments.js';
import type { Context } from './configuration.js';
import { EXIT, quit } from './exit.js';

/** How long a status that is being put together is held back, where it would only flash by. */
const PATIENCE_MS = 2000;

async function openIcon({ args, log }: Context, listener: ViewListener): Promise<View | undefined> {
  const { mode, geometry, options } = args;
  const { display } = options;
  if (mode === 'watch') return undefined;
  if (mode === 'tray') return (await import('../views/tray/tray.js')).Tray.open({ display }, listener, log);
  if (!display && !process.env.DISPLAY) {
    log.warn('DISPLAY is not set, so printing the status here, as --watch does');
    return undefined;
  }
  const { Icon } = await import('../views/icon/icon.js');
  const { relaunchCommand } = await import('./relaunch.js');
  const command = relaunchCommand(argumentsForRelaunch(args));
  return Icon.open({ display, geometry, isSwallowed: 'swallowed' in options, command }, listener, log);
}

/** What this copy shows the status on: the Dock's icon, the tray's, or printed lines. */
export class Face {
  #hasShown = false;
  #heldBack: Status | undefined;
  #patience: NodeJS.Timeout | undefined;

  private constructor(
    private readonly view: Pick<View, 'show'>,
    private readonly icon: View | undefined,
  ) {}

  static async open(context: Context, listener: ViewListener): Promise<Face> {
    const icon = await openIcon(context, listener);
    if (icon) return new Face(icon, icon);
    const { Printer } = await import('./printer.js');
    return new Face(new Printer(context.args.format, () => void quit(EXIT.fine)), undefined);
  }

  get isIcon(): boolean {
    return this.icon !== undefined;
  }

  async configure(settings: Settings): Promise<void> {
    await this.icon?.configure(settings);
  }

  bell(): void {
    this.icon?.bell();
  }

  show({ status, isComplete }: Report): void {
    if (isComplete) {
      clearTimeout(this.#patience);
      this.#patience = this.#heldBack = undefined;
      this.#pass(status);
      return;
    }
    // The first line that is printed waits for every mailbox. An icon starts as soon as there is mail to show.
    if (!this.#hasShown && !this.icon) return;
    if (!this.#patience) {
      this.#patience = setTimeout(() => this.#heldBack && this.#pass(this.#heldBack), PATIENCE_MS);
      this.#heldBack = status;
    }
    if (this.#heldBack && (this.#hasShown || status.state === 'empty')) this.#heldBack = status;
    else this.#pass(status);
  }

  #pass(status: Status): void {
    this.#hasShown = true;
    this.#heldBack = undefined;
    this.view.show(status);
  }
}
