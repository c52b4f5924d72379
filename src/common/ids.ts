// Helpers for collections of message ids, which keep the order in which the messages came.

interface Ids {
  has(id: number): boolean;
}

/** The last `count` of them, in their order. */
export const lastOf = (ids: Iterable<number>, count: number) => (count > 0 ? [...ids].slice(-count) : []);

export const missingFrom = (ids: Iterable<number>, others: Ids) => [...ids].filter((id) => !others.has(id));

/**
 * An id for a message whose digest may be taken: the first free number after it. The search halves its steps, since
 * thousands of messages may have equal headers. Saved ids depend on the result.
 */
export function firstFreeId(digest: number, ids: Ids): number {
  if (!ids.has(digest)) return digest;
  let [taken, free] = [digest, digest + 1];
  while (ids.has(free)) [taken, free] = [free, 2 * free - digest];
  while (free - taken > 1) {
    const middle = Math.floor((taken + free) / 2);
    if (ids.has(middle)) taken = middle;
    else free = middle;
  }
  return free;
}

export const isCount = (value: unknown): value is number =>
  Number.isSafeInteger(value) && (value as number) >= 0;
