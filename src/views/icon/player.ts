import type { Animation } from './animations.js';

/** The longest that a timer can wait. */
const LONGEST_HOLD_MS = 2 ** 31 - 1;

/** Steps through an animation. A still picture runs no timer. */
export class Player<Frame> {
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly show: (frame: Frame | undefined) => void) {}

  /** After `forMs` it comes to rest on the first frame: at the end of a round, unless that is far off. */
  play({ delayMs, frames }: Animation<Frame>, forMs: number): void {
    clearTimeout(this.#timer);
    const roundMs = frames.length * delayMs;
    const playMs = roundMs > forMs ? forMs : Math.floor(forMs / roundMs) * roundMs;
    const step = (position: number) => {
      const isOver = position * delayMs >= playMs;
      const frame = frames[isOver ? 0 : position % frames.length];
      this.show(frame);
      // Waking up is most of the cost, so sleep through a frame that repeats.
      let steps = 1;
      while (steps < frames.length && frames[(position + steps) % frames.length] === frame) steps++;
      if (isOver || steps >= frames.length) return;
      this.#timer = setTimeout(step, Math.min(steps * delayMs, LONGEST_HOLD_MS), position + steps);
    };
    step(0);
  }
}
