import { connect } from 'node:net';
import { expect } from 'vitest';
import { Desktop } from '../support/desktop.js';
import { countColor, frameShown, inkAt, showsState } from '../support/looks.js';
import { Maildir } from '../support/mail.js';
import { listen } from '../support/ports.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

async function setUp(box, settings, manager, screen) {
  const desktop = await Desktop.start(box, screen);
  const wm = manager && (await desktop.startWindowManager(manager));
  const mail = new Maildir(box.path('m'));
  const configure = (keys) => box.configure({ Mailboxes: [mail.settings()], ...keys });
  configure(settings);
  return { desktop, wm, mail, configure };
}

test.for([
  ['fluxbox', '64x64'],
  ['fluxbox', '128x128'],
  ['openbox', '64x64'],
])('sits alone in the dock of %s at %s, also after a restart of that', async ([manager, size], { box }) => {
  const { desktop, wm, mail } = await setUp(box, {}, manager);

  box.start('-geometry', size);
  const docked = () =>
    until(
      async () =>
        (await desktop.windowsOf()).length === 1 &&
        desktop.icon().then((icon) => icon.parent !== desktop.root && icon),
    );
  const icon = await docked();
  expect(await desktop.property(icon.id, 'WM_HINTS')).toBe(undefined);
  const [, top, , room] = new Uint32Array(
    Uint8Array.from(await desktop.property(desktop.root, '_NET_WORKAREA')).buffer,
  );
  // Fluxbox's toolbar must not cover the count.
  await expect.poll(async () => (await docked()).y + icon.width).toBeLessThanOrEqual(top + room);
  await showsState(desktop, await docked(), 'empty');
  await wm.stop();
  await desktop.startWindowManager(manager);
  mail.deliver();
  await until(async () => (await frameShown(desktop, await docked()))?.startsWith('new'));
});

test.for(['openbox', 'wmaker', undefined])(
  '-s gives an ordinary window under %s',
  async (manager, { box }) => {
    const { desktop, mail } = await setUp(box, { ExecuteOnClick: 'echo >> ~/clicked' }, manager);
    box.start('-s', '-geometry', '128x128+200+100');
    const window = await until(async () =>
      (await desktop.windowsOf()).find(({ x }) => Math.abs(x - 200) < 10),
    );
    expect(window.width).toBe(128);
    mail.deliver();
    await showsState(desktop, window, 'new');
    await desktop.click(window, 1, 2);
    await showsState(desktop, window, 'old');
    await expect.poll(() => box.lines('clicked')).toHaveLength(1);
  },
);

test('exits cleanly when the X server goes', async ({ box }) => {
  const { desktop } = await setUp(box);
  const app = box.start('-s');
  await desktop.icon();
  await desktop.server.stop();
  await app.closed;
  expect([await app.exited, app.stderr]).toEqual([
    0,
    'WMMail: the X server closed the connection; exiting\n',
  ]);
});

test('draws on a 16-bit display', async ({ box }) => {
  box.write('red.xpm', '"1 1 1 1", "x c red", "x"');
  const { desktop } = await setUp(box, { Animations: { Empty: { Frames: ['~/red.xpm'] } } }, undefined, {
    depth: 16,
  });
  box.start('-s');
  await desktop.icon();
  await expect
    .poll(async () =>
      (await desktop.ask('GetImage', 2, desktop.root, 31, 31, 1, 1, 0xffff)).data.readUInt16LE(0),
    )
    .toBe(0xf800);
});

test("a user's frame is enlarged for a large tile, unless it has a double", async ({ box }) => {
  box.write('plain.xpm', '"1 1 1 1", "x c red", "x"');
  box.write('paired.xpm', '"1 1 1 1", "x c red", "x"');
  box.write('paired@2x.xpm', '"1 1 1 1", "x c blue", "x"');
  const Animations = { Empty: { Frames: ['~/plain.xpm'] }, New: { Frames: ['~/paired.xpm'] } };
  const { desktop, mail } = await setUp(box, { Animations });
  box.start('-s', '-geometry', '128x128');
  const window = await desktop.icon();
  await expect.poll(() => countColor(desktop, window, 0xff0000)).toBe(4);
  mail.deliver();
  await expect.poll(() => countColor(desktop, window, 0x0000ff)).toBe(1);
});

