/** CI repeats the same cases; `npm run fuzz` tries many more, from a new seed that a failure prints. */
export function runs(quick, { isSlow = false } = {}) {
  const factor = Math.ceil(Number(process.env.FUZZ) / (isSlow ? 10 : 1));
  return process.env.FUZZ
    ? { numRuns: quick * factor }
    : { numRuns: quick, seed: 20_260_105, endOnFailure: isSlow };
}

export const FUZZ_TIMEOUT = process.env.FUZZ ? 3_600_000 : undefined;
