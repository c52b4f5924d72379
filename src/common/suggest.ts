// Finds the name that the user probably meant by a mistyped one.

/** The Damerau-Levenshtein distance: inserting, deleting, replacing or swapping adjacent letters is one edit each. */
function editDistance(a: string, b: string): number {
  let earlier: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? (earlier[j - 1] ?? Infinity) + 1 : Infinity;
      next.push(Math.min(replace, swap, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    [earlier, row] = [row, next];
  }
  return row[b.length] ?? 0;
}

/**
 * Whether `typed` is a typo of `name`. Stricter than `didYouMean`: "list-2" is a name of its own, not a typo
 * of "list-1".
 */
export function isTypoOf(typed: string, name: string): boolean {
  const [a = '', b = ''] = [typed, name].map((each) => each.normalize().trim().toLowerCase());
  if (a === b) return true;
  const stem = (each: string) => each.replace(/\d+|(?<=[-_. ]).$/g, '');
  const isComparable = Math.max(a.length, b.length) > 3 && Math.abs(a.length - b.length) <= 1;
  return isComparable && stem(a) !== stem(b) && editDistance(a, b) === 1;
}

/** "; did you mean X?" for the candidates nearest to a mistyped word, or nothing if none is near. */
export function didYouMean(word: string, candidates: Iterable<string>, most = 1): string {
  const typed = word.toLowerCase();
  const tolerance = Math.max(2, typed.length / 3);
  const distanceTo = (candidate: string) => {
    const name = candidate.toLowerCase();
    const comparable = Math.abs(name.length - typed.length) <= tolerance;
    const distance = comparable ? editDistance(typed, name) : Infinity;
    return typed.length > 2 && name.includes(typed) ? Math.min(distance, tolerance) : distance;
  };
  const nearest = [...candidates]
    .map((name) => ({ name, distance: distanceTo(name) }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, most);
  return nearest.length > 0 ? `; did you mean ${nearest.map(({ name }) => name).join(' or ')}?` : '';
}