test("uses the user's frames, colour and font; a bad frame or font costs one warning", async ({ box }) => {
  box.write('own.xpm', '"2 2 1 1", "x c dark orange", "xx", "xx"');
  const Animations = { Empty: { Frames: ['~/own.xpm'] }, New: { Frames: ['~/gone.xpm', '~/gone.xpm'] } };
  const settings = {
    Animations,
    Theme: 'Postbox',
    DisplayColor: 'spring green',
    DisplayFont: '-no-such-font-*',
  };
  const { desktop, mail, configure } = await setUp(box, settings);
  const app = box.start('-s');
  const window = await desktop.icon();
  await expect.poll(() => countColor(desktop, window, 0xff8c00)).toBe(4);
  mail.deliver();
  await showsState(desktop, window, 'new', 'Postbox');
  expect(await countColor(desktop, window, 0x00ff7f)).toBe(25);
  expect(app.stderr).toMatch(
    /^WMMail: cannot read .*gone\.xpm: no such file.*\nWMMail: DisplayFont: .*-no-such-font-\*; using the built-in one\n$/,
  );

  configure({ DisplayColor: 'rgb:0/f/f', DisplayFont: '10x20', DisplayLocation: [6, 3] });
  await showsState(desktop, window, 'new');
  await expect.poll(() => countColor(desktop, window, 0x00ffff)).toBeGreaterThan(25);
});

test("DisplayEachMailbox takes turns; a double click runs the new mailbox's own command", async ({ box }) => {
  const { desktop, mail, configure } = await setUp(box);
  const other = new Maildir(box.path('other'));
  const clicks = (Name) => ({ Name, ExecuteOnClick: `echo ${Name} >> ~/clicked` });
  configure({
    DisplayEachMailbox: 'Yes',
    DisplayColor: 'magenta',
    Mailboxes: [mail.settings(clicks('Home')), other.settings(clicks('Work'))],
  });
  mail.deliver();
  const app = box.start('-s', '--verbose');
  const window = await desktop.icon();
  await app.says(/Home: checked: new/);
  other.deliver();
  const looks = new Set();
  await until(
    async () =>
      looks.add(await inkAt(desktop, window, 0xff00ff)) &&
      [...looks].filter((look) => look.includes('#')).length === 2,
  );
  await desktop.click(window, 1, 2);
  await expect.poll(() => box.lines('clicked')).toEqual(['Work']);
});

test('rings the bell unless told not to, sends frames once, and is silent while still', async ({ box }) => {
  const { desktop, mail, configure } = await setUp(box, { ExecuteOnNew: 'echo >> ~/alerts' });
  const sent = [];
  const socket = `/tmp/.X11-unix/X${box.env.DISPLAY.slice(1)}`;
  const { port } = await listen(box, (client) => {
    client
      .on('data', (chunk) => sent.push(chunk))
      .pipe(connect(socket).on('error', () => {}))
      .pipe(client);
  });
  const requests = () => {
    const bytes = Buffer.concat(sent);
    const opcodes = [];
    for (let at = 12; at + 4 <= bytes.length; at += bytes.readUInt16LE(at + 2) * 4) opcodes.push(bytes[at]);
    return opcodes;
  };
  const [MAP_WINDOW, PUT_IMAGE, BELL] = [8, 72, 104];
  const count = (opcode) => requests().filter((each) => each === opcode).length;
  const app = box.start('-s', '--verbose', '-display', `127.0.0.1:${port - 6000}`);
  const window = await desktop.icon();
  await app.checkAgain();
  await app.checkAgain();
  const whileStill = requests().length;
  await app.checkAgain();
  expect(requests()).toHaveLength(whileStill);

  mail.deliver();
  await expect.poll(() => count(BELL)).toBe(1);
  const [images, steps] = [count(PUT_IMAGE), count(MAP_WINDOW)];
  await expect.poll(() => count(MAP_WINDOW)).toBeGreaterThan(steps + 24);
  expect(count(PUT_IMAGE)).toBe(images);

  configure({ DisableBeep: 'Yes', ExecuteOnNew: 'echo >> ~/alerts' });
  await app.says(/reloaded/);
  mail.deliver();
  await expect.poll(() => box.lines('alerts')).toHaveLength(2);
  app.signal('SIGUSR2');
  await showsState(desktop, window, 'old');
  expect(count(BELL)).toBe(1);
});
