import { clamp } from '../../common/clamp.js';
import type { Log } from '../../common/log.js';
import type { Settings } from '../../config/settings.js';
import { Display } from '../../dockapp/display.js';
import { DockWindow, type WindowEvent } from '../../dockapp/dock-window.js';
import type { Geometry } from '../../dockapp/geometry.js';
import { tileSide } from '../../dockapp/hints.js';
import { unicodeFonts } from '../../dockapp/server-font.js';
import { type Command, type Status, summarize } from '../../monitor/status.js';
import { Panel } from '../panel/panel.js';
import { Animator } from './animator.js';
import { Clicks } from './clicks.js';
import { Overlay } from './overlay.js';
import { TILE } from './tile.js';
import type { View, ViewListener } from './view.js';

export interface IconOptions {
  display: string | undefined;
  geometry: Geometry;
  isSwallowed: boolean;
  /** What the Dock should run at the next login. */
  command: string[];
}

export interface IconListener {
  acknowledge(): void;
  refresh(): void;
  /** `status` is what the icon showed before the first click acknowledged it. */
  doubleClicked(status: Status): void;
  closed(reason: string): void;
}

const SMALLEST_TILE = 24;

function adapt(listener: ViewListener | IconListener): ViewListener {
  if ('send' in listener) return listener;
  const send = (command: Command) => {
    if (command.name === 'acknowledge') listener.acknowledge();
    if (command.name === 'refresh') listener.refresh();
    if (command.name === 'open') listener.doubleClicked(summarize(command.mailbox ? [command.mailbox] : []));
  };
  return { send, closed: (reason) => listener.closed(reason) };
}

/** The status as a dock icon, and the mouse on it. */
export class Icon implements View {
  readonly #animator: Animator;
  readonly #overlay: Overlay;
  readonly #panel: Panel;
  #status: Status | undefined;
  readonly #clicks: Clicks;
  #isMapped = false;

  private constructor(
    private readonly display: Display,
    private readonly window: DockWindow,
    private readonly listener: ViewListener,
    private readonly log: Log,
  ) {
    const fonts = unicodeFonts(display);
    this.#animator = new Animator(display, window);
    this.#overlay = new Overlay(display, window.addLayer(), window, fonts);
    const send = (command: Command) => listener.send(command);
    this.#clicks = new Clicks(send);
    this.#panel = new Panel(display, window, send);
    window.onEvent = (event) => this.#receive(event);
    display.onLost = () => listener.closed('the X server closed the connection');
    display.onRefusal = (message) => log.debug(message);
  }

  static async open(options: IconOptions, listener: ViewListener | IconListener, log: Log): Promise<Icon> {
    const { command, isSwallowed, geometry } = options;
    const display = await Display.open(options.display);
    // Smaller tiles would crop the picture. On larger ones it is crisper as it is.
    const side = isSwallowed ? TILE : clamp((await tileSide(display)) ?? TILE, SMALLEST_TILE, TILE);
    const { size = { width: side, height: side }, position } = geometry;
    const window = new DockWindow(display, { name: 'WMMail', command, isSwallowed, position, ...size });
    return new Icon(display, window, adapt(listener), log);
  }

  /** The window appears after the first call, so that it is never seen blank. */
  async configure(settings: Settings): Promise<void> {
    const { appearance, doubleClickMs } = settings;
    this.#panel.configure(settings);
    const warn = (message: string) => this.log.warn(message);
    this.#clicks.doubleClickMs = doubleClickMs;
    await this.#animator.load(appearance.animations, warn);
    await this.#overlay.configure(appearance, warn);
    if (!this.#isMapped) await this.window.map();
    this.#isMapped = true;
  }

  show(status: Status): void {
    this.#status = status;
    this.#animator.play(status.state);
    this.#overlay.show(status);
    this.#panel.update(status);
  }

  bell(): void {
    this.display.bell();
  }

  #receive(event: WindowEvent): void {
    if (event.type === 'destroy') this.listener.closed('the window was closed');
    else if (event.type === 'enter') this.#panel.pointerCame();
    else if (event.type === 'leave') this.#panel.pointerLeft();
    else if (event.type === 'buttonpress') {
      this.#panel.dismiss();
      this.#clicks.press(event.button, event.time, this.#status);
    }
  }
}
