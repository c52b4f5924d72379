import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect } from 'vitest';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';
import { allShow, isWatcher, startCopies } from './copies.js';

const FINE = { status: 0, stdout: '', stderr: '' };

test('with no copy running --status checks by itself, and the others fail in one line', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[]]);
  await apps[0].stop();
  mail.deliver();
  expect(await box.run('--status', '--format', '{unread}')).toEqual({ ...FINE, stdout: '1\n' });
  const stderr = `WMMail: no copy of this version is running with ${box.path('GNUstep/Defaults/WMMail')}\n`;
  for (const args of [
    ['--refresh'],
    ['--acknowledge'],
    ['--open'],
    ['--snooze', '5m'],
    ['--explain'],
    ['--quit'],
  ])
    expect(await box.run(...args)).toEqual({ status: 1, stdout: '', stderr });
});

test('--status, --refresh and --open act on the running copy', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const ExecuteOnClick = 'cat ~/works && echo $WMMAIL_MAILBOX $WMMAIL_SUBJECT >> ~/opened';
  box.configure({ Mailboxes: [mail.settings({ Watch: 'No', ExecuteOnClick })] });
  const app = box.watch();
  await app.shows({ total: 0 });
  mail.deliver({ subject: 'one' });
  const status = async (format) => (await box.run('--status', '--format', format)).stdout;
  expect(await status('{state} {unread}')).toBe('empty 0\n');
  expect(await box.run('--refresh')).toEqual(FINE);
  await app.shows({ unread: 1 });
  expect(await status('{state} {subject}')).toBe('new one\n');

  const problem = /ExecuteOnClick: the command exited with status 1: cat: .*works: No such file/;
  expect(await box.run('--open')).toMatchObject({ status: 1, stderr: expect.stringMatching(problem) });
  await app.shows({ state: 'old', problems: [problem] });
  box.write('works', '');
  expect(await box.run('--open')).toEqual(FINE);
  expect(box.lines('opened')).toEqual(['maildir one']);
  await app.shows({ problems: { length: 0 } });

  rmSync(box.path('works'));
  await box.run('--open');
  await app.shows({ problems: [problem] });
  app.signal('SIGHUP');
  await app.shows({ problems: { length: 0 } });
});

test('--quit ends the copies of its configuration, even a stopped one, and none takes over', async ({
  box,
}) => {
  const { apps } = await startCopies(box, [[], [], []]);
  const other = box.watch(box.write('other', box.read('GNUstep/Defaults/WMMail')));
  await other.shows({});
  apps[2].signal('SIGSTOP');
  expect(await box.run('--quit')).toEqual(FINE);
  expect(await Promise.all(apps.map(({ exited }) => exited))).toEqual([0, 0, 0]);
  expect([apps.map(isWatcher), other.isRunning]).toEqual([[true, false, false], true]);
});

test('--explain prints what the watcher knows', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[]], { Ignore: [{ Subject: 'advert' }] });
  mail.deliver({ subject: 'advert' });
  await apps[0].shows({ unread: 1 });
  const stdout = expect.stringMatching(
    /^maildir: pushed by file events[^]*advert.*Ignore rule in line \d+\n$/,
  );
  expect(await box.run('--explain')).toEqual({ ...FINE, stdout });
});

test('HideWithoutUnread empties the line of --watch, --status and --once', async ({ box }) => {
  box.configure({ HideWithoutUnread: 'Yes', Mailboxes: [new Maildir(box.path('m')).settings()] });
  const app = box.start('--format', '{unread}');
  await expect.poll(() => app.stdout).toBe('\n');
  for (const mode of ['--status', '--once'])
    expect(await box.run(mode, '--format', '{unread}')).toEqual({ ...FINE, stdout: '\n' });
});

test('every copy says on stderr when a mailbox fails, and when that is over', async ({ box }) => {
  box.write('counts', '0');
  const Mailboxes = [{ Name: 'Mine', Type: 'command', Options: { Command: 'cat ~/counts' } }];
  const { apps } = await startCopies(box, [[], []], { Mailboxes });
  box.write('counts', 'many');
  await box.run('--refresh');
  await apps[1].says(/WMMail: Mine: Command must print/);
  expect(await box.run('--status', '-q', '--format', '{errors}')).toEqual({
    ...FINE,
    status: 1,
    stdout: '1\n',
  });
  box.write('counts', '1');
  await box.run('--refresh');
  await apps[1].says(/Mine: working again/);
});

test('a snooze lasts across a take-over, and ends in one alert for what is still new', async ({ box }) => {
  const { mail, apps } = await startCopies(box, [[], []]);
  const before = Date.now();
  expect(await box.run('--snooze', '1h30m')).toEqual(FINE);
  const [{ snoozedUntil }] = await allShow(apps, { snoozedUntil: /^\d{4}-.*Z$/ });
  expect(Date.parse(snoozedUntil) - 90 * 60_000).toSatisfy((from) => from >= before && from <= Date.now());

  mail.deliver({ subject: 'acknowledged' });
  await apps[0].shows({ unread: 1 });
  await box.run('--acknowledge');
  await apps[0].stop();
  mail.deliver({ subject: 'still new' });
  await apps[1].shows({ state: 'new', unread: 2, snoozedUntil });
  expect(JSON.parse((await box.run('--status', '--format', 'waybar')).stdout).tooltip).toMatch(
    /^Snoozed until/,
  );
  expect(box.lines('alerts')).toEqual([]);

  await box.run('--snooze', 'off');
  await apps[1].shows({ snoozedUntil: null });
  await expect.poll(() => box.lines('alerts')).toEqual(['still new']);
});

test('a server that says nothing delays no other mail, and is no failure yet', async ({ box }) => {
  const silent = createServer((socket) => socket.on('error', () => {})).listen(0, '127.0.0.1');
  await once(silent, 'listening');
  box.onDispose(() => silent.close());
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  const Options = { Hostname: '127.0.0.1', Port: silent.address().port, Username: 'a', Password: 'b' };
  box.configure({ Mailboxes: [mail.settings(), { Type: 'imap', Options }] });
  const app = box.watch();
  await app.shows({ unread: 1, mailboxes: [{ error: null }, { unread: null, error: 'no answer yet' }] });
  expect(await box.run('--status', '--format', '{unread} {errors}{warning}')).toEqual({
    status: 0,
    stdout: '1 0\n',
    stderr: 'WMMail: the first check of some mailboxes has not finished\n',
  });
});

test('a word after --explain is told to be the name of a file', async ({ box }) => {
  const { status, stderr } = await box.run('--explain', 'Budget');
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^WMMail: .*Budget, which does not exist;.*\n$/),
  ]);
});
