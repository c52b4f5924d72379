// How often WMMail wakes a resting machine.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { PROGRAM, toPlist } from '../support/sandbox.js';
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
  pipe: { args: ['--json'], script: 'mkfifo "$0"; cat "$0" & exec "$@" > "$0"' },
  tmux: { args: ['--json'], halfCloses: true },
};

const GROUPS = {
  'the icon': ['icon'],
  '--watch into a pipe': ['pipe'],
  '--watch as under tmux': ['tmux'],
  'an icon and a bar that follows it': ['icon', 'pipe'],
  'a bar and an icon that follows it': ['pipe', 'icon'],
  'two bars, one as under tmux': ['tmux', 'pipe'],
};

async function startGroup(box, folder, kinds, Mailboxes) {
  const config = box.write(`${folder}/conf`, toPlist({ Mailboxes }));
  const apps = [];
  for (const kind of kinds) {
    const { args, script = 'exec "$@"', halfCloses } = COPIES[kind];
    const command = [process.execPath, PROGRAM, '--verbose', ...args, config];
    const app = box.spawn('sh', ['-c', script, `${config}.fifo`, ...command], {
      env: { XDG_STATE_HOME: box.path(folder) },
    });
    if (halfCloses) app.process.stdout.end();
    await app.says(apps.length === 0 ? /checked: / : /another copy is the watcher/);
    apps.push(app);
  }
  return apps;
}

export async function benchWakeUps(box, small) {
  const Mailboxes = Object.values(small).map(settingsOf);
  const groups = [];
  for (const [index, kinds] of Object.values(GROUPS).entries())
    groups.push(await startGroup(box, `wake-ups-${index}`, kinds, Mailboxes));
  await sleep(5000);
  // An icon with new mail is animated.
  for (const [watcher] of groups) watcher.signal('SIGUSR2');

  await sleep(SETTLE_SECONDS * 1000);
  const count = () => groups.map((apps) => apps.reduce((sum, { pid }) => sum + wakeUps(pid), 0));
  const before = count();
  await sleep(MEASURE_SECONDS * 1000);
  const after = count();
  for (const [index, name] of Object.keys(GROUPS).entries())
    report(`wake-ups, ${name}`, (after[index] - before[index]) / MEASURE_SECONDS, '/s', MOST_PER_SECOND);
  for (const app of groups.flat().reverse()) assert.equal(await app.stop(), 0);
}
