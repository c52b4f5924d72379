import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { frameShown } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const ALL_WORKSPACES = 0xffffffff;

/** Starts the icon beside a focused window, clicks on it, and checks that the keys stay where they were. */
async function tryUnder(box, manager, ...args) {
  const desktop = await Desktop.start(box);
  await desktop.startWindowManager(manager);
  const other = await desktop.openFocusedWindow();
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.start(...args);
  const showing = (state) =>
    until(async () => {
      const icon = await desktop.icon();
      return (await frameShown(desktop, { ...icon, width: 64 }))?.startsWith(state) && icon;
    });
  await desktop.click(await showing('new'));
  const icon = await showing('old');
  expect(await desktop.focus()).toBe(other);
  // Only the leader has hints; a dock shows the other window.
  return { desktop, app, icon, isDocked: (await desktop.property(icon.id, 'WM_HINTS')) === undefined };
}

async function expectBareAndEverywhere(desktop, icon) {
  const frame = (await desktop.windows()).find(({ id }) => id === icon.parent);
  expect(frame.height).toBe(64);
  expect((await desktop.property(icon.id, '_NET_WM_DESKTOP')).readUInt32LE(0)).toBe(ALL_WORKSPACES);
}

test.for(['fluxbox', 'openbox', 'icewm', 'pekwm'])(
  '%s docks it unasked, at full size',
  async (manager, { box }) => {
    const { app, icon, isDocked } = await tryUnder(box, manager);
    expect([isDocked, icon.width, app.stderr]).toEqual([true, 64, '']);
  },
);

test.for(['fluxbox', 'openbox', 'icewm', 'pekwm'])(
  '-s under %s gives a bare window instead',
  async (manager, { box }) => {
    const { desktop, app, icon, isDocked } = await tryUnder(box, manager, '-s', '-geometry', '+100+100');
    expect([isDocked, app.stderr]).toEqual([false, '']);
    await expectBareAndEverywhere(desktop, icon);
    const states = await desktop.property(icon.id, '_NET_WM_STATE');
    expect(new Uint32Array(Uint8Array.from(states).buffer)).toContain(
      await desktop.ask('InternAtom', false, '_NET_WM_STATE_SKIP_TASKBAR'),
    );
  },
);

test('i3 has no dock: the window floats, and --tray is suggested', async ({ box }) => {
  const { desktop, app, icon, isDocked } = await tryUnder(box, 'i3');
  expect(isDocked).toBe(false);
  await expectBareAndEverywhere(desktop, icon);
  await app.says(/^WMMail: no dock has taken the icon.*--tray\n$/);
});
