import { createConnection } from 'node:net';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import {
  currentDesktop,
  type DesktopName,
  GNOME_TRAY_EXTENSION,
  sessionBusAddress,
} from '../../system/desktop-session.js';
import { causeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Problems } from '../../common/problems.js';
import type { Settings } from '../../config/settings.js';
import type { Status } from '../../state-machine/status.js';
import { Clicks, isHidden, LEFT, type View, type ViewListener } from '../view.js';
import type { BusTray } from './bus-tray.js';
import { acknowledgeAndOpen, type MenuAction, menuOf, tooltipOf } from './tooltip-and-menu.js';
import { lookUpListedColor, TrayPainter } from './tray-painter.js';
import type { XTray } from './x-tray.js';

export interface TrayOptions {
  display: string | undefined;
  problems: Problems;
  /** Called with true when no tray has shown the icon for a while, and with false when one shows it again. */
  onMissing(isMissing: boolean): void;
}

/** The sizes that a StatusNotifierItem offers. A tray takes the nearest of them, or the largest. */
const SIDES = [16, 22, 24, 32, 48];
/** How long a tray may take to start, or to restart, before its absence is a problem. */
const WAIT_FOR_TRAY_MS = { start: 5000, restart: 10_000, plasma: 30_000 };
const PLASMA_DOUBLE_CLICK_MS = 400;
const MINUTE_MS = 60_000;

function describeMissingTray(): string {
  if (currentDesktop() !== 'gnome') return 'there is no system tray yet; waiting for one';
  const { name, packageName } = GNOME_TRAY_EXTENSION;
  return `GNOME has no system tray without the extension "${name}"; install ${packageName} and turn it on`;
}

/** The session bus may outlive a Wayland session. If WMMail ran on, the next login would have two icons. */
function whenCompositorEnds(ended: () => void): void {
  const { WAYLAND_DISPLAY: name, XDG_RUNTIME_DIR: folder = '/' } = process.env;
  if (!name) return;
  const socket = createConnection(resolve(folder, name), () => socket.on('close', ended));
  socket.on('error', () => undefined).resume();
}

/** The status as an icon in the system tray: a StatusNotifierItem where a tray shows those, else an XEmbed window. */
export class Tray implements View {
  readonly #painter = new TrayPainter(() => this.#paint());
  readonly #clicks = new Clicks((command) => this.#act([command]));
  #bus: BusTray | undefined;
  #x: XTray | undefined;
  /** The kind of tray that shows the StatusNotifierItem, if any does. */
  #host: DesktopName | undefined;
  /** The icon is offered once it has a picture. A tray is awaited for a while, and after that is missing. */
  #presence: 'not offered' | 'awaited' | 'missing' | 'shown' = 'not offered';
  #waitForTray: NodeJS.Timeout | undefined;
  #settings: Settings | undefined;
  #isHidden = false;
  #agesTimer: NodeJS.Timeout | undefined;
  #status: Status | undefined;

  private constructor(
    private readonly options: TrayOptions,
    private readonly listener: ViewListener,
    private readonly log: Log,
  ) {}

