import { hashText } from '../../common/hash.js';

// Flags follow ":2,", where some file systems need ";" or "!" for the colon.
export const INFO = /[:;!]2,|$/;
export const DELETED = /[:;!]2,[^,T]*T/;
export const READ = /[:;!]2,[^,ST]*S[^,T]*(?:,|$)/;

/** Stands for the base name, which stays as flags change. */
export const idOf = (name: string, info = name.search(INFO)) => hashText(name, 0, info);

/** Most names start with the time of delivery, in seconds or with more digits for their parts. */
export function secondsIn(name: string): number | undefined {
  const digits = /^(?:[1-3]\d{9}(?=(?:\d{3}){0,3}\D|(?:\d{3}){0,3}$)|\d{9}(?!\d))/.exec(name)?.[0];
  return digits === undefined ? undefined : Number(digits);
}
