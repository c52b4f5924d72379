import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';

const WATCH = `'${process.execPath}' '${PROGRAM}' --json`;

test('ends, with no change to print, when its socket loses its reader', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  const app = box.start('--json');
  await app.shows({ total: 0 });
  app.process.stdout.destroy();
  expect([await app.exited, app.stderr]).toEqual([0, '']);
});

test('ends likewise when its pipe does', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  const { stdout, stderr } = await box.exec('sh', ['-c', `{ ${WATCH}; echo $? >&2; } | head -n 1`]);
  expect([JSON.parse(stdout).total, stderr]).toEqual([0, '0\n']);
});

test('when it is killed, nothing that it started keeps its pipe open', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  const bar = box.spawn('sh', ['-c', `sh -c "echo \\$\\$ > pid; exec ${WATCH}" | cat`]);
  await bar.shows({ total: 0 });
  process.kill(Number(box.read('pid')), 'SIGKILL');
  await expect.poll(() => bar.isRunning).toBe(false);
});
