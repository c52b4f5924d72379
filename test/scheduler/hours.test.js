// When an owed alert is due: ActiveHours, a snooze and important mail, under a fake clock.
import { expect, vi } from 'vitest';
import { Fault } from '../../src/common/fault.js';
import { test } from '../support/test.js';
import { TimedWorld } from '../support/timed-world.js';

const LEAD = { from: 'Lea <lead@example.org>' };
const Important = [{ From: ['school@', 'lead@'] }];
const evening = (box, work = {}, top = {}) =>
  TimedWorld.start(box, {
    time: '2026-01-09 19:00',
    top,
    entries: { work: { ActiveHours: 'Mon-Fri 9-17', ...work }, home: {} },
  });
const snooze = (world, time) => world.send({ name: 'snooze', until: time && new Date(time).getTime() });

test.for([
  ['a plain morning', 'Mon-Fri 9-17', '2026-01-09 19:00', '2026-01-12T08:00Z'],
  ['midnight', 'Sat', '2026-01-09 23:58', '2026-01-09T23:00Z'],
  ['the start of summer time', '8-17', '2026-03-28 19:00', '2026-03-29T06:00Z'],
  ['the end of summer time', '8-17', '2026-10-24 19:00', '2026-10-25T07:00Z'],
])(
  'mail waits for its hours, and gives one alert as they begin: %s',
  async ([, ActiveHours, time, begin], { box }) => {
    const world = await TimedWorld.start(box, { time, entries: { work: { ActiveHours } } });
    for (const subject of ['report', 'minutes', 'read']) world.mail.work.deliver(subject);
    await world.pass();
    world.mail.work.read('read');
    await world.jumpTo(Date.parse(begin) - 73_000);
    await world.pass(60_000);
    expect([world.alerts, world.shows]).toEqual([[], ['empty', 0, 0]]);
    const inactiveUntil = new Date(begin).toISOString();
    expect(world.status.mailboxes).toMatchObject([{ state: 'new', unread: 2, arrived: 2, inactiveUntil }]);
    await world.pass(2000);
    expect([world.alerts, world.shows]).toEqual([[['minutes', 'report']], ['new', 2, 2]]);
    expect(world.status.mailboxes[0].inactiveUntil).toBeNull();
  },
);

test('a suspend across a boundary, a clock that is set back and another zone are all noticed', async ({
  box,
}) => {
  const world = await evening(box);
  world.mail.work.deliver('report');
  await world.jumpTo('2026-01-12 20:00');
  expect([world.alerts, world.shows]).toEqual([[], ['empty', 0, 0]]);
  await world.jumpTo('2026-01-13 10:00');
  expect(world.takeAlerts()).toEqual([['report']]);
  await world.jumpTo('2026-01-13 08:00');
  world.mail.work.deliver('minutes');
  await world.pass();
  expect([world.alerts, world.shows]).toEqual([[], ['empty', 0, 0]]);
  vi.stubEnv('TZ', 'Asia/Dubai');
  await world.pass(12_000);
  expect([world.alerts, world.shows]).toEqual([[['minutes']], ['new', 2, 2]]);
});

test('mail that a wake finds waits for its hours, even before the clock has ticked', async ({ box }) => {
  const world = await TimedWorld.start(box, {
    time: '2026-01-09 16:00',
    entries: { work: { ActiveHours: '9-17' } },
  });
  vi.setSystemTime(new Date('2026-01-09 22:00'));
  world.mail.work.deliver('report');
  await world.pass(1000);
  expect(world.alerts).toEqual([]);
});

test.for(['its hours', 'the end of a snooze'])(
  'after a suspend across %s, the alert waits for a check, and leaves out what was read meanwhile',
  async (boundary, { box }) => {
    const world = await evening(box, boundary === 'its hours' ? {} : { ActiveHours: [] });
    const { work } = world.mail;
    if (boundary !== 'its hours') await snooze(world, '2026-01-12 08:00');
    work.deliver('read on the phone');
    await world.pass();
    work.fault = new Fault('offline', 'no route');
    work.read('read on the phone');
    work.deliver('overnight');
    await world.jumpTo('2026-01-12 09:30');
    expect(world.alerts).toEqual([]);
    expect(await world.monitor.explain()).toContain(
      '  the alert for 1 message is held until a check succeeds',
    );
    work.fault = undefined;
    await world.pass(60_000);
    await world.pass();
    expect(world.alerts).toEqual([['overnight']]);
  },
);

