import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { Maildir } from '../support/mail.js';
import { startSessionBus } from '../support/session-bus.js';
import { Sway } from '../support/sway.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const CORNER = { x: 0, y: 0, width: 26, height: 26 };
const COLORS = { empty: 0x00ff00, old: 0x0000ff, new: 0xff0000, count: 0xff00ff };

/** xfce4-panel shrinks the icon, which blends the count's thin lines with the label behind them. */
const isNear = (pixel, color) => (color === COLORS.count ? (pixel & 0xc0e0c0) === 0xc000c0 : pixel === color);

/** Starts the tray icon with a plain colour for each state, and a way to wait for those in the screen's corner. */
function startIcon(box, screen, settings) {
  const frame = (color) => ({ Frames: [box.write(`${color}.xpm`, `"1 1 1 1", "x c ${color}", "x"`)] });
  const mail = new Maildir(box.path('m'));
  box.configure({
    Animations: { Empty: frame('green'), Old: frame('blue'), New: frame('red') },
    DisplayColor: 'magenta',
    DoubleClickTime: 1000,
    ExecuteOnClick: 'echo >> ~/clicked',
    Mailboxes: [mail.settings()],
    ...settings,
  });
  let seen;
  const shows = (expected, area = CORNER) =>
    until(
      async () => {
        const pixels = await screen.pixels(area);
        seen = Object.keys(COLORS).filter((name) => pixels.some((pixel) => isNear(pixel, COLORS[name])));
        return seen.join(' ') === expected;
      },
      () => `"${expected}", but saw "${seen}"; ${app.stderr}`,
    );
  const app = box.start('--tray');
  return { app, mail, shows };
}

/** What every tray must do. `startTray` gives the tray's process. */
async function goThroughADay(box, screen, startTray) {
  const { app, mail, shows } = startIcon(box, screen);
  await app.says(/no system tray yet/);
  let tray = await startTray();
  await shows('empty');
  mail.deliver();
  await shows('new count');

  for (const signal of ['SIGKILL', 'SIGTERM']) {
    await tray.stop(signal);
    await shows('');
    tray = await startTray();
    await shows('new count');
  }
  await screen.click({ x: 4, y: 4, width: 8, height: 8 }, 1, 2);
  await shows('old count');
  await expect.poll(() => box.lines('clicked')).toHaveLength(1);
  expect(app.stderr).toBe(
    'WMMail: Tray: there is no system tray yet; waiting for one\nWMMail: Tray: working again\n',
  );
  return { app, mail, shows };
}

const WAYBAR = { height: 26, 'modules-left': ['tray'], tray: { 'icon-size': 24 } };
const TRAYER = ['--edge', 'top', '--align', 'left', '--height', '26'];

test('in waybar, without X: waits, changes, takes clicks, returns, has a menu, and ends with sway', async ({
  box,
}) => {
  const sway = await Sway.start(box);
  const { app, mail, shows } = await goThroughADay(box, sway, () => sway.startWaybar(WAYBAR));
  mail.deliver();
  await shows('new count', { ...CORNER, x: sway.width });

  // Above it in the menu are the two messages, each under a heading, and Open.
  const acknowledge = { x: 30, y: 156, width: 8, height: 8 };
  const [bare] = await sway.pixels(acknowledge);
  await sway.click({ x: 10, y: 10 }, 3);
  await until(async () => (await sway.pixels(acknowledge))[0] !== bare);
  // GTK takes no choice in a menu's first moments.
  await until(async () => {
    await sway.click(acknowledge);
    return (await sway.pixels(CORNER)).includes(COLORS.old);
  });

  expect(box.lines('clicked')).toHaveLength(1);

  await sway.server.stop();
  expect(await app.exited).toBe(0);
});

test.for(['with', 'without'])(
  'in trayer, %s a bus: waits, changes, takes clicks, returns, and has the panel',
  async (bus, { box }) => {
    const desktop = await Desktop.start(box);
    if (bus === 'with') await startSessionBus(box);
    await desktop.startWindowManager('openbox');
    const { app } = await goThroughADay(box, desktop, () => box.spawn('trayer', TRAYER));
    await desktop.xdotool('mousemove', 300, 300, 'mousemove', 10, 10);
    expect((await until(() => desktop.panel())).y).toBeGreaterThanOrEqual(CORNER.height);

    await desktop.server.stop();
    expect(await app.exited).toBe(0);
  },
);

test.for(['waybar', 'trayer'])(
  'in %s, HideWithoutUnread hides the icon until mail comes',
  async (tray, { box }) => {
    const screen = await (tray === 'waybar' ? Sway : Desktop).start(box);
    if (tray === 'waybar') await screen.startWaybar(WAYBAR);
    else box.spawn('trayer', TRAYER);
    const { app, mail, shows } = startIcon(box, screen, { HideWithoutUnread: 'Yes' });
    for (let round = 0; round < 2; round++) {
      const name = mail.deliver();
      await shows('new count');
      mail.markRead(name);
      await shows('');
    }
    expect(app.stderr).toBe('');
  },
);

const XFCE_PANEL = `<channel name="xfce4-panel" version="1.0">
  <property name="configver" type="int" value="2"/>
  <property name="panels" type="array">
    <value type="int" value="1"/>
    <property name="panel-1" type="empty">
      <property name="position" type="string" value="p=6;x=0;y=0"/>
      <property name="position-locked" type="bool" value="true"/>
      <property name="size" type="uint" value="26"/>
      <property name="plugin-ids" type="array"><value type="int" value="1"/></property>
    </property>
  </property>
  <property name="plugins" type="empty"><property name="plugin-1" type="string" value="systray"/></property>
</channel>`;

test('in xfce4-panel: waits, changes, takes clicks and returns', async ({ box }) => {
  const desktop = await Desktop.start(box);
  box.write('.config/xfce4/xfconf/xfce-perchannel-xml/xfce4-panel.xml', XFCE_PANEL);
  await startSessionBus(box, { services: ['org.xfce.Xfconf'] });
  await desktop.startWindowManager('openbox');
  await goThroughADay(box, desktop, () =>
    box.spawn('xfce4-panel', ['--disable-wm-check', '--sm-client-disable']),
  );
});

test('moves from an XEmbed tray to a StatusNotifierItem tray and back, and is never in both', async ({
  box,
}) => {
  const desktop = await Desktop.start(box);
  box.spawn('trayer', TRAYER);
  const sway = await Sway.start(box, { outputs: 1 });
  const { WAYLAND_DISPLAY } = box.env;
  delete box.env.WAYLAND_DISPLAY;
  const { shows } = startIcon(box, desktop);
  await shows('empty');
  box.env.WAYLAND_DISPLAY = WAYLAND_DISPLAY;
  const waybar = await sway.startWaybar(WAYBAR);
  await until(async () => (await sway.pixels(CORNER)).includes(COLORS.empty));
  await shows('');
  await waybar.stop();
  await shows('empty');
});
