// The one answer to when an owed alert is due.
import { activePeriodAt, type Span } from '../config/hours.js';

/** All that bears on one owed message. Moments are in milliseconds since 1970. */
export interface Circumstances {
  now: number;
  /** How much of its AlertDelay is left. */
  delayMs: number;
  isImportant: boolean;
  snoozedUntil: number | null;
  /** Its mailbox's ActiveHours. */
  hours: Span[] | undefined;
}

export interface Due {
  at: number;
  /** What holds the alert back the longest. Absent if it is due now. */
  heldBy?: 'AlertDelay' | 'the snooze' | 'ActiveHours';
}

export function whenDue({ now, delayMs, isImportant, snoozedUntil, hours }: Circumstances): Due {
  let due: Due = delayMs > 0 ? { at: now + delayMs, heldBy: 'AlertDelay' } : { at: now };
  if (isImportant) return due;
  if (snoozedUntil !== null && snoozedUntil > due.at) due = { at: snoozedUntil, heldBy: 'the snooze' };
  const { start } = activePeriodAt(hours, due.at);
  return start > due.at ? { at: start, heldBy: 'ActiveHours' } : due;
}
