import { once as nextEvent } from 'node:events';
import { PROGRAM } from '../support/sandbox.js';
import { deliver } from './docked.js';
import { medianOver, report, timeCommands } from './measure.js';
import { configFor, hasCounts, once } from './once.js';

const RUNS = 15;

/** Until a copy that keeps running has printed its first counts. */
async function timeStart(box, mailbox) {
  const config = configFor(box, mailbox);
  const startedAt = performance.now();
  const app = box.spawn(process.execPath, [PROGRAM, '--watch', '--json', config]);
  while (app.answeredStatuses.length === 0) await nextEvent(app.process.stdout, 'data');
  const result = { ms: performance.now() - startedAt, mb: app.figure('io', 'rchar') / 1e6 };
  if (!hasCounts(app.stdout, mailbox)) throw new Error(`Wrong counts: ${app.stdout}`);
  await app.stop();
  return result;
}

/** Starts after the first, with a message appended to the mbox before each. */
export async function benchStarts(box, { big, empty }) {
  for (const type of ['mbox', 'maildir']) {
    const change = () => type === 'mbox' && deliver(big.mbox);
    await timeStart(box, big[type]);
    const starts = [];
    for (let run = 0; run < RUNS; run++) {
      change();
      starts.push({ big: await timeStart(box, big[type]), empty: await timeStart(box, empty[type]) });
    }
    const startRatio = medianOver(starts, (start) => start.big.ms / start.empty.ms);
    report(`later start, ${type} / an empty one`, startRatio, 'x', 1.25);
    report(`read at a later start, ${type}`, Math.max(...starts.map((start) => start.big.mb)), 'MB', 10);

    const rounds = timeCommands(box, { big: once(box, big[type], change), empty: once(box, empty[type]) });
    const onceMs = medianOver(rounds, (ms) => ms.big);
    const onceRatio = medianOver(rounds, (ms) => ms.big / ms.empty);
    report(`later --once, ${type}`, onceMs, 'ms');
    report(`later --once, ${type} / an empty one`, onceRatio, 'x', 1.25);
  }
}
