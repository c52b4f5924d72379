import { Variant } from '@particle/dbus-next';
import { expect, vi } from 'vitest';
import { prefersTray } from '../../../src/system/desktop-session.js';
import { summarize } from '../../../src/state-machine/status.js';
import { BusItem } from '../../../src/views/tray/bus-item.js';
import { BusMenu } from '../../../src/views/tray/bus-menu.js';
import { menuOf, tooltipOf } from '../../../src/views/tray/tooltip-and-menu.js';
import { TrayPainter } from '../../../src/views/tray/tray-painter.js';
import { Maildir } from '../../support/mail.js';
import { startSessionBus, startStandInTray } from '../../support/session-bus.js';
import { load, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const mailbox = (name, rest) => ({
  name,
  state: 'old',
  unread: 0,
  total: 0,
  error: null,
  newest: [],
  arrivedAt: 0,
  ...rest,
});
const letters = (...subjects) => subjects.map((subject) => ({ from: 'Ann', subject }));

const BUSY = {
  ...summarize([
    ...Array.from({ length: 6 }, (_, index) => mailbox(`Old${index}`, { unread: 1 })),
    mailbox('Work', { state: 'new', unread: 2, newest: [{ from: '', subject: 'x'.repeat(300) }] }),
    mailbox('A', { error: 'refused' }),
    mailbox('B', { error: 'refused' }),
    mailbox('Slow', { error: 'no answer yet', isPending: true }),
  ]),
  problems: ['no\0player'],
};

test.for([
  ['GNOME', {}, true],
  ['ubuntu:GNOME', {}, true],
  ['KDE', { display: ':0' }, true],
  ['KDE', { swallowed: '' }, false],
  ['GNOME', { geometry: '+0+0' }, false],
  ['GNOME', { display: ':7' }, false],
  ['Budgie:GNOME', {}, false],
  ['XFCE', {}, false],
  [undefined, {}, false],
])('on %s with the options %j, going to the tray is %s', ([desktop, options, isTray]) => {
  vi.stubEnv('XDG_CURRENT_DESKTOP', desktop);
  vi.stubEnv('DISPLAY', ':0');
  expect(prefersTray(options)).toBe(isTray);
});

test('the tooltip puts problems first and then new mail, says a shared fault once, and stays short', () => {
  expect(tooltipOf(BUSY, 'other')).toEqual({
    title: '8 unread',
    lines: [
      '⚠ no player',
      '⚠ A, B: refused',
      'Work: 2 unread',
      `    (unknown sender): ${'x'.repeat(51)}…`,
      ...[0, 1, 2, 3].map((index) => `Old${index}: 1 unread`),
      'and 2 more mailboxes',
    ],
  });
  expect(tooltipOf(summarize([mailbox('A', { error: 'refused' })]), 'other').title).toBe(
    'Something is wrong',
  );
});

test("Plasma's tooltip has eight short rows at most, the problem whole, and markup that Qt cannot mistake", () => {
  const error =
    'the server refused the login: [AUTHENTICATIONFAILED] Authentication failed; check the password';
  const work = mailbox('Work', {
    state: 'new',
    unread: 3,
    newest: letters('Q&A <b>', '語'.repeat(40), 'third'),
  });
  const tooltip = tooltipOf(
    summarize([work, ...BUSY.mailboxes.slice(0, 6), mailbox('Mail', { error })]),
    'plasma',
  );
  expect(tooltip.lines).toHaveLength(8);
  expect(tooltip.lines.slice(0, 3).join('').replaceAll('    ', ' ')).toBe(`⚠ Mail: ${error}`);
  expect(tooltip.lines).toContain(`    Ann: ${'語'.repeat(19)}…`);
  expect(Math.max(...tooltip.lines.map(({ length }) => length))).toBeLessThanOrEqual(48);

  const item = new BusItem();
  item.showTooltip({ title: '', lines: ['Q&A', '  <b>'] }, 'plasma');
  expect(item.ToolTip[3]).toBe('<html>Q&amp;A<br>&nbsp;&nbsp;&lt;b&gt;</html>');
});

test('the menu starts with the problems, then who wrote, and a message opens its mailbox', () => {
  const home = mailbox('Home', { unread: 2, newest: letters('one', 'two') });
  const items = menuOf(summarize([mailbox('A', { error: 'refused' }), home]));
  expect(items.map(({ label }) => label ?? '-').join('|')).toBe(
    '⚠ A: refused|-|Home: 2 unread|    Ann: one|    Ann: two|-|Open|Acknowledge|Check now|Snooze|Quit',
  );
  expect(items[4].choose()).toMatchObject([
    { name: 'open', mailbox: { name: 'Home', newest: letters('two') } },
  ]);
});

test('the menu keeps to the dbusmenu specification, and a click on an item that has gone does nothing', () => {
  const act = vi.fn();
  const menu = new BusMenu(act);
  const show = (subject, host) =>
    menu.show(menuOf(summarize([mailbox('A', { newest: letters(subject) })])), host);
  const firstItem = (names) => menu.GetLayout(0, -1, names)[1][2][0].value;
  show('_x_ & y', 'plasma');
  const [id, properties] = firstItem(['label']);
  expect(properties).toEqual({ label: new Variant('s', 'Ann: __x__ & y') });
  expect(menu.GetLayout(0, 0, [])[1][2]).toEqual([]);
  expect(menu.GetProperty(id, 'visible')).toEqual(new Variant('b', true));
  expect(() => menu.GetProperty(id, 'colour')).toThrow('no property');

  show('_x_ _y', 'gnome');
  expect(firstItem([])[1].label.value).toBe('Ann: __x_ _y');
  expect(
    menu.EventGroup([
      [id, 'clicked'],
      [0, 'closed'],
    ]),
  ).toEqual([id]);
  expect(() => menu.EventGroup([[id, 'clicked']])).toThrow('no item');
  expect(act).not.toHaveBeenCalled();
});

/** Gives a function that draws the icon of a mailbox with this state and count. */
async function painterFor(box, settings, side) {
  const { appearance } = (await load(box, { ...settings, Mailboxes: [] })).settings;
  const painter = new TrayPainter(() => {});
  await painter.configure(appearance, undefined, expect.unreachable);
  return (state, unread) => {
    // During a snooze no animation starts.
    painter.show(summarize([mailbox('A', { state, unread, copies: 0 })], [], 0));
    return [...painter.draw(side).pixels];
  };
}

const channelsOver = (pixel, panel) =>
  [16, 8, 0].map((shift) => panel + (((pixel >> shift) & 0xff) - panel) * ((pixel >>> 24) / 255));

/** The share of pixels that clearly differ on a panel of this grey. */
const shareApart = (a, b, panel) =>
  a.filter((pixel, index) => {
    const other = channelsOver(b[index], panel);
    return channelsOver(pixel, panel).some((channel, at) => Math.abs(channel - other[at]) > 60);
  }).length / a.length;

test.for([16, 22, 24, 32])(
  'at %i pixels each state shows on light and dark, and differs from the others',
  async (side, { box }) => {
    const draw = await painterFor(box, {}, side);
    const blank = Array(side * side).fill(0);
    for (const panel of [0x10, 0xef]) {
      for (const state of ['empty', 'old', 'new'])
        expect(shareApart(draw(state, 0), blank, panel)).toBeGreaterThan(0.12);
      expect(shareApart(draw('empty', 0), draw('old', 0), panel)).toBeGreaterThan(0.12);
      for (const unread of [0, 3, 28, 138])
        expect(shareApart(draw('old', unread), draw('new', unread), panel)).toBeGreaterThan(0.4);
    }
  },
);

test.for([16, 22, 32, 48])(
  'at %i pixels a theme fills the icon, and no count reads as another',
  async (side, { box }) => {
    const draw = await painterFor(box, { Theme: 'Tray', DisplayColor: '#ff00ff' }, side);
    const columns = draw('old', 0).flatMap((pixel, index) => (pixel ? index % side : []));
    expect(new Set(columns).size).toBe(side);
    const isInk = (pixel) => (pixel & 0xff) > 0xb0 && (pixel & 0xff00) < 0x3000;
    const counts = [
      20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 130, 136, 138, 120_000, 121_000, 920_000, 120_000_000,
    ];
    const looks = counts.map((count) => draw('old', count).map(isInk).join());
    expect(new Set(looks).size).toBe(counts.length);
  },
);

/** Starts the tray icon on a bus of its own, with a stand-in for a tray. */
async function startOnBus(box, shell) {
  await startSessionBus(box);
  const tray = await startStandInTray(box, shell);
  const mail = new Maildir(box.path('m'));
  box.configure({
    ExecuteOnClick: 'echo $WMMAIL_UNREAD $XDG_ACTIVATION_TOKEN >> ~/clicked',
    Mailboxes: [mail.settings()],
  });
  const app = box.start('--tray');
  const { item, menu, property } = await tray.connectTo(app);
  const find = async (label) =>
    (await menu.GetGroupProperties([], [])).find(([, each]) => each.label?.value === label);
  const choose = async (label) =>
    menu.Event((await until(() => find(label)))[0], 'clicked', new Variant('s', ''), 0);
  return { app, mail, tray, item, property, find, choose };
}

test('on the bus: a tooltip that is no markup, an animation, and a menu that acts', async ({ box }) => {
  const { app, mail, item, property, find, choose } = await startOnBus(box);
  const tooltip = async () => (await property('ToolTip')).slice(2);
  let pictures = 0;
  item.on('NewIcon', () => pictures++);
  await expect.poll(tooltip).toEqual(['No unread mail', '']);

  mail.deliver({ subject: '<b>R&D</b>' });
  await expect.poll(tooltip).toEqual(['1 unread', 'Ann: &lt;b&gt;R&amp;D&lt;/b&gt;']);
  expect(await property('IconAccessibleDesc')).toBe('WMMail: 1 unread');
  await until(() => pictures > 3);
  await choose('Snooze');
  await expect.poll(async () => (await tooltip())[1]).toMatch(/\nSnoozed until \d/);
  await choose('End snooze');
  await choose('Open');
  await expect.poll(() => box.lines('clicked')).toEqual(['1']);
  await expect.poll(async () => (await find('Acknowledge'))[1].enabled.value).toBe(false);
  void choose('Quit').catch(() => {});
  expect(await app.exited).toBe(0);
});

test("the item registers by its unique name, since GNOME's extension loses one that comes by another", async ({
  box,
}) => {
  const { tray } = await startOnBus(box);
  await expect.poll(() => tray.registered).toEqual([expect.stringMatching(/^:\d+\.\d+$/)]);
});

test("GNOME's one Activate for a double click opens the mail client, with the token", async ({ box }) => {
  const { mail, item, find } = await startOnBus(box, 'org.gnome.Shell');
  mail.deliver({ subject: '_x_' });
  await until(() => find('Ann: __x_'));
  await item.ProvideXdgActivationToken('token');
  await item.Activate(0, 0);
  await expect.poll(() => box.lines('clicked')).toEqual(['1 token']);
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
