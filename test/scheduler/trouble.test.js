import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { LOCAL_FIXTURES, Maildir } from '../support/mail.js';
import { PROGRAM, ROOT } from '../support/sandbox.js';
import { test } from '../support/test.js';

test.for(Object.keys(LOCAL_FIXTURES))(
  '%s is polled when inotify watches have run out',
  async (type, { box }) => {
    mkdirSync(box.path('unwatchable'));
    const mail = new LOCAL_FIXTURES[type](box.path('unwatchable/mail'));
    box.configure({ Mailboxes: [mail.settings({ UpdateInterval: 1 })] });
    const app = box.spawn(process.execPath, [
      '-r',
      join(ROOT, 'test/support/no-inotify.cjs'),
      PROGRAM,
      '--json',
    ]);
    for (const unread of [1, 2, 3]) {
      mail.deliver();
      await app.shows({ unread, mailboxes: [{ error: null }] });
    }
    const warnings = app.stderr.trim().split('\n');
    expect(warnings).toEqual(
      [...new Set(warnings)].map(() =>
        expect.stringMatching(/cannot watch .*raise fs.inotify.max_user_watches/),
      ),
    );
  },
);

test('hooks that hang pile up only to the limit, and hold nothing up', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({
    ExecuteOnNew: 'echo >> ~/alerts; while [ -d ~ ]; do sleep 1; done',
    Mailboxes: [mail.settings()],
  });
  const app = box.watch();
  for (let count = 1; count <= 8; count++) {
    mail.deliver();
    await expect.poll(() => box.lines('alerts')).toHaveLength(count);
  }
  mail.deliver();
  await app.says(/ExecuteOnNew: 8 earlier runs have not ended/);
  expect(app.status.unread).toBe(9);
  expect(await app.stop()).toBe(0);
});

test('an ExecuteOnUpdate that is running at exit may clean up', async ({ box }) => {
  const ExecuteOnUpdate =
    'trap "echo cleaned >> ~/runs; exit" TERM; echo started >> ~/runs; sleep 600 & wait';
  box.configure({ ExecuteOnUpdate, Mailboxes: [new Maildir(box.path('m')).settings()] });
  const app = box.watch();
  await expect.poll(() => box.lines('runs')).toEqual(['started']);
  expect(await app.stop()).toBe(0);
  await expect.poll(() => box.lines('runs')).toEqual(['started', 'cleaned']);
});
