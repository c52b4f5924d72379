import { expect } from 'vitest';
import { mailboxToOpen } from '../../src/state-machine/status.js';
import { test } from '../support/test.js';
import { TimedWorld } from '../support/timed-world.js';

const time = '2026-01-09 12:00';
const numbers = (length) => Array.from({ length }, (_, index) => index);

async function deliverInTurn(world, ...deliveries) {
  for (const [name, subject, options] of deliveries) {
    world.mail[name].deliver(subject, options);
    await world.pass();
  }
}

test('the list has important, new, other and silenced mail in turn, each message once', async ({ box }) => {
  const top = { Important: [{ From: 'lead@' }], Ignore: [{ Subject: 'advert' }] };
  const entries = { lists: { Announce: 'No' }, work: {}, home: {}, late: { ActiveHours: '20-22' } };
  const world = await TimedWorld.start(box, { time, top, entries });
  await deliverInTurn(world, ['work', 'numbers', { from: 'lead@x' }], ['home', 'old 1'], ['work', 'old 2']);
  await world.send({ name: 'acknowledge' });
  await deliverInTurn(
    world,
    ['work', 'new 1'],
    ['home', 'new 2'],
    ['work', 'new 3'],
    ['lists', 'new 1'],
    ['work', 'advert'],
  );
  await deliverInTurn(
    world,
    ...numbers(5).flatMap((n) => [
      ['lists', `patch ${n}`],
      ['late', `late ${n}`],
    ]),
  );
  const silenced = [4, 3, 2].flatMap((n) => [`late ${n}`, `patch ${n}`]);
  expect(world.listed).toEqual([
    'numbers',
    'new 3',
    'new 2',
    'new 1',
    'old 2',
    'old 1',
    ...silenced,
    'advert',
  ]);
  expect(world.status.messages[0]).toMatchObject({
    mailbox: world.status.mailboxes[1].id,
    address: 'lead@x',
    messageId: 'numbers@x',
    isImportant: true,
    isNew: false,
  });
  expect(world.status.messages.map(({ isSilenced }) => isSilenced).indexOf(true)).toBe(6);
});

test.for(['before', 'after'])(
  'hundreds of messages that a rule from %s their arrival ignores hide no other',
  async (when, { box }) => {
    const keys = { Ignore: [{ Subject: 'build' }] };
    const world = new TimedWorld(box, { time, entries: { work: when === 'before' ? keys : {} } });
    world.mail.work.deliver('wanted');
    for (const n of numbers(300)) world.mail.work.deliver(`build ${n}`);
    await world.start();
    await world.send({ name: 'acknowledge' });
    await world.stop();
    world.entries.work = keys;
    await world.start();
    expect(world.listed).toEqual(['wanted', 'build 299', 'build 298', 'build 297']);
  },
);

test("important mail does not take the places of a silent mailbox's other mail", async ({ box }) => {
  const entries = { lists: { Announce: 'No', Important: [{ Subject: 'urgent' }] } };
  const world = await TimedWorld.start(box, { time, entries });
  await deliverInTurn(world, ['lists', 'patch'], ...numbers(3).map((n) => ['lists', `urgent ${n}`]));
  expect(world.listed).toEqual(['urgent 2', 'urgent 1', 'urgent 0', 'patch']);
});

test('among many mailboxes, few headers are read, each once, and the list is refilled as mail is read', async ({
  box,
}) => {
  const names = numbers(40).map((n) => `box${n}`);
  const world = new TimedWorld(box, { time, entries: Object.fromEntries(names.map((name) => [name, {}])) });
  // Each mailbox's mail is all later than that of the next.
  for (const [place, name] of names.entries())
    for (const n of numbers(60))
      world.mail[name].deliver(`${name}.${n}`, { time: Date.now() - 1e6 * (place + 1) + n });
  const latest = (name, count) => numbers(count).map((n) => `${name}.${59 - n}`);
  const takeReads = () => names.flatMap((name) => world.mail[name].headersRead.splice(0));
  world.listSize = 0;
  await world.start();
  await world.stop();
  takeReads();
  await world.start();
  expect([takeReads(), world.listed]).toEqual([[], []]);

  await world.stop();
  world.listSize = 100;
  await world.start();
  expect(world.listed).toEqual([...latest('box0', 60), ...latest('box1', 40)]);
  const reads = takeReads();
  expect(reads.length).toBeLessThan(700);

  world.mail.box0.read(...latest('box0', 60));
  await deliverInTurn(world, ['box9', 'fresh']);
  expect(world.listed).toEqual(['fresh', ...latest('box1', 60), ...latest('box2', 39)]);
  expect(world.status.isListPending).toBe(false);
  reads.push(...takeReads());
  expect(new Set(reads).size).toBe(reads.length);
});

test('a message keeps its id when it moves, and over a restart', async ({ box }) => {
  const world = await TimedWorld.start(box, { time, entries: { a: {}, b: {} } });
  await deliverInTurn(world, ['a', 'one']);
  const [{ id }] = world.status.messages;
  await world.stop();
  world.mail.a.read('one');
  world.mail.b.deliver('one');
  await world.start();
  expect(world.status.messages).toMatchObject([{ id, mailbox: world.status.mailboxes[1].id }]);
});

test('a duplicate counts in a counted mailbox, even if an uncounted one had it first', async ({ box }) => {
  const world = await TimedWorld.start(box, { time, entries: { all: { Counted: 'No' }, inbox: {} } });
  await deliverInTurn(world, ['all', 'one'], ['inbox', 'one'], ['all', 'two']);
  expect(world.status).toMatchObject({
    unread: 1,
    total: 1,
    arrived: 2,
    mailboxes: [{ unread: 2 }, { unread: 1 }],
  });
});

test('a double click means the mailbox under which the latest mail is listed', async ({ box }) => {
  const world = await TimedWorld.start(box, { time, entries: { inbox: {}, label: {} } });
  for (const order of [
    ['inbox', 'label'],
    ['label', 'inbox'],
  ]) {
    await deliverInTurn(world, ...order.map((name) => [name, order[0]]));
    expect(mailboxToOpen(world.status)).toMatchObject({
      name: 'inbox',
      id: world.status.messages[0].mailbox,
    });
  }
});