  static async open(options: TrayOptions, listener: ViewListener, log: Log): Promise<Tray> {
    // Each picture that goes over the bus leaves garbage, and V8 would rather grow its heap than collect that.
    for (const flag of ['--optimize-for-size', '--compact-on-every-full-gc']) setFlagsFromString(flag);
    const tray = new Tray(options, listener, log);
    const faults: string[] = [];
    const note = (error: unknown) => void faults.push(causeOf(error));
    const address = sessionBusAddress();
    if (address) await tray.#openBus(address).catch(note);
    // Wayland has no XEmbed trays, and a connection would only keep Xwayland running.
    const name =
      options.display ?? (tray.#bus && process.env.WAYLAND_DISPLAY ? undefined : process.env.DISPLAY);
    if (name) await tray.#openDisplay(name).catch(note);
    if (!tray.#bus && !tray.#x)
      throw new Error(
        faults.join('; ') || '--tray needs a session bus or an X display, and there is neither',
      );
    for (const fault of faults) log.warn(fault);
    whenCompositorEnds(() => listener.closed('the Wayland session has ended'));
    return tray;
  }

  async configure(settings: Settings): Promise<void> {
    this.#settings = settings;
    this.#x?.hover.configure(settings);
    const lookUp = (name: string) => this.#x?.display.lookUpColor(name) ?? lookUpListedColor(name);
    await this.#painter.configure(settings.appearance, lookUp, (message) => this.log.warn(message));
    if (this.#status) this.show(this.#status);
  }

  show(status: Status): void {
    this.#status = status;
    this.#x?.hover.update(status);
    this.#setHidden(isHidden(status, this.#settings?.appearance));
    this.#painter.show(status);
    this.#showTexts(status);
  }

  bell(): void {
    this.#x?.display.bell();
  }

  /** No tray says when it shows the tooltip, so the messages' ages are kept up to date. */
  #showTexts(status: Status): void {
    const host = this.#host ?? 'other';
    this.#bus?.item.showTooltip(tooltipOf(status, host), host);
    this.#bus?.menu.show(menuOf(status), host);
    clearTimeout(this.#agesTimer);
    if (this.#host && status.messages.length > 0)
      this.#agesTimer = setTimeout(() => this.#showTexts(status), MINUTE_MS);
  }

  #setHidden(isNowHidden: boolean): void {
    if (isNowHidden === this.#isHidden) return;
    this.#isHidden = isNowHidden;
    this.#bus?.item.setHidden(isNowHidden);
    if (this.#presence !== 'not offered') this.#placeIcon();
  }

  async #openBus(address: string): Promise<void> {
    const { BusTray } = await import('./bus-tray.js');
    this.#bus = await BusTray.connect(address, {
      press: (button) => this.#press(button, performance.now()),
      act: (actions) => this.#act(actions),
      hostChanged: (host) => this.#setHost(host),
      lost: () => {
        this.#bus = undefined;
        if (this.#x) this.#setHost(undefined);
        else this.listener.closed('the session bus closed the connection');
      },
      debug: (message) => this.log.debug(message),
    });
  }

  async #openDisplay(name: string): Promise<void> {
    const { XTray } = await import('./x-tray.js');
    this.#x = await XTray.open(
      name,
      {
        send: (command) => this.listener.send(command),
        closed: (reason) => this.listener.closed(reason),
        press: (button, time) => this.#press(button, time),
        resized: () => this.#paint(),
        dockingChanged: () => this.#updatePresence(),
      },
      this.log,
    );
  }

  #press(button: number, time: number): void {
    // GNOME keeps the single click for the menu, and passes a double click on as one press.
    if (this.#host === 'gnome' && button === LEFT) {
      if (this.#status) this.#act(acknowledgeAndOpen(this.#status));
      return;
    }
    const leastMs = this.#host === 'plasma' ? PLASMA_DOUBLE_CLICK_MS : 0;
    this.#clicks.doubleClickMs = Math.max(this.#settings?.doubleClickMs ?? 0, leastMs);
    this.#clicks.press(button, time, this.#status);
  }

  #act(actions: MenuAction[]): void {
    for (const action of actions) {
      if (action.name === 'quit') this.listener.closed('Quit was chosen');
      else if (action.name !== 'open') this.listener.send(action);
      else this.listener.send({ ...action, activationToken: this.#bus?.item.takeActivationToken() });
    }
  }

  #paint(): void {
    if (!this.#painter.isReady) return;
    this.#bus?.item.showImages(SIDES.map((side) => this.#painter.draw(side)));
    this.#x?.paint((side) => this.#painter.draw(side));
    // An icon that is offered before it has a picture gets a placeholder from the tray.
    if (this.#presence === 'not offered') this.#offer();
  }

  #offer(): void {
    this.#awaitTray('start');
    if (!this.#bus) this.#setHost(undefined);
    this.#bus?.offer().catch((error: unknown) => {
      this.log.warn(`the session bus refuses the icon: ${causeOf(error)}`);
      this.#setHost(undefined);
    });
  }

  #setHost(host: DesktopName | undefined): void {
    this.#host = host;
    if (this.#status) this.#showTexts(this.#status);
    this.#placeIcon();
  }

  /** Not every XEmbed tray can hide a window, so a hidden icon leaves such a tray. */
  #placeIcon(): void {
    void this.#x?.window.setWanted(this.#host === undefined && !this.#isHidden);
    this.#updatePresence();
  }

  #awaitTray(occasion: 'start' | 'restart'): void {
    // Plasma nearly always has a tray, and starts programs before its panel is ready.
    const forMs = WAIT_FOR_TRAY_MS[currentDesktop() === 'plasma' ? 'plasma' : occasion];
    this.#presence = 'awaited';
    this.#waitForTray = setTimeout(() => {
      this.#presence = 'missing';
      this.options.problems.report('Tray', describeMissingTray());
      this.options.onMissing(true);
    }, forMs);
  }

  #updatePresence(): void {
    const before = this.#presence;
    // A hidden icon misses no tray.
    if (this.#host === undefined && !this.#x?.window.hasTray && !this.#isHidden) {
      if (before === 'shown') this.#awaitTray('restart');
      return;
    }
    clearTimeout(this.#waitForTray);
    this.#presence = 'shown';
    if (before !== 'missing') return;
    this.options.onMissing(false);
    this.options.problems.clear('Tray');
  }
}
