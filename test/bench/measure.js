import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Runs the commands in turn, round after round, and gives each round's milliseconds by the commands' names. `before`
 * is not timed, and `check` sees each output.
 */
export function timeCommands(box, commands, rounds = 31) {
  const time = ([name, { argv, check, before }]) => {
    before?.();
    const startedAt = performance.now();
    const { stdout, stderr } = spawnSync(argv[0], argv.slice(1), { env: box.env, encoding: 'utf8' });
    const ms = performance.now() - startedAt;
    if (!check(stdout)) throw new Error(`${name} disagrees about the counts: ${stdout}${stderr}`);
    return [name, ms];
  };
  const round = () => Object.fromEntries(Object.entries(commands).map(time));
  // The first round warms the cache.
  return Array.from({ length: rounds + 1 }, round).slice(1);
}

/**
 * The median of a figure that is worked out for each round. A machine's speed drifts, so a ratio within a round is
 * much steadier than a ratio of two medians.
 */
export const medianOver = (rounds, figureOf) => median(rounds.map(figureOf));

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
