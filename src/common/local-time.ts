// Days of the week and times of day: as people type them, and as moments in the local time zone.
import { parseDuration } from './duration.js';

/** In the order of `Date.getDay`. */
export const WEEKDAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];
export const MINUTES_PER_DAY = 24 * 60;
/** When a snooze that names only a day ends. */
const MORNING = 8 * 60;

/** Takes a day's name or its start, from two letters on, such as "tues", "Tu." or "Tuesdays". */
export function parseWeekday(text: string): number | undefined {
  const written = text.toLowerCase().replace(/\.$|(?<=day|wed)s\.?$/, '');
  const day = WEEKDAYS.findIndex((name) => name.toLowerCase().startsWith(written));
  return written.length >= 2 && day >= 0 ? day : undefined;
}

/** The minutes since midnight in "8", "8:30", "8.30", "8h30", "0830", "5pm" or "noon". "24:00" is the day's end. */
export function parseTimeOfDay(text: string): number | undefined {
  const written = text
    .trim()
    .toLowerCase()
    .replace(/^noon$/, '12pm')
    .replace(/^midnight$/, '12am');
  const match = /^(\d\d?)(?:[:.h]?([0-5]\d))?\s*(?:([ap])\.?(?:m\.?)?|h)?$/.exec(written);
  if (!match) return undefined;
  const [, hourText, minuteText = '0', half] = match;
  const hour = Number(hourText);
  if (half && (hour < 1 || hour > 12)) return undefined;
  const minutes = (half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour) * 60 + Number(minuteText);
  return minutes <= MINUTES_PER_DAY ? minutes : undefined;
}

export const formatTimeOfDay = (minutes: number) =>
  `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}`;

/** The moment at which the clock shows `minutes`, so many days after the day of `now`. */
export function localMoment(now: number, days: number, minutes: number): number {
  const today = new Date(now);
  return new Date(today.getFullYear(), today.getMonth(), today.getDate() + days, 0, minutes).getTime();
}

/** When the clock next shows `minutes`. In the night in which summer time ends, it shows one hour's times twice. */
function nextShowing(now: number, minutes: number): number {
  const today = localMoment(now, 0, minutes);
  const setBackMinutes = new Date(now).getTimezoneOffset() - new Date(today).getTimezoneOffset();
  const again = new Date(today + setBackMinutes * 60_000);
  const isRepeated = again.getHours() * 60 + again.getMinutes() === minutes;
  if (today > now) return today;
  return isRepeated && again.getTime() > now ? again.getTime() : localMoment(now, 1, minutes);
}

export const tomorrowMorning = (now: number) => localMoment(now, 1, MORNING);

/**
 * The moment that a user means by a length of time ("90m", "1w"), a time of day ("15:30"), or a day ("tomorrow",
 * "Monday") with or without a time. A bare number is undefined, since it could be minutes or an hour of the day.
 */
export function parseMoment(text: string, now: number): number | undefined {
  const lengthMs = parseDuration(text);
  if (lengthMs !== undefined) return now + lengthMs;
  // "1h30" is a length of time that lacks its last unit, more likely than half past one.
  if (/^\s*\d+([h.]\d+)?\s*$/i.test(text)) return undefined;
  const minutes = parseTimeOfDay(text);
  if (minutes !== undefined) return nextShowing(now, minutes);

  const [dayText = '', ...rest] = text.trim().split(/\s+/);
  const time = rest.length > 0 ? parseTimeOfDay(rest.join(' ')) : MORNING;
  if (time === undefined) return undefined;
  if (dayText.toLowerCase() === 'tomorrow') return localMoment(now, 1, time);
  const weekday = parseWeekday(dayText);
  if (weekday === undefined) return undefined;
  const days = (weekday - new Date(now).getDay() + 7) % 7;
  return localMoment(now, localMoment(now, days, time) > now ? days : days + 7, time);
}
