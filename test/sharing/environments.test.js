// Copies that were started with different environments.
import { readFileSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, vi } from 'vitest';
import { CommandEnvironments } from '../../src/system/environments.js';
import { Dovecot, PASSWORD } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { startSessionBus } from '../support/session-bus.js';
import { test } from '../support/test.js';
import { startTmux } from '../support/tmux.js';
import { until } from '../support/until.js';
import { alerts, allShow, ExecuteOnNew, isWatcher, socketOf, startCopy } from './copies.js';

const inMaildir = (Path) => ({ Type: 'maildir', Options: { Path } });
const withCommand = (dovecot, PasswordCommand, options) =>
  dovecot.settings('imap', { Password: undefined, PasswordCommand, ...options });

test('copies and --status share a watcher only where $VAR gives the same mailbox', async ({ box }) => {
  const [a, b] = ['a', 'b'].map((name) => new Maildir(box.path(`mail/${name}`)));
  symlinkSync('mail', box.path('link'));
  a.deliver({ subject: 'one' });
  box.configure({ ExecuteOnNew: `${ExecuteOnNew} # $OTHER`, Mailboxes: [inMaildir('$BOX')] });
  const first = await startCopy(box, { env: { BOX: a.path } });
  const second = await startCopy(box, { env: { BOX: b.path } });
  const third = await startCopy(box, { env: { BOX: box.path('link/a/'), OTHER: '1', MAIL: '/none' } });
  expect([first, second, third].map(isWatcher)).toEqual([true, true, false]);
  await Promise.all([allShow([first, third], { unread: 1 }), second.shows({ unread: 0 })]);

  const run = (BOX, ...args) => box.exec(process.execPath, [PROGRAM, ...args], { env: { BOX } });
  expect((await run(box.path('c'), '--acknowledge')).stderr).toMatch(/no copy .* the same variables/);
  expect((await run(b.path, '--status', '--format', '{unread}')).stdout).toBe('0\n');
  await alerts(box).toEqual(['one']);
  b.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  await run(b.path, '--acknowledge');
  await second.shows({ state: 'old' });
  expect(first.status.state).toBe('new');
});

test('any option of a driver module may be a path that tells copies apart', async ({ box }) => {
  const driver = `import { readFile } from 'node:fs/promises';
    export default { open(options) {
      const path = options.path('Folder');
      return { read: async () => ({ unread: Number(await readFile(path, 'utf8')) }) };
    } };`;
  box.configure({ Mailboxes: [{ Type: box.write('driver.mjs', driver), Options: { Folder: '$BOX' } }] });
  const first = await startCopy(box, { env: { BOX: box.write('a', '1') } });
  const second = await startCopy(box, { env: { BOX: box.write('b', '2') } });
  expect([first, second].map(isWatcher)).toEqual([true, true]);
  await Promise.all([first.shows({ unread: 1 }), second.shows({ unread: 2 })]);
});

test('with no Mailboxes in the file, $MAIL tells copies apart', async ({ box }) => {
  box.configure({});
  new Maildir(box.path('other')).deliver();
  await startCopy(box);
  const second = await startCopy(box, { env: { MAIL: box.path('other') } });
  await second.shows({ unread: 1 });
});

test('an edit that adds a variable parts two copies, and one that removes it joins them', async ({ box }) => {
  const [a, b] = ['a', 'b'].map((name) => new Maildir(box.path(name)));
  b.deliver();
  const configure = (path) => box.configure({ Mailboxes: [inMaildir(path)] });
  configure(a.path);
  const apps = [
    await startCopy(box, { env: { BOX: a.path } }),
    await startCopy(box, { env: { BOX: b.path } }),
  ];
  configure('$BOX');
  await apps[1].shows({ unread: 1 });
  await apps[0].says(/reloaded/);
  expect(apps[0].status.unread).toBe(0);

  // Without the variable, and with a broken file, a click still reaches a running copy.
  expect((await box.run('--refresh')).status).toBe(0);
  box.configure('{ broken');
  expect((await box.run('--refresh')).status).toBe(0);

  for (const app of apps) app.stderr = '';
  configure(b.path);
  await allShow(apps, { unread: 1, problems: { length: 0 } });
  await until(() => apps.some((app) => app.stderr.includes('another copy is the watcher')));
});

