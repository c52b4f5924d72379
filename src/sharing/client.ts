import type { Socket } from 'node:net';
import { causeOf, errorCode } from '../common/errors.js';
import { isWaitingForEvents } from './other-process.js';
import type { ClientMessage, ServerMessage } from './protocol.js';
import { encodeForOldWatcher, encodeMessage, readServerMessages } from './wire.js';

/** The wait for an answer is counted in timer ticks, so that time in which this copy was stopped does not count. */
const ANSWER_STEP_MS = 1500;
const ANSWER_STEPS = 3;
const END_WATCH_RECONNECT_MS = 1000;

export type LossKind =
  /** Nothing listens on the socket. */
  | 'absent'
  /** The socket cannot be connected to for another reason. */
  | 'unreachable'
  /** The connection has ended, though the watcher may still be running. */
  | 'closed'
  /** The watcher does not answer. */
  | 'hung'
  /** One side cannot understand the other. */
  | 'incompatible';

/** Why a client has lost its watcher. */
export class WatcherLost extends Error {
  constructor(
    readonly kind: LossKind,
    reason: string,
  ) {
    super(reason);
  }
}

export interface WatcherClientOptions {
  /** How often to look whether the watcher hangs, while it is asked for nothing. */
  healthCheckMs: number;
  message(message: ServerMessage): void;
  lost(loss: WatcherLost): void;
}

function lossFrom(error: NodeJS.ErrnoException): WatcherLost {
  // With EAGAIN the watcher still listens, but has stopped accepting connections, and so is as good as gone.
  if (['ENOENT', 'ECONNREFUSED', 'EAGAIN'].includes(errorCode(error) ?? ''))
    return new WatcherLost('absent', 'it has ended');
  return new WatcherLost(error.syscall === 'connect' ? 'unreachable' : 'closed', causeOf(error));
}

/** A copy's connection to the watcher. It notices when the watcher ends or hangs. */
export class WatcherClient {
  readonly #healthTimer: NodeJS.Timeout;
  /** Runs only while a ping is unanswered. */
  #answerTimer: NodeJS.Timeout | undefined;
  #unansweredPings = 0;
  #silentSteps = 0;
  /** Known from the watcher's first answer. `isOld` if it is of release 1.1. */
  watcher: { pid: number; isOld: boolean } | undefined;
  /** Messages wait for that answer, which tells in which form to write them. */
  readonly #unsent: ClientMessage[] = [];

  constructor(
    private readonly socket: Socket,
    private readonly options: WatcherClientOptions,
  ) {
    readServerMessages(socket, {
      message: (message, isFromOld) => this.#receive(message, isFromOld),
      unreadable: (reason) => this.#lose(new WatcherLost('incompatible', reason)),
    });
    socket.on('error', (error) => this.#lose(lossFrom(error)));
    socket.on('end', () => this.#lose(new WatcherLost('closed', 'it has ended')));
    // A ping would wake the watcher, so none is sent while /proc shows it asleep in its event loop.
    this.#healthTimer = setInterval(() => {
      if (!this.watcher || !isWaitingForEvents(this.watcher.pid)) this.#ping();
    }, options.healthCheckMs);
    this.#ping();
  }

  /** A ping follows each message, so that a hung watcher is noticed within seconds of being needed. */
  send(message: ClientMessage): void {
    if (!this.watcher) {
      this.#unsent.push(message);
      return;
    }
    this.socket.write(this.watcher.isOld ? encodeForOldWatcher(message) : encodeMessage(message));
    this.#ping();
  }

  close(): void {
    clearInterval(this.#healthTimer);
    clearInterval(this.#answerTimer);
    this.socket.removeAllListeners('end').removeAllListeners('error');
    this.socket.on('error', () => undefined).destroy();
  }

  #ping(): void {
    if (this.socket.destroyed) return;
    this.socket.write(encodeMessage({ type: 'ping' }));
    if (this.#unansweredPings++ > 0) return;
    this.#answerTimer = setInterval(() => {
      if (++this.#silentSteps >= ANSWER_STEPS) this.#lose(new WatcherLost('hung', 'it does not answer'));
    }, ANSWER_STEP_MS);
  }

  #receive(message: ServerMessage, isFromOld: boolean): void {
    this.#silentSteps = 0;
    if (message.type === 'pong') {
      this.watcher = { pid: message.pid, isOld: isFromOld };
      if (--this.#unansweredPings === 0) clearInterval(this.#answerTimer);
      for (const unsent of this.#unsent.splice(0)) this.send(unsent);
    }
    if (message.type === 'refused') this.#lose(new WatcherLost('incompatible', message.reason));
    else this.options.message(message);
  }

  #lose(loss: WatcherLost): void {
    // `lost` elects the replacement, so it is called before the socket closes. A hung watcher that wakes up then
    // sees the connection end, looks whether it has been replaced, and finds that it has.
    this.options.lost(loss);
    this.close();
  }
}

export interface EndWatch {
  close(): void;
}

/** Calls `ended` when a watcher has ended. It sends nothing, so it works with any version of the protocol. */
export function watchForEnd(connect: () => Socket, ended: () => void): EndWatch {
  let socket: Socket;
  let timer: NodeJS.Timeout | undefined;
  const listen = () => {
    let wasConnected = false;
    socket = connect().on('error', () => undefined);
    socket.on('connect', () => (wasConnected = true)).resume();
    socket.on('close', () => {
      if (wasConnected) timer = setTimeout(listen, END_WATCH_RECONNECT_MS);
      else ended();
    });
  };
  listen();
  return {
    close() {
      clearTimeout(timer);
      socket.removeAllListeners('close').destroy();
    },
  };
}
