import { expect, vi } from 'vitest';
import { addLine, planAutostart } from '../../../src/setup/desktop/autostart.js';
import { Desktop } from '../../support/desktop.js';
import { showsState } from '../../support/looks.js';
import { Maildir } from '../../support/mail.js';
import { PROGRAM } from '../../support/sandbox.js';
import { test } from '../../support/test.js';
import { until } from '../../support/until.js';
import { setUpOnDesktop } from '../journey.js';
import { Terminal } from '../terminal.js';

/** The desktop started it, so the sandbox does not know it. It must be gone before its home is. */
async function endProgram({ box }) {
  const { stdout } = await box.exec('sh', ['-c', 'grep -lzxF "HOME=$HOME" /proc/[0-9]*/environ']);
  const pid = stdout.match(/\d+/g).find((each) => box.read(`/proc/${each}/comm`) === 'WMMail\n');
  process.kill(Number(pid), 'SIGKILL');
}

test('Window Maker, known only by its process, starts it at the next login', async ({ box }) => {
  const desktop = await Desktop.start(box);
  const manager = await desktop.startWindowManager('wmaker');
  await setUpOnDesktop(box);
  await manager.stop('SIGKILL');
  await desktop.startWindowManager('wmaker');
  await showsState(desktop, await desktop.icon(), 'new');
  await endProgram(desktop);
});

test('with a dock, the last answer starts it at once', async ({ box }) => {
  const desktop = await Desktop.start(box);
  await desktop.startWindowManager('wmaker');
  new Maildir(box.path('Maildir')).deliver();
  box.configure('{ Notify = No; MailClient = mutt; }');
  const terminal = await Terminal.start(box, '--setup');
  for (const question of ['Which mail', 'What else', 'Write this?']) await terminal.answer(question);
  await showsState(desktop, await desktop.icon(), 'new');
  await endProgram(desktop);
});

test('Fluxbox starts it at login, though its script ends with exec', async ({ box }) => {
  const desktop = await Desktop.start(box);
  box.write('.fluxbox/overlay', 'background: unset\n');
  const session = box.spawn('startfluxbox');
  await until(() => box.read(`/proc/${session.pid}/comm`) === 'fluxbox\n');
  const script = box.read('.fluxbox/startup');
  await setUpOnDesktop(box);
  expect(box.read('.fluxbox/startup').replace(/^.*WMMail.* --stay &\n/m, '')).toBe(script);
  await session.stop('SIGKILL');
  box.spawn('startfluxbox');
  await desktop.icon();
  await endProgram(desktop);
});

test('a full desktop gets an entry that starts the tray, whatever the file is called', async ({ box }) => {
  const path = box.path(`my 'mail' "100%" $HOME \\ \`id\``);
  Object.assign(box.env, { WAYLAND_DISPLAY: 'none', XDG_CURRENT_DESKTOP: 'XFCE' });
  await setUpOnDesktop(box, path);
  const entry = box.path('.config/autostart/WMMail.desktop');
  expect(await box.output('desktop-file-validate', [entry])).toBe('');
  const recorder = box.write(
    'record.cjs',
    'fs = require("fs"); fs.writeFileSync(`${__dirname}/args`, JSON.stringify(process.argv.slice(2))); process.exit();',
  );
  await box.output('gio', ['launch', entry], { env: { NODE_OPTIONS: `--require ${recorder}` } });
  expect(await until(() => JSON.parse(box.read('args')))).toEqual(['--stay', '--tray', path]);
});

function stubDesktop(name) {
  for (const variable of ['XDG_CONFIG_HOME', 'XDG_DATA_HOME', 'DISPLAY', 'WAYLAND_DISPLAY'])
    vi.stubEnv(variable, undefined);
  vi.stubEnv('XDG_CURRENT_DESKTOP', name);
}

const docked = (answer) =>
  `{\n  Dock = {\n    Applications = (\n      {\n        Name = xterm.XTerm;\n        AutoLaunch = Yes;\n      },\n      {\n        AutoLaunch = ${answer};\n        Name = wmmail.WMMail;\n      }\n    );\n  };\n}\n`;

