import { Delay, formatDuration, HangUp, Refusal } from './refusals.js';
import { fetchSecret, type Secret } from './secret.js';
import type { Server } from './server.js';

export const PAUSE_MS = 30 * 60_000;
/** After a refusal that names no cause. Three tries are fewer than any lockout allows. */
const RETRIES_MS = [30_000, 5 * 60_000];
/** A link that breaks during a login looks just like a hang-up. */
const FREE_HANG_UPS = 2;
/** A password manager may put up a dialog each time it is asked. */
const COMMAND_REST_MS = 60_000;

type Connect<T> = (secret: Secret) => Promise<T>;

/** Shared by all mailboxes that log in alike, so that a wrong password is tried once in all. */
export class Login {
  static readonly #all = new Map<string, Login>();
  #queue: Promise<unknown> = Promise.resolve();
  #pause: { error: Error; until: number } | undefined;
  #delay: { error: Error; until: number } | undefined;
  #lastSecret: Secret | undefined;
  #isSecretKept = false;
  #refusals = 0;
  #hangUps = 0;

  private constructor(private readonly server: Server) {}

  static for(server: Server): Login {
    const key = JSON.stringify([server.host, server.port, server.user, server.secret]);
    const login = Login.#all.get(key) ?? new Login(server);
    Login.#all.set(key, login);
    return login;
  }

  /** Runs `connect` with the secret, one caller at a time. Throws while the login is paused. */
  attempt<T>(connect: Connect<T>): Promise<T> {
    return this.#inTurn(async () => {
      try {
        const outcome = await this.#withFreshSecretIfRefused(connect);
        this.#refusals = this.#hangUps = 0;
        return outcome;
      } catch (error) {
        throw this.#afterFailure(error);
      }
    });
  }

  /** For a connection beside one that works: however it fails, that says nothing about the login. */
  attemptFurther<T>(connect: Connect<T>): Promise<T> {
    return this.#inTurn(async () => connect(await this.#secret()));
  }

  /** Keeps a delay that the server asked for. Not even `resume` cuts it short. */
  keep(delay: Delay): void {
    this.#delay = { error: delay, until: Date.now() + delay.milliseconds };
  }

  assertNoDelay(): void {
    if (this.#delay && Date.now() < this.#delay.until) throw this.#delay.error;
  }

  resume(): void {
    this.#pause = undefined;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      if (this.#pause && Date.now() < this.#pause.until) throw this.#pause.error;
      this.assertNoDelay();
      return work();
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async #withFreshSecretIfRefused<T>(connect: Connect<T>): Promise<T> {
    const secret = await this.#secret();
    try {
      return await connect(secret);
    } catch (error) {
      if (!(error instanceof Refusal) || error.askedDelayMs > 0) throw error;
      // A token may have expired on its way, or a password have changed since it was fetched.
      this.#isSecretKept = false;
      const fresh = await this.#secret().catch(() => secret);
      if (fresh.value === secret.value) throw error;
      return connect(fresh);
    }
  }

  #afterFailure(error: unknown): unknown {
    if (error instanceof Delay) this.keep(error);
    const isRefusedSilently = error instanceof HangUp && ++this.#hangUps > FREE_HANG_UPS;
    const refusal = isRefusedSilently ? new Refusal(error.message, 'unclear') : error;
    if (!(refusal instanceof Refusal)) return error;

    this.#isSecretKept = false;
    const retryMs = refusal.blame === 'unclear' ? RETRIES_MS[this.#refusals++] : undefined;
    const lead = `login refused (${refusal.message})`;
    if (refusal.askedDelayMs > 0) this.keep(new Delay(lead, refusal.askedDelayMs));
    const remedy = retryMs === undefined ? 'paused until a middle click, a reload or' : 'trying again after';
    const pauseMs = Math.max(retryMs ?? PAUSE_MS, refusal.askedDelayMs);
    return this.#pauseFor(pauseMs, new Error(`${lead}; ${remedy} ${formatDuration(pauseMs)}`));
  }

  #pauseFor(milliseconds: number, error: Error): Error {
    this.#pause = { error, until: Date.now() + milliseconds };
    return error;
  }

  async #secret(): Promise<Secret> {
    if (this.#isSecretKept && this.#lastSecret) return this.#lastSecret;
    const source = this.server.secret;
    try {
      this.#lastSecret = await fetchSecret(this.server, this.#lastSecret);
    } catch (error) {
      throw 'command' in source ? this.#pauseFor(COMMAND_REST_MS, error as Error) : error;
    }
    this.#isSecretKept = source.kind === 'PasswordCommand';
    return this.#lastSecret;
  }
}
