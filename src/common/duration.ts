const UNITS: [RegExp, number][] = [
  [/^(ms|msecs?|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3600_000],
  [/^(d|days?)$/, 24 * 3600_000],
  [/^(w|wks?|weeks?)$/, 7 * 24 * 3600_000],
];
const PART = /(\d{1,15}(?:\.\d{1,15})?) *([a-z]+) */gy;

/** The milliseconds in "90s", "5 min", "1.5h" or "1h30m". Undefined for anything else, a bare number included. */
export function parseDuration(text: string): number | undefined {
  const written = text.trim().toLowerCase();
  let length = 0;
  let total = 0;
  for (const [part, amount, unit = ''] of written.matchAll(PART)) {
    length += part.length;
    total += Number(amount) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
  }
  return length > 0 && length === written.length && !Number.isNaN(total) ? Math.round(total) : undefined;
}
