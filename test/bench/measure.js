import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

const RUNS = 11;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Median milliseconds of each command, taking turns so that noise falls on all alike. `before` is not timed, and `check` sees each output. */
export function timeCommands(box, commands) {
  const times = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let run = 0; run <= RUNS; run++) {
    for (const [name, { argv, check, before }] of Object.entries(commands)) {
      before?.();
      const startedAt = performance.now();
      const { stdout, stderr } = spawnSync(argv[0], argv.slice(1), { env: box.env, encoding: 'utf8' });
      // The first run warms the cache.
      if (run > 0) times[name].push(performance.now() - startedAt);
      if (!check(stdout)) throw new Error(`${name} disagrees about the counts: ${stdout}${stderr}`);
    }
  }
  return Object.fromEntries(Object.entries(times).map(([name, each]) => [name, median(each)]));
}

/** Of all threads, to the nanosecond. */
export function cpuMs({ pid }) {
  const threads = readdirSync(`/proc/${pid}/task`);
  return threads.reduce(
    (sum, id) => sum + parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8')) / 1e6,
    0,
  );
}

export const residentMb = (child) => child.figure('status', 'VmRSS') / 1024;

const round = (value) => String(Number(value.toPrecision(3)));

/** Prints one line of the results. A missed target fails the run. */
export function report(work, value, unit, target) {
  const isMet = target === undefined || value <= target;
  const verdict = target === undefined ? '' : `${isMet ? 'ok    ' : 'MISSED'}  target ${round(target)}`;
  console.log(`${work.padEnd(54)}${round(value).padStart(8)} ${unit.padEnd(3)} ${verdict}`.trimEnd());
  if (!isMet) process.exitCode = 1;
}
