import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';
import { Maildir, Mbox } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { test } from '../support/test.js';

function twoMailboxes(box, settings) {
  const [home, lists] = [new Mbox(box.path('home')), new Maildir(box.path('lists'))];
  home.markRead(home.deliver());
  home.deliver({ subject: '<b>&</b> %{A:x:} #(id) #12 =?utf-8?Q?=1B[2J=0A?=!' });
  box.configure({
    Mailboxes: [home.settings({ Name: 'Home' }), lists.settings({ Name: 'Lists & more' })],
    ...settings,
  });
  return { home, lists };
}

test.for(['-h', '-help', '--help'])('%s prints the usage', async (option, { box }) => {
  expect(await box.run(option)).toEqual({
    status: 0,
    stdout: expect.stringMatching(/^Usage: WMMail/),
    stderr: '',
  });
});

test('-version prints the version', async ({ box }) => {
  expect((await box.run('-version')).stdout).toMatch(/^WMMail \d+\.\d+\.\d+\n$/);
});

test.for([
  ['--onse', 'unknown option --onse; did you mean --once?'],
  ['--once --watch', '--once and --watch cannot be combined'],
  ['-display', '--display needs a value: DISPLAY'],
  ['--json=yes', '--json takes no value'],
  ['-geometry big', '-geometry: expected WIDTHxHEIGHT+X+Y, not "big"'],
  ['-geometry 0x0', '-geometry: each side must be from 1 to 2048'],
  ['--format {unred}', '--format has no field {unred}; did you mean unread?'],
  ['--format waybr', "--format takes waybar or a template such as '{unread}/{total}'"],
  ['--log-file no/log', 'cannot write to no/log: no such file or directory'],
  ['--snooze 90', '--snooze takes a time such as 90m, 1h30m, 15:30, tomorrow or Monday, or off, not "90"'],
  ['--snooze 9999d', '--snooze takes at most 365d'],
  ['--tray --json', '--tray and --json cannot be combined'],
  ['--list --format waybar', '--list and --format cannot be combined'],
  ['--print', '--print goes with --setup'],
  ['a b', 'expected one configuration file, not 2'],
])('%s is bad usage', async ([words, message], { box }) => {
  expect(await box.run(...words.split(' '))).toEqual({
    status: 2,
    stdout: '',
    stderr: `WMMail: ${message}\n`,
  });
});

test('--once prints text, JSON, waybar or a template; it runs and saves nothing', async ({ box }) => {
  twoMailboxes(box, { ExecuteOnNew: 'touch ~/ran', ExecuteOnUpdate: 'touch ~/ran' });
  const printed = async (...args) => (await box.run('--once', ...args)).stdout;
  expect(await printed()).toBe('Home          new    1 unread of 2\nLists & more  empty  no mail\n');
  expect(await printed('--json')).toBe(
    '{"state":"new","unread":1,"total":2,"mailboxes":[' +
      '{"name":"Home","type":"mbox","state":"new","unread":1,"total":2,"error":null,"new":1,"inactiveUntil":null},' +
      '{"name":"Lists & more","type":"maildir","state":"empty","unread":0,"total":0,"error":null,"new":0,"inactiveUntil":null}],' +
      '"problems":[],"snoozedUntil":null,"new":1}\n',
  );
  expect(JSON.parse(await printed('--format', 'waybar'))).toEqual({
    text: '1',
    tooltip:
      '● Ann: &lt;b&gt;&amp;&lt;/b&gt; %{A:x:} #(id) #12  [2J ! (Home)\nHome: 1 unread of 2\nLists &amp; more: no mail',
    class: 'new',
    alt: 'new',
  });
  expect(
    await printed('--format=%{u}{state} {unread}/{total}{warning} {errors} {mailbox} {from}: {subject}'),
  ).toBe('%{u}new 1/2 0 Home Ann: ‹b›＆‹/b› ％{A:x:} ＃(id) #12  [2J !\n');
  expect(['ran', '.local'].filter((name) => existsSync(box.path(name)))).toEqual([]);
});

