// The watcher's side of the socket.
import type { Socket } from 'node:net';
import type { Alert, Message, Status } from '../state-machine/status.js';
import { type ClientMessage, type Profile, type ServerMessage, sharedClock } from './protocol.js';
import { encodeForOldClient, encodeMessage, readClientMessages } from './wire.js';

const ALERT_WITHIN_MS = 3000;
/** The watcher waits this much longer, for the answer of a client that gave the alert at the last moment. */
const ANSWER_MARGIN_MS = 1000;

export interface ServerListener {
  /** A command, a reload, a question or the outcome of `--open`. */
  request(client: ConnectedCopy, message: ClientMessage): void;
  /** The client has sent its first profile. */
  joined(client: ConnectedCopy): void;
  /** A client has a new profile, or answers again after it missed an alert. */
  changed(): void;
  left(client: ConnectedCopy): void;
  /** A client was refused because it speaks a later version of the protocol. */
  outdated(): void;
}

/** Another copy, as the watcher sees it. However slow it is, it holds up no one. */
export class ConnectedCopy {
  #profile: Profile | undefined;
  #unsentStatus: Status | undefined;
  #sentLine = '';
  #messagesRead = 0;
  /** The client is of release 1.1, whose alerts are made with the list of the latest status. */
  #isOld = false;
  #list: Message[] = [];
  /** The client has been silent ever since an alert that it did not give. */
  #hasMissedAlert = false;
  #onAlerted: ((isGiven: boolean) => void) | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly listener: ServerListener,
  ) {
    readClientMessages(socket, {
      message: (message, isFromOld) => {
        this.#isOld = isFromOld;
        this.#receive(message);
      },
      unreadable: (reason, isNewer) => {
        this.send({ type: 'refused', reason });
        this.close();
        if (isNewer) listener.outdated();
      },
    });
    socket.on('error', () => undefined);
    socket.on('drain', () => {
      socket.resume();
      if (this.#unsentStatus) this.show(this.#unsentStatus);
    });
    socket.on('close', () => {
      this.#onAlerted?.(false);
      listener.left(this);
    });
  }

  get hasJoined(): boolean {
    return this.#profile !== undefined;
  }

  /** A copy that has missed an alert is offered no more until it is heard from. */
  get profile(): Profile {
    const profile = this.#profile ?? { previews: 0, alertRank: 0, problems: [] };
    return this.#hasMissedAlert ? { ...profile, alertRank: 0 } : profile;
  }

  /** A client that is not reading gets only the latest status, when it reads again. */
  show(status: Status): void {
    this.#list = status.messages;
    this.#unsentStatus = this.socket.writableNeedDrain ? status : undefined;
    if (this.#unsentStatus) return;
    const line = this.#encode({ type: 'report', status });
    if (line !== this.#sentLine) this.socket.write(line);
    this.#sentLine = line;
  }

  /** False if the client has not given the alert in time. It will not give it later. */
  async alert(alert: Alert): Promise<boolean> {
    if (this.socket.destroyed) return false;
    const messagesBefore = this.#messagesRead;
    this.send({ type: 'alert', alert, expiresAt: sharedClock() + ALERT_WITHIN_MS });
    const timer = setTimeout(() => this.#onAlerted?.(false), ALERT_WITHIN_MS + ANSWER_MARGIN_MS);
    const isGiven = await new Promise<boolean>((resolve) => (this.#onAlerted = resolve));
    clearTimeout(timer);
    this.#hasMissedAlert = this.#messagesRead === messagesBefore;
    return isGiven;
  }

  send(message: ServerMessage): void {
    // Without the pause, answers would pile up for a client that asks and never reads.
    if (!this.socket.write(this.#encode(message))) this.socket.pause();
  }

  close(): void {
    this.socket.destroy();
  }

  #encode(message: ServerMessage): string {
    return this.#isOld ? encodeForOldClient(message, this.#list) : encodeMessage(message);
  }

  #receive(message: ClientMessage): void {
    const { hasJoined } = this;
    const isBack = this.#hasMissedAlert;
    this.#hasMissedAlert = false;
    this.#messagesRead++;
    if (message.type === 'ping') this.send({ type: 'pong', pid: process.pid });
    else if (message.type === 'alerted') this.#onAlerted?.(true);
    else if (message.type === 'profile') this.#profile = message;
    else this.listener.request(this, message);

    if (this.hasJoined && !hasJoined) this.listener.joined(this);
    if (isBack || message.type === 'profile') this.listener.changed();
  }
}

/** Keeps the watcher's connections. */
export class WatcherServer {
  readonly #clients = new Set<ConnectedCopy>();

  constructor(private readonly listener: ServerListener) {}

  /** The clients that have sent a profile. */
  get copies(): ConnectedCopy[] {
    return [...this.#clients].filter(({ hasJoined }) => hasJoined);
  }

  accept(socket: Socket): void {
    const left = (client: ConnectedCopy) => {
      this.#clients.delete(client);
      this.listener.left(client);
    };
    this.#clients.add(new ConnectedCopy(socket, { ...this.listener, left }));
  }

  disconnectAll(): void {
    for (const client of this.#clients) client.close();
  }
}
