// Neither a stopped terminal nor a call that hangs may hold up an alert or the exit.
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { startTmux } from '../support/tmux.js';

test('Ctrl-S holds back the lines of a --watch, but neither its alerts nor SIGTERM', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew: 'echo "$WMMAIL_SUBJECT" >> ~/alerts', Mailboxes: [mail.settings()] });
  const tmux = await startTmux(box);
  const watch = `'${process.execPath}' '${PROGRAM}' --verbose --format 'unread={unread}'`;
  await tmux('new-session', '-d', `${watch} & echo $! > ~/pid; wait $!; echo $? > ~/status; cat`);
  const screen = () => tmux('capture-pane', '-p');
  await expect.poll(screen).toContain('unread=0');

  await tmux('send-keys', 'C-s');
  mail.deliver({ subject: 'one' });
  await expect.poll(() => box.lines('alerts')).toEqual(['one']);
  expect(await screen()).not.toContain('the alert is over');
  await tmux('send-keys', 'C-q');
  await expect.poll(screen).toContain('unread=1');

  await tmux('send-keys', 'C-s');
  mail.deliver({ subject: 'two' });
  await expect.poll(() => box.lines('alerts')).toEqual(['one', 'two']);
  process.kill(Number(box.read('pid')), 'SIGTERM');
  await expect.poll(() => box.read('status')).toBe('0\n');
});

test('a file call that never returns does not keep the process alive', async ({ box }) => {
  await box.output('mkfifo', [box.path('never')]);
  const driver = `import { readFile, writeFileSync } from 'node:fs';
    export default { open: () => ({ read: () => new Promise((done) => {
      readFile('${box.path('never')}', done);
      writeFileSync('${box.path('started')}', '');
    }) }) };`;
  box.configure({ Mailboxes: [{ Type: box.write('driver.mjs', driver) }] });
  const app = box.watch();
  await expect.poll(() => existsSync(box.path('started'))).toBe(true);
  app.signal('SIGTERM');
  await expect.poll(() => app.isRunning).toBe(false);
});