test('--once exits with 1 for a failing mailbox, and still counts the rest', async ({ box }) => {
  const good = new Maildir(box.path('m'));
  good.deliver();
  box.configure({
    Mailboxes: [{ Name: 'Bad', Type: 'mbox', Options: { Path: '$(NOWHERE)' } }, good.settings()],
  });
  expect(await box.run('--once')).toEqual({
    status: 1,
    stdout: 'Bad      error  not checked\nmaildir  new    1 unread of 1\n',
    stderr: 'WMMail: Bad: cannot expand $(NOWHERE): $NOWHERE is not set\n',
  });
  expect(await box.run('--once', '-q', '--format', '{unread}{warning} {errors}')).toEqual({
    status: 1,
    stdout: '1! 1\n',
    stderr: '',
  });
});

test.for([['--once'], ['--watch'], ['--check-config'], []])(
  'a broken file gives its place and status 2 (%s)',
  async (args, { box }) => {
    const path = box.configure('{\n  Theme Tray;\n}');
    expect(await box.run(...args)).toMatchObject({
      status: 2,
      stderr: `WMMail: ${path}:2:9: expected "=" after the key, found more text\n`,
    });
  },
);

test('--check-config warns of frames and paths, and opens nothing', async ({ box }) => {
  const frame = box.write('bad.xpm', '/* XPM */ {"1 1 1 1", "a c red",\n"b"}');
  const path = box.configure({
    ExecuteOnUpdate: 'touch ~/ran',
    Animations: { Old: { Frames: [frame, '~/gone.xpm'] }, New: { Frames: [frame] } },
    Mailboxes: [
      { Name: 'Gone', Type: 'mh', Options: { Path: '~/gone' } },
      { Type: 'command', Options: { Command: 'touch ~/ran' } },
      {
        Type: 'imap',
        Options: { Hostname: '127.0.0.1', Port: 1, Username: 'a', PasswordCommand: 'touch ~/ran' },
      },
    ],
  });
  const { status, stdout, stderr } = await box.run('--check-config');
  expect([status, stdout]).toEqual([0, `${path}: 0 errors, 3 warnings\n`]);
  expect(stderr).toMatch(
    /bad\.xpm:2:2: this pixel is none of the colours.*\n.*gone\.xpm: no such file.*\n.*Gone: .* does not exist/,
  );
  expect(existsSync(box.path('ran'))).toBe(false);
});

test('--check-config prints the hours as it has read them', async ({ box }) => {
  const { home, lists } = twoMailboxes(box);
  const work = home.settings({ Name: 'Work', ActiveHours: ['mon – wed 9-5', 'Saturday 10pm-2am'] });
  const path = box.configure({ Mailboxes: [work, lists.settings()] });
  expect((await box.run('--check-config')).stdout).toBe(
    `Work: active Mon Tue Wed 9:00-17:00; Sat 22:00-2:00 of the next day\n${path}: 0 errors, 0 warnings\n`,
  );
});

test.for([
  ['15:30', '2026-01-07T15:30'],
  ['9am', '2026-01-08T09:00'],
  ['tomorrow', '2026-01-08T08:00'],
  ['Monday', '2026-01-12T08:00'],
  ['1w', '2026-01-14T12:00'],
  ['OFF', null],
])('--snooze %s on a Wednesday at noon ends at %s', ([text, end], { box }) => {
  vi.setSystemTime(new Date('2026-01-07T12:00'));
  box.onDispose(() => vi.useRealTimers());
  expect(parseArguments(['--snooze', text]).snoozeUntil).toBe(end && new Date(end).getTime());
});

test('without DISPLAY it says so and watches; it is named WMMail; TERM and INT exit with 0', async ({
  box,
}) => {
  twoMailboxes(box);
  for (const signal of ['SIGTERM', 'SIGINT']) {
    const app = box.start();
    await expect.poll(() => app.stdout).toContain('1 unread of 2');
    expect(readFileSync(`/proc/${app.pid}/comm`, 'utf8')).toBe('WMMail\n');
    expect(await app.stop(signal)).toBe(0);
    expect(app.stderr).toBe('WMMail: DISPLAY is not set, so printing the status here, as --watch does\n');
  }
});

