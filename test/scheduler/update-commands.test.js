import { existsSync } from 'node:fs';
import { afterEach, expect, vi } from 'vitest';
import { Problems } from '../../src/common/problems.js';
import { Maildir } from '../support/mail.js';
import { RunningMonitor } from '../support/monitor.js';
import { test } from '../support/test.js';
import { UpdateCommands } from '../../src/scheduler/update-commands.js';
import { runShell } from '../../src/system/shell.js';

vi.mock('../../src/system/shell.js', { spy: true });
afterEach(() => vi.useRealTimers());

test('after a suspend, ExecuteOnUpdate runs at once, and its mail shows', async ({ box }) => {
  const [mail, far] = ['mail', 'far'].map((name) => new Maildir(box.path(name)));
  const ExecuteOnUpdate = `mv ${far.path}/new/* ${mail.path}/new || true`;
  const app = await RunningMonitor.start(box, {
    Mailboxes: [{ ...mail.settings(), UpdateInterval: '1h', ExecuteOnUpdate }],
  });
  far.deliver({ subject: 'overnight' });
  vi.setSystemTime(Date.now() + 8 * 3_600_000);
  await expect.poll(() => app.alerts).toEqual([['overnight']]);
});

test('after a suspend, mail that was held waits for the sync, which may find it read', async ({ box }) => {
  const mail = new Maildir(box.path('mail'));
  const ExecuteOnUpdate = '[ ! -e ~/woke ] || { touch ~/began; until [ -e ~/synced ]; do sleep 0.05; done; }';
  vi.stubEnv('HOME', box.home);
  const app = await RunningMonitor.start(box, {
    Mailboxes: [{ ...mail.settings(), UpdateInterval: '1h', ExecuteOnUpdate }],
  });
  app.monitor.send({ name: 'snooze', until: Date.now() + 3_600_000 });
  const read = mail.deliver({ subject: 'read on the phone' });
  await app.check('maildir');
  box.write('woke', '');
  vi.setSystemTime(Date.now() + 8 * 3_600_000);
  await expect.poll(() => existsSync(box.path('began'))).toBe(true);
  await app.check('maildir');
  expect(app.alerts).toEqual([]);
  mail.markRead(read);
  mail.deliver({ subject: 'overnight' });
  await app.check('maildir');
  box.write('synced', '');
  await expect.poll(() => app.alerts).toEqual([['overnight']]);
});

test.for([
  ['works', 0, 2],
  ['fails until the network is back', 2, 3],
  ['always fails', 99, 4],
])('after a wake, a command that %s is run a few times only', async ([, failures, runs]) => {
  vi.useFakeTimers();
  const commands = new UpdateCommands(new Problems({ warn() {}, info() {} }), () => {});
  vi.mocked(runShell).mockResolvedValue('');
  await commands.run('fetch', 0);
  let count = 0;
  vi.mocked(runShell).mockImplementation(async () =>
    ++count > failures ? '' : Promise.reject(new Error('no route')),
  );
  commands.runAfterWake();
  await vi.advanceTimersByTimeAsync(600_000);
  expect(count).toBe(runs);
});
