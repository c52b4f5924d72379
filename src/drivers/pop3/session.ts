import { connectTo, createTracer, explainSilence } from '../remote/socket.js';
import { type TlsWrapper, withTls } from '../remote/tls/tls.js';
import type { PendingSecret } from '../remote/secrets/secret.js';
import type { Server } from '../remote/server.js';
import { Pop3Connection } from './connection.js';
import { ApopRefusal, askCapabilities, logInToPop3, loginDelayMs, type LoginRequest } from './log-in.js';

type Work = (connection: Pop3Connection) => Promise<void>;

/** Short sessions with one server, since it locks the mailbox for as long as one lasts. */
export class SessionRunner {
  /** Unknown until a login has worked. */
  #usesApop: boolean | undefined;

  constructor(private readonly server: Server) {}

  /** Logs in, runs `work` and logs out. Gives the server's LOGIN-DELAY, in milliseconds. */
  async run(secret: PendingSecret, signal: AbortSignal, work: Work): Promise<number> {
    try {
      return await this.#run({ secret, avoidsApop: this.#usesApop === false }, signal, work);
    } catch (error) {
      // The Security option has allowed this unencrypted connection, so the password may go over it.
      if (!(error instanceof ApopRefusal) || this.#usesApop) throw error;
      return this.#run({ secret, avoidsApop: true }, signal, work);
    }
  }

  #run(login: Omit<LoginRequest, 'server'>, signal: AbortSignal, work: Work) {
    return withTls(this.server, (wrapInTls) => this.#runWith(wrapInTls, login, signal, work));
  }

  async #runWith(
    wrapInTls: TlsWrapper,
    login: Omit<LoginRequest, 'server'>,
    signal: AbortSignal,
    work: Work,
  ) {
    const { server } = this;
    const socket = await connectTo(server, signal);
    const connection = new Pop3Connection(server, wrapInTls, createTracer(server, login.secret));
    const hangUp = () => connection.fail(new Error('the connection was dropped'));
    signal.addEventListener('abort', hangUp);
    try {
      const greeting = await connection.open(socket, server);
      const { usesApop, offers } = await logInToPop3(connection, greeting, { server, ...login });
      this.#usesApop = usesApop;
      await work(connection);
      // The delay may be this user's own. Asked last, since some servers hang up on CAPA after a login.
      const ownOffers = await askCapabilities(connection).catch(() => offers);
      return loginDelayMs(ownOffers.size > 0 ? ownOffers : offers);
    } catch (error) {
      throw explainSilence(error, server, socket);
    } finally {
      await connection.send('QUIT').catch(() => undefined);
      hangUp();
    }
  }
}