test('a suspend does not start an AlertDelay again that has run out', async ({ box }) => {
  const world = await evening(box, { AlertDelay: '10m' });
  world.mail.work.deliver('report');
  await world.pass(11 * 60_000);
  await world.jumpTo('2026-01-12 09:30');
  await world.pass();
  expect(world.alerts).toEqual([['report']]);
});

test('an alert turns the icon New again after an evening in which its mail was hidden', async ({ box }) => {
  const entries = { work: { ActiveHours: '9-17' } };
  const world = await TimedWorld.start(box, { time: '2026-01-08 16:00', top: { Important }, entries });
  const turnsNew = async (subject, sender, time) => {
    world.mail.work.deliver(subject, sender);
    await (time ? world.jumpTo(time) : world.pass());
    return world.lastAlert.turnedNew;
  };
  expect([await turnsNew('a'), await turnsNew('b')]).toEqual([true, false]);
  await world.jumpTo('2026-01-08 18:00');
  expect(await turnsNew('c', undefined, '2026-01-09 09:30')).toBe(true);
  await world.jumpTo('2026-01-09 18:00');
  expect(await turnsNew('d', LEAD)).toBe(true);
  await world.pass(30_000);
  expect([await turnsNew('e', LEAD), world.alerts.flat()]).toEqual([false, [...'abcde']]);
});

