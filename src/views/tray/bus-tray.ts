import { type EventEmitter, once } from 'node:events';
import { Message, type MessageBus, MessageType, sessionBus, type Variant } from '@particle/dbus-next';
import type { DesktopName } from '../../system/desktop-session.js';
import { causeOf } from '../../common/errors.js';
import { TaskQueue } from '../../common/task-queue.js';
import { BusItem } from './bus-item.js';
import { BusMenu } from './bus-menu.js';
import type { MenuAction } from './tooltip-and-menu.js';

/** The service that keeps the list of items. A tray that draws them is called a host. */
const WATCHER = 'org.kde.StatusNotifierWatcher';
const TO_WATCHER = { destination: WATCHER, path: '/StatusNotifierWatcher', interface: WATCHER };
const BUS = 'org.freedesktop.DBus';
const TO_BUS = { destination: BUS, path: '/org/freedesktop/DBus', interface: BUS };
/** The hosts that need special treatment, by a name that each has on the bus. */
const HOSTS = new Map<string, DesktopName>([
  ['org.gnome.Shell', 'gnome'],
  ['org.kde.plasmashell', 'plasma'],
]);
/** The specification has each item own a name of this form. */
const ITEM_SERVICE = `org.kde.StatusNotifierItem-${process.pid}-1`;
const NO_AUTO_START = 2;
const CONNECT_SECONDS = 10;

export interface BusTrayListener {
  press(button: number): void;
  act(actions: MenuAction[]): void;
  /** `host` is the kind of tray that shows the icon now, if any does. */
  hostChanged(host: DesktopName | undefined): void;
  lost(): void;
  debug(message: string): void;
}

/** Keeps our item registered with the session's trays, as they come and go. */
export class BusTray {
  readonly item: BusItem;
  readonly menu: BusMenu;
  /** Attempts run one after another, so that the listener ends up with the result of the latest. */
  readonly #attempts = new TaskQueue();
  #isRegistered = false;

  private constructor(
    private readonly bus: MessageBus,
    private readonly listener: BusTrayListener,
  ) {
    this.item = new BusItem((button) => listener.press(button));
    this.menu = new BusMenu((actions) => listener.act(actions));
    bus.export('/StatusNotifierItem', this.item);
    bus.export(this.item.Menu, this.menu);
    // The library has no event for a connection that closes.
    const { stream } = (bus as unknown as { _connection: { stream: EventEmitter } })._connection;
    stream.once('close', () => {
      bus.unexport('/StatusNotifierItem', this.item);
      bus.unexport(this.item.Menu, this.menu);
      listener.lost();
    });
  }

  static async connect(busAddress: string, listener: BusTrayListener): Promise<BusTray> {
    const signal = AbortSignal.timeout(CONNECT_SECONDS * 1000);
    let bus: MessageBus | undefined;
    try {
      if (!/^\w+:\w+=/.test(busAddress)) throw new Error('that is no D-Bus address');
      bus = sessionBus({ busAddress, authMethods: ['EXTERNAL'] });
      bus.on('error', (error) => listener.debug(`the session bus: ${causeOf(error)}`));
      await once(bus, 'connect', { signal });
      return new BusTray(bus, listener);
    } catch (error) {
      bus?.disconnect();
      const cause = signal.aborted ? `no reply within ${CONNECT_SECONDS} s` : causeOf(error);
      const hint = busAddress.includes('abstract=') ? ' (not every Node can reach abstract sockets)' : '';
      throw new Error(`cannot reach the session bus at ${busAddress}: ${cause}${hint}`, { cause: error });
    }
  }

  /** To be called once the item has a picture. */
  async offer(): Promise<void> {
    this.bus.on('message', (message) => this.#onMessage(message));
    const ownerRules = [WATCHER, ...HOSTS.keys()].map(
      (name) => `sender='${BUS}',member='NameOwnerChanged',arg0='${name}'`,
    );
    for (const rule of [...ownerRules, `interface='${WATCHER}'`])
      await this.#call({ ...TO_BUS, member: 'AddMatch', signature: 's', body: [`type='signal',${rule}`] });
    await this.bus.requestName(ITEM_SERVICE, 0);
    this.#lookForHost();
  }

  #onMessage({ type, member, body }: Message): void {
    if (type !== MessageType.SIGNAL) return;
    // A watcher that has restarted knows nothing of our item.
    if (member === 'NameOwnerChanged' && body[0] === WATCHER)
      void this.#attempts.add(() => void (this.#isRegistered = false));
    if (member === 'NameOwnerChanged' || member.startsWith('StatusNotifierHost')) this.#lookForHost();
  }

  #lookForHost(): void {
    void this.#attempts.add(async () => {
      let host: DesktopName | undefined;
      try {
        if (!this.#isRegistered) await this.#register();
        if (await this.#hasHost()) host = await this.#identifyHost();
      } catch (error) {
        this.listener.debug(`no StatusNotifierItem tray: ${causeOf(error)}`);
      }
      this.listener.hostChanged(host);
    });
  }

  /** The bus is asked, since people also set XDG_CURRENT_DESKTOP to KDE or GNOME under other trays. */
  async #identifyHost(): Promise<DesktopName> {
    for (const [name, host] of HOSTS) {
      const reply = await this.#call({ ...TO_BUS, member: 'NameHasOwner', signature: 's', body: [name] });
      if (reply?.body[0]) return host;
    }
    return 'other';
  }

  /**
   * Registers by the connection's unique name, as Qt does. Given any other name, GNOME's extension forgets the item's
   * properties when it first sees that name on the bus, and may then never show the icon.
   */
  async #register(): Promise<void> {
    const { name } = this.bus as unknown as { name: string };
    await this.#call({ ...TO_WATCHER, member: 'RegisterStatusNotifierItem', signature: 's', body: [name] });
    this.#isRegistered = true;
  }

  /** The watcher may run without a host, and then nothing shows the item. */
  async #hasHost(): Promise<boolean> {
    const question = { interface: `${BUS}.Properties`, member: 'Get', signature: 'ss' };
    const reply = await this.#call({
      ...TO_WATCHER,
      ...question,
      body: [WATCHER, 'IsStatusNotifierHostRegistered'],
    });
    return (reply?.body[0] as Variant<boolean>).value;
  }

  #call(fields: ConstructorParameters<typeof Message>[0]): Promise<Message | null> {
    return this.bus.call(new Message({ ...fields, flags: NO_AUTO_START }));
  }
}
