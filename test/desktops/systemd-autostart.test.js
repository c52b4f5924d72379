// Plasma has systemd start what is in ~/.config/autostart. This asks systemd what it would run, and runs that.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { setUpOnDesktop } from '../setup/journey.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const GENERATOR = '/usr/lib/systemd/user-generators/systemd-xdg-autostart-generator';

test("the start at login keeps the session's PATH and its arguments under systemd", async ({ box }) => {
  const path = box.path(`my 'mail' "100%" $HOME \\ \`id\``);
  Object.assign(box.env, { WAYLAND_DISPLAY: 'none', XDG_CURRENT_DESKTOP: 'KDE' });
  await setUpOnDesktop(box, path);

  const units = box.path('units');
  mkdirSync(units);
  const env = { XDG_CONFIG_DIRS: units, XDG_RUNTIME_DIR: units };
  await box.output(GENERATOR, [units, units, units], { env });
  const verify = ['--user', '--generators=no', 'verify', `${units}/app-WMMail@autostart.service`];
  const { stdout, stderr } = await box.exec('systemd-analyze', verify, {
    env: { ...env, SYSTEMD_LOG_LEVEL: 'debug' },
  });
  const [, commandLine] = /Command Line: (.*WMMail.*)/.exec(stdout + stderr);

  const record = 'JSON.stringify([process.env.PATH, ...process.argv.slice(2)])';
  const recorder = box.write(
    'record.cjs',
    `require("fs").writeFileSync(__dirname + "/started", ${record}); process.exit();`,
  );
  await box.output('sh', ['-c', commandLine], {
    env: { PATH: '/usr/bin:/bin', NODE_OPTIONS: `--require ${recorder}` },
  });
  const [searchPath, ...args] = await until(() => JSON.parse(box.read('started')));
  expect(args).toEqual(['--stay', '--tray', path]);
  expect(searchPath.split(':')).toEqual(
    expect.arrayContaining([dirname(process.execPath), '/usr/bin', '/bin']),
  );
});
