import type { Socket } from 'node:net';
import { causeOf, errorCode } from '../common/errors.js';
import { encode, isReply, LONGEST_REPLY_BYTES, readMessages, type Reply, type Request } from './messages.js';

const PING_MS = 1500;
/** Counted, not timed, so that a suspend of this copy is not held against the watcher. */
const MOST_UNANSWERED_PINGS = 3;

export interface Loss {
  /** `absent`: nothing listens. `closed`: it may still be there. `unfit`: we cannot work with it. */
  kind: 'absent' | 'silent' | 'closed' | 'unfit';
  reason: string;
}

export interface LinkListener {
  reply(reply: Reply): void;
  lost(loss: Loss): void;
}

/** A copy's connection to the watcher. It notices when the watcher ends or hangs. */
export class Link {
  readonly #timer = setInterval(() => this.#ping(), PING_MS);
  #unanswered = 0;

  constructor(
    private readonly socket: Socket,
    private readonly listener: LinkListener,
  ) {
    readMessages<Reply>(socket, {
      longestBytes: LONGEST_REPLY_BYTES,
      accepts: isReply,
      message: (reply) => {
        this.#unanswered = 0;
        if (reply.type === 'refused') this.#lose('unfit', reply.reason);
        else listener.reply(reply);
      },
      unfit: (reason) => this.#lose('unfit', reason),
    });
    socket.on('error', (error: NodeJS.ErrnoException) => {
      const isAbsent = ['ENOENT', 'ECONNREFUSED', 'EAGAIN'].includes(errorCode(error) ?? '');
      if (isAbsent) this.#lose('absent', 'it has ended');
      else this.#lose(error.syscall === 'connect' ? 'unfit' : 'closed', causeOf(error));
    });
    socket.on('end', () => this.#lose('closed', 'it has ended'));
    this.#ping();
  }

  send(request: Request): void {
    this.socket.write(encode(request));
  }

  close(): void {
    clearInterval(this.#timer);
    this.socket.removeAllListeners('end').removeAllListeners('error');
    this.socket.on('error', () => undefined).destroy();
  }

  #ping(): void {
    if (this.#unanswered++ >= MOST_UNANSWERED_PINGS) this.#lose('silent', 'it does not answer');
    else this.send({ type: 'ping' });
  }

  #lose(kind: Loss['kind'], reason: string): void {
    // In this order: a watcher that sees a connection end looks whether it has been replaced.
    this.listener.lost({ kind, reason });
    this.close();
  }
}
