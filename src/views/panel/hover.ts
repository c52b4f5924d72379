import type { Settings } from '../../config/settings.js';
import type { PointerEvent } from '../../dockapp/input.js';
import type { Status } from '../../monitor/status.js';
import type { Panel } from './panel.js';

/** Tells the panel what the pointer does. Its code is loaded when the pointer first comes. */
export class Hover {
  readonly #panelArguments: ConstructorParameters<typeof Panel>;
  #panel: Promise<Panel> | undefined;
  #settings: Settings | undefined;
  #status: Status | undefined;

  constructor(...panelArguments: ConstructorParameters<typeof Panel>) {
    this.#panelArguments = panelArguments;
  }

  configure(settings: Settings): void {
    this.#settings = settings;
    this.#tell((panel) => panel.configure(settings));
  }

  update(status: Status): void {
    this.#status = status;
    this.#tell((panel) => panel.update(status));
  }

  receive({ type }: PointerEvent): void {
    if (type === 'leave') this.#tell((panel) => panel.pointerLeft());
    if (type === 'buttonpress') this.#tell((panel) => panel.dismiss());
    if (type !== 'enter') return;
    this.#panel ??= this.#load();
    this.#tell((panel) => panel.pointerCame());
  }

  async #load(): Promise<Panel> {
    const { Panel } = await import('./panel.js');
    const panel = new Panel(...this.#panelArguments);
    if (this.#settings) panel.configure(this.#settings);
    if (this.#status) panel.update(this.#status);
    return panel;
  }

  #tell(news: (panel: Panel) => void): void {
    void this.#panel?.then(news);
  }
}
