// How often WMMail wakes a resting machine.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../support/desktop.js';
import { PROGRAM } from '../support/sandbox.js';
import { until } from '../support/until.js';
import { assertFound } from './copies.js';
import { settingsOf, TYPES } from './generate.js';
import { report, wakeUps } from './measure.js';

/** V8 tidies its heap, and the full counts that follow a start are over, within this time. */
const SETTLE_MS = 120_000;
/** Long enough to hold one of the slow checks of mailboxes that are watched. */
const MEASURE_MS = 120_000;

/** How each kind of copy is started. Most bars read from a pipe, and tmux from a socket that it half closes. */
const ICON = { args: [] };
const BAR = { args: ['--json'], script: 'mkfifo "$0.fifo"; cat "$0.fifo" & exec "$@" > "$0.fifo"' };
const TMUX = { args: ['--json'], halfCloses: true };

/** The first copy of each is the watcher, and a second follows it. */
const GROUPS = {
  'the icon': { kinds: [ICON] },
  'the icon, with ActiveHours and a snooze': { kinds: [ICON], ActiveHours: '0:00-24:00', snooze: '2h' },
  'the icon and a bar on a pipe': { kinds: [ICON, BAR] },
  'a bar on a pipe and the icon': { kinds: [BAR, ICON] },
  'two bars in tmux': { kinds: [TMUX, TMUX] },
};

async function startCopy(box, { args, script = 'exec "$@"', halfCloses }, isFirst) {
  // Writing to a file wakes no reader, which could take the CPU from the writer.
  const log = box.write(isFirst ? 'watcher.log' : 'follower.log', '');
  const app = box.spawn('sh', [
    '-c',
    `${script} 2> "$0"`,
    log,
    process.execPath,
    PROGRAM,
    '--verbose',
    ...args,
  ]);
  if (halfCloses) app.process.stdout.end();
  await until(() => box.read(log).includes(isFirst ? 'the alert is over' : 'another copy is the watcher'));
  // An icon with new mail is animated.
  app.signal('SIGUSR2');
  return app;
}

/**
 * Starts the copies, and gives a function that measures them. Call that when nothing else runs: a thread that other
 * work pushes off its CPU counts as woken again.
 */
export async function startWakeUps(bench) {
  const small = TYPES.map((type) => bench.mailbox('small', type));
  const groups = [];
  for (const [name, { kinds, snooze, ...settings }] of Object.entries(GROUPS)) {
    const box = bench.newBox();
    if (kinds.includes(ICON)) await Desktop.start(box);
    box.configure({ ...settings, Mailboxes: small.map(settingsOf) });
    const apps = [];
    for (const kind of kinds) apps.push(await startCopy(box, kind, apps.length === 0));
    if (snooze) assert.equal((await box.run('--snooze', snooze)).status, 0);
    groups.push({ name, box, apps });
  }

  const settled = sleep(SETTLE_MS, undefined, { ref: false });
  const sample = () => ({
    at: performance.now(),
    counts: groups.map(({ apps }) => apps.map(({ pid }) => wakeUps(pid))),
  });
  return async () => {
    await settled;
    const first = sample();
    await sleep(MEASURE_MS);
    const last = sample();
    for (const [index, { name, box }] of groups.entries()) {
      const most = Math.max(...last.counts[index].map((count, copy) => count - first.counts[index][copy]));
      report(`Wake-ups at rest: ${name}`, (most * 1000) / (last.at - first.at), '/s', 0.2);
      await assertFound(box, ...small);
    }
  };
}