test('the explanation follows a message that is renamed, and blames no copy for an acknowledgement', async ({
  box,
}) => {
  const world = await evening(box);
  const { work, home } = world.mail;
  work.deliver('report');
  await world.pass();
  work.read('report');
  work.deliver('report');
  await snooze(world, '2026-01-09 21:00');
  home.deliver('party');
  await world.pass();
  await world.send({ name: 'acknowledge' });
  work.deliver('party');
  await world.pass();
  expect((await world.monitor.explain()).slice(-3).map((line) => line.replace(/.*": /, ''))).toEqual([
    'no alert of its own: a copy of a message in home',
    'no alert: it was acknowledged first',
    'held by ActiveHours until Monday Jan 12 9:00',
  ]);
});

test('a click in the evening acknowledges only the mail that was shown', async ({ box }) => {
  const world = await evening(box);
  world.mail.work.deliver('report');
  for (const mailbox of Object.values(world.mail)) mailbox.deliver('party');
  await world.pass();
  expect([world.takeAlerts(), world.shows]).toEqual([[['party']], ['new', 1, 1]]);
  await world.send({ name: 'acknowledge' });
  await world.stop();
  await world.start();
  await world.jumpTo('2026-01-12 09:30');
  expect([world.alerts, world.shows]).toEqual([[['report']], ['new', 2, 1]]);
});

test('a snooze holds back the alert until it ends, and then ActiveHours may go on to hold it', async ({
  box,
}) => {
  const world = await evening(box);
  await snooze(world, '2026-01-09 19:01');
  world.mail.home.deliver('dinner');
  world.mail.work.deliver('report');
  await world.pass(55_000);
  expect(world.alerts).toEqual([]);
  await world.pass(2000);
  expect([world.alerts, world.status.snoozedUntil]).toEqual([[['dinner']], null]);
});

test.for([
  ['ActiveHours', {}],
  ['Only', { ActiveHours: [], Only: [{ From: 'boss@' }] }],
  ['Announce = No', { ActiveHours: [], Announce: 'No' }],
  ['Counted = No', { ActiveHours: [], Announce: 'No', Counted: 'No' }],
])('important mail alerts and counts despite a snooze and %s', async ([key, keys], { box }) => {
  const world = await evening(box, keys, { Important, Ignore: [{ Subject: 'absent' }] });
  await snooze(world, '2026-01-09 21:00');
  world.mail.work.deliver('numbers', LEAD);
  world.mail.work.deliver('absent', LEAD);
  world.mail.home.deliver('dinner');
  await world.pass();
  const unread = key === 'Only' || key === 'Announce = No' ? 3 : 2;
  expect([world.takeAlerts(), world.shows]).toEqual([[['numbers']], ['new', unread, 2]]);
  expect(world.lastAlert.arrivals).toMatchObject([{ hasImportant: true }]);
  await snooze(world, null);
  expect(world.takeAlerts()).toEqual([['dinner']]);

  await world.send({ name: 'acknowledge' });
  await world.stop();
  await world.start();
  world.mail.home.deliver('lunch');
  await world.pass();
  expect([world.alerts, world.listed]).toEqual([[['lunch']], ['numbers', 'lunch', 'dinner', 'absent']]);
});

test('a change of Important reorders the mail that is there, with no alert', async ({ box }) => {
  const world = await evening(box);
  world.mail.home.deliver('numbers', LEAD);
  world.mail.home.deliver('dinner');
  await world.pass();
  world.takeAlerts();
  world.top = { Important };
  await world.reload();
  expect(world.listed).toEqual(['numbers', 'dinner']);
  await world.stop();
  world.top = {};
  await world.start();
  expect([world.listed, world.alerts]).toEqual([['dinner', 'numbers'], []]);
});

test('mail that is held back is judged again by new rules', async ({ box }) => {
  const world = await evening(box);
  await snooze(world, '2026-01-09 21:00');
  world.mail.home.deliver('numbers', LEAD);
  for (const subject of ['advert', 'dinner']) world.mail.home.deliver(subject);
  await world.pass();
  world.top = { Ignore: [{ Subject: 'advert' }] };
  await world.reload();
  expect(await world.monitor.explain()).toContainEqual(
    expect.stringMatching(/advert.*silenced by the Ignore rule/),
  );
  world.top.Important = Important;
  await world.reload();
  expect(world.takeAlerts()).toEqual([['numbers']]);
  await snooze(world, null);
  expect(world.alerts).toEqual([['dinner']]);
});

test('the explanation says what became of each arrival, and when a failing mailbox is tried again', async ({
  box,
}) => {
  const top = { Important, Ignore: [{ Subject: 'advert' }] };
  const world = await evening(box, {}, top);
  const { work, home } = world.mail;
  for (const [mailbox, subject, sender] of [
    [home, 'advert'],
    [home, 'party'],
    [work, 'party'],
    [work, 'report'],
    [work, 'numbers', LEAD],
  ]) {
    mailbox.deliver(subject, sender);
    await world.pass();
  }
  await snooze(world, '2026-01-09 21:00');
  home.deliver('gone');
  home.deliver('dinner');
  await world.pass();
  home.read('gone');
  await world.pass();
  work.fault = new Fault('offline', 'no route');
  work.read();
  await world.settle();

  const lines = await world.monitor.explain();
  // A rule begins with its brace, on the line before its text.
  const lineOfRule = (text) => box.lines('GNUstep/Defaults/WMMail').findIndex((line) => line.includes(text));
  expect(lines.map((line) => line.replace(/19:00(:\d\d)?/g, 'T'))).toEqual([
    'work: pushed by its driver; last good check at T',
    '  failing: no route; next try at T',
    '  outside its ActiveHours until Monday Jan 12 9:00',
    '  the alert for 1 message is held by ActiveHours until Monday Jan 12 9:00',
    'home: pushed by its driver; last good check at T',
    '  the alert for 1 message is held by the snooze until 21:00',
    '',
    'Snoozed until 21:00; only important mail alerts.',
    '',
    'The latest arrivals (20 at most), the newest first:',
    '  T home, "ann@example.org: dinner": held by the snooze until 21:00',
    '  T home, "ann@example.org: gone": no alert: it was read or moved first',
    `  T work, "Lea: numbers": alerted at T, as Important by the rule in line ${lineOfRule('lead@')}`,
    '  T work, "ann@example.org: report": held by ActiveHours until Monday Jan 12 9:00',
    '  T work, "ann@example.org: party": no alert of its own: a copy of a message in home',
    '  T home, "ann@example.org: party": alerted at T',
    `  T home, "ann@example.org: advert": silenced by the Ignore rule in line ${lineOfRule('advert')}`,
  ]);
  expect(world.status.mailboxes[0].offlineSince).toBe(Date.now());
});
