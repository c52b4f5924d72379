import { sessionBus, Variant } from '@particle/dbus-next';
import { expect } from 'vitest';
import { summarize } from '../../src/monitor/status.js';
import { TrayArt } from '../../src/views/tray/tray-art.js';
import { tooltipOf } from '../../src/views/tray/tray-words.js';
import { Maildir } from '../support/mail.js';
import { startSessionBus } from '../support/session-bus.js';
import { load, test } from '../support/test.js';
import { until } from '../support/until.js';

const mailbox = (name, rest) => ({
  name,
  state: 'old',
  unread: 0,
  error: null,
  newest: [],
  arrivedAt: 0,
  ...rest,
});

test('the tooltip puts new mail first, says a shared fault once, and stays short', () => {
  const status = summarize([
    ...Array.from({ length: 6 }, (_, index) => mailbox(`Old${index}`, { unread: 1 })),
    mailbox('Work', { state: 'new', unread: 2, newest: [{ from: '', subject: 'x'.repeat(300) }] }),
    mailbox('A', { error: 'refused' }),
    mailbox('B', { error: 'refused' }),
  ]);
  expect(tooltipOf({ ...status, problems: ['no\0player'] })).toEqual({
    title: '8 unread',
    lines: [
      'Work: 2 unread',
      `    (unknown sender): ${'x'.repeat(51)}…`,
      ...[0, 1, 2, 3].map((index) => `Old${index}: 1 unread`),
      'and 2 more mailboxes',
      '⚠ no player',
      '⚠ A, B: refused',
    ],
  });
  expect(tooltipOf(summarize([mailbox('A', { error: 'refused' })])).title).toBe('Something is wrong');
});

test.for([16, 22, 32, 48])(
  'at %i pixels the picture fills the icon, and no count is cut off',
  async (side, { box }) => {
    const { appearance } = (await load(box, { DisplayColor: '#ff00ff', Mailboxes: [] })).settings;
    const art = await TrayArt.load(appearance, undefined, expect.unreachable);
    const columnsWith = async (count, isWanted) => {
      const picture = { captions: [{ name: '', counts: count ? [count] : [] }], hasBadge: false };
      const { pixels } = await art.draw(art.animations.old.frames[0], picture, side);
      return new Set(
        [...pixels.keys()].filter((index) => isWanted(pixels[index])).map((index) => index % side),
      ).size;
    };
    const isInk = (pixel) => (pixel & 0xff) > 0x60 && (pixel & 0xff00) === 0;
    expect(await columnsWith('', Boolean)).toBe(side);
    if (side >= 22)
      expect(await columnsWith('000', (pixel) => pixel === 0xffff00ff)).toBe(side === 48 ? 36 : 18);
    const looks = await Promise.all(
      ['120k', '121k', '120M', '920k'].map(async (count) => {
        const { pixels } = await art.draw(undefined, { captions: [{ name: '', counts: [count] }] }, side);
        return pixels.map(isInk).join('');
      }),
    );
    expect(new Set(looks).size).toBe(4);
  },
);

test('on the bus: a tooltip that is no markup, an animation, and a menu that acts', async ({ box }) => {
  await startSessionBus(box);
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnClick: 'echo $WMMAIL_UNREAD >> ~/clicked', Mailboxes: [mail.settings()] });
  const app = box.start('--tray');
  const bus = sessionBus({ busAddress: box.env.DBUS_SESSION_BUS_ADDRESS });
  box.onDispose(() => bus.disconnect());
  const objectAt = (path) => until(() => bus.getProxyObject(`org.kde.StatusNotifierItem-${app.pid}-1`, path));
  const item = await objectAt('/StatusNotifierItem');
  const menu = (await objectAt('/MenuBar')).getInterface('com.canonical.dbusmenu');
  const tooltip = async () =>
    (
      await item.getInterface('org.freedesktop.DBus.Properties').Get('org.kde.StatusNotifierItem', 'ToolTip')
    ).value.slice(2);
  const choose = async (label) => {
    const find = async () =>
      (await menu.GetGroupProperties([], [])).find(([, each]) => each.label.value === label);
    await menu.Event((await until(find))[0], 'clicked', new Variant('s', ''), 0);
  };
  let pictures = 0;
  item.getInterface('org.kde.StatusNotifierItem').on('NewIcon', () => pictures++);
  expect(await tooltip()).toEqual(['No unread mail', '']);

  mail.deliver({ subject: '<b>R&D</b>' });
  await expect.poll(tooltip).toEqual(['1 unread', 'Ann: &lt;b&gt;R&amp;D&lt;/b&gt;']);
  await until(() => pictures > 3);
  await choose('Snooze');
  await expect.poll(async () => (await tooltip())[1]).toMatch(/\nSnoozed until \d/);
  await choose('End snooze');
  await choose('Open');
  await expect.poll(() => box.lines('clicked')).toEqual(['1']);
  await expect.poll(async () => (await menu.GetProperty(2, 'enabled')).value).toBe(false);
  void choose('Quit').catch(() => {});
  expect(await app.exited).toBe(0);
});

test('with neither a bus nor a display, --tray says so', async ({ box }) => {
  box.configure({ Mailboxes: [new Maildir(box.path('m')).settings()] });
  expect(await box.run('--tray')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^[^\n]*there is neither\n$/),
  });
  for (const [address, cause] of [
    [`unix:path=${box.path('gone')}`, 'no such file or directory'],
    ['junk', 'that is no D-Bus address'],
  ]) {
    box.env.DBUS_SESSION_BUS_ADDRESS = address;
    expect(await box.run('--tray')).toMatchObject({
      status: 1,
      stderr: `WMMail: cannot reach the session bus at ${address}: ${cause}\n`,
    });
  }
});