test.for([
  ['i3', '.config/i3/config', 'exec --no-startup-id WMMail --tray', true],
  ['i3', '.config/i3/config', '  exec_always wmmail', true],
  ['i3', '.config/i3/config', '# exec WMMail', false],
  ['i3', '.config/i3/config', 'for_window [class="WMMail"] floating enable', false],
  ['i3', '.config/i3/config', 'bindsym $mod+m exec WMMail --refresh', false],
  ['i3', '.config/i3/config', 'exec_always "killall -q WMMail"', false],
  ['openbox', '.config/openbox/autostart', '/usr/bin/pkill -x WMMail', false],
  ['openbox', '.config/openbox/autostart', 'pkill WMMail; (sleep 2 && WMMail) &', true],
  ['openbox', '.config/openbox/autostart', 'pgrep WMMail >/dev/null || WMMail --stay &', true],
  ['openbox', '.config/openbox/autostart', 'WMMail --snooze 1h', false],
  ['openbox', '.config/openbox/autostart', "'/home/C# echo /bin/WMMail.cjs' --stay &", true],
  ['Hyprland', '.config/hypr/hyprland.lua', '  hl.exec_cmd("WMMail --tray")', true],
  ['Hyprland', '.config/hypr/hyprland.lua', '-- hl.exec_cmd("WMMail --tray")', false],
  [
    'Hyprland',
    '.config/hypr/hyprland.lua',
    'hl.bind("SUPER + M", hl.dsp.exec_cmd("WMMail --refresh"))',
    false,
  ],
  ['WindowMaker', 'GNUstep/Defaults/WMState', docked('Yes'), true],
  ['WindowMaker', 'GNUstep/Defaults/WMState', docked('No'), false],
  ['KDE', '.config/autostart/WMMail.desktop', 'Exec=WMMail', true],
  [
    'KDE',
    '.config/autostart/WMMail.desktop',
    `Exec=sh -c "PATH=/a:\\\\$PATH ${PROGRAM} --stay --tray"`,
    false,
  ],
  ['KDE', '.config/autostart/WMMail.desktop', 'Exec=sh -c "/gone/bin/WMMail.cjs --stay --tray"', false],
])('on %s, whether %s with %j starts it at login is %s', async ([desktop, file, text, isSetUp], { box }) => {
  stubDesktop(desktop);
  box.write(file, `${text}\n`);
  const { atLogin } = await planAutostart(box.path('config'));
  expect(atLogin).toEqual(isSetUp ? 'set up already' : expect.objectContaining({ kind: expect.any(String) }));
});

test.for([
  ['Hidden=true\nExec=WMMail --tray mine\n', '\nExec=WMMail --tray mine\n'],
  ['Exec=WMMail\nX-GNOME-Autostart-enabled=false', '\nExec=WMMail\n'],
  ['Hidden=true\n', expect.stringMatching(/^Exec=sh ".*start-WMMail.sh"\n$/m)],
])('an entry that is turned off by %j is offered again', async ([keys, expected], { box }) => {
  stubDesktop('GNOME');
  const path = box.write('.config/autostart/WMMail.desktop', `[Desktop Entry]\n${keys}`);
  const { text } = (await planAutostart(box.path('config'))).atLogin.files.find((file) => file.path === path);
  expect(text.replace('[Desktop Entry]', '')).toEqual(expected);
});

test.for([
  ['xset b off\nfluxbox &\npid=$!\n', 'wait $pid\n'],
  ['if a; then b; fi\n', 'if command -v c; then\n  exec c fluxbox\nelse\n  exec fluxbox\nfi\n'],
  ['bg -f \\\n/usr/share/fluxbox/a.png\nSTYLE=/usr/share/fluxbox/x\n', 'fluxbox\n'],
  ['if a; then\n  A=1 exec b "$0"\nfi\nxrdb &\nwait\nwait $!\n', 'exec fluxbox\n'],
  ['fluxbox &\n', 'wait $!\nexit 0\n'],
  ['', 'case $1 in\n  a) exec fluxbox ;;\nesac\n'],
  ['fluxbox-generate_menu\n', '/usr/bin/fluxbox -log x\n'],
  ['if a; then\n  exec 2>log\nfi\n', ''],
])('in a script, the line goes after %j and before %j', async ([before, after], { box }) => {
  stubDesktop('fluxbox');
  const path = box.write('.fluxbox/startup', before + after);
  const { atLogin } = await planAutostart(box.path('config'));
  await addLine(atLogin.file, atLogin.line);
  expect(box.read(path)).toBe(`${before}${atLogin.line}\n${after}`);
});

test("Hyprland's Lua file gets the line, and its older file does not", async ({ box }) => {
  stubDesktop('Hyprland');
  box.write('.config/hypr/hyprland.conf', 'exec-once = WMMail\n');
  const path = box.write('.config/hypr/hyprland.lua', 'local M = {}\nreturn M\n');
  const { atLogin } = await planAutostart('/a "b"');
  await addLine(atLogin.file, atLogin.line);
  expect(box.read(path)).toMatch(
    /^local M = \{\}\nhl\.on\("hyprland\.start", function\(\) hl\.exec_cmd\(".*--stay --tray '\/a \\"b\\"'"\) end\)\nreturn M\n$/,
  );
});
