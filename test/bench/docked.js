import assert from 'node:assert/strict';
import { appendFileSync, existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { mboxEntry, message } from '../support/mail.js';
import { PROGRAM, toPlist } from '../support/sandbox.js';
import { until } from '../support/until.js';
import { generateMaildir } from './generate.js';
import { cpuMs, median, report, residentMb } from './measure.js';

const DELIVERIES = 41;
/** Long enough for each delivery's alert and saved state to count towards its cost. */
export const BETWEEN_DELIVERIES_MS = 1100;

const DELIVER = {
  mbox: ({ path, total }) => appendFileSync(path, mboxEntry({ id: `d${total}` })),
  maildir: ({ path, total }) => {
    writeFileSync(join(path, 'tmp', 'next'), message({ id: `d${total}` }));
    renameSync(join(path, 'tmp', 'next'), join(path, 'new', `${1_800_000_000 + total}.bench`));
  },
  mh: ({ path, total }) => {
    writeFileSync(join(path, String(total + 1)), message({ id: `d${total}` }));
    appendFileSync(join(path, '.mh_sequences'), ` ${total + 1}\n`);
  },
};

export function deliver(mailbox) {
  DELIVER[mailbox.type](mailbox);
  mailbox.total++;
  mailbox.unread++;
}

/** A still picture, so that the animation's own cost is not counted twice. */
export const STILL = { Animations: { New: { Frames: ['Tray/new-1.xpm'] } } };

export const settingsOf = ({ type, path }) => ({ Type: type, Options: { Path: path } });

let runs = 0;

/** Starts the icon with a fresh state, and waits until it has checked everything and given its alert. */
export async function dock(box, Mailboxes, { nodeOptions = [], args = ['--verbose'], ...settings } = {}) {
  const config = box.write(`run${++runs}/conf`, toPlist({ Mailboxes, ...settings }));
  const env = { XDG_STATE_HOME: box.path(`state${runs}`), XDG_CACHE_HOME: box.path(`cache${runs}`) };
  const app = box.spawn(process.execPath, [...nodeOptions, PROGRAM, ...args, config], { env });
  const askStatus = async () =>
    JSON.parse((await box.exec(process.execPath, [PROGRAM, '--status', '--json', config], { env })).stdout);
  const isReady = args.includes('--verbose')
    ? () => app.checks >= Mailboxes.length
    : () =>
        existsSync(`${env.XDG_STATE_HOME}/wmmail`) && readdirSync(`${env.XDG_STATE_HOME}/wmmail`).length > 1;
  await until(isReady, () => app.stderr, 120_000);
  await sleep(2000);
  return Object.assign(app, { config, env, askStatus });
}

/** Starts watching the count on the icon. The function that it gives resolves when that has changed. */
export async function watchCount(desktop, icon) {
  const count = async () =>
    (await desktop.pixels({ x: icon.x + 4, y: icon.y + 52, width: 56, height: 7 })).join();
  const before = await count();
  return async () => {
    const deadline = performance.now() + 20_000;
    while ((await count()) === before) {
      if (performance.now() > deadline) throw new Error('The icon did not change');
      await sleep(1);
    }
    return performance.now();
  };
}

export async function benchDeliveries(box, desktop, big, mailcheckMs) {
  const kinds = [
    ...Object.values(big).map((mailbox) => [mailbox.type, mailbox]),
    ['mbox by SIGUSR1', big.mbox, 'No'],
  ];
  for (const [name, mailbox, Watch] of kinds) {
    const app = await dock(box, [{ ...settingsOf(mailbox), Watch }], { ...STILL, args: [] });
    const icon = await desktop.icon();
    const delays = [];
    const costs = [];
    for (let turn = 0; turn < DELIVERIES; turn++) {
      const changed = await watchCount(desktop, icon);
      const cpuBefore = cpuMs(app);
      const startedAt = performance.now();
      deliver(mailbox);
      if (Watch) app.signal('SIGUSR1');
      delays.push((await changed()) - startedAt);
      await sleep(BETWEEN_DELIVERIES_MS);
      costs.push(cpuMs(app) - cpuBefore);
    }

    const { unread, total } = await app.askStatus();
    assert.deepEqual([unread, total], [mailbox.unread, mailbox.total]);
    report(`delivery to changed icon, ${name}`, median(delays), 'ms', 10);
    report(`CPU per delivery, ${name}`, median(costs), 'ms', mailcheckMs / 50);
    report('the same as a mean, with warm-up', costs.reduce((sum, cost) => sum + cost) / DELIVERIES, 'ms');
    await app.stop();
  }
}

/** A bar is the watcher, and the icon follows it. */
export async function benchFollower(box, desktop, mailbox) {
  const watcher = await dock(box, [settingsOf(mailbox)], { ...STILL, args: ['--json'] });
  const follower = box.spawn(process.execPath, [PROGRAM, watcher.config], { env: watcher.env });
  const icon = await desktop.icon();
  await sleep(2000);
  const delays = [];
  for (let turn = 0; turn < DELIVERIES; turn++) {
    const changed = await watchCount(desktop, icon);
    const startedAt = performance.now();
    deliver(mailbox);
    delays.push((await changed()) - startedAt);
    await sleep(200);
  }
  report('delivery to changed icon, in a copy that follows', median(delays), 'ms', 10);
  await Promise.all([follower.stop(), watcher.stop()]);
}

export async function benchStalls(box, big) {
  for (const mailbox of Object.values(big)) {
    const app = await dock(box, [], {
      nodeOptions: ['--import', join(import.meta.dirname, 'stall-probe.js')],
    });
    const longestStall = async () => {
      app.stdout = '';
      app.signal('SIGWINCH');
      return Number(await until(() => app.stdout));
    };
    await longestStall();
    writeFileSync(app.config, toPlist({ Mailboxes: [settingsOf(mailbox)] }));
    await until(() => app.checks > 0);
    report(`longest stall in a cold scan, ${mailbox.type}`, await longestStall(), 'ms', 50);
    await app.stop();
  }
}

export async function benchAtRest(box, { big, small }, bareMb) {
  const light = await dock(box, Object.values(small).map(settingsOf));
  const idle = await dock(box, Object.values(big).map(settingsOf));
  const animating = await dock(box, Object.values(big).map(settingsOf));
  for (let index = 0; index < 300; index++) generateMaildir(box.path(`many/${index}`), 100);
  const many = await dock(box, [{ Type: 'maildir', Options: { Path: box.path('many/*') } }]);
  await until(() => many.checks >= 300);
  for (const app of [idle, many]) app.signal('SIGUSR2');
  // V8 tidies its heap, and the full counts that follow shortcuts are over, within two minutes.
  await sleep(120_000);
  const timed = [idle, animating, many];
  const before = timed.map(cpuMs);
  // Long enough to hold one of the slow checks of mailboxes that are watched.
  await sleep(120_000);
  const [idleShare, animatingShare, manyShare] = timed.map(
    (app, index) => (cpuMs(app) - before[index]) / 1200,
  );
  report('CPU, 300 quiet Maildirs', manyShare, '%', 0.2);
  report('memory above bare Node, 300 quiet Maildirs', residentMb(many) - bareMb, 'MB', 25);
  report('CPU, idle', idleShare, '%', 0.05);
  report('CPU, animating', animatingShare, '%', 0.5);
  report('memory above bare Node, docked', residentMb(light) - bareMb, 'MB', 12);
  report('the same at its peak', light.figure('status', 'VmHWM') / 1024 - bareMb, 'MB');
  report('memory above bare Node, all three big mailboxes', residentMb(animating) - bareMb, 'MB', 35);
  report('the same at its peak', animating.figure('status', 'VmHWM') / 1024 - bareMb, 'MB');
  await Promise.all([light, ...timed].map((app) => app.stop()));
}
