import { Variant } from '@particle/dbus-next';
import { expect, onTestFinished, vi } from 'vitest';
import { prefersTray } from '../../../src/system/desktop-session.js';
import { BusItem } from '../../../src/views/tray/bus-item.js';
import { BusMenu } from '../../../src/views/tray/bus-menu.js';
import { menuOf, tooltipOf, withDetail } from '../../../src/views/tray/tooltip-and-menu.js';
import { TrayPainter } from '../../../src/views/tray/tray-painter.js';
import { Maildir } from '../../support/mail.js';
import { startSessionBus, startStandInTray } from '../../support/session-bus.js';
import { inactiveMailbox, mailbox, message, offlineMailbox, statusOf } from '../../support/status.js';
import { load, test } from '../../support/test.js';
import { until } from '../../support/until.js';

const OLD_MAILBOXES = Array.from({ length: 6 }, (_, index) => mailbox(`Old${index}`, { unread: 1 }));
const labelsOf = (status) => menuOf(status).map((item) => (item.label ? withDetail(item) : '-'));
const itemOf = (status, text) => menuOf(status).find(({ label }) => label?.includes(text));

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

test('the tooltip puts problems first and then the list, says a shared fault once, and stays short', () => {
  const mailboxes = [
    ...OLD_MAILBOXES,
    mailbox('Work', { state: 'new', unread: 2, arrived: 1 }),
    mailbox('Script', { state: 'new', unread: null }),
    mailbox('A', { error: 'refused' }),
    mailbox('B', { error: 'refused' }),
    mailbox('Slow', { error: 'no answer yet', isPending: true }),
  ];
  const messages = [message('Work', 'x'.repeat(300), { from: '', isNew: true })];
  const problems = [{ subject: 'Sound', message: 'no player' }];
  expect(tooltipOf(statusOf(mailboxes, { messages, problems }), 'other')).toEqual({
    title: '1 new, 8 unread',
    lines: [
      '⚠ Sound: no player',
      '⚠ A, B: refused',
      `● (unknown sender): ${'x'.repeat(45)}…  (Work)`,
      'and 7 more unread: Old0, Old1, Old2, Old3, Old4, Old5, Work',
      'New mail: Script',
    ],
  });
  expect(tooltipOf(statusOf([mailbox('A', { error: 'refused' })]), 'other').title).toBe('Something is wrong');
  expect(tooltipOf(statusOf([offlineMailbox('A', 0)]), 'other').title).toBe('Offline');
});

test("Plasma's tooltip has eight short rows at most, the problem whole, and markup that Qt cannot mistake", () => {
  const error =
    'the server refused the login: [AUTHENTICATIONFAILED] Authentication failed; check the password';
  const messages = ['Q&A <b>', '語'.repeat(40), ...'abcdefg'].map((subject) => message('Work', subject));
  const mailboxes = [mailbox('Work', { unread: 9 }), ...OLD_MAILBOXES, mailbox('Mail', { error })];
  const tooltip = tooltipOf(statusOf(mailboxes, { messages }), 'plasma');
  expect(tooltip.lines).toHaveLength(8);
  expect(tooltip.lines.slice(0, 3).join('').replaceAll('    ', ' ')).toBe(`⚠ Mail: ${error}`);
  expect(tooltip.lines).toContain(`○ Ann: ${'語'.repeat(20)}…`);
  expect(Math.max(...tooltip.lines.map(({ length }) => length))).toBeLessThanOrEqual(48);

  const item = new BusItem();
  item.showTooltip({ title: '', lines: ['Q&A', '  <b>'] }, 'plasma');
  expect(item.ToolTip[3]).toBe('<html>Q&amp;A<br>&nbsp;&nbsp;&lt;b&gt;</html>');
});

