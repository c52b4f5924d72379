import { renameSync, utimesSync } from 'node:fs';
import { expect } from 'vitest';
import { COLORS } from '../../src/views/panel/colors.js';
import { countColor, showsState } from '../support/looks.js';
import { Maildir, message } from '../support/mail.js';
import { hover, messageRow, scrollPanel, shownPanel, startDocked, turnWheel } from '../support/panel.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const spot = (x, y) => ({ x: Math.round(x), y: Math.round(y), width: 2, height: 2 });
const firstMessage = (panel) => messageRow(panel, 0);
const button = ({ x, y, width, height }, place) => spot(x + (width * (place + 0.5)) / 4, y + height - 22);
/** Smooth lettering has hundreds; core fonts add none to the few of the layout. */
const shadesIn = async (desktop, panel) => new Set(await desktop.pixels(panel)).size;

function oneLetter(box) {
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ Mailboxes: [mail.settings()], ExecuteOnClick: 'echo yes > ~/opened' });
}

test('follows the mail, lights what the pointer is on, opens it, and leaves no process', async ({ box }) => {
  const [home, work] = ['home', 'work'].map((name) => new Maildir(box.path(name)));
  box.configure({
    Mailboxes: [home, work].map((mail, place) =>
      mail.settings({ Name: `m${place}`, ExecuteOnClick: `echo ${place} >> ~/opened` }),
    ),
  });
  const { desktop, app, icon } = await startDocked(box, { serverOptions: ['-fp', 'built-ins'] });
  const empty = await hover(desktop, icon);
  work.deliver();
  const panel = await until(async () => {
    const now = await shownPanel(desktop);
    return now.height > empty.height && now;
  });
  expect(await shadesIn(desktop, panel)).toBeGreaterThan(200);
  expect(await countColor(desktop, panel, COLORS.Light.row.hovered)).toBeLessThan(100);

  await desktop.pointAt(firstMessage(panel));
  await expect.poll(() => countColor(desktop, panel, COLORS.Light.row.hovered)).toBeGreaterThan(10_000);
  await desktop.click(firstMessage(panel));
  await expect.poll(() => box.lines('opened')).toEqual(['1']);
  await expect.poll(() => shownPanel(desktop)).toBe(undefined);

  await hover(desktop, icon);
  await desktop.xdotool('mousemove', 790, 300);
  await expect.poll(() => app.children).toEqual([]);
  expect(await shownPanel(desktop)).toBe(undefined);
  expect(app.stderr).toBe('');
});

test('the wheel and the bar scroll, and a click opens its message though mail comes', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const deliver = (place) => {
    const time = Math.floor(Date.now() / 1000) - 60 * place;
    utimesSync(box.write('draft', message({ subject: `s${place}` })), time, time);
    renameSync(box.path('draft'), box.path(`m/new/${time}.${place}.example`));
  };
  for (let place = 1; place <= 30; place++) deliver(place);
  box.configure({
    Mailboxes: [mail.settings()],
    PanelStyle: 'Dark',
    ExecuteOnClick: 'echo $WMMAIL_SUBJECT >> ~/opened',
  });
  const { desktop, icon } = await startDocked(box);
  const opens = (subject) => expect.poll(() => box.lines('opened').at(-1)).toBe(subject);
  const fullPanel = async () => {
    await until(async () => !(await shownPanel(desktop)));
    await hover(desktop, icon);
    return until(async () => (await desktop.windowsOf('WMMailPanel')).find(({ height }) => height === 600));
  };

  let panel = await fullPanel();
  expect(await countColor(desktop, panel, COLORS.Dark.background)).toBeGreaterThan(100_000);
  // The pointer is still on the icon.
  await turnWheel(desktop, panel, 3);
  await scrollPanel(desktop, panel, -1);
  await desktop.click(messageRow(panel, 2));
  await opens('s7');

  panel = await fullPanel();
  const bar = { x: panel.x + panel.width - 4, y: 540, width: 1, height: 1 };
  await desktop.xdotool('mousemove', bar.x, 100, 'mousedown', 1, 'mousemove', bar.x - 20, 552, 'mouseup', 1);
  await expect.poll(() => desktop.pixels(bar)).toEqual([COLORS.Dark.grey]);
  await desktop.click(spot(panel.x + 200, 530));
  await opens('s30');

  panel = await fullPanel();
  await desktop.pointAt(messageRow(panel, 1));
  await desktop.xdotool('mousedown', 1);
  await expect.poll(() => countColor(desktop, panel, COLORS.Dark.row.pressed)).toBeGreaterThan(10_000);
  deliver(0);
  await until(async () => JSON.parse((await box.run('--status', '--json')).stdout).unread === 31);
  await desktop.xdotool('mouseup', 1);
  await opens('s2');
});

