import { expect } from 'vitest';
import { COLORS } from '../../src/views/panel/painter.js';
import { countColor, showsState } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { childrenOf, hover, shownPanel, startDocked } from '../support/panel.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const spot = (x, y) => ({ x: Math.round(x), y: Math.round(y), width: 2, height: 2 });
const firstMessage = ({ x, y, width }) => spot(x + width - 80, y + 95);
const lastHeading = ({ x, y, width, height }) => spot(x + width / 2, y + height - 60);
const button = ({ x, y, width, height }, place) => spot(x + (width * (place + 0.5)) / 3, y + height - 22);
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
  expect(await countColor(desktop, panel, COLORS.hovered)).toBeLessThan(100);

  await desktop.pointAt(firstMessage(panel));
  await expect.poll(() => countColor(desktop, panel, COLORS.hovered)).toBeGreaterThan(10_000);
  await desktop.click(firstMessage(panel));
  await expect.poll(() => box.lines('opened')).toEqual(['1']);
  await expect.poll(() => shownPanel(desktop)).toBe(undefined);

  await desktop.click(lastHeading(await hover(desktop, icon)));
  await expect.poll(() => box.lines('opened')).toEqual(['1', '0']);

  await hover(desktop, icon);
  await desktop.xdotool('mousemove', 790, 300);
  await expect.poll(() => childrenOf(app)).toEqual([]);
  expect(await shownPanel(desktop)).toBe(undefined);
  expect(app.stderr).toBe('');
});

test('the foot checks, acknowledges, snoozes for an hour and wakes', async ({ box }) => {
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
  await desktop.click(button(panel, 2));
  await hasHeight((height) => height === awake);
  expect(await status()).toMatchObject({ snoozedUntil: null });
});

test('on a tile of 128 it is twice the size, and so are its targets', async ({ box }) => {
  oneLetter(box);
  const { desktop, icon } = await startDocked(box, { iconSize: 128, width: 1280, height: 720 });
  const panel = await hover(desktop, icon);
  expect(panel).toMatchObject({ x: 132, width: 840, y: 720 - panel.height });
  await desktop.click(spot(panel.x + 800, 720 - 150));
  await expect.poll(() => box.lines('opened')).toEqual(['yes']);
});

test('without the engine it is drawn in core fonts, and works', async ({ box }) => {
  oneLetter(box);
  box.env.NAPI_RS_NATIVE_LIBRARY_PATH = box.path('absent.node');
  const { desktop, app, icon } = await startDocked(box, { serverOptions: ['-fp', 'built-ins'] });
  await showsState(desktop, icon, 'new');
  const panel = await hover(desktop, icon);
  expect(await shadesIn(desktop, panel)).toBeLessThan(40);
  expect(await countColor(desktop, panel, COLORS.softText)).toBeGreaterThan(100);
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
