// What the text of a value means. Each gives undefined for text that is none of its kind.
import { parseDuration } from '../common/duration.js';

export const TIME_UNITS = {
  milliseconds: { milliseconds: 1, example: '0.3s' },
  'tenths of a second': { milliseconds: 100, example: '0.5s' },
  seconds: { milliseconds: 1000, example: '5m' },
};
export type TimeUnit = keyof typeof TIME_UNITS;

export function toInteger(text: string): number | undefined {
  return /^\s*[+-]?\d{1,15}\s*$/.test(text) ? Number(text) : undefined;
}

export function toFlag(text: string): boolean | undefined {
  if (/^\s*(y|yes|t|true|on|1)\s*$/i.test(text)) return true;
  return /^\s*(n|no|f|false|off|0)\s*$/i.test(text) ? false : undefined;
}

/** For a key that takes more than Yes or No, where None turns it off too. */
export function toSwitch(text: string): boolean | undefined {
  return /^\s*none\s*$/i.test(text) ? false : toFlag(text);
}

export function toTime(text: string, unit: TimeUnit): number | undefined {
  const number = toInteger(text) ?? (parseDuration(text) ?? NaN) / TIME_UNITS[unit].milliseconds;
  return Number.isInteger(number) ? number : undefined;
}
