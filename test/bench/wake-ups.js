// How often WMMail wakes a resting machine.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROGRAM, toPlist } from '../support/sandbox.js';
import { until } from '../support/until.js';
import { settingsOf } from './docked.js';
import { report, wakeUps } from './measure.js';

const MOST_PER_SECOND = 0.2;
/** V8 tidies its heap, and the full counts that follow a start are over, within this time. */
const SETTLE_SECONDS = 120;
/** Long enough to hold one of the slow checks of mailboxes that are watched. */
const MEASURE_SECONDS = 120;

/** How each kind of copy is started. Most bars read from a pipe, and tmux from a socket that it half closes. */
const COPIES = {
  icon: { args: [] },
  'bar on a pipe': { args: ['--json'], script: 'mkfifo "$0.fifo"; cat "$0.fifo" & exec "$@" > "$0.fifo"' },
  'bar as in tmux': { args: ['--json'], halfCloses: true },
};

/** The first of each is the watcher, and the second follows it. */
const GROUPS = [
  ['icon'],
  ['bar on a pipe'],
  ['bar as in tmux'],
  ['icon', 'bar on a pipe'],
  ['bar on a pipe', 'icon'],
  ['bar as in tmux', 'bar as in tmux'],
];

async function startGroup(box, folder, kinds, Mailboxes) {
  const config = box.write(`${folder}/config/WMMail`, toPlist({ Mailboxes }));
  const copies = [];
  for (const [index, kind] of kinds.entries()) {
    const { args, script = 'exec "$@"', halfCloses } = COPIES[kind];
    // Writing to a file wakes no reader, which could take the CPU from the writer.
    const log = box.write(`${folder}/log${index}`, '');
    const command = [process.execPath, PROGRAM, '--verbose', ...args, config];
    const app = box.spawn('sh', ['-c', `${script} 2> "$0"`, log, ...command], {
      env: { XDG_STATE_HOME: box.path(folder) },
    });
    if (halfCloses) app.process.stdout.end();
    await until(() =>
      box.read(log).includes(index === 0 ? 'the alert is over' : 'another copy is the watcher'),
    );
    // An icon with new mail is animated.
    app.signal('SIGUSR2');
    const role = kinds.length === 1 ? 'alone' : ['with a follower', 'following'][index];
    copies.push({ app, name: `${kind}, ${role}` });
  }
  return copies;
}

export async function benchWakeUps(box, small) {
  const Mailboxes = Object.values(small).map(settingsOf);
  const copies = [];
  for (const [index, kinds] of GROUPS.entries())
    copies.push(...(await startGroup(box, `wake-ups/${index}`, kinds, Mailboxes)));

  await sleep(SETTLE_SECONDS * 1000);
  const before = copies.map(({ app }) => wakeUps(app.pid));
  await sleep(MEASURE_SECONDS * 1000);
  for (const [index, { app, name }] of copies.entries())
    report(`wake-ups, ${name}`, (wakeUps(app.pid) - before[index]) / MEASURE_SECONDS, '/s', MOST_PER_SECOND);
  for (const { app } of copies.reverse()) assert.equal(await app.stop(), 0);
}