test('the menu has the start of the list under headings, and a line each for an outage and for off hours', () => {
  const noon = new Date().setHours(12, 0);
  // Two mailboxes may have one name.
  const homes = [mailbox('Home', { unread: 1 }), mailbox('Home', { id: 'other', unread: 1 })];
  const mailboxes = [
    mailbox('A', { error: 'refused' }),
    ...homes,
    mailbox('Lists', { unread: 30 }),
    inactiveMailbox('Work', new Date(noon).toISOString(), { unread: 2, share: { unread: 1 } }),
    offlineMailbox('B', noon),
    offlineMailbox('C', noon),
  ];
  const messages = [
    message('Work', 'boss', { isImportant: true, time: Date.now() - 3 * 3_600_000 }),
    message('Home', 'one', { isNew: true, time: Date.now() - 300_000 }),
    message('other', 'two'),
    message('Work', 'held', { isSilenced: true }),
    message('Lists', 'patch', { isSilenced: true }),
  ];
  const status = statusOf(mailboxes, { messages });
  expect(labelsOf(status)).toEqual([
    ...['⚠ A: refused', '-'],
    ...['Important', '☆ Ann: boss  (Work, 3 h)', 'New mail', '● Ann: one  (Home, 5 min)'],
    ...['Unread mail', '○ Ann: two  (Home)', 'and 30 more unread: Lists', '-'],
    ...[
      expect.stringMatching(/^Offline since 12:00.*: B, C$/),
      expect.stringMatching(/until 12:00.*: Work$/),
      '-',
    ],
    ...['Open', 'Acknowledge', 'Check now', 'Snooze for an hour', 'Snooze until tomorrow', 'Quit'],
  ]);
  expect(itemOf(status, 'New mail').choose).toBeUndefined();
  expect(itemOf(status, 'two').choose()).toEqual([{ name: 'open', mailbox: homes[1], message: messages[2] }]);
  const [{ until: morning }] = itemOf(status, 'tomorrow').choose();
  expect(morning).toBe(new Date().setHours(24 + 8, 0, 0, 0));

  // Silenced mail has the room if no other mail wants it.
  const silenced = labelsOf({ ...status, messages: messages.slice(3) }).filter((label) =>
    label.includes('Ann'),
  );
  expect(silenced).toEqual(['○ Ann: patch  (Lists)']);
});

test.for([
  ['login', 'refresh'],
  ['sign-in', 'sign-in'],
])('a click on a fault of the kind %s sends %s', ([fault, name]) => {
  const status = statusOf([mailbox('A', { error: 'refused', fault })]);
  expect(itemOf(status, 'refused').choose()).toMatchObject([{ name }]);
});

test('the menu keeps to the dbusmenu specification, and a late click opens the message that was shown', () => {
  const act = vi.fn();
  const menu = new BusMenu(act);
  const show = (subject, host) =>
    menu.show(menuOf(statusOf([mailbox('A')], { messages: [message('A', subject)] })), host);
  const firstMessage = (names) => menu.GetLayout(0, -1, names)[1][2][1].value;
  show('_x_ & y', 'plasma');
  const [id, properties] = firstMessage(['label']);
  expect(properties).toEqual({ label: new Variant('s', '○ Ann: __x__ & y') });
  expect(menu.GetLayout(0, 0, [])[1][2]).toEqual([]);
  expect(menu.GetProperty(id, 'visible')).toEqual(new Variant('b', true));
  expect(() => menu.GetProperty(id, 'colour')).toThrow('no property');

  show('_x_ _y', 'gnome');
  expect(firstMessage([])[1].label.value).toBe('○ Ann: __x_ _y');
  const events = [
    [id, 'clicked'],
    [999, 'clicked'],
    [0, 'closed'],
  ];
  expect(menu.EventGroup(events)).toEqual([999]);
  expect(() => menu.EventGroup([[999, 'clicked']])).toThrow('no item');
  expect(act.mock.calls).toMatchObject([[[{ name: 'open', message: { subject: '_x_ & y' } }]]]);
});

test.for([
  ['the tray has closed it', (menu) => menu.Event(0, 'closed')],
  ['half a minute has passed', () => vi.advanceTimersByTime(30_000)],
])('an open menu keeps its rows until %s', ([, end]) => {
  onTestFinished(() => vi.useRealTimers());
  vi.useFakeTimers();
  const menu = new BusMenu(() => {});
  const show = (subject) =>
    menu.show(menuOf(statusOf([mailbox('A')], { messages: [message('A', subject)] })));
  const shown = () => menu.GetLayout(0, -1, [])[1][2][1].value[1].label.value;
  show('first');
  menu.Event(0, 'opened');
  show('second');
  show('third');
  expect(shown()).toBe('○ Ann: first');
  end(menu);
  expect(shown()).toBe('○ Ann: third');
});

