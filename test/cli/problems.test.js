import { rmSync } from 'node:fs';
import { expect } from 'vitest';
import { runShell } from '../../src/system/shell.js';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';

const NONE = { length: 0 };

test('--stay shows a broken file until it is mended, and so a later broken edit, once in each copy', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  const good = { Mailboxes: [mail.settings()] };
  const cause = `${box.configure('{ Mailboxes = ( }')}:1:17: expected a value, found "}"`;
  const apps = [box.watch('--stay'), box.watch('--stay')];
  const bar = box.start('--stay', '--format', 'waybar');
  const allShow = (expected) => Promise.all(apps.map((app) => app.shows(expected)));
  await allShow({ mailboxes: NONE, problems: [`${cause} (until this is mended, no mail is checked)`] });
  await bar.shows({ class: 'error', tooltip: /expected a value/ });

  box.configure(good);
  await allShow({ mailboxes: { length: 1 }, problems: NONE });
  await bar.shows({ class: 'empty' });
  box.configure('{ Mailboxes = ( }');
  mail.deliver();
  await allShow({ unread: 1, problems: { 0: /expected a value.*earlier settings stay/, length: 1 } });
  box.configure(good);
  await allShow({ unread: 1, problems: NONE });
});

test('a failing hook shows in every copy until it works, or a reload', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew: 'cat ~/works', Mailboxes: [mail.settings()] });
  const silent = box.watch('--no-alerts');
  await silent.shows({ total: 0 });
  const ringing = box.watch();
  const problems = [/^ExecuteOnNew: the command exited with status 1: cat: .*works: No such file/];
  mail.deliver();
  await silent.shows({ problems });
  box.write('works', '');
  mail.deliver();
  await silent.shows({ problems: NONE });

  rmSync(box.path('works'));
  mail.deliver();
  await ringing.shows({ problems });
  ringing.signal('SIGHUP');
  await silent.shows({ problems: NONE });
});

test('a warning is a problem only if it may cost mail or an alert', async ({ box }) => {
  box.configure({ Sound: 'gong', Theme: 'Nowhere', Mailboxes: [new Maildir(box.path('m')).settings()] });
  const { status, stdout } = await box.run('--once', '--json');
  expect([status, JSON.parse(stdout).problems]).toEqual([0, [expect.stringContaining('no sound gong')]]);
  expect((await box.run('--once', '--format', '{warning}{errors}')).stdout).toBe('!0\n');
});

test('one cause that fails many mailboxes is said once; a missing path shows in the tooltip', async ({
  box,
}) => {
  const failing = [...'ABCDE'].map((Name) => ({
    Name,
    Type: 'command',
    Options: { Command: `exit 3 #${Name}` },
  }));
  box.configure({ Mailboxes: [...failing, { Name: 'Gone', Type: 'mbox', Options: { Path: '~/nowhere' } }] });
  const { stdout, stderr } = await box.run('--once', '--format', 'waybar');
  const line = 'A, B, C and 2 more: Command exited with status 3';
  expect(stderr).toBe(`WMMail: ${line}\n`);
  expect(JSON.parse(stdout).tooltip).toBe(`${line}\nGone: no mail (its path does not exist)`);
});

test.for([
  ['echo first >&2; printf "\\033[31mgpg: no key\\033[0m\\n\\n" >&2', ': gpg: no key'],
  ['echo "vault is locked" > /dev/stderr', ': vault is locked'],
  ['yes "so much" | head -n 5000 >&2; echo "last words" >&2', ': last words'],
  ['cat secret; echo "bad $(cat secret)" >&2', ''],
  ['echo "not $(cat earlier)" >&2', ''],
  ['cat secret >&2', ''],
  ['set -x; word=$(cat secret); echo "bad $word" >&2', ''],
  ['hunter2', ''],
  ['echo hunter2 | sed "s/^/bad /" >&2', ''],
  ['echo "cannot get https://ann:hunter2@host" >&2', ''],
  ['echo bad option --password=hunter2 >&2', ''],
])('of the stderr of `%s`, the error quotes "%s"', async ([command, words], { box }) => {
  box.write('secret', 'hunter2\n');
  box.write('earlier', 'hunter1\n');
  const running = runShell(`cd; ${command}; exit 2`, { label: 'It', capture: true, secrets: ['hunter1'] });
  await expect(running).rejects.toHaveProperty('message', `It exited with status 2${words}`);
});

test('a flood on stderr does not pile up', async () => {
  const flood =
    'head -c 5000000 /dev/zero >&2; until [ $(stat -L -c %s /dev/stderr) -le 1048576 ]; do sleep 0.01; done';
  await expect(runShell(flood, { label: 'It', seconds: 20 })).resolves.toBe('');
});

test('a hook outlives WMMail, and may still write to stderr', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  const wait = 'for try in $(seq 2000); do [ -e ~/go ] && break; sleep 0.01; done';
  const ExecuteOnNew = `echo started >> ~/hook; ${wait}; echo noise >&2 && echo alive >> ~/hook`;
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings()] });
  const app = box.watch();
  await expect.poll(() => box.lines('hook')).toEqual(['started']);
  await app.stop();
  box.write('go', '');
  await expect.poll(() => box.lines('hook')).toEqual(['started', 'alive']);
});
