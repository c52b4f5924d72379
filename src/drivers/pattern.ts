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

export function matchesPattern(pattern: string, path: string): boolean {
  const levels = path.split('/');
  // How many levels the parts so far can have used up.
  let used = [0];
  for (const part of pattern.split('/')) {
    const [least] = used;
    if (least === undefined) return false;
    used =
      part === '**'
        ? Array.from({ length: levels.length - least + 1 }, (_, more) => least + more)
        : used.filter((at) => at < levels.length && matchesLevel(part, levels[at] ?? '')).map((at) => at + 1);
  }
  return used.includes(levels.length);
}

/** A match's name: its path from the pattern's first level with a wildcard, or else its last level. */
export function nameOfMatch(pattern: string, path: string): string {
  const levels = path.split('/');
  return levels.slice(Math.min(pattern.split('/').findIndex(hasWildcard), levels.length - 1)).join('/');
}