test('the tooltip tells of mail that is not Counted, as far as it may alert', () => {
  const share = { unread: 0, total: 0, arrived: 0 };
  const mailboxes = [
    mailbox('List', { unread: 3, share, isCounted: false }),
    mailbox('Archive', { unread: 9, share, isCounted: false, isSilent: true }),
  ];
  expect(tooltipOf(statusOf(mailboxes, { messages: [message('List', 'digest')] }), 'other')).toEqual({
    title: 'Unread mail',
    lines: ['○ Ann: digest  (List)', 'and 2 more unread: List'],
  });
});

/** Gives a function that draws the icon of a mailbox with this state and count. */
async function painterFor(box, settings, side) {
  const { appearance } = (await load(box, { ...settings, Mailboxes: [] })).settings;
  const painter = new TrayPainter(() => {});
  await painter.configure(appearance, undefined, expect.unreachable);
  onTestFinished(() => vi.useRealTimers());
  // With the clock stopped, an animation stays on its first frame.
  vi.useFakeTimers();
  return (state, unread, rest) => {
    painter.show(statusOf([mailbox('A', { unread })], { state, ...rest }));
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

test('at 16 pixels three digits leave most of the envelope, and each badge shows beside them', async ({
  box,
}) => {
  const draw = await painterFor(box, {}, 16);
  const paperOf = (unread) => draw('new', unread).filter((pixel) => pixel === 0xff2b7de9).length;
  expect(paperOf(456)).toBeGreaterThanOrEqual(paperOf(3));
  const looks = [
    {},
    { problems: [{}] },
    { mailboxes: [offlineMailbox('A', 0)] },
    { snoozedUntil: '2030-01-01T00:00:00Z' },
    { messages: [message('A', 'boss', { isImportant: true })] },
  ].map((rest) => draw('new', 456, rest));
  for (const [index, look] of looks.entries())
    for (const other of looks.slice(index + 1)) expect(shareApart(look, other, 0x10)).toBeGreaterThan(0.08);
});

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
async function startOnBus(box, shell, settings) {
  await startSessionBus(box);
  const tray = await startStandInTray(box, shell);
  const mail = new Maildir(box.path('m'));
  box.configure({
    ExecuteOnClick: 'echo $WMMAIL_UNREAD $XDG_ACTIVATION_TOKEN >> ~/clicked',
    Mailboxes: [mail.settings()],
    ...settings,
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
  await expect.poll(tooltip).toEqual(['1 new', '● Ann: &lt;b&gt;R&amp;D&lt;/b&gt;  (now)']);
  expect(await property('IconAccessibleDesc')).toBe('WMMail: 1 new');
  await until(() => pictures > 3);
  await choose('Snooze for an hour');
  await expect.poll(async () => (await tooltip())[1]).toMatch(/\nSnoozed until .*\d/);
  await choose('End snooze');
  await choose('Open');
  await expect.poll(() => box.lines('clicked')).toEqual(['1']);
  await expect.poll(async () => (await find('Acknowledge'))[1].enabled.value).toBe(false);
  void choose('Quit').catch(() => {});
  expect(await app.exited).toBe(0);
});

test('with HideWithoutUnread the item is passive while nothing is unread', async ({ box }) => {
  const { mail, item, property } = await startOnBus(box, undefined, { HideWithoutUnread: 'Yes' });
  await expect.poll(() => property('Status')).toBe('Passive');
  const signals = [];
  item.on('NewStatus', (status) => signals.push(status));
  const name = mail.deliver();
  await expect.poll(() => property('Status')).toBe('Active');
  mail.markRead(name);
  await expect.poll(() => signals.slice(-2)).toEqual(['Active', 'Passive']);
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
  await until(() => find('● Ann: __x_  (now)'));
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
