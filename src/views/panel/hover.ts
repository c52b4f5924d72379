// Opens the panel while the pointer rests on an icon. This runs in the icon's process, not the panel's.
import { causeOf } from '../../common/errors.js';
import { assertProgramUnchanged } from '../../system/program-files.js';
import type { Appearance, Settings } from '../../config/settings.js';
import type { Display } from '../../dockapp/x/display.js';
import { type PointerEvent, wheelStepsOf } from '../../dockapp/x/input.js';
import type { Anchor } from '../../dockapp/x/placement.js';
import type { Command, Status } from '../../state-machine/status.js';
import type { PanelOptions, PanelProcess } from './panel-process.js';

/** How long the pointer must rest before the panel appears. Its process starts at once, and gets ready meanwhile. */
const HOVER_DELAY_MS = 400;

export class Hover {
  #appearance: Appearance | undefined;
  #status: Status | undefined;
  #process: PanelProcess | undefined;
  /** The pointer is on the icon, and has not clicked since it came. */
  #isWanted = false;
  /** The earliest time at which the panel may appear. */
  #notBefore = 0;
  readonly #warned = new Set<string>();

  constructor(
    private readonly display: Display,
    private readonly window: { locate(): Promise<Anchor> },
    private readonly send: (command: Command) => void,
    private readonly warn: (message: string) => void,
  ) {}

  configure({ appearance }: Settings): void {
    this.#appearance = appearance;
  }

  update(status: Status): void {
    this.#status = status;
    this.#process?.draw(status);
  }

  /** Takes the pointer events of the icon's window. */
  receive(event: PointerEvent): void {
    if (event.type === 'enter') this.#pointerEntered();
    else if (event.type === 'leave') this.#pointerLeft();
    else if (event.type === 'buttonpress') {
      const steps = wheelStepsOf(event.button);
      if (steps === 0) this.#close();
      else this.#process?.send({ type: 'wheel', steps });
    }
  }

  #pointerEntered(): void {
    this.#isWanted = true;
    if (this.#process) this.#process.send({ type: 'pointer', isOnIcon: true });
    else {
      this.#notBefore = Date.now() + HOVER_DELAY_MS;
      void this.#start('skia');
    }
  }

  /** A panel that may already be visible decides for itself when to close, as the pointer may be moving onto it. */
  #pointerLeft(): void {
    this.#isWanted = false;
    if (Date.now() >= this.#notBefore) this.#process?.send({ type: 'pointer', isOnIcon: false });
    else this.#close();
  }

  #close(): void {
    this.#isWanted = false;
    this.#process?.stop();
    this.#process = undefined;
  }

  async #start(renderer: PanelOptions['renderer']): Promise<void> {
    const { PanelProcess } = await import('./panel-process.js');
    // This fails only for a window that has just been closed.
    const anchor = await this.window.locate().catch(() => undefined);
    if (!anchor || !this.#isWanted || this.#process) return;
    try {
      // After an upgrade, the panel's file would be of another build than this process.
      assertProgramUnchanged();
    } catch (error) {
      this.#warnOnce(`cannot show the panel: ${causeOf(error)}`);
      return;
    }
    const options = {
      display: this.display.name,
      anchor,
      font: this.#appearance?.panelFont,
      style: this.#appearance?.panelStyle ?? 'Desktop',
      renderer,
      notBefore: this.#notBefore,
    };
    this.#process = new PanelProcess(options, this.send, (failure) => this.#ended(renderer, failure));
    if (this.#status) this.#process.draw(this.#status);
  }

  #ended(renderer: PanelOptions['renderer'], failure: string | undefined): void {
    this.#process = undefined;
    // The pointer may have come back just as the panel closed. `#start` does nothing unless it has.
    if (failure === undefined) void this.#start(renderer);
    else if (renderer === 'core-fonts') this.#warnOnce(`cannot show the panel: ${failure}`);
    else {
      this.#warnOnce(`the panel falls back to the X server's fonts: ${failure}`);
      void this.#start('core-fonts');
    }
  }

  #warnOnce(message: string): void {
    if (!this.#warned.has(message)) this.warn(message);
    this.#warned.add(message);
  }
}
