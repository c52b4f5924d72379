// How often IDLE is renewed, and how soon it is taken up again after it has failed.
import { backoffMs } from '../../../common/backoff.js';
import { NoReply, steadyNow } from '../../remote/deadline.js';
import { Rejection } from '../protocol/syntax.js';

/** Routers forget a quiet connection long before IMAP's 29 minutes are up. */
export const IDLE_RENEWAL_MS = 3 * 60_000;

/** An IDLE that lasts less than this, time after time, is not worth taking up again at once. */
const STEADY_MS = 10_000;
const FREE_FAILURES = 3;
const PAUSES = { firstMs: 1000, longestMs: 60_000 };

/** Paces IDLE on a server that refuses it, ends it or hangs up on it. */
export class IdleBackoff {
  #startedAt = 0;
  #failures = 0;
  #pause: { cause: string; until: number } | undefined;

  /** Why there is to be no IDLE for now, and for how long. */
  get pause(): { cause: string; milliseconds: number } | undefined {
    const milliseconds = (this.#pause?.until ?? 0) - steadyNow();
    return this.#pause && milliseconds > 0 ? { cause: this.#pause.cause, milliseconds } : undefined;
  }

  started(): void {
    this.#startedAt = steadyNow();
  }

  ended(): void {
    if (steadyNow() - this.#startedAt >= STEADY_MS) this.#failures = 0;
  }

  failed(error: Error): void {
    const isRefused = error instanceof Rejection && steadyNow() - this.#startedAt < STEADY_MS;
    this.ended();
    const excess = ++this.#failures - FREE_FAILURES;
    const paced = excess > 0 ? backoffMs(excess, PAUSES) : 0;
    const pauseMs = isRefused || error instanceof NoReply ? IDLE_RENEWAL_MS : paced;
    this.#pause = { cause: error.message, until: steadyNow() + pauseMs };
  }
}
