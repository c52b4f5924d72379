import type { Log } from '../../common/log.js';
import type { Appearance, Settings } from '../../config/settings.js';
import { Display } from '../../dockapp/display.js';
import { DockWindow, type WindowEvent } from '../../dockapp/dock-window.js';
import { clamp, type Geometry, sideOf, TILE } from '../../dockapp/geometry.js';
import { tileSide } from '../../dockapp/hints.js';
import type { Image } from '../../dockapp/image.js';
import type { Command, Status } from '../../monitor/status.js';
import { Hover } from '../panel/hover.js';
import { Clicks, type View, type ViewListener } from '../view.js';
import { fitToWindow, readFrame } from './animations.js';
import { AnimationLayers, OverlayLayer } from './layers.js';
import { pictureOf } from './picture.js';

export interface IconOptions {
  display: string | undefined;
  geometry: Geometry;
  isSwallowed: boolean;
  /** What the Dock should run at the next login. */
  command: string[];
}

const SMALLEST_TILE = 24;
const LARGEST_TILE = 256;

/** The status as a dock icon, and the mouse on it. */
export class Icon implements View {
  readonly #animator: AnimationLayers;
  readonly #overlay: OverlayLayer;
  readonly #clicks: Clicks;
  readonly #hover: Hover;
  #appearance: Appearance | undefined;
  #status: Status | undefined;

  private constructor(
    private readonly display: Display,
    private readonly window: DockWindow,
    private readonly listener: ViewListener,
    private readonly log: Log,
  ) {
    const send = (command: Command) => listener.send(command);
    this.#animator = new AnimationLayers(display, window);
    this.#overlay = new OverlayLayer(display, window.addLayer(), window);
    this.#clicks = new Clicks(send);
    this.#hover = new Hover(display, window, send, (message) => log.warn(message));
    window.onEvent = (event) => this.#receive(event);
    display.onLost = () => listener.closed('the X server closed the connection');
    display.onRefusal = (message) => log.debug(message);
  }

  static async open(options: IconOptions, listener: ViewListener, log: Log): Promise<Icon> {
    const { command, isSwallowed, geometry } = options;
    const display = await Display.open(options.display);
    const side = clamp((await tileSide(display)) ?? TILE, SMALLEST_TILE, LARGEST_TILE);
    const { size = { width: side, height: side }, position } = geometry;
    const identity = { name: 'WMMail', command, isSwallowed, isUnobtrusive: true };
    return new Icon(display, new DockWindow(display, { ...identity, position, ...size }), listener, log);
  }

  /** The window appears after the first call. */
  async configure(settings: Settings): Promise<void> {
    const { appearance, doubleClickMs } = settings;
    const warn = (message: string) => this.log.warn(message);
    const isFirst = !this.#appearance;
    this.#clicks.doubleClickMs = doubleClickMs;
    this.#hover.configure(settings);
    await this.#animator.load(appearance.animations, warn);
    await this.#overlay.configure(appearance, warn);
    this.#appearance = appearance;
    this.#draw();
    if (isFirst) await this.window.map(await this.#iconImage(appearance));
  }

  show(status: Status): void {
    this.#status = status;
    this.#draw();
    this.#hover.update(status);
  }

  bell(): void {
    this.display.bell();
  }

  #draw(): void {
    if (!this.#status || !this.#appearance) return;
    const picture = pictureOf(this.#status, this.#appearance);
    this.#animator.show(picture);
    this.#overlay.show(picture);
  }

  /** The theme's own picture of old mail. A fault in it has been warned of, if it matters. */
  async #iconImage({ animations }: Appearance): Promise<Image | undefined> {
    const side = clamp(sideOf(this.window), TILE, 2 * TILE);
    for (const {
      frames: [path = ''],
    } of animations.old) {
      const frame = await readFrame(path, side, (name) => this.display.lookUpColor(name)).catch(
        () => undefined,
      );
      if (frame) return fitToWindow(frame, { width: side, height: side });
    }
    return undefined;
  }

  #receive(event: WindowEvent): void {
    if (event.type === 'destroy') this.listener.closed('the window was closed');
    else if (event.type === 'undocked')
      this.log.info('no dock has taken the icon, so it is a window; for the system tray, try --tray');
    else if (event.type !== 'keypress') this.#hover.receive(event);
    if (event.type === 'buttonpress') this.#clicks.press(event.button, event.time, this.#status);
  }
}
