// Patterns for folder names, with "/" between levels: `*` matches within one level, `**` any number of levels.
import { decodeModifiedUtf7 } from './modified-utf7.js';

/** One mailbox that a pattern matches. `Opened` is what the driver makes of it. */
export interface Match<Opened = unknown> {
  /** Its path from the pattern's first level with a wildcard, with "/" between levels. */
  name: string;
  /** Its whole path or folder name, with "/" between levels. */
  path: string;
  /** The `location` of the mailbox that `open` gives. */
  location: string;
  /** The locations of entries that name this mailbox in another spelling, as without a server's prefix. */
  otherLocations?: string[];
  /** Whether the server marks it as Trash, Junk, a view or the like. Undefined if only its name can tell. */
  isSpecial?: boolean;
  /** Its name is that of a file or directory, in which a sync tool may have put dots between levels. */
  isOnDisk?: boolean;
  /** It is no mailbox, but a directory that could not be searched for this reason. */
  fault?: string;
  open(): Opened;
}

export const hasWildcard = (pattern: string) => pattern.includes('*');

/** One level of a name as the user reads it. Sync tools keep the server's modified UTF-7 in directory names. */
export const readableLevel = (level: string) =>
  (level.includes('&') ? decodeModifiedUtf7(level) : level).normalize();

/** Uses no regular expression, since one with many stars can backtrack for ever. */
function matchesLevel(pattern: string, level: string): boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return pattern === level;
  let offset = first.length;
  for (const text of middle) {
    const found = level.indexOf(text, offset);
    if (found < 0) return false;
    offset = found + text.length;
  }
  return level.startsWith(first) && level.endsWith(last) && offset <= level.length - last.length;
}

/** How much of a pattern the first levels of a path have matched. A directory walk carries this downward. */
export interface PartialMatch {
  /** The pattern's levels. */
  parts: string[];
  /** The indexes of the parts that may come next. `**` makes it several; none means that the path has failed. */
  positions: number[];
}

/** Adds the position after each `**`, since that may stand for no level at all. */
function atPositions(parts: string[], indexes: number[]): PartialMatch {
  const positions = new Set(indexes);
  for (const index of positions) if (parts[index] === '**') positions.add(index + 1);
  return { parts, positions: [...positions] };
}

export const startMatch = (pattern: string) => atPositions(pattern.split('/'), [0]);

/** Whether the levels so far match the whole pattern. */
export const isFullMatch = ({ parts, positions }: PartialMatch) => positions.includes(parts.length);

/** Takes one more level of the path. The pattern and the level may each be in modified UTF-7 or readable. */
export function advanceMatch({ parts, positions }: PartialMatch, level: string): PartialMatch {
  const next = positions.flatMap((index) => {
    const part = parts[index];
    if (part === undefined) return [];
    if (part === '**') return index;
    const isMatch = matchesLevel(readableLevel(part), readableLevel(level)) || matchesLevel(part, level);
    return isMatch ? index + 1 : [];
  });
  return atPositions(parts, next);
}

export function matchesPattern(pattern: string, path: string): boolean {
  return isFullMatch(path.split('/').reduce(advanceMatch, startMatch(pattern)));
}

/** A match's name: its path from the pattern's first level with a wildcard, or else its last level. */
export function nameOfMatch(pattern: string, path: string): string {
  const levels = path.split('/');
  return levels.slice(Math.min(pattern.split('/').findIndex(hasWildcard), levels.length - 1)).join('/');
}
