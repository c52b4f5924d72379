import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';
import { allShow, ExecuteOnNew, isWatcher } from '../sharing/copies.js';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { runs } from '../support/random.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const COPIES = 10;
const LONG = { timeout: 600_000 };

const MISHAP = fc.record({
  signal: fc.constantFrom('SIGKILL', 'SIGSTOP'),
  isRemote: fc.boolean(),
  // Before the check, during the wait for more mail, around the alert, or after it.
  afterMs: fc.constantFrom(0, 300, 740, 755, 770, 1300, 2000),
});

test('ten copies make one login, and survive kills and stops of their watcher', LONG, async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const [remote, local] = [dovecot.maildir(), new Maildir(box.path('m'))];
  box.configure({ ExecuteOnNew, Mailboxes: [dovecot.settings('imap'), local.settings()] });
  let apps = Array.from({ length: COPIES }, () => box.watch());
  // The first status may come before the server has answered.
  await allShow(apps, { mailboxes: [{ total: 0, error: null }, { total: 0 }] });
  await until(() => dovecot.count(/Login: /) > 0);
  expect([apps.filter(isWatcher).length, dovecot.count(/Login: /)]).toEqual([1, 1]);

  const alerts = (index) => box.lines('alerts').filter((line) => line === `n${index}`).length;
  const mostAlerts = [];
  let stops = 0;
  const mishaps = fc.sample(MISHAP, runs(12, { isSlow: true }));
  for (const [index, { signal, isRemote, afterMs }] of mishaps.entries()) {
    const watcher = await until(() => apps.filter(isWatcher).length === 1 && apps.find(isWatcher));
    (isRemote ? remote : local).deliver({ subject: `n${index}` });
    await sleep(afterMs);
    watcher.signal(signal);

    const others = apps.filter((app) => app !== watcher);
    // Unasked, the others take up to 25 s to notice a stopped watcher. That is tried once.
    const isAsked = signal === 'SIGSTOP' && stops++ > 0;
    if (isAsked) others[0].signal('SIGUSR1');
    await until(() => others.some(isWatcher), undefined, isAsked ? 10_000 : 30_000);
    await until(() => alerts(index) > 0);
    const lastStep = watcher.stderr.match(/an alert begins|the alert is over|is the watcher/g).at(-1);
    mostAlerts.push(lastStep === 'an alert begins' ? 2 : 1);
    if (signal === 'SIGSTOP') watcher.signal('SIGCONT');
    else apps = [...others, box.watch()];
    await allShow(apps, { unread: index + 1 });
    // An alert that is repeated must not hide in the next one.
    await sleep(1500);
  }

  expect(new Set(apps.map(({ status }) => JSON.stringify(status))).size).toBe(1);
  expect(apps.filter(isWatcher)).toHaveLength(1);
  expect(mostAlerts.filter((most, index) => alerts(index) > most)).toEqual([]);
});

test('a copy ends when its reader goes, also on a socket that was half closed, as by tmux', async ({
  box,
}) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  const app = box.start('--json');
  app.process.stdout.end();
  await app.shows({ total: 0 });
  // The line for this mail shows that the half-closed socket was not taken for a lost reader.
  new Maildir(box.path('m')).deliver();
  await app.shows({ total: 1 });
  app.process.stdout.destroy();
  await until(() => !app.isRunning, undefined, 11_000);
  expect(await app.exited).toBe(0);
});
