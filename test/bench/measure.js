import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Median milliseconds of each command, taking turns so that noise falls on all alike. `before` is not timed, and `check` sees each output. */
export function timeCommands(box, commands, runs = 31) {
  const times = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let run = 0; run <= runs; run++) {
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

/** The numbers in this file of each of a process's threads. */
const ofThreads = (pid, file) =>
  readdirSync(`/proc/${pid}/task`).map((id) =>
    (readFileSync(`/proc/${pid}/task/${id}/${file}`, 'utf8').match(/\d+/g) ?? []).map(Number),
  );
const sum = (numbers) => numbers.reduce((all, number) => all + number, 0);

/** Of all threads, to the nanosecond. */
export const cpuMs = ({ pid }) => sum(ofThreads(pid, 'schedstat').map(([ns]) => ns)) / 1e6;

/** How often the threads of a process, and of all its descendants, have been given a CPU. */
export function wakeUps(pid) {
  const own = ofThreads(pid, 'schedstat').map(([, , times]) => times);
  return sum(own) + sum(ofThreads(pid, 'children').flat().map(wakeUps));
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
