// ActiveHours: reading them as people type them, printing them, and telling when they begin and end.
import {
  formatTimeOfDay,
  localMoment,
  MINUTES_PER_DAY,
  parseTimeOfDay,
  parseWeekday,
  WEEKDAYS,
} from '../common/local-time.js';

/** The same stretch of time on some days of the week. */
export interface Span {
  /** As `Date.getDay` numbers them. */
  days: number[];
  /** In minutes since the midnight that begins each of those days. `end` may lie in the next day. */
  start: number;
  end: number;
}

const EVERY_DAY = 'mon-sun';
const NOON = MINUTES_PER_DAY / 2;
const TIME = String.raw`(?:\d[\d:.h]*(?: ?[ap]\.?m?\.?(?![a-z])| h\b)?|noon|midnight)`;
const TIME_RANGE = new RegExp(`(${TIME})-(${TIME})`);

/** Leaves lower case, "-" for any dash or "to", and single spaces between the parts. */
const normalized = (text: string) =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\b(daily|every ?day|always)\b/g, EVERY_DAY)
    .replace(/\b(week|work) ?days?\b/g, 'mon-fri')
    .replace(/\bweek ?ends?\b/g, 'sat-sun')
    .replace(/[,;&+/]|:(?!\d)|(?<!\d):|\b(and|from|on)\b/g, ' ')
    .replace(/\s+/g, ' ')
    .replace(/ ?([\p{Dash}~]+|\.\.+|\b(to|till|until|through|thru)\b) ?/gu, '-');

/** Takes days and ranges of days, such as "mon-wed fri". A range may go round the week's end. */
function parseDays(text: string): number[] | undefined {
  const days = new Set<number>();
  for (const range of text.split(' ').filter(Boolean)) {
    const ends = range.split('-').map(parseWeekday);
    const [first, last] = [ends[0], ends.at(-1)];
    if (first === undefined || last === undefined || ends.length > 2) return undefined;
    for (let step = 0; step <= (last - first + 7) % 7; step++) days.add((first + step) % 7);
  }
  return [...days];
}

type Times = Omit<Span, 'days'>;

/** A time such as 18:00 shows a 24-hour clock. */
const has24Hours = (text: string) => /^(1[3-9]|2\d)(\D|\d\d|$)/.test(text) && !text.includes('p');

/** `earlier` is the range before it on the same days, if that was written for a 12-hour clock. */
function parseTimes(startText: string, endText: string, earlier: Times | undefined): Times | undefined {
  let start = parseTimeOfDay(startText);
  let end = parseTimeOfDay(endText);
  if (start === undefined || end === undefined) return undefined;
  // An hour such as "5" may be in the afternoon. "05", "17" and "5am" leave no doubt.
  const mayBeAfternoon = (text: string) => /^([1-9]([:.]?\d\d)?|1[012]([:.]\d\d)?)$/.test(text);
  // So "1-5pm" begins at 13:00, as does the second half of "9-12, 1-5", and "9-5" ends at 17:00.
  const followsMorning =
    earlier &&
    mayBeAfternoon(endText) &&
    start < earlier.start &&
    end < earlier.end &&
    earlier.end <= start + NOON;
  if (mayBeAfternoon(startText) && (followsMorning || (endText.includes('p') && start + NOON < end)))
    start += NOON;
  // But "18:00-8:00" ends in the morning.
  if (!has24Hours(startText) && mayBeAfternoon(endText) && end <= start && end + NOON > start) end += NOON;
  if (start === MINUTES_PER_DAY || (start === end && start > 0)) return undefined;
  return { start, end: end > start ? end : end + MINUTES_PER_DAY };
}

function parseClause(clause: string): Span[] | undefined {
  // This gives the days before each range of times, its start and its end, and lastly the days after the last range.
  const parts = clause.split(TIME_RANGE);
  const lastDays = parseDays(parts.pop() ?? '');
  if (!lastDays) return undefined;
  // In "9-17 Mon-Fri" the days follow their times.
  const areDaysLast = parts[0]?.trim() === '' && lastDays.length > 0;
  const spans: Span[] = [];
  let days = areDaysLast ? lastDays : (parseDays(EVERY_DAY) ?? []);
  for (let at = 0; at < parts.length; at += 3) {
    const [dayText = '', start = '', end = ''] = parts.slice(at);
    const written = parseDays(dayText);
    const isAfresh = written?.length || has24Hours(parts[at - 2] ?? '');
    const times = parseTimes(start, end, isAfresh ? undefined : spans.at(-1));
    if (!written || !times || (areDaysLast && written.length > 0)) return undefined;
    if (written.length > 0) days = written;
    spans.push({ days, ...times });
  }
  if (!areDaysLast && lastDays.length > 0) spans.push({ days: lastDays, start: 0, end: MINUTES_PER_DAY });
  return spans.length > 0 ? spans : undefined;
}

/** Reads texts such as "Mon-Fri 8:30-18:00", "sat", "9am to 5pm" and "Mon-Thu 9-12, 13-17; Fri 9-12". */
export function parseHours(text: string): Span[] | undefined {
  const endsInDay = (words: string) => parseWeekday(words.split('-').at(-1) ?? '') !== undefined;
  const clauses = normalized(text)
    // "all day" ends a clause with the days before it. Or else it begins the last, with the days after it.
    .replace(/(\S*) ?\ball day\b/g, (whole, before: string) =>
      endsInDay(before) ? `${before} 0-24;` : whole,
    )
    .replace(/\ball day\b(\D*)$/, ';$1 0-24')
    .split(';')
    .filter((clause) => clause.trim() !== '')
    .map(parseClause);
  return clauses.length > 0 && clauses.every((spans) => spans !== undefined) ? clauses.flat() : undefined;
}

/** Spells out every day and both times, so that the user can see how a text was understood. */
export function describeHours(spans: Span[]): string {
  const describe = ({ days, start, end }: Span) => {
    const names = days.length === 7 ? 'every day' : days.map((day) => WEEKDAYS[day]?.slice(0, 3)).join(' ');
    const until =
      end > MINUTES_PER_DAY ? `${formatTimeOfDay(end - MINUTES_PER_DAY)} of the next day` : undefined;
    return `${names} ${formatTimeOfDay(start)}-${until ?? formatTimeOfDay(end)}`;
  };
  return spans.map(describe).join('; ');
}

/** The stretch of active time that `now` lies in, or else the next one. Without hours, all time is active. */
export function activePeriodAt(spans: Span[] | undefined, now: number): { start: number; end: number } {
  if (!spans) return { start: -Infinity, end: Infinity };
  let next = { start: Infinity, end: Infinity };
  const today = new Date(now).getDay();
  for (const span of spans) {
    // Yesterday's span may last past midnight, and summer time can skip the only span of a week.
    for (let offset = -1; offset <= 14; offset++) {
      if (!span.days.includes((today + offset + 7) % 7)) continue;
      const [start, end] = [localMoment(now, offset, span.start), localMoment(now, offset, span.end)];
      if (end <= now || end <= start) continue;
      if (start < next.start) next = { start, end };
      break;
    }
  }
  return next;
}
