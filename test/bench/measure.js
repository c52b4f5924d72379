import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs the tasks in turn, round after round, and gives each round's results by the tasks' names. */
export async function inRounds(count, tasks) {
  const rounds = [];
  while (rounds.length <= count) {
    const round = {};
    for (const [name, task] of Object.entries(tasks)) round[name] = await task();
    rounds.push(round);
  }
  // The first round warms the caches.
  return rounds.slice(1);
}

/** The milliseconds that a command takes. Its output must match `expected`. */
export function timeCommand(box, [program, ...args], expected) {
  const startedAt = performance.now();
  const { stdout, stderr } = spawnSync(program, args, { env: box.env, encoding: 'utf8' });
  const ms = performance.now() - startedAt;
  assert.match(
    stdout,
    expected,
    `${program} ${args.join(' ')} disagrees about the counts: ${stdout}${stderr}`,
  );
  return ms;
}

/** The milliseconds from `action` until the pixels of this area of the screen have changed. */
export async function timeChange(desktop, area, action) {
  const look = async () => (await desktop.pixels(area)).join();
  const before = await look();
  const startedAt = performance.now();
  action();
  while ((await look()) === before) {
    assert(performance.now() - startedAt < 20_000, 'The screen did not change');
    await sleep(1);
  }
  return performance.now() - startedAt;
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

/** How far past its limit a figure may lie, since a machine's speed varies. */
const TOLERANCE = 1.15;

const amount = (value, unit) => `${Number(value.toPrecision(3))} ${unit}`;

export const printRow = (...cells) =>
  console.log(`| ${cells.map((cell, index) => cell.padEnd([62, 26, 8, 6][index])).join(' | ')} |`);

/** Prints a row of the results, with `detail` in brackets after the figure. A miss fails the run. */
export function report(work, value, unit, limit, detail) {
  const verdict = value <= limit ? 'ok' : value <= limit * TOLERANCE ? 'near' : 'MISSED';
  printRow(work, `${amount(value, unit)}${detail ? ` (${detail})` : ''}`, amount(limit, unit), verdict);
  if (verdict === 'MISSED') process.exitCode = 1;
}

/** Reports one time as a multiple of another. `ours` and `theirs` each work out milliseconds from a round. */
export function reportRatio(work, rounds, ours, theirs, limit) {
  const ratio = medianOver(rounds, (round) => ours(round) / theirs(round));
  const times = [ours, theirs].map((msOf) => Number(medianOver(rounds, msOf).toPrecision(3)));
  report(work, ratio, 'x', limit, `${times.join(' : ')} ms`);
}
