import { chmodSync, readdirSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';
import {
  alerts,
  allShow,
  ExecuteOnNew,
  isWatcher,
  socketOf,
  SOCKETS,
  startCopies,
  startCopy,
} from './copies.js';

test('copies share one watcher: one alert from a copy that allows it, and signals to any', async ({
  box,
}) => {
  const { mail, apps } = await startCopies(box, [['--no-alerts'], [], []]);
  const [watcher, second, third] = apps;
  mail.deliver({ subject: 'one' });
  await allShow(apps, { state: 'new' });
  await alerts(box).toEqual(['one']);

  third.signal('SIGUSR2');
  await allShow(apps, { state: 'old' });
  const { checks } = watcher;
  second.signal('SIGUSR1');
  await until(() => watcher.checks > checks);
  third.signal('SIGHUP');
  await watcher.says(/reloaded/);
  expect([second.checks, third.checks, box.lines('alerts')]).toEqual([0, 0, ['one']]);
});

test('when the watcher is killed another takes over, with nothing lost or repeated', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[], [], []]);
  const [watcher, ...others] = apps;
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  await box.run('--acknowledge');
  await watcher.stop('SIGKILL');
  mail.deliver({ subject: 'two' });
  await allShow(others, { state: 'new', unread: 2 });
  await alerts(box).toEqual(['one', 'two']);
  expect(others.filter(isWatcher)).toHaveLength(1);
  expect(others[0].statuses.map(({ state }) => state).join()).toBe('empty,new,old,new');
});

test('a stopped watcher is replaced; when it wakes it follows, and neither rings nor saves', async ({
  box,
}) => {
  const { mail, apps } = await startCopies(box, [[], []]);
  const [first, second] = apps;
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  await box.run('--refresh');
  first.signal('SIGSTOP');
  box.onDispose(() => first.signal('SIGCONT'));
  // This click reaches no one at first.
  second.signal('SIGUSR2');
  await second.shows({ state: 'old' });
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  await box.run('--acknowledge');

  first.signal('SIGCONT');
  await first.says(/another copy is the watcher/);
  await allShow(apps, { state: 'old', unread: 2 });
  await second.stop('SIGKILL');
  await until(() => isWatcher(first));
  expect(await box.once()).toMatchObject({ state: 'old', unread: 2 });
  mail.deliver({ subject: 'three' });
  await alerts(box).toEqual(['one', 'two', 'three']);
});

test('an alert passes over a stopped copy, which does not give it later', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [['--no-alerts'], [], []]);
  // The latest copy is asked first.
  apps[2].signal('SIGSTOP');
  box.onDispose(() => apps[2].signal('SIGCONT'));
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  apps[2].signal('SIGCONT');
  mail.deliver({ subject: 'two' });
  await alerts(box).toEqual(['one', 'two']);
  expect(apps.map(isWatcher)).toEqual([true, false, false]);
});

test('a copy that was stopped during an alert is offered it again when it goes on', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [['--no-alerts'], []]);
  const [watcher, follower] = apps;
  follower.signal('SIGSTOP');
  box.onDispose(() => follower.signal('SIGCONT'));
  mail.deliver({ subject: 'one' });
  await watcher.says(/no copy can give the alert/);
  follower.signal('SIGCONT');
  await alerts(box).toEqual(['one']);
});

