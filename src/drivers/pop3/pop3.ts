import { failure } from '../../common/errors.js';
import { steadyNow } from '../remote/deadline.js';
import { Login } from '../remote/login.js';
import { Delay, waitOf } from '../remote/refusals.js';
import { addressOf, namesTlsFiles, readServer, type Server, urlOf } from '../remote/server.js';
import type { CheckNotes, CheckRequest, Source, SourceDriver } from '../source.js';
import { Maildrop } from './maildrop.js';
import type { SessionRunner } from './session.js';

const MANNER = 'polled: POP3 cannot push';

class Pop3Source implements Source {
  readonly location: string;
  readonly folder: string;
  readonly #maildrop = new Maildrop();
  #sessions: SessionRunner | undefined;
  #abort: AbortController | undefined;
  /** While the server's LOGIN-DELAY runs, the last report stands. */
  #reportStandsUntil = 0;

  constructor(readonly server: Server) {
    this.location = addressOf(server);
    this.folder = urlOf(server);
  }

  async check(request: CheckRequest): Promise<CheckNotes> {
    const waitMs = this.#reportStandsUntil - steadyNow();
    if (waitMs > 0) return { manner: MANNER, recheckInMs: waitMs };

    const login = Login.for(this.server);
    if (request.reason === 'by hand') login.resume();
    const { signal } = (this.#abort = new AbortController());
    try {
      const sessions = (this.#sessions ??= new (await import('./session.js')).SessionRunner(this.server));
      await login.attempt(async (secret) => {
        const delayMs = await sessions.run(secret, signal, async (connection) =>
          request.report(await this.#maildrop.read(connection, secret, request.previews)),
        );
        const delay = new Delay('the server has a LOGIN-DELAY', waitOf(delayMs, 'protocol'));
        login.obey(delay);
        this.#reportStandsUntil = steadyNow() + delay.wait.milliseconds;
      });
      return { manner: MANNER };
    } catch (error) {
      throw failure(`POP3 ${this.location}`, error);
    }
  }

  async inspect(): Promise<string | undefined> {
    if (!namesTlsFiles(this.server)) return undefined;
    return (await import('../remote/tls/tls.js')).findFileProblem(this.server);
  }

  disconnect(): void {
    this.#abort?.abort();
  }

  close(): void {
    this.disconnect();
  }
}

export default {
  locationKind: 'address',
  open: (options) => new Pop3Source(readServer(options, 'pop3')),
} satisfies SourceDriver;
