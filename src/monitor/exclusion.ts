import type { Pattern } from '../config/settings.js';
import { matchesPattern } from '../drivers/pattern.js';
import type { Match } from '../drivers/source.js';

/** Trash, Junk, Spam, Sent, Drafts and All Mail, as the big clients and providers call them. */
const USUAL =
  /^(trash|bin|deleted[-_ ]?(items|messages)|junk([-_ ]?e?-?mail)?|spam|bulk[-_ ]mail|sent([-_ ]?(items|mail|messages))?|drafts?|all[-_ ]?mail)$/i;

/** Sync tools flatten levels with dots, as in "[Gmail].Trash". */
const levelsOf = (name: string) => name.split(/[/.]/);

/** What lies below such a folder goes with it. One that the pattern spells out is wanted. */
function isUsual({ written }: Pattern, { name, isSpecial }: Match): boolean {
  const spelledOut = levelsOf(written);
  const levels = levelsOf(name);
  if (isSpecial !== undefined) return isSpecial && !spelledOut.includes(levels.at(-1) ?? '');
  return levels.some((level) => USUAL.test(level) && !spelledOut.includes(level));
}

export function isExcludedBy(exclusion: string, { prefix }: Pattern, match: Match): boolean {
  const { name, path, location } = match;
  return [name, prefix + name, path, location].some((each) => matchesPattern(exclusion, each));
}

export function isLeftOut(pattern: Pattern, match: Match): boolean {
  if (pattern.excludesUsual && isUsual(pattern, match)) return true;
  return pattern.exclude.some((exclusion) => isExcludedBy(exclusion, pattern, match));
}
