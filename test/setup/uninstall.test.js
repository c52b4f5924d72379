import { chmodSync, existsSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { removalCommand } from '../../src/setup/uninstall.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { startSessionBus } from '../support/session-bus.js';
import { test } from '../support/test.js';
import { CONFIG, setUpOnDesktop, startKeyring } from './journey.js';
import { Terminal } from './terminal.js';

const filesIn = (box, folder) =>
  readdirSync(box.path(folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);

test('what set-up added is shown and removed, and the state and the secrets only if the user says so', async ({
  box,
}) => {
  Object.assign(box.env, { WAYLAND_DISPLAY: 'none', XDG_CURRENT_DESKTOP: 'KDE' });
  await setUpOnDesktop(box);
  await startSessionBus(box);
  await startKeyring(box);
  const item = ['service', 'wmmail', 'host', 'a.test', 'user', 'ann'];
  await box.output('secret-tool', ['store', '--label=WMMail: ann at a.test', ...item], { input: 'hunter2' });
  const app = box.watch();
  await app.shows({ unread: 1 });
  const [config, mail] = [box.read(CONFIG), filesIn(box, 'Maildir')];
  const added = () =>
    ['.config', '.local/share']
      .flatMap((folder) => filesIn(box, folder))
      .filter((name) => /wmmail/i.test(name));

  const cancelled = await Terminal.start(box, '--uninstall');
  await cancelled.shows('~/.config/autostart/WMMail.desktop');
  await cancelled.answer('Remove these?');
  await cancelled.type('Remove the saved state?', ['C-c']);
  await cancelled.shows('exit 1');
  expect(added()).toHaveLength(4);

  const first = await Terminal.start(box, '--uninstall');
  for (const question of ['Remove these?', 'Remove the saved state?', 'Remove the stored secrets?'])
    await first.answer(question);
  await first.shows('To remove the program itself, run: ');
  await first.shows('exit 0');
  await expect.poll(() => app.isRunning).toBe(false);
  expect(added()).toEqual([]);
  expect(filesIn(box, '.local/state/wmmail')).not.toEqual([]);
  expect(await box.output('secret-tool', ['lookup', ...item])).toBe('hunter2');

  const second = await Terminal.start(box, '--uninstall');
  await second.answer('Remove the saved state?', ['Left']);
  await second.shows('The password of ann at a.test');
  await second.answer('Remove the stored secrets?', ['Left']);
  await second.shows('exit 0');
  expect(await second.screen()).not.toContain('hunter2');
  expect(['.local/state/wmmail', '.cache/wmmail'].filter((path) => existsSync(box.path(path)))).toEqual([]);
  expect(await box.output('secret-tool', ['search', 'service', 'wmmail'])).toBe('');
  expect([box.read(CONFIG), filesIn(box, 'Maildir')]).toEqual([config, mail]);
});

test("the lines and entries of release 1.1 go too, and the user's own stay", async ({ box }) => {
  const command = "PATH=/opt/node/bin:$PATH '/my apps/wmmail/bin/WMMail.cjs' --stay";
  const own = 'bindsym $mod+m exec WMMail --refresh\n# é\n';
  const files = {
    'GNUstep/Library/WindowMaker/autostart': [`#!/bin/sh\n${command} &\n`],
    '.fluxbox/startup': [`WMMail --stay &\n${command} &\nexec fluxbox`, 'WMMail --stay &\nexec fluxbox'],
    '.config/i3/config': [`${own}exec --no-startup-id ${command} --tray\n`, own],
    '.pekwm/start': [`a\n${command} '/o'\\''neil/é mail' &\n`, 'a\n'],
    '.config/hypr/hyprland.conf': ['a = b\nexec-once = /w/bin/WMMail.cjs --stay --tray\n', 'a = b\n'],
    '.config/hypr/hyprland.lua': [`hl.on("hyprland.start", function() hl.exec_cmd("${command}") end)\n`, ''],
    '.config/autostart/WMMail.desktop': [
      `[Desktop Entry]\nExec=sh -c "${command.replace('$', '\\\\$')} --tray"\n`,
    ],
    '.local/share/applications/WMMail.desktop': ['Exec=WMMail\n', 'Exec=WMMail\n'],
  };
  for (const [path, [text]] of Object.entries(files)) box.write(path, text);
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;
  expect(await box.run('--uninstall')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs a terminal'),
  });

  const terminal = await Terminal.start(box, '--uninstall');
  await terminal.shows('~/.fluxbox/startup starts WMMail by a line of your own');
  await terminal.answer('Remove these?');
  await terminal.shows('exit 0');
  for (const [path, [, left]] of Object.entries(files))
    expect(existsSync(box.path(path)) ? box.read(path) : undefined, path).toBe(left);
});

test('start-up files that the user has edited stay as they are', async ({ box }) => {
  const command = '/w/bin/WMMail.cjs --stay';
  const files = {
    'GNUstep/Library/WindowMaker/autostart': `#!/bin/sh\n${command} & nm-applet &\n`,
    '.config/i3/config': `exec --no-startup-id ${command} --no-alerts ~/work.plist\n`,
    '.fluxbox/startup': `if true; then\n${command} &\nfi\nexec fluxbox\n`,
    '.config/autostart/WMMail.desktop': `Exec=env LANG=de sh "${box.path('.local/share/wmmail/start-WMMail.sh')}"\n`,
    '.local/share/wmmail/start-WMMail.sh': `exec ${command}\n`,
  };
  for (const [path, text] of Object.entries(files)) box.write(path, text);
  const sway = box.write('.config/sway/config', `a\nexec ${command} --tray\n`);
  chmodSync(sway, 0o666);
  mkdirSync(box.path('.pekwm/start'), { recursive: true });
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;

  const terminal = await Terminal.start(box, '--uninstall');
  await terminal.shows(`Not looked into: cannot read ${box.path('.pekwm/start')}`);
  await terminal.answer('Remove these?');
  await terminal.shows('would have a syntax error without it');
  await terminal.shows('exit 1');
  for (const [path, text] of Object.entries(files)) expect(box.read(path), path).toBe(text);
  expect([box.read(sway), statSync(sway).mode & 0o777]).toEqual(['a\n', 0o666]);
});

test('copies of every configuration end, and only their own files go from the state folder', async ({
  box,
}) => {
  mkdirSync(box.path('dotfiles'));
  mkdirSync(box.path('.local/state'), { recursive: true });
  symlinkSync(box.path('dotfiles'), box.path('.local/state/wmmail'));
  const mail = new Maildir(box.path('.local/state/wmmail/Mail'));
  const delivered = mail.deliver();
  const text = `{ Mailboxes = ({ Type = maildir; Options = { Path = "${mail.path}"; }; }); }`;
  const apps = ['dotfiles/one', 'two'].map((name) => box.watch(box.write(name, text)));
  for (const app of apps) await app.shows({ unread: 1 });
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;

  const terminal = await Terminal.start(box, '--uninstall');
  await terminal.answer('Remove the saved state?', ['Left']);
  await terminal.shows('exit 0');
  await expect.poll(() => apps.some((app) => app.isRunning)).toBe(false);
  expect(readdirSync(box.path('dotfiles')).sort()).toEqual(['Mail', 'one']);
  expect(filesIn(box, 'dotfiles/Mail')).toEqual([delivered]);
});

test('a copy that is stopped is told of, and the others end', async ({ box }) => {
  const text = `{ Mailboxes = ({ Type = maildir; Options = { Path = "${new Maildir(box.path('m')).path}"; }; }); }`;
  const [stopped, ...others] = ['a', 'b', 'c', 'd'].map((name) => box.watch(box.write(name, text)));
  for (const app of [stopped, ...others]) await app.shows({ unread: 0 });
  stopped.signal('SIGSTOP');
  box.onDispose(() => stopped.signal('SIGCONT'));
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;
  const terminal = await Terminal.start(box, '--uninstall');
  await terminal.answer('Remove the saved state?', ['Left']);
  await expect.poll(() => terminal.screen(), { timeout: 40_000 }).toMatch(/is still running[^]*exit 1/);
  expect(others.filter((app) => app.isRunning)).toEqual([]);
});

test("a configuration in the program's own folder gets a warning", async ({ box }) => {
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;
  const terminal = await Terminal.start(box, '--uninstall', join(PROGRAM, '../../defaults/WMMail'));
  await terminal.shows('exit 0');
  expect(await terminal.screen()).toContain('Move it away before you run the command below');
});

test('the command that removes the program fits the way it was installed', async ({ box }) => {
  const [installed, clone] = [box.path('my npm/lib/node_modules/wmmail'), box.path('clone')];
  for (const path of [installed, clone, box.path('linked/lib/node_modules')])
    mkdirSync(path, { recursive: true });
  symlinkSync(clone, box.path('linked/lib/node_modules/wmmail'));
  expect([
    await removalCommand(installed, box.path('my npm/bin/WMMail')),
    await removalCommand(clone, `${clone}/bin/WMMail.cjs`),
    await removalCommand(clone, box.path('linked/bin/WMMail')),
  ]).toEqual([
    `npm uninstall -g --prefix '${box.path('my npm')}' wmmail`,
    `rm -rf ${clone}`,
    `npm uninstall -g --prefix ${box.path('linked')} wmmail && rm -rf ${clone}`,
  ]);
  box.write('bin/dpkg-query', '#!/bin/sh\necho "wmmail: $2"', 0o755);
  expect(await removalCommand('/usr/lib/wmmail', '/usr/bin/WMMail')).toBe('sudo apt remove wmmail');
});
