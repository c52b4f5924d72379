import { failure } from '../../common/errors.js';
import { LIMITS } from '../../limits.js';
import type { Driver, Mailbox, ReadRequest, Snapshot } from '../driver.js';
import { PreviewCache } from '../previews.js';
import { Login } from '../remote/login.js';
import { addressOf, readServer, type Server } from '../remote/server.js';

class Pop3Mailbox implements Mailbox {
  readonly location: string;
  readonly #cache = new PreviewCache();
  #visit: AbortController | undefined;
  /** What to answer with while the server's LOGIN-DELAY runs. */
  #delayed: { snapshot: Snapshot; until: number } | undefined;

  constructor(private readonly server: Server) {
    this.location = addressOf(server);
  }

  async read({ previews, thorough }: ReadRequest): Promise<Snapshot> {
    const waitMs = (this.#delayed?.until ?? 0) - Date.now();
    if (this.#delayed && waitMs > 0) return { ...this.#delayed.snapshot, recheckInMs: waitMs };

    const { server } = this;
    const login = Login.for(server);
    if (thorough) login.resume();
    const { signal } = (this.#visit = new AbortController());
    try {
      const { visit } = await import('./session.js');
      const { snapshot, loginDelaySeconds } = await login.attempt(server, (secret) =>
        visit({ server, secret, previews, cache: this.#cache, signal }),
      );
      const delayMs = Math.min(loginDelaySeconds, LIMITS.intervalSeconds) * 1000;
      this.#delayed = delayMs > 0 ? { snapshot, until: Date.now() + delayMs } : undefined;
      return snapshot;
    } catch (error) {
      throw failure(`POP3 ${this.location}`, error);
    }
  }

  disconnect(): void {
    this.#visit?.abort();
  }

  close(): void {
    this.disconnect();
  }
}

export default {
  open: (options) => new Pop3Mailbox(readServer(options, { plain: 110, tls: 995 })),
} satisfies Driver;
