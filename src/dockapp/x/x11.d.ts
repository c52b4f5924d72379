// The x11 package ships no types. These declare the part of it that the toolkit uses.
declare module 'x11' {
  import type { EventEmitter } from 'node:events';

  /** Return true to say that an error has been handled. */
  export type Callback<T> = (error: Error | null | undefined, result: T) => boolean;
  type Values = Record<string, number>;

  export interface XEvent {
    name: string;
    /** The id of the window that the event is for. */
    wid: number;
    /** In a button event, the package puts the button's number here. */
    keycode: number;
    /** X's `state` field: a bit for each modifier key and button that is held. */
    buttons: number;
    detail: number;
    time: number;
    x: number;
    y: number;
    width: number;
    height: number;
    parent?: number;
    data?: number[];
  }

  export interface Visual {
    class: number;
    red_mask: number;
    green_mask: number;
    blue_mask: number;
  }

  export interface Screen {
    root: number;
    root_depth: number;
    root_visual: number;
    default_colormap: number;
    pixel_width: number;
    pixel_height: number;
    depths: Record<number, Record<number, Visual>>;
  }

  export interface Setup {
    client: Client;
    screen: Screen[];
    format: Record<number, { bits_per_pixel: number; scanline_pad: number }>;
    image_byte_order: number;
  }

  export interface TextExtents {
    fontAscent: number;
    fontDescent: number;
    overallWidth: number;
  }

  export interface Shape {
    Mask(operation: number, kind: number, window: number, x: number, y: number, bitmap: number): void;
    Rectangles(
      operation: number,
      kind: number,
      window: number,
      x: number,
      y: number,
      rectangles: number[][],
    ): void;
  }

  export interface Xinerama {
    QueryScreens(callback: Callback<{ x: number; y: number; width: number; height: number }[]>): void;
  }

  // prettier-ignore
  export interface Client extends EventEmitter {
    screenNum: number | string;
    atoms: Record<string, number>;
    pack_stream: { flush(): void };
    require(name: 'shape', callback: Callback<Shape>): void;
    require(name: 'xinerama', callback: Callback<Xinerama>): void;
    terminate(): void;
    AllocID(): number;
    ReleaseID(id: number): void;
    Bell(percent: number): void;
    ChangeGC(gc: number, values: Values): void;
    ChangeProperty(mode: number, window: number, name: number, type: number, bits: number, data: Buffer | number[]): void;
    ChangeWindowAttributes(window: number, values: Values): void;
    ClearArea(window: number, x: number, y: number, width: number, height: number, exposures: number): void;
    CloseFont(font: number): void;
    ConfigureWindow(window: number, values: Values): void;
    CopyArea(from: number, to: number, gc: number, fromX: number, fromY: number, toX: number, toY: number, width: number, height: number): void;
    CreateGC(gc: number, drawable: number, values: Values): void;
    CreatePixmap(pixmap: number, drawable: number, depth: number, width: number, height: number): void;
    CreateWindow(window: number, parent: number, x: number, y: number, width: number, height: number, border: number, depth: number, kind: number, visual: number, values: Values): void;
    DestroyWindow(window: number): void;
    FreeGC(gc: number): void;
    FreePixmap(pixmap: number): void;
    GetGeometry(drawable: number, callback: Callback<{ width: number; height: number }>): void;
    GetImage(format: number, drawable: number, x: number, y: number, width: number, height: number, planes: number, callback: Callback<{ data: Buffer }>): void;
    GetKeyboardMapping(first: number, count: number, callback: Callback<number[][]>): void;
    GetProperty(remove: number, window: number, name: number, type: number, offset: number, length: number, callback: Callback<{ data: Buffer }>): void;
    GetSelectionOwner(selection: number, callback: Callback<number>): void;
    InternAtom(onlyIfExists: boolean, name: string, callback: Callback<number>): void;
    LookupColor(colormap: number, name: string, callback: Callback<{ exactRed: number; exactGreen: number; exactBlue: number }>): void;
    MapWindow(window: number): void;
    OpenFont(font: number, name: string, callback: Callback<void>): void;
    PolyFillRectangle(drawable: number, gc: number, rectangles: number[]): void;
    PolyText16(drawable: number, gc: number, x: number, y: number, items: string[]): void;
    PutImage(format: number, drawable: number, gc: number, width: number, height: number, x: number, y: number, leftPad: number, depth: number, data: Buffer): void;
    QueryTextExtents(font: number, text: string, callback: Callback<TextExtents>): void;
    SendEvent(window: number, propagate: number, eventMask: number, event: object): void;
    TranslateCoordinates(from: number, to: number, x: number, y: number, callback: Callback<{ destX: number; destY: number }>): void;
    UnmapWindow(window: number): void;
  }

  export interface X11 {
    createClient(options: object, callback: (error: Error | undefined, setup: Setup) => void): Client;
    parseDisplay(name: string): { protocol: string; host: string; displayNum: string };
    eventMask: Record<
      | 'KeyPress'
      | 'ButtonPress'
      | 'ButtonRelease'
      | 'EnterWindow'
      | 'LeaveWindow'
      | 'PointerMotion'
      | 'StructureNotify',
      number
    >;
    keySyms: Record<string, { code: number } | undefined>;
  }
}
