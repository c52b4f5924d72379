import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { countColor, frameShown, inkAt, showsState } from '../support/looks.js';
import { Maildir, mboxEntry } from '../support/mail.js';
import { scriptedPop3 } from '../support/scripted.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const DIGIT_ONE = '..##..|.###..|####..|..##..|..##..|..##..|..##..|..##..|######';
const BADGE_YELLOW = 0xffd400;

async function withWindowMaker(box) {
  const desktop = await Desktop.start(box);
  return { desktop, wmaker: await desktop.startWindowManager('wmaker') };
}

test('docks, comes back at the next login, hears procmail, and opens the mail client', async ({ box }) => {
  const { desktop, wmaker } = await withWindowMaker(box);
  const inbox = { Type: 'mbox', Watch: 'No', UpdateInterval: 3600, Options: { Path: '~/inbox' } };
  // A relative name with a space: the Dock must be given one that works from anywhere.
  box.write(
    'my dir/conf',
    box.read(box.configure({ ExecuteOnClick: 'echo $WMMAIL_UNREAD >> ~/clicked', Mailboxes: [inbox] })),
  );
  box.configure('broken');
  const first = box.start('my dir/conf');
  await desktop.dragToDock(await desktop.icon());
  await wmaker.stop();
  await first.stop();

  const state = box.read('GNUstep/Defaults/WMState');
  expect(state).toMatch(/Name = wmmail\.WMMail/);
  box.write('GNUstep/Defaults/WMState', state.replaceAll('AutoLaunch = No', 'AutoLaunch = Yes'));
  await desktop.startWindowManager('wmaker', { cwd: '/' });
  const icon = await desktop.icon();
  const pid = (await desktop.property(icon.id, '_NET_WM_PID')).readUInt32LE(0);
  box.onDispose(() => process.kill(pid, 'SIGKILL'));
  expect(icon).toMatchObject({ x: desktop.width - 64, y: 64 });
  await showsState(desktop, icon, 'empty');

  const recipes = box.write('procmailrc', `:0 c:\n${box.path('inbox')}\n\n:0 hi\n| kill -USR1 ${pid}\n`);
  await box.output('procmail', ['-m', recipes], { input: mboxEntry() });
  const frames = new Set();
  await until(
    async () =>
      frames.add(await frameShown(desktop, icon)) &&
      [...frames].filter((name) => /^new/.test(name)).length > 3,
  );
  expect(await inkAt(desktop, { x: icon.x + 6, y: icon.y + 49, width: 6, height: 9 }, 0xffffff)).toBe(
    DIGIT_ONE,
  );

  await desktop.click(icon);
  await showsState(desktop, icon, 'old');
  expect(box.read('clicked')).toBe('');
  await desktop.click(icon, 1, 2);
  await expect.poll(() => box.lines('clicked')).toEqual(['1']);
});

test('the tile shows through, and the icon outlives a restart of Window Maker', async ({ box }) => {
  const { desktop, wmaker } = await withWindowMaker(box);
  const mail = new Maildir(box.path('m'));
  box.configure({ Mailboxes: [mail.settings()] });
  const app = box.start();
  const icon = await desktop.dragToDock(await desktop.icon());
  await showsState(desktop, icon, 'empty');
  const corner = (y) => desktop.pixels({ x: icon.x + 58, y: y + 58, width: 4, height: 4 });
  expect(await corner(icon.y)).toEqual(await corner(0));

  const reparented = new Promise((resolve) =>
    desktop.x.on('event', (event) => event.name === 'ReparentNotify' && resolve()),
  );
  desktop.x.ChangeWindowAttributes(icon.id, { eventMask: desktop.x.eventMask.StructureNotify });
  await desktop.x.sync();
  wmaker.signal('SIGUSR1');
  await reparented;
  await until(async () => (await desktop.icon()).parent !== desktop.root);
  mail.deliver();
  await showsState(desktop, icon, 'new');
  expect(await desktop.windowsOf()).toHaveLength(1);
  expect(app.stderr).toBe('');
});

test('a refused login shows the badge, until a middle click tries again', async ({ box }) => {
  const { desktop } = await withWindowMaker(box);
  const server = await scriptedPop3(box, {
    uids: ['a'],
    quirk: (line) => (/^PASS/.test(line) ? '-ERR [AUTH] no' : undefined),
  });
  box.configure({ Mailboxes: [server.settings()] });
  box.start();
  const icon = await desktop.icon();
  await expect.poll(() => countColor(desktop, icon, BADGE_YELLOW)).toBeGreaterThan(50);
  server.quirk = undefined;
  await desktop.click(icon, 2);
  await showsState(desktop, icon, 'new');
  expect(server.count(/^PASS/)).toBe(2);
});

test.for([48, 96, 128])('fills a tile of %i unasked', async (side, { box }) => {
  const desktop = await Desktop.start(box);
  await desktop.startWindowManager('wmaker', { iconSize: side });
  const mail = new Maildir(box.path('m'));
  mail.deliver();
  box.configure({ DisplayColor: 'magenta', Mailboxes: [mail.settings()] });
  box.start();
  const icon = await desktop.icon();
  expect(icon).toMatchObject({ width: side, height: side });
  const rowsOfCount = async () =>
    (await inkAt(desktop, icon, 0xff00ff)).split('|').filter((row) => row.includes('#'));
  await expect.poll(rowsOfCount).toHaveLength({ 48: 9, 96: 13, 128: 18 }[side]);
  if (side === 128) await showsState(desktop, icon, 'new');
});

test('-s leaves the focus and the tile alone, and a stopped icon keeps a picture', async ({ box }) => {
  const { desktop } = await withWindowMaker(box);
  const other = await desktop.openFocusedWindow();
  box.write('dot.xpm', '"1 1 1 1", "x c red", "x"');
  box.configure({
    Animations: { Empty: { Frames: ['~/dot.xpm'] } },
    Mailboxes: [new Maildir(box.path('m')).settings()],
  });
  const app = box.start('-s', '-geometry', '+200+100');
  const [tile, window] = await until(async () => {
    const windows = await desktop.windowsOf();
    return windows.length === 2 && windows.sort((a, b) => b.y - a.y);
  });
  await expect.poll(() => countColor(desktop, tile, 0xff0000)).toBe(1);
  await desktop.click(window);
  const docked = await desktop.dragToDock(tile);
  expect(await desktop.focus()).toBe(other);
  // Whatever else were drawn on the tile would break its even shading.
  const pixels = await desktop.pixels({ x: docked.x + 4, y: docked.y + 4, width: 56, height: 56 });
  const isSmooth = (pixel, index) =>
    index % 56 === 0 || Math.abs((pixel & 0xff) - (pixels[index - 1] & 0xff)) < 8;
  expect(pixels.filter((pixel, index) => !isSmooth(pixel, index))).toHaveLength(2);

  await app.stop();
  const isWood = (pixel) => (pixel >> 16) - (pixel & 0xff) > 60;
  await expect.poll(async () => (await desktop.pixels(docked)).filter(isWood).length).toBeGreaterThan(500);
});
