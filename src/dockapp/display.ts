import type { Callback, Client, Screen, Setup, Shape, XEvent } from 'x11';
import { failure } from '../common/errors.js';
import { connect } from './connect.js';
import type { Area } from './geometry.js';
import { PixelFormat } from './pixel-format.js';

/** As a window's background: that of its parent. */
export const PARENT_RELATIVE = 1;
const MOST_NUMBERS = 1024;

/** Makes a promise of one X request. */
export function ask<T>(request: (callback: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    request((error, result) => {
      if (error) reject(error);
      else resolve(result);
      return true;
    });
  });
}

/** A connection to an X server, and what all windows on it share. */
export class Display {
  readonly x: Client;
  readonly format: PixelFormat;
  /** For drawing on pixmaps of the screen's depth. */
  readonly gc: number;
  /** For drawing on masks. */
  readonly maskGc: number;
  /** Called when the server goes away. */
  onLost: (() => void) | undefined;
  /** Called when the server refuses a request whose answer nobody awaits. */
  onRefusal: ((message: string) => void) | undefined;
  readonly #listeners = new Map<number, (event: XEvent) => void>();
  readonly #colors = new Map<string, number>();
  #isOpen = true;

  private constructor(
    readonly name: string,
    readonly setup: Setup,
    readonly screen: Screen,
    readonly shape: Shape,
  ) {
    const x = (this.x = setup.client);
    // x11 shares one table of atoms among all its clients, though each server has its own.
    x.atoms = {};
    this.format = new PixelFormat(setup, screen);
    x.CreateGC((this.gc = x.AllocID()), screen.root, { graphicsExposures: 0 });
    const mask = this.createPixmap(1, 1, 1);
    x.CreateGC((this.maskGc = x.AllocID()), mask, { graphicsExposures: 0 });
    this.freePixmap(mask);

    x.on('event', (event: XEvent) => this.#listeners.get(event.wid)?.(event));
    x.on('end', () => this.#lost());
    x.on('error', (error: Error & { majorOpcode?: number }) => {
      if (error.majorOpcode === undefined) this.#lost();
      else this.onRefusal?.(`X request ${error.majorOpcode} failed: ${error.message}`);
    });
  }

  static async open(name = process.env.DISPLAY): Promise<Display> {
    if (!name) throw new Error('cannot open a display: DISPLAY is not set');
    let setup: Setup | undefined;
    try {
      const { client, screen: screens } = (setup = await connect(name));
      const screen = screens[Number(client.screenNum)];
      if (!screen) throw new Error('it has no such screen');
      const shape = await ask<Shape>((reply) => client.require('shape', reply)).catch(() => {
        throw new Error('it lacks the SHAPE extension');
      });
      return new Display(name, setup, screen, shape);
    } catch (error) {
      setup?.client.terminate();
      throw failure(`cannot open display ${name}`, error);
    }
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  listen(window: number, listener: (event: XEvent) => void): void {
    this.#listeners.set(window, listener);
  }

  forget(window: number): void {
    this.#listeners.delete(window);
  }

  atom(name: string): Promise<number> {
    return ask((reply) => this.x.InternAtom(false, name, reply));
  }

  /** Numbers are stored in 32 bits each. */
  async setProperty(window: number, name: string, type: string, data: Buffer | number[]): Promise<void> {
    const atoms = await Promise.all([this.atom(name), this.atom(type)]);
    this.x.ChangeProperty(0, window, ...atoms, Array.isArray(data) ? 32 : 8, data);
  }

  /** A property that holds 32-bit numbers; none if it is not set. */
  async numbers(window: number, name: string): Promise<number[]> {
    const atom = await this.atom(name);
    const { data } = await ask<{ data: Buffer }>((reply) =>
      this.x.GetProperty(0, window, atom, 0, 0, MOST_NUMBERS, reply),
    );
    return Array.from({ length: data.length >> 2 }, (_, index) => data.readUInt32LE(index * 4));
  }

  /** Where on the screen a window of this size is. */
  async locate(window: number, { width, height }: { width: number; height: number }): Promise<Area> {
    const { destX, destY } = await ask<{ destX: number; destY: number }>((reply) =>
      this.x.TranslateCoordinates(window, this.screen.root, 0, 0, reply),
    );
    return { x: destX, y: destY, width, height };
  }

  /** A colour name as 0xRRGGBB. */
  async lookUpColor(name: string): Promise<number> {
    let rgb = this.#colors.get(name);
    if (rgb !== undefined) return rgb;
    const found = await ask<{ exactRed: number; exactGreen: number; exactBlue: number }>((reply) =>
      this.x.LookupColor(this.screen.default_colormap, name, reply),
    ).catch(() => {
      throw new Error(`the X server knows no colour "${name}"`);
    });
    rgb = ((found.exactRed >> 8) << 16) | (found.exactGreen & 0xff00) | (found.exactBlue >> 8);
    this.#colors.set(name, rgb);
    return rgb;
  }

  createWindow(
    parent: number,
    width: number,
    height: number,
    values: Record<string, number> = {},
    x = 0,
    y = 0,
  ): number {
    const window = this.x.AllocID();
    this.x.CreateWindow(window, parent, x, y, width, height, 0, 0, 1, 0, values);
    return window;
  }

  createPixmap(width: number, height: number, depth = this.screen.root_depth): number {
    const pixmap = this.x.AllocID();
    this.x.CreatePixmap(pixmap, this.screen.root, depth, width, height);
    return pixmap;
  }

  freePixmap(pixmap: number): void {
    this.x.FreePixmap(pixmap);
    this.x.ReleaseID(pixmap);
  }

  /** The server repaints a window from its background by itself, so nothing here handles exposure. */
  setBackground(window: number, pixmap: number): void {
    this.x.ChangeWindowAttributes(window, { backgroundPixmap: pixmap });
    this.x.ClearArea(window, 0, 0, 0, 0, 0);
  }

  /** Sends what is queued now, which spares the event loop a second turn. */
  flush(): void {
    this.x.pack_stream.flush();
  }

  bell(): void {
    this.x.Bell(0);
  }

  close(): void {
    if (this.#isOpen) this.x.terminate();
    this.#isOpen = false;
  }

  #lost(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.onLost?.();
  }
}
