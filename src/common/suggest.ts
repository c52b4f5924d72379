function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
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
