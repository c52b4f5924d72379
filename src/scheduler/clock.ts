// The one timer that follows the wall clock. Node's timers stand still during a suspend and know nothing of a clock
// that is set, so this one never sleeps long, and each tick looks at the time afresh.
import { statQuietly } from '../system/files.js';

/** After a suspend, dead connections must be replaced at once. Anything else can wait a little. */
const TICK_MS = { quick: 2000, slow: 10_000 };
/** A tick that comes this much too late shows that the machine, or this process, has been asleep. */
const WAKE_GAP_MS = 5000;

export interface ClockPlan {
  /** Undefined if nothing depends on noticing a suspend. */
  pace: keyof typeof TICK_MS | undefined;
  /** The next moment at which a snooze or ActiveHours begin or end. Infinity if there is none. */
  boundary: number;
}

export interface ClockListener {
  /** Brings up to date all that depends on the time. */
  tick(): ClockPlan;
  woke(): void;
}

export class Clock {
  #timer: NodeJS.Timeout | undefined;
  #pace: ClockPlan['pace'];
  #zoneStamp: string | undefined;

  constructor(private readonly listener: ClockListener) {
    process.on('SIGCONT', this.#continued);
  }

  /** Ticks now, and goes on for as long as the listener has need of it. */
  tick(): void {
    clearTimeout(this.#timer);
    const { pace, boundary } = this.listener.tick();
    this.#pace = pace;
    if (pace === undefined && boundary === Infinity) return;
    const dueAt = Math.min(Date.now() + TICK_MS[pace ?? 'slow'], boundary);
    this.#timer = setTimeout(() => {
      if (boundary < Infinity) this.#followZone();
      this.tick();
      if (Date.now() - dueAt > WAKE_GAP_MS) this.listener.woke();
    }, dueAt - Date.now());
  }

  close(): void {
    clearTimeout(this.#timer);
    process.off('SIGCONT', this.#continued);
  }

  /** At the slow pace, a stop of several seconds can be over before the timer shows it. */
  readonly #continued = () => {
    if (this.#pace === 'slow') this.listener.woke();
  };

  /** Node reads the system's time zone once, and again only when TZ is set or deleted. */
  #followZone(): void {
    if (process.env.TZ !== undefined) return;
    const stats = statQuietly('/etc/localtime');
    const stamp = [stats?.ino, stats?.mtimeMs].join();
    if (stamp !== this.#zoneStamp) delete process.env.TZ;
    this.#zoneStamp = stamp;
  }
}
