import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Announcer } from '../../src/scheduler/announcer.js';
import { emptyMemory } from '../../src/state-machine/memory.js';
import { afterAcknowledging } from '../../src/state-machine/transitions.js';
import { Tracker } from '../../src/scheduler/tracker.js';
import { checkAlone } from '../support/test.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

/** A mailbox for each delay. `alerts` gets the number of messages in each alert. */
function setUp(...delays) {
  const world = { alerts: [], isBusy: false };
  const unread = delays.map(() => new Set());
  const mailboxes = delays.map((alertDelayMs, index) => {
    const check = async ({ report }) => {
      const ids = unread[index];
      await report({ kind: 'list', ids, total: 99, unread: ids.size, messages: { newest: [] } });
      return {};
    };
    return new Tracker(
      { source: { check }, rules: { announces: true, ignore: [], important: [], alertDelayMs } },
      emptyMemory(),
    );
  });
  const announcer = new Announcer({
    mailboxes: () => mailboxes,
    stageOf: () => undefined,
    isAccountBusy: () => world.isBusy,
    alert: ({ arrivals }) => world.alerts.push(arrivals.reduce((sum, { count }) => sum + count, 0)) > 0,
    announced() {},
    snoozedUntil: () => null,
  });
  for (const mailbox of mailboxes) mailbox.onFound = (owed) => announcer.arrived(mailbox, owed);
  const change =
    (method) =>
    async (id, index = 0) => {
      unread[index][method](id);
      await checkAlone(mailboxes[index]);
      announcer.checked(mailboxes[index]);
    };
  return Object.assign(world, { announcer, mailboxes, deliver: change('add'), remove: change('delete') });
}

test('a burst ends at a pause, or after half a minute', async () => {
  const { alerts, deliver } = setUp(750);
  for (let count = 0; count < 70; count++) {
    await deliver(count);
    await pass(500);
    expect(alerts).toHaveLength(count < 60 ? 0 : 1);
  }
  await pass(250);
  expect(alerts).toEqual([60, 10]);
});

test('each message must stay for AlertDelay, whatever else alerts meanwhile', async () => {
  const { alerts, deliver, remove } = setUp(5000, 750);
  await deliver(1);
  await deliver(1, 1);
  await pass(3000);
  expect(alerts).toEqual([1]);
  await deliver(2);
  await pass(2100);
  expect(alerts).toEqual([1, 1]);
  await remove(2);
  await pass(60_000);
  expect(alerts).toEqual([1, 1]);
});

test('mail that is acknowledged during a long AlertDelay does not alert', async () => {
  const { alerts, announcer, mailboxes, deliver } = setUp(60_000);
  await deliver(1);
  mailboxes[0].applyChange(afterAcknowledging(mailboxes[0].memory));
  announcer.cancelStaleAlerts();
  await pass(120_000);
  expect(alerts).toEqual([]);
});

test('an alert that an earlier run left owed waits until a check has found the mail still there', async () => {
  const { alerts, announcer, mailboxes, deliver } = setUp(750);
  mailboxes[0].applyChange({
    added: { known: [1], arrivals: [1], owed: [1] },
    summary: { kind: 'messages' },
  });
  announcer.announceSoon();
  await pass(60_000);
  expect(alerts).toEqual([]);
  await deliver(1);
  announcer.announceSoon();
  await pass(750);
  expect(alerts).toEqual([1]);
});

test("what an account's round finds is one alert, but a round that hangs holds it back only so long", async () => {
  const world = setUp(750, 750);
  world.isBusy = true;
  await world.deliver(1);
  await pass(5000);
  await world.deliver(1, 1);
  world.isBusy = false;
  await pass(1000);
  expect(world.alerts).toEqual([2]);

  world.isBusy = true;
  await world.deliver(2);
  await pass(30_000);
  expect(world.alerts).toEqual([2]);
  await pass(1500);
  expect(world.alerts).toEqual([2, 1]);
});
