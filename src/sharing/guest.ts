import type { Socket } from 'node:net';
import type { Alert } from '../monitor/status.js';
import {
  encode,
  isRequest,
  LONGEST_REQUEST_BYTES,
  type Profile,
  readMessages,
  type Reply,
  type Report,
  type Request,
  sharedClock,
} from './messages.js';

const ALERT_WITHIN_MS = 3000;
/** For an answer that was given just in time to get here. */
const ANSWER_MARGIN_MS = 1000;

export interface GuestListener {
  request(request: Request): void;
  /** Its profile is another, or it answers again. */
  changed(): void;
  left(): void;
}

/** Another copy, as the watcher sees it. Whatever it does, it holds up no one. */
export class Guest {
  #profile: Profile | undefined;
  #unsent: Report | undefined;
  #sent = '';
  #isOverdue = false;
  #answered: ((isGiven: boolean) => void) | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly listener: GuestListener,
  ) {
    readMessages<Request>(socket, {
      longestBytes: LONGEST_REQUEST_BYTES,
      accepts: isRequest,
      message: (request) => this.#receive(request),
      unfit: (reason) => {
        this.send({ type: 'refused', reason });
        this.close();
      },
    });
    socket.on('error', () => undefined);
    socket.on('drain', () => {
      socket.resume();
      if (this.#unsent) this.show(this.#unsent);
    });
    socket.on('close', () => {
      this.#answered?.(false);
      listener.left();
    });
  }

  get profile(): Profile {
    const { previews = 0, alertRank = 0, problems = [] } = this.#profile ?? {};
    return { previews, alertRank: this.#isOverdue ? 0 : alertRank, problems };
  }

  /** One that is not reading gets only the latest, when it reads again. */
  show(report: Report): void {
    if (!this.#profile) return;
    this.#unsent = this.socket.writableNeedDrain ? report : undefined;
    if (this.#unsent) return;
    const line = encode({ type: 'report', ...report });
    if (line !== this.#sent) this.socket.write((this.#sent = line));
  }

  /** False if it has not given the alert in time, and now never will. */
  async alert(alert: Alert): Promise<boolean> {
    if (this.socket.destroyed) return false;
    this.send({ type: 'alert', alert, expiresAt: sharedClock() + ALERT_WITHIN_MS });
    const timer = setTimeout(() => this.#answered?.(false), ALERT_WITHIN_MS + ANSWER_MARGIN_MS);
    const isGiven = await new Promise<boolean>((resolve) => (this.#answered = resolve));
    clearTimeout(timer);
    this.#isOverdue = !isGiven;
    return isGiven;
  }

  send(reply: Reply): void {
    // Answers would pile up for one that asks and never reads.
    if (!this.socket.write(encode(reply))) this.socket.pause();
  }

  close(): void {
    this.socket.destroy();
  }

  #receive(request: Request): void {
    const wasOverdue = this.#isOverdue;
    this.#isOverdue = false;
    if (request.type === 'ping') this.send({ type: 'pong' });
    else if (request.type === 'alerted') this.#answered?.(true);
    else if (request.type === 'profile') this.#profile = request;
    else this.listener.request(request);
    if (wasOverdue || request.type === 'profile') this.listener.changed();
  }
}