test('each command runs in the environment where it works, and no secret crosses the socket', async ({
  box,
}) => {
  const dovecot = await Dovecot.start(box);
  dovecot.maildir().deliver();
  box.write('tools/count', '#!/bin/sh\necho 2\n', 0o755);
  const Mailboxes = [
    // As a pipeline, it fails by printing nothing.
    withCommand(dovecot, 'echo >> ~/asked; printenv SECRET | cat'),
    { Type: 'command', Options: { Command: 'count' } },
  ];
  box.configure({ Mailboxes });
  const watcher = await startCopy(box);
  await watcher.shows({ mailboxes: [{ error: /printed nothing/ }, { error: /not found/ }] });
  let heard = '';
  const listener = connect(socketOf(box)).on('data', (chunk) => (heard += chunk));
  box.onDispose(() => listener.destroy());
  listener.write('{"version":1,"type":"profile","previews":0,"alertRank":0,"problems":[]}\n');

  const withSecret = await startCopy(box, { env: { SECRET: PASSWORD } });
  await watcher.shows({ unread: 1 });
  const withPath = await startCopy(box, { env: { PATH: `${box.path('tools')}:${box.env.PATH}` } });
  const apps = [watcher, withSecret, withPath];
  await allShow(apps, { unread: 3, mailboxes: [{ error: null }, { error: null }] });
  expect([apps.map(isWatcher), box.lines('asked').length, dovecot.count(/Login: /)]).toEqual([
    [true, false, false],
    2,
    1,
  ]);
  await until(() => heard.includes('"unread":3'));
  expect(heard + apps.map(({ stdout, stderr }) => stdout + stderr).join()).not.toContain(PASSWORD);

  await withPath.stop();
  const checked = () => watcher.stderr.split('command: checked').length;
  const before = checked();
  watcher.signal('SIGUSR1');
  await until(() => checked() > before);
});

test('a copy that joins does not repeat a login that was refused', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const Mailboxes = [
    withCommand(dovecot, 'echo >> ~/asked; echo wrong'),
    { Type: 'command', Options: { Command: 'printenv COUNT' } },
  ];
  box.configure({ Mailboxes });
  const watcher = await startCopy(box);
  await watcher.shows({ mailboxes: [{ error: /login refused/ }] });
  const asked = box.lines('asked').length;
  await startCopy(box, { env: { COUNT: '1' } });
  await watcher.shows({ unread: 1, mailboxes: [{ error: /login refused/ }] });
  expect(box.lines('asked')).toHaveLength(asked);
});

test('a command that fails everywhere is tried once in each environment, then in one at a time', async () => {
  const environments = new CommandEnvironments();
  const tried = async (seconds = 0) => {
    const names = [];
    const attempt = async ({ NAME = 'own' }) => {
      names.push(NAME);
      vi.advanceTimersByTime(seconds * 1000);
      throw new Error(NAME);
    };
    await expect(environments.run('command', attempt)).rejects.toThrow();
    return names.join();
  };
  vi.useFakeTimers();
  try {
    environments.add({}, { ...process.env, SHLVL: '9' });
    environments.add({}, { ...process.env, NAME: 'same screen' });
    environments.add({}, { ...process.env, NAME: 'other screen', DISPLAY: ':other' });
    expect(await tried()).toBe('own,other screen,same screen');
    expect([await tried(), await tried()]).toEqual(['other screen', 'same screen']);
    // After a slow failure, which may be a cancelled dialog, the same screen gets no second one.
    environments.forgetFailures();
    expect(await tried(5)).toBe('own,other screen');
  } finally {
    vi.useRealTimers();
  }
});

