import { causeOf } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import type { Problems } from '../../common/problems.js';
import type { Appearance, Settings } from '../../config/settings.js';
import type { Image } from '../../dockapp/image.js';
import type { Command, Status } from '../../monitor/status.js';
import { Player } from '../icon/animations.js';
import { type Picture, pictureOf } from '../icon/picture.js';
import { Clicks, type View, type ViewListener } from '../view.js';
import type { BusTray } from './bus-tray.js';
import { lookUpListedColor } from './color-names.js';
import { sessionBusAddress, whenCompositorEnds } from './session.js';
import { TrayArt } from './tray-art.js';
import { menuOf, tooltipOf } from './tray-words.js';
import type { XTray } from './x-tray.js';

export interface TrayOptions {
  display: string | undefined;
  problems?: Problems;
  /** No tray has shown the icon for a while, or one shows it again. */
  onMissing?(isMissing: boolean): void;
}

/** Each step of an animation wakes the bus and the tray too, so it is short. */
const ANIMATION_MS = 4000;
/** What a StatusNotifierItem offers. A tray scales the nearest of them, or the largest. */
const SIDES = [22, 48];
const PATIENCE_MS = 5000;

const latestArrival = ({ mailboxes }: Status) =>
  mailboxes.reduce((latest, { arrivedAt }) => Math.max(latest, arrivedAt), 0);

/** The status as an icon in the system tray: a StatusNotifierItem where a tray shows those, else an XEmbed window. */
export class Tray implements View {
  readonly #player = new Player<Image>((frame) => this.#paint(frame));
  readonly #clicks: Clicks;
  #bus: BusTray | undefined;
  #x: XTray | undefined;
  #style: { art: TrayArt; count: Appearance['count'] } | undefined;
  #status: Status | undefined;
  #picture: Picture | undefined;
  #frame: Image | undefined;
  /** An animation starts when this changes. */
  #occasion = '';
  #painting = Promise.resolve();
  #isOffered = false;
  #isOnBus = false;

  private constructor(
    private readonly listener: ViewListener,
    private readonly log: Log,
  ) {
    this.#clicks = new Clicks(this.#send);
  }

  static async open({ display }: TrayOptions, listener: ViewListener, log: Log): Promise<Tray> {
    const tray = new Tray(listener, log);
    const faults: string[] = [];
    const note = (error: unknown) => void faults.push(causeOf(error));
    const address = sessionBusAddress();
    if (address) await tray.#openBus(address).catch(note);
    // Wayland has no XEmbed trays, and a connection would only keep Xwayland running.
    const name = display ?? (tray.#bus && process.env.WAYLAND_DISPLAY ? undefined : process.env.DISPLAY);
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
    const { appearance, doubleClickMs } = settings;
    this.#clicks.doubleClickMs = doubleClickMs;
    this.#x?.hover.configure(settings);
    const lookUp = (name: string) => this.#x?.display.lookUpColor(name) ?? lookUpListedColor(name);
    const art = await TrayArt.load(appearance, lookUp, (message) => this.log.warn(message));
    this.#style = { art, count: appearance.count };
    this.#occasion = '';
    if (this.#status) this.show(this.#status);
  }

  show(status: Status): void {
    this.#status = status;
    this.#x?.hover.update(status);
    if (!this.#style) return;
    if (this.#bus) {
      this.#bus.item.tooltip = tooltipOf(status);
      this.#bus.menu.items = menuOf(status, this.#send, () => this.listener.closed('Quit was chosen'));
    }
    // A tray has no room for the names of mailboxes.
    const picture = pictureOf(status, { count: this.#style.count, eachMailbox: false });
    const isChanged = JSON.stringify(picture) !== JSON.stringify(this.#picture);
    this.#picture = picture;
    const { state, isMoving } = picture;
    const occasion = JSON.stringify([state, isMoving, state === 'new' && latestArrival(status)]);
    if (occasion !== this.#occasion)
      this.#player.play(this.#style.art.animations[state], isMoving ? ANIMATION_MS : 0);
    else if (isChanged) this.#paint(this.#frame);
    this.#occasion = occasion;
  }

  bell(): void {
    this.#x?.display.bell();
  }

  readonly #send = (command: Command) => this.listener.send(command);

  async #openBus(address: string): Promise<void> {
    const { BusTray } = await import('./bus-tray.js');
    this.#bus = await BusTray.connect(address, {
      press: (button) => this.#clicks.press(button, performance.now(), this.#status),
      changed: (isShown) => this.#setOnBus(isShown),
      lost: () => {
        this.#bus = undefined;
        if (this.#x) this.#setOnBus(false);
        else this.listener.closed('the session bus closed the connection');
      },
      debug: (message) => this.log.debug(message),
    });
  }

  async #openDisplay(name: string): Promise<void> {
    const { XTray } = await import('./x-tray.js');
    const listener = {
      send: this.#send,
      closed: (reason: string) => this.listener.closed(reason),
      press: (button: number, time: number) => this.#clicks.press(button, time, this.#status),
      resized: () => this.#paint(this.#frame),
    };
    this.#x = await XTray.open(name, listener, this.log);
  }

  #setOnBus(isOnBus: boolean): void {
    this.#isOnBus = isOnBus;
    void this.#x?.window.setWanted(!isOnBus);
  }

  #paint(frame: Image | undefined): void {
    this.#frame = frame;
    const [art, picture] = [this.#style?.art, this.#picture];
    if (!art || !picture) return;
    const draw = (side: number) => art.draw(frame, picture, side);
    this.#painting = this.#painting.then(async () => {
      const item = this.#bus?.item;
      if (item) item.images = await Promise.all(SIDES.map(draw));
      await this.#x?.paint(draw);
      if (!this.#isOffered) this.#offer();
    });
  }

  /** Not before there is a picture, or the tray would show a stand-in. */
  #offer(): void {
    this.#isOffered = true;
    if (!this.#bus) this.#setOnBus(false);
    this.#bus?.offer().catch((error: unknown) => {
      this.log.warn(`the session bus refuses the icon: ${causeOf(error)}`);
      this.#setOnBus(false);
    });
    setTimeout(() => {
      if (!this.#isOnBus && !this.#x?.window.isDocked)
        this.log.info('there is no system tray yet; waiting for one');
    }, PATIENCE_MS).unref();
  }
}