test('a copy on the desktop gives the alert, rather than a later one whose login has ended', async ({
  box,
}) => {
  const { mail } = await startCopies(box, [[]], { ExecuteOnNew: 'echo "$WHO" >> ~/alerts' });
  const onScreen = { WAYLAND_DISPLAY: box.path('screen') };
  await startCopy(box, { env: { ...onScreen, WHO: 'desktop' } });
  const DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('ended-bus')}`;
  await startCopy(box, { env: { ...onScreen, WHO: 'leftover', DBUS_SESSION_BUS_ADDRESS } });
  mail.deliver();
  await alerts(box).toEqual(['desktop']);
});

test('a click that the watcher has carried out is not repeated at a take-over', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[], []]);
  const [watcher, follower] = apps;
  mail.deliver();
  await follower.shows({ state: 'new' });
  follower.signal('SIGUSR2');
  await follower.shows({ state: 'old' });
  mail.deliver();
  await follower.shows({ state: 'new', unread: 2 });
  await watcher.stop();
  await until(() => isWatcher(follower));
  // The answer comes after any repeated command has been carried out.
  expect((await box.run('--refresh')).status).toBe(0);
  expect((await box.run('--status', '--format', '{state}')).stdout).toBe('new\n');
});

test('an alert waits for a copy that gives alerts', async ({ box }) => {
  const { mail } = await startCopies(box, [['--no-alerts']]);
  mail.deliver({ subject: 'one' });
  const state = () => readdirSync(box.path(`${SOCKETS}/..`)).filter((name) => name.endsWith('.json'));
  await until(() => /"unannounced":1/.test(box.read(`${SOCKETS}/../${state()[0]}`)));
  box.watch();
  await alerts(box).toEqual(['one']);
});

test('copies meet by file, on a long path and without XDG_RUNTIME_DIR; other files stay apart', async ({
  box,
}) => {
  box.env.XDG_STATE_HOME = box.path('long'.repeat(40));
  const { apps } = await startCopies(box, [[]]);
  symlinkSync(box.path('GNUstep/Defaults/WMMail'), box.path('link'));
  const env = { XDG_RUNTIME_DIR: box.home };
  const second = box.spawn(process.execPath, [PROGRAM, '--json', '--verbose', 'link'], { env });
  await second.says(/another copy is the watcher/);

  const apart = [box.watch(box.write('other', box.read('link'))), box.watch('--trace')];
  await allShow(apart, { total: 0 });
  expect([...apps, ...apart].map(isWatcher)).toEqual([true, true, true]);
});

test('where no socket can be made, each works alone', async ({ box }) => {
  box.write(SOCKETS, '');
  const { mail, apps } = await startCopies(box, [[], []]);
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one', 'one']);
  expect(apps[1].stderr).toMatch(/working alone: not a directory/);
});

test('a watcher whose folder is removed goes on, and can be reached again', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[]]);
  rmSync(box.path('.local'), { recursive: true });
  mail.deliver({ subject: 'one' });
  await alerts(box).toEqual(['one']);
  expect((await box.run('--acknowledge')).status).toBe(0);
  expect(apps[0].stderr).not.toContain('taken over');
});

test('unfit messages are refused, and a client that never reads holds up no one', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[], []]);
  const answerTo = async (text) => {
    let answer = '';
    const socket = connect(socketOf(box)).on('error', () => {});
    socket.on('data', (chunk) => (answer += chunk)).write(text);
    await until(() => socket.destroyed);
    return JSON.parse(answer).reason;
  };
  const snooze = { version: 1, type: 'command', command: { name: 'snooze', until: 1e99 } };
  expect(await answerTo('x'.repeat(64 * 1024 + 1))).toBe('a message is over 64 KiB');
  expect(await answerTo('{"version":2,"type":"ping"}\n')).toBe('a message is not of version 1');
  expect(await answerTo('null\n')).toBe('a message is not of version 1');
  expect(await answerTo(`${JSON.stringify(snooze)}\n`)).toBe('a message is malformed');

  const deaf = connect(socketOf(box)).on('error', () => {});
  box.onDispose(() => deaf.destroy());
  deaf.write('{"version":1,"type":"profile","previews":0,"alertRank":0,"problems":[]}\n');
  deaf.write('{"version":1,"type":"ping"}\n'.repeat(200_000));
  mail.deliver({ subject: 'one' });
  await allShow(apps, { unread: 1, snoozedUntil: null });
  await alerts(box).toEqual(['one']);
  expect(deaf.writableLength).toBeGreaterThan(0);
});

test('another user can neither read the status nor send a command', async ({ box, skip }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings()] });
  box.write(`${SOCKETS}/.keep`, '');
  rmSync(box.path(`${SOCKETS}/.keep`));
  for (const folder of ['.', SOCKETS]) chmodSync(box.path(folder), 0o777);
  await box.spawn('sh', ['-c', 'umask 0; exec "$@"', 'sh', process.execPath, PROGRAM, '--json']).shows({});
  expect([box.path(SOCKETS), socketOf(box)].map((path) => statSync(path).mode & 0o777)).toEqual([
    0o700, 0o600,
  ]);

  skip(process.getuid() !== 0, 'only root can become another user');
  const script = `net.connect(process.argv[1], () => process.exit()).on('error', ({ code }) => console.log(code))`;
  // Debian 13's Node refuses process.setuid.
  const asNobody = ['--reuid=65534', '--regid=65534', '--clear-groups', process.execPath];
  expect(await box.output('setpriv', [...asNobody, '-e', script, socketOf(box)])).toBe('EACCES\n');
});