test.for(['SIGTERM', 'SIGINT'])('a --once that %s stops has not succeeded', async (signal, { box }) => {
  const Command = 'touch ~/started; exec sleep 100';
  box.configure({ Mailboxes: [{ Type: 'command', Options: { Command } }] });
  const app = box.start('--once');
  await expect.poll(() => existsSync(box.path('started'))).toBe(true);
  expect([await app.stop(signal), app.stdout]).toEqual([1, '']);
});

test.for([
  [['--watch'], 'no mail', '0'],
  [['--uninstall'], 'Remove the saved state?', '1'],
])('%j ends in order when its terminal is closed', async ([args, text, status], { box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('Maildir')).settings()] });
  box.write('.local/state/wmmail/0123456789ab.json', '');
  // In a session of its own it gets only the test's one SIGHUP. The shell outlives the terminal, to note the status.
  const start = `setsid --wait sh -c 'echo $$ >~/pid; exec ${process.execPath} ${PROGRAM} ${args}'`;
  const run = box.write('run', `stty cols 100; trap : HUP; ${start} 2>~/stderr; echo $? >~/status`);
  const terminal = box.spawn('script', ['-qc', `sh ${run}; :`, '/dev/null'], { stdio: 'pipe' });
  await expect.poll(() => terminal.stdout).toContain(text);
  await terminal.stop('SIGKILL');
  if (args.includes('--watch')) process.kill(Number(box.read('pid')), 'SIGHUP');
  await expect.poll(() => box.lines('status')).toEqual([status]);
  expect(box.read('stderr')).not.toContain('Assertion');
});

test('a run with nothing left open ends without process.exit, and no longer goes by its name', async ({
  box,
}) => {
  box.configure({ Mailboxes: [new Maildir(box.path('Maildir')).settings()] });
  // The timers are slowed down, so that a busy machine does not run into the last resort.
  const spy = box.write(
    'spy.cjs',
    `const later = setTimeout;
     globalThis.setTimeout = (work, ms) => later(work, ms + 10_000);
     process.on('beforeExit', () => process.on('exit', () => console.error(process.title)));`,
  );
  const ended = await box.exec(process.execPath, ['--require', spy, PROGRAM, '--once']);
  expect(ended).toMatchObject({ status: 0, stderr: 'node\n' });
});

test('the table lines up under names in wide characters', async ({ box }) => {
  box.configure({
    Mailboxes: ['受信箱', 'Work'].map((Name) => new Maildir(box.path(Name)).settings({ Name })),
  });
  expect((await box.run('--once')).stdout).toBe('受信箱  empty  no mail\nWork    empty  no mail\n');
});

test('a display that cannot be opened gives status 1', async ({ box }) => {
  twoMailboxes(box);
  expect(await box.run('-display', 'nonsense')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^WMMail: cannot open display nonsense: .*\n$/),
  });
});

test('--watch prints only changes, polls at its interval, and ends quietly when its reader goes', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ Mailboxes: [mail.settings({ Watch: 'No', UpdateInterval: 1 })] });
  const app = box.start('--watch', '--format', '{unread}');
  await expect.poll(() => app.stdout).toBe('0\n');
  mail.deliver();
  await expect.poll(() => app.stdout).toBe('0\n1\n');
  app.process.stdout.destroy();
  mail.deliver();
  expect(await app.exited).toBe(0);
  expect(app.stderr).toBe('');
});

test('--log-file gets JSON lines, even under -quiet', async ({ box }) => {
  box.configure({ Colour: 'red', Mailboxes: [new Maildir(box.path('m')).settings()] });
  expect((await box.run('--once', '-quiet', '--log-file', 'log')).stderr).toBe('');
  expect(box.lines('log').map((line) => JSON.parse(line))).toMatchObject([
    { level: 40, msg: expect.stringContaining('unknown key Colour') },
  ]);
});

test('--demo keeps receiving mail, and cleans up', async ({ box }) => {
  const app = box.spawn(process.execPath, [PROGRAM, '--demo', '--json'], { env: { TMPDIR: box.home } });
  await app.shows({ state: 'new', unread: 2, mailboxes: [{ name: 'Demo' }] });
  await app.stop();
  expect(readdirSync(box.home)).toEqual([]);
});
