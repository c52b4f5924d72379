// Real mounts, in a namespace of the test's own: a disk that is unmounted, and a FUSE mount that nobody serves.
import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { LOCAL_FIXTURES, Maildir, Mbox } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

async function startNamespace(box) {
  const start = async (program, options, script) => {
    const shell = box.spawn(program, [...options, 'sh', '-ec', `${script}; echo ready; exec sleep 600`]);
    await until(
      () => shell.stdout,
      () => shell.stderr,
    );
    return shell;
  };
  const { pid } = await start('unshare', ['-rm'], ':');
  const enter = ['-t', String(pid), '-U', '-m', '--preserve-credentials'];
  const mountOptions = 'fd=3,rootmode=40000,user_id=0,group_id=0';
  return {
    run: (script) => box.output('nsenter', [...enter, 'sh', '-ec', `cd; ${script}`]),
    wmmail: (...args) => box.spawn('nsenter', [...enter, process.execPath, PROGRAM, '--json', ...args]),
    /** The disk hangs for as long as the process that this gives lives. */
    hang: (disk) =>
      start('nsenter', enter, `exec 3<>/dev/fuse; mount -i -t fuse -o ${mountOptions} hung "${disk}"`),
  };
}

test('mail on a disk that is unmounted and mounted again does not ring again', async ({ box }) => {
  const { run, wmmail } = await startNamespace(box);
  for (const name of ['real', 'disk']) mkdirSync(box.path(name));
  for (const [type, Fixture] of Object.entries(LOCAL_FIXTURES))
    new Fixture(box.path(`real/${type}`)).deliver();
  new Maildir(box.path('real/Mail/inbox')).deliver();
  const entry = (Type, name) => ({ Type, UpdateInterval: 1, Options: { Path: `~/disk/${name}` } });
  const Mailboxes = [
    ...Object.keys(LOCAL_FIXTURES).map((type) => entry(type, type)),
    entry('maildir', 'Mail/*'),
  ];
  const all = (error) => ({ mailboxes: Mailboxes.map(() => ({ error })) });
  box.configure({ Mailboxes });
  await run('mount --bind real disk');
  const app = wmmail('--watch');
  await app.shows({ state: 'new', unread: 4 });
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });
  await run('umount --lazy disk');
  await app.shows(all(/its disk is not mounted/));
  await run('mount --bind real disk');
  expect(await app.shows(all(null))).toMatchObject({ state: 'old', unread: 4 });
});

test.for([
  ['mh', 'stays'],
  ['mh', 'is removed'],
  ['maildir', 'is removed'],
])('a disk that is one %s folder is away when its mount point %s', async ([type, fate], { box }) => {
  const { run, wmmail } = await startNamespace(box);
  new LOCAL_FIXTURES[type](box.path('mail')).deliver();
  await run('mkdir real disk; mount -t tmpfs none real; cp -a mail/. real; mount --bind real disk');
  box.configure({ Mailboxes: [{ Type: type, UpdateInterval: 1, Options: { Path: '~/disk' } }] });
  const app = wmmail('--watch');
  await app.shows({ state: 'new' });
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });
  await app.stop();

  await run(`umount disk; ${fate === 'stays' ? '' : 'rmdir disk'}`);
  const later = wmmail('--watch');
  await later.shows({ mailboxes: [{ error: /its disk is not mounted/ }] });
  await run('mkdir -p disk; mount --bind real disk');
  expect(await later.shows({ mailboxes: [{ error: null }] })).toMatchObject({ state: 'old', unread: 1 });
});

test('disks that hang show an error, and hold up neither other mail nor the exit', async ({ box }) => {
  const { run, wmmail, hang } = await startNamespace(box);
  const disks = ['a', 'b', 'c', 'd', 'with space'];
  for (const disk of disks) new Maildir(box.path(`${disk}/inbox`));
  const [spool, inbox] = [new Mbox(box.path('spool')), new Maildir(box.path('Mail/inbox'))];
  await run('ln -s a link; ln -s ../b Mail/far');
  const paths = [...disks.map((disk) => `~/${disk}/inbox`), '~/link/other', '~/c/*', '~/Mail/**'];
  box.configure({
    Mailboxes: [...paths.map((Path) => ({ Type: 'maildir', Options: { Path } })), spool.settings()],
  });
  const servers = await Promise.all(disks.map((disk) => hang(box.path(disk))));
  const hung = paths.slice(0, -1).map(() => ({ error: /^the disk at .* does not answer/ }));

  const [app, once] = [wmmail('--watch'), wmmail('--once')];
  await app.shows({
    mailboxes: [...hung, { error: null }, { error: null }],
    problems: [/Mail\/far: its disk does not answer/],
  });
  for (const mail of [spool, inbox]) mail.deliver();
  await app.shows({ unread: 2 });
  await once.shows({ mailboxes: hung });
  await until(() => !once.isRunning);

  await servers[0].stop();
  await run('umount --lazy a');
  app.signal('SIGUSR1');
  await app.shows({ mailboxes: [{ error: null, total: 0 }] });
  expect(await app.stop()).toBe(0);
});
