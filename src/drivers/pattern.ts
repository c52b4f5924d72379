// Patterns for folder names, with "/" between levels: `*` matches within one level, `**` any number of them.

export const hasWildcard = (pattern: string) => pattern.includes('*');

/** No regular expression, since one with many stars can take for ever. */
function matchesLevel(pattern: string, level: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return pattern === level;
  let at = first.length;
  for (const part of rest) {
    const found = level.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return level.startsWith(first) && level.endsWith(last) && at <= level.length - last.length;
}

/** How far a pattern has got, after some levels of a path. */
export interface Progress {
  parts: string[];
  /** Which parts may come next; none if nothing below can match. */
  at: number[];
  /** The levels so far are a match. */
  isComplete: boolean;
}

function progressAt(parts: string[], indexes: number[]): Progress {
  const at = new Set(indexes);
  for (const index of at) if (parts[index] === '**') at.add(index + 1);
  return { parts, at: [...at], isComplete: at.has(parts.length) };
}

export const startOf = (pattern: string) => progressAt(pattern.split('/'), [0]);

export function advance({ parts, at }: Pick<Progress, 'parts' | 'at'>, level: string): Progress {
  const next = at.flatMap((index) => {
    const part = parts[index];
    if (part === '**') return index;
    return part !== undefined && matchesLevel(part, level) ? index + 1 : [];
  });
  return progressAt(parts, next);
}

export function matchesPattern(pattern: string, path: string): boolean {
  return path.split('/').reduce(advance, startOf(pattern)).isComplete;
}

/** A match's name: its path from the pattern's first level with a wildcard, or else its last level. */
export function nameOfMatch(pattern: string, path: string): string {
  const levels = path.split('/');
  return levels.slice(Math.min(pattern.split('/').findIndex(hasWildcard), levels.length - 1)).join('/');
}
