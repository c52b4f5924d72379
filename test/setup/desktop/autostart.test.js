import { expect, vi } from 'vitest';
import { planAutostart } from '../../../src/setup/desktop/autostart.js';
import { Desktop } from '../../support/desktop.js';
import { showsState } from '../../support/looks.js';
import { Maildir } from '../../support/mail.js';
import { test } from '../../support/test.js';
import { until } from '../../support/until.js';
import { Terminal } from '../terminal.js';

async function setUp(box, ...args) {
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('no-bus')}`;
  box.write('bin/thunderbird', '', 0o755);
  new Maildir(box.path('Maildir')).deliver();
  const terminal = await Terminal.start(box, '--setup', ...args);
  for (const question of [
    'Which mail',
    'Another mail address',
    'Show a notification',
    'What should a double click',
  ])
    await terminal.answer(question);
  await terminal.answer('Start WMMail at each login?');
  await terminal.answer('Write this?');
  await terminal.type('Start WMMail now?', 'n');
  await terminal.shows('exit 0');
}

/** The desktop started it, so the sandbox does not know it. It must be gone before its home is. */
async function endProgram({ box }) {
  const { stdout } = await box.exec('sh', ['-c', 'grep -lzxF "HOME=$HOME" /proc/[0-9]*/environ']);
  const pid = stdout.match(/\d+/g).find((each) => box.read(`/proc/${each}/comm`) === 'WMMail\n');
  process.kill(Number(pid), 'SIGKILL');
}

test('Window Maker, known only by its process, starts it at the next login', async ({ box }) => {
  const desktop = await Desktop.start(box);
  const manager = await desktop.startWindowManager('wmaker');
  await setUp(box);
  await manager.stop('SIGKILL');
  await desktop.startWindowManager('wmaker');
  await showsState(desktop, await desktop.icon(), 'new');
  await endProgram(desktop);
});

test('so does Fluxbox, whose script ends with exec', async ({ box }) => {
  const desktop = await Desktop.start(box);
  box.write('.fluxbox/overlay', 'background: unset\n');
  const session = box.spawn('startfluxbox');
  await until(() => box.read(`/proc/${session.pid}/comm`) === 'fluxbox\n');
  const script = box.read('.fluxbox/startup');
  await setUp(box);
  expect(box.read('.fluxbox/startup').replace(/^.*WMMail.* --stay &\n/m, '')).toBe(script);
  await session.stop('SIGKILL');
  box.spawn('startfluxbox');
  await desktop.icon();
  await endProgram(desktop);
});

test('a full desktop gets an entry that starts the tray, whatever the file is called', async ({ box }) => {
  const path = box.path(`my 'mail' "100%" $HOME \\ \`id\``);
  Object.assign(box.env, { WAYLAND_DISPLAY: 'none', XDG_CURRENT_DESKTOP: 'XFCE' });
  await setUp(box, path);
  const entry = box.path('.config/autostart/WMMail.desktop');
  expect(await box.output('desktop-file-validate', [entry])).toBe('');
  const recorder = box.write(
    'record.cjs',
    'fs = require("fs"); fs.writeFileSync(`${__dirname}/args`, JSON.stringify(process.argv.slice(2))); process.exit();',
  );
  await box.output('gio', ['launch', entry], { env: { NODE_OPTIONS: `--require ${recorder}` } });
  expect(await until(() => JSON.parse(box.read('args')))).toEqual(['--stay', '--tray', path]);
});

test.for([
  ['exec --no-startup-id WMMail --tray', true],
  ['  exec_always wmmail', true],
  ['# exec WMMail', false],
  ['for_window [class="WMMail"] floating enable', false],
  ['bindsym $mod+m exec WMMail --refresh', false],
])("whether i3's line %s starts it at login is %s", async ([line, isSetUp], { box }) => {
  for (const name of ['XDG_CONFIG_HOME', 'DISPLAY', 'WAYLAND_DISPLAY']) vi.stubEnv(name, undefined);
  vi.stubEnv('XDG_CURRENT_DESKTOP', 'i3');
  box.write('.config/i3/config', `exec nm-applet\n${line}\n`);
  expect(await planAutostart(box.path('config'))).toMatchObject({ isSetUp, change: { isScript: false } });
});
