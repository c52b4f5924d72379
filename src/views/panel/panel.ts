import type { Settings } from '../../config/settings.js';
import type { Display } from '../../dockapp/display.js';
import type { DockWindow } from '../../dockapp/dock-window.js';
import { scaled } from '../../dockapp/effects.js';
import type { Font } from '../../dockapp/glyphs.js';
import type { Area, Image } from '../../dockapp/image.js';
import { Popup } from '../../dockapp/popup.js';
import { ServerFont, unicodeFonts } from '../../dockapp/server-font.js';
import { LIMITS } from '../../limits.js';
import type { Command, Status } from '../../monitor/status.js';
import { TILE } from '../icon/tile.js';
import { drawPanel, type PanelFonts } from './panel-art.js';

const REST_MS = 400;
const BOLD_FONT = '-misc-fixed-bold-r-normal--13-*-*-*-c-70-iso10646-1';
const LARGEST_ZOOM = 3;

/** Shows who wrote while the pointer rests on the icon. */
export class Panel {
  readonly #popup: Popup;
  readonly #fonts: PanelFonts;
  settings: Settings | undefined;
  #status: Status | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isWanted = false;
  #isDrawing = false;
  #shown: string | undefined;

  constructor(
    display: Display,
    private readonly window: DockWindow,
    readonly send: ((command: Command) => void) | Font[],
    readonly warn?: (message: string) => void,
  ) {
    const fonts = unicodeFonts(display);
    this.#popup = new Popup(display);
    this.#fonts = { regular: fonts, bold: [new ServerFont(display, BOLD_FONT), ...fonts] };
  }

  configure(settings: Settings): void {
    this.settings = settings;
  }

  update(status: Status): void {
    this.#status = status;
    void this.#draw();
  }

  pointerCame(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#isWanted = true;
      void this.#draw();
    }, REST_MS);
  }

  pointerLeft(): void {
    this.dismiss();
  }

  dismiss(): void {
    clearTimeout(this.#timer);
    this.#isWanted = false;
    this.#shown = undefined;
    this.#popup.hide();
  }

  /** One drawing at a time, and again if the status has moved on meanwhile. */
  async #draw(): Promise<void> {
    const status = this.#status;
    if (!this.#isWanted || this.#isDrawing || !status) return;
    const content = JSON.stringify(status);
    if (content === this.#shown) return;
    this.#isDrawing = true;
    try {
      const anchor = await this.window.locate();
      const monitor = await this.#popup.monitorOf(anchor);
      const zoom = Math.min(LARGEST_ZOOM, Math.floor(Math.min(anchor.width, anchor.height) / TILE) || 1);
      const room = {
        width: Math.floor(monitor.width / zoom),
        height: Math.min(monitor.height, LIMITS.imageSide) / zoom,
      };
      const image = await drawPanel(status, this.#fonts, room);
      this.#showIfWanted(scaled(image, zoom), anchor, monitor, content);
    } finally {
      this.#isDrawing = false;
    }
    await this.#draw();
  }

  #showIfWanted(image: Image, anchor: Area, monitor: Area, content: string): void {
    if (!this.#isWanted) return;
    this.#popup.show(image, anchor, monitor);
    this.#shown = content;
  }
}
