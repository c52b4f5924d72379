// One GNOME Shell serves all these tests, each with a WMMail of its own.
import { existsSync, rmSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { CONFIG } from '../setup/journey.js';
import { Terminal } from '../setup/terminal.js';
import { Dovecot } from '../support/dovecot.js';
import { eventually, Gnome, ICON_COLORS } from '../support/full-desktop.js';
import { Maildir } from '../support/mail.js';
import { Sandbox } from '../support/sandbox.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const AWKWARD = '<b>Q&A</b> _x_ a__b';
const PATIENTLY = { timeout: 90_000, interval: 200 };
const box = new Sandbox();
let gnome;

beforeAll(async () => {
  gnome = await Gnome.start(box);
});
beforeEach(() => gnome.closeMenus());
afterAll(() => box.dispose());

const notifies = (...summaries) => expect.poll(() => gnome.notifications(), PATIENTLY).toEqual(summaries);
const click = async (text, button, times) => gnome.screen.click(await gnome.find(text), button, times);
/** A new message's item in the menu, whatever its age. */
const rowOf = (subject) => (text) => text.startsWith(`● Ann: ${subject}  (`);
const iconHas = (color) => gnome.findColor(color, () => gnome.find('WMMail'));

test.for(['without', 'with'])(
  '%s the extension, set-up says what there is to see, and installs the menu entry',
  async (extension) => {
    await gnome.stopWMMail();
    await gnome.setExtension(extension === 'with');
    const menuFiles = ['applications/WMMail.desktop', 'icons/hicolor/scalable/apps/wmmail.svg'].map((name) =>
      box.path(`.local/share/${name}`),
    );
    for (const path of [...menuFiles, box.path(CONFIG)]) rmSync(path, { force: true });
    new Maildir(box.path('Maildir')).deliver();
    // So that there is a mail client to offer, whatever is installed.
    box.write('bin/thunderbird', '', 0o755);

    const terminal = await Terminal.start(box, '--setup');
    await terminal.answer('Which mail should WMMail watch?');
    if (extension === 'without') {
      await terminal.shows('gnome-shell-extension-appindicator');
      await terminal.shows('Notifications will be turned on');
    }
    await terminal.answer('What should a click on a message open?');
    await terminal.answer('What else should WMMail do?');
    await terminal.answer('Write this?', ...(extension === 'with' ? [['Down']] : []));
    await terminal.shows('exit 0');

    expect((await terminal.screen()).includes('GNOME has no system tray')).toBe(extension === 'without');
    expect(box.read(CONFIG)).toContain('Notify = Details;');
    expect(menuFiles.filter(existsSync)).toEqual(menuFiles);
    await box.output('desktop-file-validate', [menuFiles[0]]);
    rmSync(box.path('.config/autostart'), { recursive: true });
  },
);

test('without the extension, notifications say what to install and tell of a refused login', async () => {
  await gnome.setExtension(false);
  const dovecot = await Dovecot.start(box);
  const { app, status, mail } = await gnome.startWMMail();
  await notifies('WMMail needs a system tray');
  await status.shows({ problems: [/^Tray: GNOME has no system tray.*gnome-shell-extension-appindicator/] });
  expect(await gnome.screen.windowsOf('WMMail')).toEqual([]);

  box.configure({ Mailboxes: [mail.settings(), dovecot.settings('imap', { Password: 'wrong' })] });
  await notifies('WMMail has a problem');
  box.configure({ Mailboxes: [mail.settings()] });
  await notifies('WMMail needs a system tray');

  await gnome.setExtension(true);
  await gnome.find('WMMail');
  await status.shows({ problems: { length: 0 } });
  await notifies();
  expect(app.isRunning).toBe(true);
});

test('there is one icon after each start, and each time the extension comes back, as it does after a screen lock', async () => {
  const hasIcons = (count) => expect.poll(() => gnome.count('WMMail'), PATIENTLY).toBe(count);
  for (let round = 0; round < 5; round++) {
    await gnome.setExtension(true);
    const { mail } = await gnome.startWMMail();
    mail.deliver();
    await iconHas(ICON_COLORS.newLabel);
    await gnome.setExtension(false);
    await hasIcons(0);
    await gnome.setExtension(true);
    await iconHas(ICON_COLORS.newLabel);
    await hasIcons(1);
  }
});

test('the menu says who wrote, each click acts, and the shell logs nothing about the icon', async () => {
  await gnome.setExtension(true);
  const { status, mail } = await gnome.startWMMail({}, { Watch: 'No' });
  await gnome.find('WMMail');
  const logged = gnome.shell.stderr.length;
  mail.deliver({ subject: AWKWARD });
  mail.deliver({ subject: 'later' });
  await click('WMMail', 2);
  await status.shows({ state: 'new', unread: 2 });
  await iconHas(ICON_COLORS.newLabel);

  await click('WMMail');
  await click(rowOf(AWKWARD));
  await eventually(() => box.read('opened'));
  await click('WMMail', 1, 2);
  await status.shows({ state: 'old' });
  await expect.poll(() => box.lines('opened')).toEqual([AWKWARD, 'later']);
  await iconHas(ICON_COLORS.oldLabel);

  await click('WMMail', 3);
  await click('Snooze for an hour');
  await status.shows({ snoozedUntil: /\d/ });
  await click('WMMail', 3);
  await click('End snooze');
  await status.shows({ snoozedUntil: null });
  expect(gnome.shell.stderr.slice(logged)).not.toMatch(/appindicator|WMMail|AccessibleDesc/i);
});

test.for(['mutt', 'neomutt'])('a click on a message in the menu has %s show it', async (client) => {
  await gnome.setExtension(true);
  const terminal = await gnome.startWithClient(client);
  await click('WMMail');
  await click(rowOf('second'));
  await terminal.shows('The second text');
});

test('a menu that changes while it is open keeps its order, and a click opens the message that it shows', async () => {
  await gnome.setExtension(true);
  const { mail } = await gnome.startWMMail();
  mail.deliver({ subject: 'one' });
  await click('WMMail');
  await gnome.find(rowOf('one'));
  await box.run('--snooze', '1h');
  mail.deliver({ subject: 'two' });
  const heights = [];
  for (const text of [rowOf('two'), rowOf('one'), 'Open', 'Acknowledge', 'Check now', 'End snooze', 'Quit'])
    heights.push((await gnome.find(text)).y);
  expect(heights).toEqual(heights.toSorted((a, b) => a - b));
  await click(rowOf('one'));
  await expect.poll(() => box.lines('opened'), PATIENTLY).toEqual(['one']);
  await box.run('--snooze', 'off');
});

test('with HideWithoutUnread the icon is there only while mail is unread', async () => {
  await gnome.setExtension(true);
  const { mail } = await gnome.startWMMail({ HideWithoutUnread: 'Yes' });
  const name = mail.deliver();
  await iconHas(ICON_COLORS.newLabel);
  mail.markRead(name);
  await expect.poll(() => gnome.count('WMMail'), PATIENTLY).toBe(0);
});

test('a replaced notification tells of all the mail, and a click on it opens the mail client once', async () => {
  await gnome.setExtension(true);
  const { status, mail } = await gnome.startWMMail({ Notify: 'Details' });
  for (const [index, subject] of [AWKWARD, 'two', 'three'].entries()) {
    mail.deliver({ subject });
    await notifies(`${index + 1} new message${index > 0 ? 's' : ''} in Home`);
  }
  await gnome.openList();
  await click(`Ann: three  •  Ann: two  •  Ann: ${AWKWARD}`);
  await status.shows({ state: 'old' });
  await notifies();

  // By the next notification, any further report of the click would have come.
  mail.deliver();
  await notifies('1 new message in Home');
  expect(box.lines('opened')).toEqual(['three']);
  await gnome.stopWMMail();
  await notifies();
});

test('in do-not-disturb there is no sound, but ExecuteOnNew runs', async () => {
  await gnome.setExtension(true);
  const { mail } = await gnome.startWMMail({ Sound: 'pop' });
  await gnome.setDoNotDisturb(true);
  for (const count of [1, 2]) {
    mail.deliver();
    await eventually(() => box.lines('alerts').length === count);
  }
  expect(box.lines('sounds')).toEqual([]);
  await gnome.setDoNotDisturb(false);
  mail.deliver();
  await eventually(() => box.read('sounds'));
});

test("after a restart of the shell the icon is back, and other programs' notifications are left alone", async () => {
  await gnome.setExtension(true);
  const { mail } = await gnome.startWMMail({ Notify: 'Count' });
  mail.deliver();
  await notifies('1 new message in Home');
  const lastId = Number(await box.output('notify-send', ['--print-id', 'before']));
  await gnome.restartShell();
  await iconHas(ICON_COLORS.newLabel);

  // The ids have started again, so one of these gets the id that ours had. GNOME keeps three for each name.
  const others = Array.from({ length: lastId }, (_, index) => `other ${index}`);
  for (const name of others) await box.output('notify-send', ['--app-name', name, name]);
  mail.deliver();
  await eventually(async () => (await gnome.notifications()).includes('2 new messages in Home'));
  expect(await gnome.notifications()).toEqual(expect.arrayContaining(others));
});
