import { type EventEmitter, once } from 'node:events';
import { Message, type MessageBus, MessageType, sessionBus, type Variant } from '@particle/dbus-next';
import { causeOf } from '../../common/errors.js';
import { BusItem } from './bus-item.js';
import { BusMenu } from './bus-menu.js';

const REGISTRY = 'org.kde.StatusNotifierWatcher';
const TO_REGISTRY = { destination: REGISTRY, path: '/StatusNotifierWatcher', interface: REGISTRY };
const BUS = 'org.freedesktop.DBus';
const TO_BUS = { destination: BUS, path: '/org/freedesktop/DBus', interface: BUS };
const NO_AUTO_START = 2;
const CONNECT_SECONDS = 10;

export interface BusTrayListener {
  press(button: number): void;
  /** A tray has come, or gone. */
  changed(isShown: boolean): void;
  lost(): void;
  debug(message: string): void;
}

/** Keeps our item registered with the session's trays, as they come and go. */
export class BusTray {
  readonly item: BusItem;
  readonly menu = new BusMenu();
  readonly #name = `org.kde.StatusNotifierItem-${process.pid}-1`;
  #registering = Promise.resolve();
  #isRegistered = false;

  private constructor(
    private readonly bus: MessageBus,
    private readonly listener: BusTrayListener,
  ) {
    this.item = new BusItem((button) => listener.press(button));
    bus.export('/StatusNotifierItem', this.item);
    bus.export(this.item.Menu, this.menu);
    // The library has no event of its own for this.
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
    this.bus.on('message', (message) => this.#hear(message));
    for (const rule of [
      `sender='${BUS}',member='NameOwnerChanged',arg0='${REGISTRY}'`,
      `interface='${REGISTRY}'`,
    ])
      await this.#call({ ...TO_BUS, member: 'AddMatch', signature: 's', body: [`type='signal',${rule}`] });
    await this.bus.requestName(this.#name, 0);
    this.#follow();
  }

  #hear({ type, member }: Message): void {
    if (type !== MessageType.SIGNAL) return;
    if (member === 'NameOwnerChanged')
      this.#registering = this.#registering.then(() => void (this.#isRegistered = false));
    if (member === 'NameOwnerChanged' || member.startsWith('StatusNotifierHost')) this.#follow();
  }

  /** One attempt at a time, so that the latest has the last word. */
  #follow(): void {
    this.#registering = this.#registering.then(async () => {
      const isShown = await this.#register().catch((error: unknown) => {
        this.listener.debug(`no StatusNotifierItem tray: ${causeOf(error)}`);
        return false;
      });
      this.listener.changed(isShown);
    });
  }

  /** Gives whether a tray shows what is registered: the registry may run without one. */
  async #register(): Promise<boolean> {
    if (!this.#isRegistered) {
      await this.#call({
        ...TO_REGISTRY,
        member: 'RegisterStatusNotifierItem',
        signature: 's',
        body: [this.#name],
      });
      this.#isRegistered = true;
    }
    const question = { interface: `${BUS}.Properties`, member: 'Get', signature: 'ss' };
    const reply = await this.#call({
      ...TO_REGISTRY,
      ...question,
      body: [REGISTRY, 'IsStatusNotifierHostRegistered'],
    });
    return (reply?.body[0] as Variant<boolean>).value;
  }

  #call(fields: ConstructorParameters<typeof Message>[0]): Promise<Message | null> {
    return this.bus.call(new Message({ ...fields, flags: NO_AUTO_START }));
  }
}
