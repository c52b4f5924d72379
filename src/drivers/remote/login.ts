import { backoffMs } from '../../common/backoff.js';
import { Fault } from '../../common/fault.js';
import { TaskQueue } from '../../common/task-queue.js';
import { steadyNow } from './deadline.js';
import { Delay, formatWait, HangUp, LoginRefusal } from './refusals.js';
import { assertSecretExists, fetchSecret, type PendingSecret, type Secret } from './secrets/secret.js';
import type { Server } from './server.js';

export const LONGEST_PAUSE_MS = 30 * 60_000;
/** The pauses after refusals that name no cause. Three tries are fewer than any lockout allows. */
const UNCLEAR_REFUSAL_PAUSES_MS = [30_000, 5 * 60_000];
/** A link that breaks during a login looks just like a hang-up, so the first few count as no refusal. */
const FREE_HANG_UPS = 2;
const COMMAND_PAUSES = { firstMs: 60_000, longestMs: LONGEST_PAUSE_MS };
/** Any server waits this long for a login. A secret that takes longer, as with a dialog, gets a new connection. */
const SERVER_PATIENCE_MS = 2000;

type Connect<T> = (secret: PendingSecret) => Promise<T>;

class SlowSecret extends Error {}

/** Until the time `until`, every attempt fails at once with this error. */
interface Block<Cause extends Fault> {
  error: Cause;
  until: number;
}

function assertOver(block: Block<Fault> | undefined): void {
  if (block && steadyNow() < block.until) throw block.error;
}

async function connectPatiently<T>(connect: Connect<T>, secret: PendingSecret): Promise<T> {
  try {
    return await connect(secret);
  } catch (error) {
    if (!(error instanceof SlowSecret)) throw error;
    return connect(secret);
  }
}

/** Fetches the secret and paces the attempts. Mailboxes that log in alike share one, so a wrong password is tried once. */
export class Login {
  static readonly #all = new Map<string, Login>();
  readonly #attempts = new TaskQueue();
  /** WMMail's own choice, after a refusal or a failed command. Open connections carry on. */
  #pause: Block<Fault> | undefined;
  /** The server's request. It holds for open connections too. */
  #delay: Block<Delay> | undefined;
  #lastSecret: Secret | undefined;
  #reuseSecretUntil = 0;
  readonly #inARow = { unclearRefusals: 0, hangUps: 0, commandFailures: 0 };

  private constructor(private readonly server: Server) {}

  static for(server: Server): Login {
    const key = JSON.stringify([server.host, server.port, server.user, server.secret, server.proxy]);
    const login = Login.#all.get(key) ?? new Login(server);
    Login.#all.set(key, login);
    return login;
  }

  /** Runs `connect` with the secret, one caller at a time. Throws during a pause or a delay. */
  attempt<T>(connect: Connect<T>): Promise<T> {
    return this.#inTurn(async () => {
      try {
        const outcome = await this.#withFreshSecretIfRefused(connect);
        this.#inARow.unclearRefusals = this.#inARow.hangUps = 0;
        return outcome;
      } catch (error) {
        throw this.#afterFailure(error);
      }
    });
  }

  /** For a connection beside one that works. A refusal then means a full server, and pauses nothing. */
  attemptFurther<T>(connect: Connect<T>): Promise<T> {
    return this.#inTurn(() => connectPatiently(connect, this.#pendingSecret()));
  }

  obey(delay: Delay): void {
    this.#delay = { error: delay, until: steadyNow() + delay.wait.milliseconds };
  }

  assertNoDelay(): void {
    assertOver(this.#delay);
  }

  /** The user has asked for a check by hand. Only a delay that the protocol itself states outlasts that. */
  resume(): void {
    this.#pause = undefined;
    this.#inARow.commandFailures = 0;
    if (this.#delay?.error.wait.source === 'words') this.#delay = undefined;
  }

  get #signsIn(): boolean {
    return this.server.secret.kind === 'OAuth2';
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.#attempts.add(() => {
      assertOver(this.#pause);
      assertOver(this.#delay);
      return work();
    });
  }

  async #withFreshSecretIfRefused<T>(connect: Connect<T>): Promise<T> {
    await assertSecretExists(this.server);
    const secret = this.#pendingSecret();
    try {
      return await connectPatiently(connect, secret);
    } catch (error) {
      if (!(error instanceof LoginRefusal) || error.wait) throw error;
      // A token may have expired on its way, or a password may have changed since it was fetched.
      this.#reuseSecretUntil = 0;
      const fresh = await this.#secret().catch((cause: unknown) => {
        // That a sign-in cannot be renewed says more than the refusal of its last token.
        if (this.#signsIn) throw cause;
        return secret;
      });
      if (fresh.value === secret.value) throw error;
      return connect(Object.assign(secret, fresh));
    }
  }

  #afterFailure(error: unknown): unknown {
    if (error instanceof Delay) this.obey(error);
    if (error instanceof LoginRefusal) return this.#afterRefusal(error);
    if (error instanceof HangUp && ++this.#inARow.hangUps > FREE_HANG_UPS)
      return this.#afterRefusal(new LoginRefusal(error.message, 'unclear'));
    return error;
  }

  #afterRefusal({ message, blame, wait }: LoginRefusal): Fault {
    this.#reuseSecretUntil = 0;
    const reason = `login refused (${message})`;
    if (wait) this.obey(new Delay(reason, wait));
    const shortMs =
      blame === 'unclear' ? UNCLEAR_REFUSAL_PAUSES_MS[this.#inARow.unclearRefusals++] : undefined;
    const pauseMs = Math.max(shortMs ?? LONGEST_PAUSE_MS, wait?.milliseconds ?? 0);
    const ends = `${this.#signsIn ? 'WMMail --sign-in, ' : ''}a middle click, a reload or`;
    const advice = `${shortMs === undefined ? `paused until ${ends}` : 'trying again after'} ${formatWait(pauseMs)}`;
    // The user may have signed in as someone else, which only another sign-in mends.
    const kind = this.#signsIn && shortMs === undefined ? 'sign-in' : 'login';
    return this.#pauseFor(pauseMs, new Fault(kind, reason, { advice }));
  }

  /** The command may have put up a dialog that the user cancelled, so each pause is twice the last. */
  #afterFailedCommand({ message }: Fault): Fault {
    const pauseMs = backoffMs(++this.#inARow.commandFailures, COMMAND_PAUSES);
    const advice = `trying again after ${formatWait(pauseMs)} or a middle click`;
    return this.#pauseFor(pauseMs, new Fault('command', message, { advice }));
  }

  #pauseFor(milliseconds: number, error: Fault): Fault {
    this.#pause = { error, until: steadyNow() + milliseconds };
    return error;
  }

  #pendingSecret(): PendingSecret {
    const fetch = async () => {
      if (secret.value !== '') return;
      const startedAt = steadyNow();
      Object.assign(secret, await this.#secret());
      if (steadyNow() - startedAt > SERVER_PATIENCE_MS) throw new SlowSecret();
    };
    const secret = { isToken: false, value: '', fetch };
    return secret;
  }

  async #secret(): Promise<Secret> {
    if (steadyNow() < this.#reuseSecretUntil && this.#lastSecret) return this.#lastSecret;
    try {
      this.#lastSecret = await fetchSecret(this.server, this.#lastSecret);
    } catch (error) {
      throw error instanceof Fault && error.kind === 'command' ? this.#afterFailedCommand(error) : error;
    }
    this.#inARow.commandFailures = 0;
    this.#reuseSecretUntil = steadyNow() + (this.#lastSecret.keptMs ?? 0);
    return this.#lastSecret;
  }
}
