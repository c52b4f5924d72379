import { activePeriodAt, type Span } from '../config/hours.js';
import type { Tracker } from './tracker.js';

/** Begins and ends the times in which mail gives no alert: a snooze, and those outside a mailbox's ActiveHours. */
export class QuietTimes {
  constructor(
    private readonly mailboxes: () => Tracker[],
    public snoozedUntil: number | null,
  ) {}

  /** Ends a snooze and ActiveHours, or begins those, if their time has come. `boundary` is when one next does. */
  follow(now: number): { hasChanged: boolean; boundary: number } {
    let hasChanged = this.snoozedUntil !== null && this.snoozedUntil <= now;
    if (hasChanged) this.snoozedUntil = null;
    let boundary = this.snoozedUntil ?? Infinity;
    // The hundreds of folders of an account share their hours.
    const periods = new Map<Span[] | undefined, { start: number; end: number }>();
    for (const mailbox of this.mailboxes()) {
      const { hours } = mailbox.settings.rules;
      const period = periods.get(hours) ?? activePeriodAt(hours, now);
      periods.set(hours, period);
      boundary = Math.min(boundary, period.start > now ? period.start : period.end);
      if (mailbox.followHours(now, period)) hasChanged = true;
    }
    return { hasChanged, boundary };
  }
}
