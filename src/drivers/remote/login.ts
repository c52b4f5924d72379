import { fetchSecret, type Secret } from './secret.js';
import type { Server } from './server.js';

/** The server said no to this user and secret. Trying again could lock the account. */
export class Refusal extends Error {}

const PAUSE_MINUTES = 30;
/** A password manager may put up a dialog each time it is asked. */
const PASSWORD_COMMAND_REST_MS = 60_000;

const TEMPORARY_CODES = ['UNAVAILABLE', 'LIMIT', 'INUSE', 'SERVERBUG', 'IN-USE', 'LOGIN-DELAY', 'SYS/TEMP'];
const DEFINITE_CODES = ['AUTHENTICATIONFAILED', 'AUTHORIZATIONFAILED', 'EXPIRED', 'AUTH', 'SYS/PERM'];
const TOO_MANY_CONNECTIONS =
  /(too many|maximum number of)( \w+){0,2} (connections|sessions)|connection limit/i;
const TEMPORARY_WORDS =
  /temporar(y|ily) (unavail|fail|problem|system|auth)|in use|(mail(box|drop)).{0,20}(lock|busy)|unable to lock/i;

export function isConnectionLimit(text: string): boolean {
  return TOO_MANY_CONNECTIONS.test(text) || text.includes('[LIMIT]');
}

/** The error for a server's "no" to a login: a Refusal, unless its code or its words say that it will pass. */
export function loginError(text: string): Error {
  const code = /\[([\w/-]+)/.exec(text)?.[1]?.toUpperCase() ?? '';
  const isTemporary =
    TEMPORARY_CODES.includes(code) ||
    isConnectionLimit(text) ||
    (!DEFINITE_CODES.includes(code) && TEMPORARY_WORDS.test(text));
  return isTemporary ? new Error(`the server cannot take a login now: ${text}`) : new Refusal(text);
}

/** Shared by all mailboxes that log in alike, so that a wrong password is tried once in all. */
export class Login {
  static readonly #all = new Map<string, Login>();
  #queue: Promise<unknown> = Promise.resolve();
  #hold: { error: Error; until: number } | undefined;
  #password: Secret | undefined;

  static for({ host, port, user, secret }: Server): Login {
    const key = JSON.stringify([host, port, user, secret]);
    const login = Login.#all.get(key) ?? new Login();
    Login.#all.set(key, login);
    return login;
  }

  /** Runs `connect` with the secret, one caller at a time. Throws a Refusal while the login is paused. */
  attempt<T>(server: Server, connect: (secret: Secret) => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => this.#attempt(server, connect));
    this.#queue = result.catch(() => undefined);
    return result;
  }

  /** Fails each attempt with `error` for a while. */
  hold(error: Error, milliseconds: number): Error {
    const until = Date.now() + milliseconds;
    if (until > (this.#hold?.until ?? 0)) this.#hold = { error, until };
    return error;
  }

  resume(): void {
    this.#hold = undefined;
  }

  async #attempt<T>(server: Server, connect: (secret: Secret) => Promise<T>, isRetry = false): Promise<T> {
    if (this.#hold && Date.now() < this.#hold.until) throw this.#hold.error;
    const secret = await this.#secret(server);
    try {
      return await connect(secret);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#password = undefined;
      // The token may have expired on its way.
      if (secret.isToken && !isRetry) return this.#attempt(server, connect, true);
      const remedy = `paused until a middle click, a reload or ${PAUSE_MINUTES} minutes`;
      throw this.hold(new Refusal(`login refused (${error.message}); ${remedy}`), PAUSE_MINUTES * 60_000);
    }
  }

  async #secret(server: Server): Promise<Secret> {
    if (server.secret.kind !== 'PasswordCommand') return fetchSecret(server);
    try {
      return (this.#password ??= await fetchSecret(server));
    } catch (error) {
      throw this.hold(error as Error, PASSWORD_COMMAND_REST_MS);
    }
  }
}
