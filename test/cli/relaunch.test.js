import { copyFileSync, linkSync, mkdirSync, readlinkSync, renameSync, symlinkSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { countColor, showsState } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM, toPlist } from '../support/sandbox.js';
import { test } from '../support/test.js';

const BADGE_YELLOW = 0xffd400;

function installNode(path) {
  mkdirSync(dirname(path), { recursive: true });
  // conda-forge's Node looks for its shared libraries beside its bin/.
  symlinkSync(`${dirname(process.execPath)}/../lib`, `${dirname(path)}/../lib`);
  try {
    linkSync(process.execPath, path);
  } catch {
    copyFileSync(process.execPath, path);
  }
  return path;
}

test('the docked icon comes back after Node is upgraded, and waits for a broken file to be mended', async ({
  box,
}) => {
  const desktop = await Desktop.start(box);
  const wmaker = await desktop.startWindowManager('wmaker');
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  const name = `Ann's "100%s" \\mail $HOME/conf`;
  const good = toPlist({ Mailboxes: [mail.settings()] });
  box.write(name, good);
  const first = box.spawn(installNode(box.path('my nodes/v20.19.0/bin/node')), [PROGRAM, name]);
  await desktop.dragToDock(await desktop.icon());
  await wmaker.stop();
  await first.stop();

  renameSync(box.path('my nodes/v20.19.0'), box.path('my nodes/v22.3.0'));
  // One that is too old comes first, and must be passed over.
  mkdirSync(box.path('my nodes/v18.0.0/bin'), { recursive: true });
  symlinkSync('/bin/false', box.path('my nodes/v18.0.0/bin/node'));
  box.write(name, '{ broken');
  const state = box.read('GNUstep/Defaults/WMState');
  box.write('GNUstep/Defaults/WMState', state.replaceAll('AutoLaunch = No', 'AutoLaunch = Yes'));
  await desktop.startWindowManager('wmaker', { cwd: '/' });
  const icon = await desktop.icon();
  const pid = (await desktop.property(icon.id, '_NET_WM_PID')).readUInt32LE(0);
  box.onDispose(() => process.kill(pid, 'SIGKILL'));
  expect(readlinkSync(`/proc/${pid}/exe`)).toBe(box.path('my nodes/v22.3.0/bin/node'));
  expect(icon).toMatchObject({ x: desktop.width - 64, y: 64 });
  await expect.poll(() => countColor(desktop, icon, BADGE_YELLOW)).toBeGreaterThan(50);

  box.write(name, good);
  await showsState(desktop, icon, 'new');
});
