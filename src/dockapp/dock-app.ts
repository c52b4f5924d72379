// The published, simple way to write a dockapp. WMMail's own icon uses DockWindow and Layer directly.
import { Display } from './x/display.js';
import { DockWindow, type WindowEvent } from './x/dock-window.js';
import { type Area, clip, contains, parseGeometry, TILE, wholeOf } from './geometry.js';
import { Image } from './image/image.js';
import { nameKey } from './x/input.js';
import { type Layer, Sprite } from './x/layer.js';
import { parseXpm, readXpm, renderXpm } from './image/xpm.js';

export interface DockAppOptions {
  /** The window's title, and its class in WM_CLASS. */
  name: string;
  /** Width and height are 64 by default. A size in -geometry overrides both. */
  width?: number;
  height?: number;
  /** Searched for -display, -geometry and -s; the rest is ignored. By default the program's arguments. */
  args?: string[];
}

export interface ButtonEvent {
  /** 1 is left, 2 middle, 3 right, 4 the wheel up and 5 the wheel down. */
  button: number;
  x: number;
  y: number;
  /** The first region from `addRegion` that holds the point. */
  region: string | undefined;
}

export interface DockAppEvents {
  buttonpress: ButtonEvent;
  buttonrelease: ButtonEvent;
  /** `key` is a character, or a name such as "Escape". */
  keypress: { key: string };
  /** The window was closed, or the X server has gone. */
  destroy: undefined;
}

type Listeners = { [Name in keyof DockAppEvents]: ((event: DockAppEvents[Name]) => void)[] };

/** A window for the Dock. Draw on `canvas`, then `redraw`; the tile shows through transparent pixels. */
export class DockApp {
  readonly canvas: Image;
  readonly #display: Display;
  readonly #layer: Layer;
  readonly #sprite: Sprite;
  readonly #regions = new Map<string, Area>();
  readonly #listeners: Listeners = { buttonpress: [], buttonrelease: [], keypress: [], destroy: [] };

  private constructor(display: Display, window: DockWindow, canvas: Image) {
    this.canvas = canvas;
    this.#display = display;
    this.#layer = window.addLayer();
    this.#sprite = new Sprite(display, canvas);
    window.onEvent = (event) => this.#receive(event);
    display.onLost = () => this.#emit('destroy', undefined);
  }

  static async open({
    name,
    width = TILE,
    height = TILE,
    args = process.argv.slice(2),
  }: DockAppOptions): Promise<DockApp> {
    const valueOf = (option: string) =>
      args.find((_, index) => args[index - 1]?.replace(/^--/, '-') === option);
    const geometry = valueOf('-geometry');
    const { size = { width, height }, position } = geometry === undefined ? {} : parseGeometry(geometry);
    const canvas = new Image(size.width, size.height);
    if (canvas.pixels.length === 0) throw new RangeError('a window must be at least 1 x 1');
    const isSwallowed = args.some((arg) => /^--?(s|swallowed)$/.test(arg));
    const command = [process.execPath, ...process.argv.slice(1, 2), ...args];

    const display = await Display.open(valueOf('-display'));
    const window = new DockWindow(display, {
      name,
      command,
      ...size,
      position,
      isSwallowed,
      isUnobtrusive: false,
    });
    const app = new DockApp(display, window, canvas);
    await window.map();
    return app;
  }

  async parseXpm(text: string): Promise<Image> {
    return renderXpm(parseXpm(text), (name) => this.#display.lookUpColor(name));
  }

  async readXpm(path: string): Promise<Image> {
    return renderXpm(await readXpm(path), (name) => this.#display.lookUpColor(name));
  }

  /** Puts the canvas, or only an area of it, on the screen. */
  redraw(area: Area = wholeOf(this.canvas)): void {
    const visible = clip(area, this.canvas);
    if (!this.#display.isOpen || visible.width === 0) return;
    this.#sprite.update(this.canvas, visible);
    this.#layer.paintSprite(this.#sprite);
    this.#layer.show();
  }

  addRegion(name: string, area: Area): void {
    this.#regions.set(name, area);
  }

  on<Name extends keyof DockAppEvents>(name: Name, listener: (event: DockAppEvents[Name]) => void): this {
    this.#listeners[name].push(listener);
    return this;
  }

  close(): void {
    this.#display.close();
  }

  #emit<Name extends keyof DockAppEvents>(name: Name, event: DockAppEvents[Name]): void {
    for (const listener of this.#listeners[name]) listener(event);
  }

  #receive(event: WindowEvent): void {
    if (!this.#display.isOpen) return;
    if (event.type === 'buttonpress' || event.type === 'buttonrelease') {
      const { button, x, y } = event;
      this.#emit(event.type, {
        button,
        x,
        y,
        region: [...this.#regions].find(([, area]) => contains(area, x, y))?.[0],
      });
    } else if (event.type === 'keypress') {
      void nameKey(this.#display, event.keycode, event.isShifted).then((key) =>
        this.#emit('keypress', { key }),
      );
    } else if (event.type === 'destroy') {
      this.close();
      this.#emit('destroy', undefined);
    }
  }
}
