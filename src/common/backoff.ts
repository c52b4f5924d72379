// The one rule for waiting longer after each failure.

export interface BackoffLimits {
  firstMs: number;
  longestMs: number;
}

/** The pause after so many failures in a row. It doubles with each, up to its limit. */
export function backoffMs(failures: number, { firstMs, longestMs }: BackoffLimits): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs);
}

/** For a check or a save that has failed. Jitter keeps the mailboxes of a server that is back from all connecting at once. */
export function retryDelayMs(failures: number, random = Math.random()): number {
  return backoffMs(failures, { firstMs: 1000, longestMs: 60_000 }) * (1 - random / 4);
}