test('the foot checks, acknowledges, snoozes for an hour, wakes, and snoozes until tomorrow', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ Mailboxes: [mail.settings({ Watch: 'No' })] });
  const { desktop, app, icon } = await startDocked(box, { args: ['--verbose'] });
  const status = async () => JSON.parse((await box.run('--status', '--json')).stdout);
  // At the bottom of the screen the foot stays in its place as the panel grows.
  const panel = await hover(desktop, icon);
  const hasHeight = (isRight) => until(async () => isRight((await shownPanel(desktop)).height));
  await until(() => app.checks > 0);
  mail.deliver();

  await desktop.click(button(panel, 0));
  await showsState(desktop, icon, 'new');
  await hasHeight((height) => height > panel.height);
  await desktop.click(button(panel, 1));
  await showsState(desktop, icon, 'old');

  const { height: awake } = await shownPanel(desktop);
  const before = Date.now();
  await desktop.click(button(panel, 2));
  await hasHeight((height) => height > awake);
  const began = Date.parse((await status()).snoozedUntil) - 3_600_000;
  expect(began).toBeGreaterThan(before - 1000);
  expect(began).toBeLessThan(Date.now() + 1000);
  await desktop.click(button(panel, 2.3));
  await hasHeight((height) => height === awake);
  expect(await status()).toMatchObject({ snoozedUntil: null });
  // The second click of a double click lands on "End snooze", and does nothing.
  await desktop.pointAt(button(panel, 3));
  await desktop.xdotool('click', '--repeat', 2, '--delay', 100, 1);
  await hasHeight((height) => height > awake);
  const morning = new Date();
  morning.setHours(24 + 8, 0, 0, 0);
  expect(Date.parse((await status()).snoozedUntil)).toBe(morning.getTime());
});

test('on a tile of 128 it is twice the size, and so are its targets', async ({ box }) => {
  oneLetter(box);
  const { desktop, icon } = await startDocked(box, { iconSize: 128, width: 1280, height: 720 });
  const panel = await hover(desktop, icon);
  expect(panel).toMatchObject({ x: 132, width: 840, y: 720 - panel.height });
  await desktop.click(spot(panel.x + 800, 720 - 140));
  await expect.poll(() => box.lines('opened')).toEqual(['yes']);
});

test('without the engine it is drawn in core fonts, and works', async ({ box }) => {
  oneLetter(box);
  box.env.NAPI_RS_NATIVE_LIBRARY_PATH = box.path('absent.node');
  const { desktop, app, icon } = await startDocked(box, { serverOptions: ['-fp', 'built-ins'] });
  await showsState(desktop, icon, 'new');
  const panel = await hover(desktop, icon);
  expect(await shadesIn(desktop, panel)).toBeLessThan(40);
  expect(await countColor(desktop, panel, COLORS.Light.text)).toBeGreaterThan(100);
  await app.says(/falls back to the X server's fonts: @napi-rs\/canvas is not installed/);
  await desktop.click(firstMessage(panel));
  await expect.poll(() => box.lines('opened')).toEqual(['yes']);
});

test.for([
  ['crashes', 'kill -SEGV $PPID', /killed by SIGSEGV/],
  ['hangs', 'exec sleep 600', /nothing was drawn within 5 s/],
])('an engine that %s stalls neither the icon nor the panel', async ([, fault, cause], { box }) => {
  const mail = new Maildir(box.path('m'));
  box.configure({ Mailboxes: [mail.settings()] });
  box.write('bin/fc-match', `#!/bin/sh\nulimit -c 0\n${fault}\n`, 0o700);
  const { desktop, app, icon } = await startDocked(box);
  await desktop.pointAt(icon);
  mail.deliver();
  await showsState(desktop, icon, 'new');
  expect(await shadesIn(desktop, await hover(desktop, icon))).toBeLessThan(40);
  await app.says(cause);
  await app.stop('SIGKILL');
  await expect.poll(() => shownPanel(desktop)).toBe(undefined);
});
