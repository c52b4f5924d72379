// Release 1.1, built from its commit, shares a watcher with this program in either role.
import { execFileSync, spawnSync } from 'node:child_process';
import { renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM, ROOT, Sandbox } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { alerts, allShow, isWatcher, startCopy } from './copies.js';

const CONFIG = 'GNUstep/Defaults/WMMail';
const COMMIT = '7e0b4ae';
const hasHistory = spawnSync('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: ROOT }).status === 0;
const programs = { new: PROGRAM };

function configure(box, settings) {
  const [home, work] = ['Home', 'Work'].map((name) => new Maildir(box.path(name)));
  box.configure({
    ExecuteOnNew: 'echo "$WHO $WMMAIL_MAILBOX $WMMAIL_FROM $WMMAIL_SUBJECT" >> ~/alerts',
    ExecuteOnClick: 'echo "$WMMAIL_SUBJECT" >> ~/opened; exit 3',
    Mailboxes: [home.settings({ Name: 'Home' }), work.settings({ Name: 'Work' })],
    ...settings,
  });
  return { home, work };
}

const start = (box, release, ...args) =>
  startCopy(box, { program: programs[release], env: { WHO: release }, args });
const run = (box, release, ...args) => box.exec(process.execPath, [programs[release], ...args]);

describe.skipIf(!hasHistory)('with the history at hand', () => {
  beforeAll(() => {
    const tree = new Sandbox();
    execFileSync('sh', ['-c', `git archive ${COMMIT} | tar -x -C "$0"`, tree.home], { cwd: ROOT });
    symlinkSync(join(ROOT, 'node_modules'), tree.path('node_modules'));
    execFileSync(process.execPath, ['scripts/build.js'], { cwd: tree.home });
    programs.old = tree.path('bin/WMMail.cjs');
    return () => tree.dispose();
  }, 120_000);

  test.for([
    ['old', 'new'],
    ['new', 'old'],
  ])('the %s release watches for the %s one, which then takes over', async ([first, second], { box }) => {
    const { home, work } = configure(box);
    // Release 1.1 names the sockets and the state after a link's target.
    renameSync(box.path(CONFIG), box.path('target'));
    symlinkSync(box.path('target'), box.path(CONFIG));
    const apps = [await start(box, first), await start(box, second)];
    expect(apps.map(isWatcher)).toEqual([true, false]);
    work.deliver({ subject: 'one', id: 'one' });
    await alerts(box).toEqual([`${second} Work Ann one`]);
    home.deliver({ subject: 'one', id: 'one' });
    const counts = { unread: 1, total: 2, mailboxes: [{ unread: 1 }, { unread: 1 }] };
    await allShow(apps, { state: 'new', ...counts, problems: { length: 0 } });
    const { stdout } = await run(box, second, '--status', '--format', 'waybar');
    expect(JSON.parse(stdout).tooltip.match(/Ann: one/g)).toHaveLength(1);

    await run(box, second, '--open');
    expect(box.lines('opened')).toEqual(['one']);
    await run(box, second, '--snooze', '1h');
    const problems = { length: 1, 0: 'ExecuteOnClick: the command exited with status 3' };
    await allShow(apps, { state: 'old', problems, snoozedUntil: /Z$/ });

    await apps[0].stop();
    await apps[1].says(/this copy is the watcher/);
    home.deliver({ subject: 'two' });
    await apps[1].shows({ unread: 2, snoozedUntil: /Z$/ });
    await run(box, second, '--snooze', 'off');
    await alerts(box).toEqual([`${second} Work Ann one`, `${second} Home Ann two`]);
  });

  test.for([
    ['old', 'new'],
    ['new', 'old'],
  ])(
    'under the %s watcher, the %s release notifies of all mail that is still new',
    async ([first, second], { box }) => {
      const { home } = configure(box, { Notify: 'Details' });
      box.write('bin/notify-send', '#!/bin/sh\necho "$*" > ~/shown; echo 7\n', 0o700);
      await start(box, first, '--no-alerts');
      await start(box, second);
      home.deliver({ subject: 'one' });
      await expect.poll(() => box.read('shown')).toMatch(/Ann: one/);
      home.deliver({ subject: 'two' });
      await expect.poll(() => box.read('shown')).toMatch(/2 new messages in Home.*Ann: two\s+Ann: one/);
    },
  );

  test('what an old watcher cannot do is said in a line', async ({ box }) => {
    const { home } = configure(box);
    home.deliver({ subject: 'one' });
    await start(box, 'old');
    const line = expect.stringMatching(/^WMMail: the running copy is of release 1\.1, .*restart WMMail\n$/);
    expect(await box.run('--explain')).toEqual({ status: 1, stdout: '', stderr: line });
    const listed = await box.run('--list');
    expect(listed).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^\w+\tHome\tAnn\tone\n$/),
      stderr: line,
    });
    await box.run('--open-message', listed.stdout.split('\t')[0]);
    expect(box.lines('opened')).toEqual(['one']);

    configure(box, { ActiveHours: 'Mon 9-17' });
    await (
      await start(box, 'new')
    ).shows({ problems: [/^ActiveHours: .* ignores this key; restart WMMail$/] });
  });

  test('--quit ends copies of both releases', async ({ box }) => {
    configure(box);
    const apps = [];
    for (const release of ['old', 'new', 'old']) apps.push(await start(box, release));
    expect(await box.run('--quit')).toEqual({ status: 0, stdout: '', stderr: '' });
    expect(await Promise.all(apps.map(({ exited }) => exited))).toEqual([0, 0, 0]);
  });
});
