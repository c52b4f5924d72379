import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Problem } from '../common/problems.js';
import { LIMITS } from '../limits.js';
import type { MailCommand, Status } from '../state-machine/status.js';
import { WatcherClient, WatcherLost } from './client.js';
import { connectToSocket, Election } from './election.js';
import type { ServerMessage } from './protocol.js';
import type { CopyGroup } from './socket-names.js';

/** Much shorter than a follower's, since the user is waiting for the answer. */
const HEALTH_CHECK_MS = 1500;
/** How long the whole list is awaited from a watcher that has not needed senders so far. */
const LIST_WAIT_MS = 10_000;

/** A short connection to the watcher, for an option such as `--status`. Its calls reject if the watcher is lost. */
export class RemoteControl {
  readonly #client: WatcherClient;
  /** The latest, since several may come at once. */
  #status: Status | undefined;
  #loss: WatcherLost | undefined;
  #waiter: { message(message: ServerMessage): void; lost(loss: WatcherLost): void } | undefined;

  private constructor(socket: Socket) {
    this.#client = new WatcherClient(socket, {
      healthCheckMs: HEALTH_CHECK_MS,
      message: (message) => {
        if (message.type === 'report') this.#status = message.status;
        this.#waiter?.message(message);
      },
      lost: (loss) => {
        this.#loss = loss;
        this.#waiter?.lost(loss);
      },
    });
  }

  /** Undefined if the group has no running copy. */
  static async connect(group: CopyGroup): Promise<RemoteControl | undefined> {
    for (const name of new Election(group).survey().sockets) {
      try {
        return await RemoteControl.connectTo(name);
      } catch (error) {
        if (!(error instanceof WatcherLost) || error.kind !== 'absent') throw error;
      }
    }
    return undefined;
  }

  /** Rejects unless a watcher answers at the socket of this name. */
  static async connectTo(name: string): Promise<RemoteControl> {
    const control = new RemoteControl(connectToSocket(name));
    await control.#next('pong');
    return control;
  }

  /** The watcher is of release 1.1. It lists only a few messages, and gives no explanation. */
  get isWatcherOld(): boolean {
    return this.#client.watcher?.isOld ?? false;
  }

  async status(previews: number): Promise<Status> {
    this.#client.send({ type: 'profile', previews, alertRank: 0, problems: [] });
    const { status } = await this.#next('report');
    return this.#status ?? status;
  }

  /** The status with the whole list, or with `isListPending` if that takes too long. */
  async list(): Promise<Status> {
    const deadline = performance.now() + LIST_WAIT_MS;
    let status = await this.status(LIMITS.listedMessages);
    while (status.isListPending && performance.now() < deadline) {
      await Promise.race([this.#next('report'), sleep(deadline - performance.now())]);
      status = this.#status ?? status;
    }
    return status;
  }

  async explain(): Promise<string[]> {
    this.#client.send({ type: 'explain' });
    return (await this.#next('explanation')).lines;
  }

  /** The watcher's comes last. One of release 1.1 does not name its followers. */
  async pids(): Promise<number[]> {
    const own = this.#client.watcher ? [this.#client.watcher.pid] : [];
    if (this.isWatcherOld) return own;
    this.#client.send({ type: 'list followers' });
    return [...(await this.#next('followers')).pids, ...own];
  }

  async command(command: MailCommand): Promise<void> {
    this.#client.send({ type: 'command', command });
    await this.#next('done');
  }

  /** The watcher shows these problems until the next such call, or a reload. */
  async opened(problems: Problem[]): Promise<void> {
    this.#client.send({ type: 'opened', problems });
    await this.#next('done');
  }

  #next<Type extends ServerMessage['type']>(type: Type): Promise<ServerMessage & { type: Type }> {
    return new Promise((resolve, reject) => {
      if (this.#loss) reject(this.#loss);
      this.#waiter = {
        message: (message) => {
          if (message.type === type) resolve(message as ServerMessage & { type: Type });
        },
        lost: reject,
      };
    });
  }
}
