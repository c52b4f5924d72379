// The view for the Dock: shows the status in a dockapp's window, and handles the mouse on it.
import type { Log } from '../../common/log.js';
import type { Appearance, Settings } from '../../config/settings.js';
import { Display } from '../../dockapp/x/display.js';
import { DockWindow, type WindowEvent } from '../../dockapp/x/dock-window.js';
import { clamp, type Geometry, sideOf, TILE } from '../../dockapp/geometry.js';
import { tileSide } from '../../dockapp/x/hints.js';
import type { Image } from '../../dockapp/image/image.js';
import type { Command, Status } from '../../state-machine/status.js';
import { Hover } from '../panel/hover.js';
import { Clicks, type View, type ViewListener } from '../view.js';
import { fitToWindow, readFrame } from '../animations/animations.js';
import { AnimationLayers, OverlayLayer } from './layers.js';
import { pictureOf } from '../animations/picture.js';

export interface IconOptions {
  display: string | undefined;
  geometry: Geometry;
  /** The -s option: show an ordinary window. */
  isSwallowed: boolean;
  /** What the Dock should run at the next login. */
  command: string[];
}

const SMALLEST_TILE = 24;
const LARGEST_TILE = 256;

export class Icon implements View {
  readonly #animation: AnimationLayers;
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
    this.#animation = new AnimationLayers(display, window);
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
    await this.#animation.load(appearance.animations, warn);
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
    this.#animation.show(picture);
    this.#overlay.show(picture);
  }

  /** The image for window lists: the first frame of the Old animation. A bad frame has been warned of already. */
  async #iconImage({ animations }: Appearance): Promise<Image | undefined> {
    const side = clamp(sideOf(this.window), TILE, 2 * TILE);
    const lookUp = (name: string) => this.display.lookUpColor(name);
    for (const { frames } of animations.old) {
      const frame = await readFrame(frames[0] ?? '', side, lookUp).catch(() => undefined);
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
