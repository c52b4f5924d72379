import type { Callback, Client, Screen, Setup, Shape, XEvent } from 'x11';
import { failure } from '../../common/errors.js';
import { connectToDisplay } from './connect.js';
import type { Area, Size } from '../geometry.js';
import { PixelFormat } from './pixel-format.js';

/** A `backgroundPixmap` that makes a window show its parent's background. */
export const PARENT_RELATIVE = 1;
/** How much of a property is read unless the caller asks for more, in words of 32 bits. */
const PROPERTY_WORDS = 1024;
const COPY_FROM_PARENT = 0;
const INPUT_OUTPUT = 1;
const ANY_PROPERTY_TYPE = 0;

/** Sends one X request, and resolves with the server's reply. */
export function awaitReply<T>(request: (callback: Callback<T>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    request((error, result) => {
      if (error) reject(error);
      else resolve(result);
      // This tells the x11 package that an error has been handled, so that it emits no 'error' event.
      return true;
    });
  });
}

/** A connection to an X server, and what all windows on it share. */
export class Display {
  readonly x: Client;
  readonly format: PixelFormat;
  /** The graphics context for pixmaps of the screen's depth. */
  readonly gc: number;
  /** The graphics context for masks, which have one bit per pixel. */
  readonly maskGc: number;
  /** Called when the server goes away. */
  onLost: (() => void) | undefined;
  /** Called with the X error (BadWindow, for example) of a request whose reply nobody awaits. */
  onRefusal: ((message: string) => void) | undefined;
  readonly #listeners = new Map<number, (event: XEvent) => void>();
  #isOpen = true;

  private constructor(
    readonly name: string,
    readonly setup: Setup,
    readonly screen: Screen,
    readonly shape: Shape,
  ) {
    const x = (this.x = setup.client);
    // The x11 package shares one atom cache among its connections, but each server numbers its atoms differently.
    x.atoms = {};
    this.format = new PixelFormat(setup, screen);
    x.CreateGC((this.gc = x.AllocID()), screen.root, { graphicsExposures: 0 });
    const mask = this.createPixmap(1, 1, 1);
    x.CreateGC((this.maskGc = x.AllocID()), mask, { graphicsExposures: 0 });
    this.freePixmap(mask);

    x.on('event', (event: XEvent) => this.#listeners.get(event.wid)?.(event));
    x.on('end', () => this.#lost());
    x.on('error', (error: Error & { majorOpcode?: number }) => {
      // An X error names its request. Any other error is the connection's.
      if (error.majorOpcode === undefined) this.#lost();
      else this.onRefusal?.(`X request ${error.majorOpcode} failed: ${error.message}`);
    });
  }

  static async open(name = process.env.DISPLAY): Promise<Display> {
    if (!name) throw new Error('cannot open a display: DISPLAY is not set');
    let setup: Setup | undefined;
    try {
      const { client, screen: screens } = (setup = await connectToDisplay(name));
      const screen = screens[Number(client.screenNum)];
      if (!screen) throw new Error('it has no such screen');
      const shape = await awaitReply<Shape>((reply) => client.require('shape', reply)).catch(() => {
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

  stopListening(window: number): void {
    this.#listeners.delete(window);
  }

  atom(name: string): Promise<number> {
    return awaitReply((reply) => this.x.InternAtom(false, name, reply));
  }

  /** Stores a Buffer as bytes, and an array as 32-bit numbers. */
  async setProperty(window: number, name: string, type: string, data: Buffer | number[]): Promise<void> {
    const atoms = await Promise.all([this.atom(name), this.atom(type)]);
    this.x.ChangeProperty(0, window, ...atoms, Array.isArray(data) ? 32 : 8, data);
  }

  /** The property's bytes, or an empty buffer if it is not set. */
  async getProperty(window: number, name: string, mostWords = PROPERTY_WORDS): Promise<Buffer> {
    const atom = await this.atom(name);
    const { data } = await awaitReply<{ data: Buffer }>((reply) =>
      this.x.GetProperty(0, window, atom, ANY_PROPERTY_TYPE, 0, mostWords, reply),
    );
    return data;
  }

  /** Reads a property that holds 32-bit numbers. */
  async getNumbers(window: number, name: string): Promise<number[]> {
    const data = await this.getProperty(window, name);
    return Array.from({ length: data.length >> 2 }, (_, index) => data.readUInt32LE(index * 4));
  }

  /** Where on the screen a window of this size is. */
  async locate(window: number, { width, height }: Size): Promise<Area> {
    const { destX, destY } = await awaitReply<{ destX: number; destY: number }>((reply) =>
      this.x.TranslateCoordinates(window, this.screen.root, 0, 0, reply),
    );
    return { x: destX, y: destY, width, height };
  }

  /** Asks the server for a named colour, as 0xRRGGBB. */
  async lookUpColor(name: string): Promise<number> {
    const found = await awaitReply<{ exactRed: number; exactGreen: number; exactBlue: number }>((reply) =>
      this.x.LookupColor(this.screen.default_colormap, name, reply),
    ).catch(() => {
      throw new Error(`the X server knows no colour "${name}"`);
    });
    return ((found.exactRed >> 8) << 16) | (found.exactGreen & 0xff00) | (found.exactBlue >> 8);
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
    const [border, depth, visual] = [0, COPY_FROM_PARENT, COPY_FROM_PARENT];
    this.x.CreateWindow(window, parent, x, y, width, height, border, depth, INPUT_OUTPUT, visual, values);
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

  /** The server repaints a window from its background by itself, so the toolkit needs no Expose handler. */
  setBackground(window: number, pixmap: number): void {
    this.x.ChangeWindowAttributes(window, { backgroundPixmap: pixmap });
    this.x.ClearArea(window, 0, 0, 0, 0, 0);
  }

  /** Sends the queued requests at once, so that the event loop need not wake again to send them. */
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
