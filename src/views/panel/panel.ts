import type { Settings } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { Anchor } from '../../dockapp/placement.js';
import type { Command, Status } from '../../monitor/status.js';
import { PanelProcess } from './panel-process.js';
import type { Showing } from './protocol.js';

/** How long the pointer must rest. The process starts at once, and gets ready meanwhile. */
const REST_MS = 400;

/** Shows who wrote while the pointer rests on the icon. All of the work is done by a process that then ends. */
export class Panel {
  #font: string | undefined;
  #notBefore = 0;
  #status: Status | undefined;
  #process: PanelProcess | undefined;
  #isWanted = false;
  readonly #warned = new Set<string>();

  constructor(
    private readonly display: Display,
    private readonly window: { locate(): Promise<Anchor> },
    private readonly send: (command: Command) => void,
    private readonly warn: (message: string) => void,
  ) {
    process.on('exit', () => this.dismiss());
  }

  configure({ appearance }: Settings): void {
    this.#font = appearance.panelFont;
  }

  update(status: Status): void {
    this.#status = status;
    this.#process?.draw(status);
  }

  pointerCame(): void {
    this.#isWanted = true;
    if (this.#process) this.#process.tell({ type: 'pointer', isOnTile: true });
    else {
      this.#notBefore = Date.now() + REST_MS;
      void this.#start('smooth');
    }
  }

  /** Once the panel may be up, it decides for itself: the pointer may be on its way there. */
  pointerLeft(): void {
    this.#isWanted = false;
    if (Date.now() >= this.#notBefore) this.#process?.tell({ type: 'pointer', isOnTile: false });
    else this.dismiss();
  }

  dismiss(): void {
    this.#isWanted = false;
    this.#process?.stop();
    this.#process = undefined;
  }

  async #start(lettering: Showing['lettering']): Promise<void> {
    // This fails only for a window that has just been closed.
    const tile = await this.window.locate().catch(() => undefined);
    if (!tile || !this.#isWanted || this.#process) return;
    const showing = {
      display: this.display.name,
      tile,
      font: this.#font,
      lettering,
      notBefore: this.#notBefore,
    };
    this.#process = new PanelProcess(showing, this.send, (failure) => this.#ended(lettering, failure));
    if (this.#status) this.update(this.#status);
  }

  #ended(lettering: Showing['lettering'], failure: string | undefined): void {
    this.#process = undefined;
    // The pointer may have come back just as the panel closed.
    if (failure === undefined) void this.#start(lettering);
    else if (lettering === 'plain') this.#warnOnce(`cannot show the panel: ${failure}`);
    else {
      this.#warnOnce(`the panel falls back to the X server's fonts: ${failure}`);
      void this.#start('plain');
    }
  }

  #warnOnce(message: string): void {
    if (!this.#warned.has(message)) this.warn(message);
    this.#warned.add(message);
  }
}