/** A session bus at an address of its own, with an unlocked keyring. */
async function logIn(box, name) {
  const session = Object.assign(Object.create(box), {
    env: { ...box.env },
    path: (file) => box.path(file === 'bus' ? `bus-${name}` : file),
    onDispose: (cleanUp) => box.onDispose(cleanUp),
  });
  const bus = await startSessionBus(session);
  const { env } = session;
  const keyring = box.spawn('gnome-keyring-daemon', ['--foreground', '--unlock', '--components=secrets'], {
    env,
    stdio: 'pipe',
  });
  keyring.process.stdin.end('x');
  const askBus = ['--print-reply', '--dest=org.freedesktop.DBus', '/', 'org.freedesktop.DBus.GetNameOwner'];
  await until(() => box.output('dbus-send', [...askBus, 'string:org.freedesktop.secrets'], { env }));
  return { env, logOut: () => Promise.all([keyring.stop(), bus.stop()]) };
}

test("a copy left in tmux gets its password through the next login's keyring", async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const hook = 'echo "$WMMAIL_SUBJECT ${DBUS_SESSION_BUS_ADDRESS##*/}" >> ~/alerts';
  // POP3 logs in at each check, and a TokenCommand is run for each login.
  const options = { Password: undefined, TokenCommand: 'secret-tool lookup service mail' };
  box.configure({ ExecuteOnNew: hook, Mailboxes: [dovecot.settings('pop3', options)] });
  const first = await logIn(box, 'first');
  await box.output('secret-tool', ['store', '--label=mail', 'service', 'mail'], {
    env: first.env,
    input: PASSWORD,
  });

  const tmux = await startTmux(box, { env: first.env });
  const command = `echo $$ > pid; exec '${process.execPath}' '${PROGRAM}' --format '{state} {unread}{warning}.' --verbose 2> ~/log`;
  await tmux('new-session', '-d', command);
  const lastLine = () =>
    expect.poll(async () => (await tmux('capture-pane', '-p')).trim().split('\n').at(-1));
  await lastLine().toBe('empty 0.');
  // That line is also shown while the server has not answered yet.
  await expect.poll(() => box.read('log')).toContain(': checked: ');

  await first.logOut();
  dovecot.maildir().deliver({ subject: 'one' });
  process.kill(Number(readFileSync(box.path('pid'))), 'SIGUSR1');
  await lastLine().toBe('empty 0!.');

  // The next retry of the command would come after a minute, which is longer than these waits.
  const fresh = await startCopy(box, { env: (await logIn(box, 'second')).env });
  await fresh.shows({ state: 'new', unread: 1, mailboxes: [{ error: null }] }, 10_000);
  await lastLine().toBe('new 1.');
  await alerts(box).toEqual(['one bus-second']);
  dovecot.maildir().deliver({ subject: 'two' });
  fresh.signal('SIGUSR1');
  await alerts(box).toEqual(['one bus-second', 'two bus-second']);
});

test('a pattern and an ExecuteOnUpdate are tried again for a copy that joins, too', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  dovecot.maildir('work').deliver();
  const local = new Maildir(box.path('m')).settings({ ExecuteOnUpdate: 'fetch', UpdateInterval: 3600 });
  box.write('tools/fetch', '#!/bin/sh\necho >> ~/fetched\n', 0o755);
  box.configure({ Mailboxes: [withCommand(dovecot, 'printenv SECRET', { Folder: '*' }), local] });
  const watcher = await startCopy(box);
  await watcher.shows({ mailboxes: [{ error: /PasswordCommand/ }], problems: [/ExecuteOnUpdate/] });
  await startCopy(box, { env: { SECRET: PASSWORD, PATH: `${box.path('tools')}:${box.env.PATH}` } });
  await watcher.shows({ unread: 1, problems: { length: 0 } });
  expect(box.lines('fetched')).toHaveLength(1);
});
