// Starts WMMail for the benchmark, and checks what it has found.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { startDocked } from '../support/panel.js';
import { until } from '../support/until.js';

export const PATIENCE_MS = 120_000;
const FULL_LIST = 100;

/** Starts the icon under Window Maker, and waits until it has given its alert and saved its state. */
export async function dock(box, settings) {
  box.configure(settings);
  const docked = await startDocked(box, { args: ['--verbose'], width: 1280, height: 1024 });
  const { app } = docked;
  await until(
    () => app.stderr.includes('the alert is over'),
    () => app.stderr,
    PATIENCE_MS,
  );
  await sleep(2000);
  return { ...docked, box };
}

/** The running copy must have the sum of these mailboxes' counts, and a full list of messages. */
export async function assertFound(box, ...mailboxes) {
  const sumOf = (count) => mailboxes.reduce((sum, mailbox) => sum + mailbox[count], 0);
  const { unread, total } = JSON.parse((await box.run('--status', '--json')).stdout);
  assert.deepEqual({ unread, total }, { unread: sumOf('unread'), total: sumOf('total') });
  assert.equal((await box.run('--list')).stdout.split('\n').length - 1, FULL_LIST);
}

/** The milliseconds from `action`, which gives a copy that prints JSON, until that prints these counts. */
export async function timeCounts({ unread, total }, action) {
  const startedAt = performance.now();
  const app = action();
  let shownAt;
  const check = () => {
    if (app.status?.unread === unread && app.status.total === total) shownAt ??= performance.now();
  };
  app.process.stdout.on('data', check);
  await until(
    () => shownAt,
    () => `${unread} of ${total}: ${app.stdout.slice(-500)}${app.stderr}`,
    PATIENCE_MS,
  );
  app.process.stdout.off('data', check);
  return { app, ms: shownAt - startedAt };
}
