// One Plasma serves all these tests, each with a WMMail of its own.
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { eventually, ICON_COLORS, Plasma } from '../support/full-desktop.js';
import { Sandbox } from '../support/sandbox.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const AWKWARD = '<b>Q&A</b> _x_';
const MENU_ROW = 26;
const box = new Sandbox();
let plasma;

beforeAll(async () => {
  plasma = await Plasma.start(box);
});
afterAll(() => box.dispose());

const isMenuOrTooltip = ({ overrideRedirect }) => overrideRedirect;
const isNotification = ({ overrideRedirect }) => !overrideRedirect;
const noPopups = () => eventually(async () => (await plasma.popups()).length === 0);

/** Clicks the message at this place in the menu, counted from 1. A heading is above the first. */
async function chooseMessage(icon, place) {
  await plasma.screen.click(icon, 3);
  const menu = await plasma.findPopup(({ height }) => height > 180);
  await plasma.screen.click({ x: menu.x + 30, y: menu.y + 10 + place * MENU_ROW, width: 10, height: 10 });
}

test('the icon is in the tray, with a line in its tooltip for each message, a menu, and each click', async () => {
  const { screen } = plasma;
  const { status, mail } = await plasma.startWMMail({ DoubleClickTime: 3000 }, { Watch: 'No' });
  mail.deliver({ subject: AWKWARD });
  status.signal('SIGUSR1');
  let icon = await plasma.findIcon();
  expect(await screen.windowsOf('WMMail')).toEqual([]);

  const tooltip = async (isWanted) => {
    let step = 0;
    return eventually(async () => {
      // The panel may still be filling, and a tooltip needs a pointer that moves.
      if (step++ % 30 === 0) await screen.pointAt((icon = await plasma.findIcon()));
      if (step % 30 === 2) await screen.xdotool('mousemove_relative', 1, 0);
      return (await plasma.popups()).filter(isMenuOrTooltip).find(isWanted);
    });
  };
  const oneLine = await tooltip(({ height }) => height > 60);
  mail.deliver({ subject: 'two' });
  mail.deliver({ subject: 'three' });
  await screen.click(icon, 2);
  await status.shows({ unread: 3 });
  await tooltip(({ height }) => height > oneLine.height + 30);

  await chooseMessage(icon, 3);
  await expect.poll(() => box.lines('opened')).toEqual([AWKWARD]);

  await screen.click(icon);
  await status.shows({ state: 'old' });
  await screen.xdotool('mousemove', 0, 200);
  await plasma.findColor(ICON_COLORS.oldLabel, () => ({ ...icon, width: 22, height: 22 }));
  expect(box.lines('opened')).toEqual([AWKWARD]);
  // If this follows the single click closely, that and its first half are the double click.
  await screen.click(icon, 1, 2);
  await expect.poll(() => box.lines('opened')).toEqual([AWKWARD, 'three']);
});

test.for(['mutt', 'neomutt'])('a click on a message in the menu has %s show it', async (client) => {
  const terminal = await plasma.startWithClient(client);
  await chooseMessage(await plasma.findIcon(), 2);
  await terminal.shows('The second text');
});

test('a notification stays in the history, pops up again for more mail, and takes one click', async () => {
  const { screen } = plasma;
  const { status, mail } = await plasma.startWMMail({ Notify: 'Details' });
  mail.deliver({ subject: AWKWARD });
  await plasma.findIcon();
  await plasma.findPopup(isNotification);
  await noPopups();

  // The bell that opens the history has appeared beside the icon. The entry there bears the application's icon.
  const icon = await plasma.findIcon();
  await screen.click({ ...icon, x: icon.x - 30 });
  await plasma.findColor(ICON_COLORS.newEnvelope, () => plasma.findPopup(({ height }) => height > 300));
  await screen.click({ ...icon, x: icon.x - 30 });
  await screen.xdotool('mousemove', 0, 200);
  await noPopups();

  mail.deliver({ subject: 'two' });
  await eventually(async () => {
    // It takes no click until it has found its place.
    const popup = (await plasma.popups()).find(isNotification);
    if (popup) await screen.click({ x: popup.x + 40, y: popup.y + 36, width: 10, height: 10 });
    return status.status.state === 'old';
  });
  await noPopups();
  mail.deliver();
  await eventually(() => box.lines('alerts').length === 3);
  expect(box.lines('opened')).toEqual(['two']);
});

test('in do-not-disturb there is no sound, but ExecuteOnNew runs', async () => {
  const { mail } = await plasma.startWMMail({ Sound: 'pop' });
  const end = await plasma.inhibit();
  for (const count of [1, 2]) {
    mail.deliver();
    await eventually(() => box.lines('alerts').length === count);
  }
  expect(box.lines('sounds')).toEqual([]);
  await end();
  mail.deliver();
  await eventually(() => box.read('sounds'));
});

test('after a restart of the shell the icon is back, and notifications come again', async () => {
  const { status, mail } = await plasma.startWMMail({ Notify: 'Count' });
  mail.deliver();
  await plasma.findIcon();
  await plasma.findPopup(isNotification);
  await plasma.restartShell();
  await plasma.findIcon();
  mail.deliver();
  await plasma.findPopup(isNotification);
  await status.shows({ unread: 2, problems: { length: 0 } });
});
