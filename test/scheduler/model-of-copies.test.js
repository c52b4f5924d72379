// However messages are copied and moved among mailboxes, and whenever WMMail looks, restarts or is killed,
// each alerts once and counts once.
import { mkdtempSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { MODEL_MAILBOXES } from '../support/model-mail.js';
import { RunningMonitor } from '../support/monitor.js';
import { FUZZ_TIMEOUT, runs } from '../support/random.js';
import { test } from '../support/test.js';

// The waits for a rewrite to end: here each has ended before a check begins.
vi.mock('../../src/drivers/local/watch/settle.js', () => ({ settle: () => sleep(1), isLocked: () => false }));

const TYPES = ['maildir', 'mbox', 'mh', 'maildir'];
const NAMES = TYPES.map((_, index) => `box${index}`);

/** The mailboxes, the program, and what the program should make of them. */
class World {
  /** For each subject, how many alerts it has had and how many it may have. */
  alerts = new Map();
  mayRepeat = new Set();
  acknowledged = new Set();
  /** For each mailbox, the subjects that were unread at its last check. */
  seen = TYPES.map(() => []);
  running;

  constructor(box) {
    this.box = box;
    this.folder = mkdtempSync(box.path('run'));
    this.mailboxes = TYPES.map((type, index) => new MODEL_MAILBOXES[type](`${this.folder}/${index}`));
    for (const mailbox of this.mailboxes) mailbox.deliver();
  }

  get settings() {
    const entry = ({ path }, index) => ({ Name: NAMES[index], Type: TYPES[index], Options: { Path: path } });
    return { Mailboxes: this.mailboxes.map(entry) };
  }

  unreadIn(index) {
    return this.mailboxes[index].messages.filter(({ isRead }) => !isRead).map(({ subject }) => subject);
  }

  /** Each unread message with the mailbox that it lies in. */
  get places() {
    return this.mailboxes.flatMap((mailbox, index) =>
      mailbox.messages.filter(({ isRead }) => !isRead).map((message) => ({ index, mailbox, message })),
    );
  }

  put(index, subject) {
    this.mailboxes[index].deliver({ subject, isRead: false, isDated: true });
  }

  async start() {
    this.running = await RunningMonitor.start(this.box, this.settings, { configPath: this.folder });
    this.compare(TYPES.keys());
  }

  async check(...indexes) {
    if (!this.running) await this.start();
    for (const index of indexes) {
      await this.running.check(NAMES[index]);
      this.compare([index]);
    }
  }

  countAlerts() {
    const subjects = this.running.takeAlerts();
    for (const subject of subjects) this.alerts.set(subject, (this.alerts.get(subject) ?? 0) + 1);
    return subjects;
  }

  /** Call when these mailboxes have been checked. */
  compare(checked) {
    for (const index of checked) this.seen[index] = this.unreadIn(index);
    const subjects = [...new Set(this.seen.flat())];
    const mostCopies = (subject) =>
      Math.max(...this.seen.map((list) => list.filter((each) => each === subject).length));
    const arrived = subjects.filter((subject) => !this.acknowledged.has(subject));
    const sum = (list) => list.reduce((all, subject) => all + mostCopies(subject), 0);
    const { status } = this.running;
    expect(status).toMatchObject({ unread: sum(subjects), arrived: sum(arrived), problems: [] });
    expect(status.state === 'new').toBe(arrived.length > 0);
    expect(status.mailboxes.map(({ unread }) => unread)).toEqual(this.seen.map(({ length }) => length));
    const listed = status.messages.map(({ subject }) => subject);
    expect(listed.sort()).toEqual(subjects.toSorted());

    this.countAlerts();
    for (const subject of subjects) expect(this.alerts.get(subject), subject).toBeGreaterThanOrEqual(1);
    for (const [subject, count] of this.alerts)
      expect(count, subject).toBeLessThanOrEqual(this.mayRepeat.has(subject) ? 2 : 1);
  }

  async end(how) {
    await this.running?.[how]();
    this.running = undefined;
  }
}

/** Each takes a new subject, a mailbox, an unread message if there is one, and a coin. */
const STEPS = {
  deliver: (world, { subject, index }) => world.put(index, subject),
  'deliver with labels'(world, { subject, index }) {
    for (const each of [index, (index + 1) % TYPES.length]) world.put(each, subject);
  },
  copy: (world, { index, place }) => place && world.put(index, place.message.subject),
  async move(world, { index, place, coin }) {
    if (!place) return;
    place.mailbox.remove(place.message);
    world.put(index, place.message.subject);
    if (world.running) await world.check(...(coin ? [index, place.index] : [place.index, index]));
  },
  read(_world, { place }) {
    place?.mailbox.setFlag(Object.assign(place.message, { isRead: true }));
  },
  remove: (_world, { place }) => place?.mailbox.remove(place.message),
  'rename a file': (_world, { place, choice }) => place?.mailbox.rename(place.message, choice),
  async 'rename a folder'(world, { subject, index }) {
    world.mailboxes[index].moveTo(`${world.folder}/${subject}`);
    if (!world.running) return;
    await world.running.configure(world.settings);
    world.compare(TYPES.keys());
  },
  check: (world, { index }) => world.check(index),
  'check all': (world, { coin }) => world.check(...(coin ? [0, 1, 2, 3] : [3, 2, 1, 0])),
  async acknowledge(world) {
    await world.check();
    await world.running.acknowledge();
    for (const subject of world.alerts.keys()) world.acknowledged.add(subject);
    world.compare([]);
  },
  stop: (world) => world.end('stop'),
  kill: (world) => world.end('kill'),
  async 'kill in mid-alert'(world, { subject, index }) {
    await world.check();
    const { running } = world;
    running.onAlert = () => running.kill();
    world.put(index, subject);
    await running.check(NAMES[index]);
    for (const each of world.countAlerts()) world.mayRepeat.add(each);
    await world.end('kill');
    await world.start();
  },
};

const story = fc.array(
  fc.tuple(fc.constantFrom(...Object.keys(STEPS), 'deliver', 'copy', 'move', 'move'), fc.nat(99_999)),
  { minLength: 15, maxLength: 40, size: 'max' },
);

test('several mailboxes of mixed types follow the model', { timeout: FUZZ_TIMEOUT }, async ({ box }) => {
  const property = fc.asyncProperty(story, async (steps) => {
    const world = new World(box);
    await world.start();
    for (const [number, [name, choice]] of steps.entries()) {
      const { places } = world;
      const [index, place] = [choice % TYPES.length, places[(choice >> 3) % places.length]];
      await STEPS[name](world, { subject: `m${number}`, index, place, choice, coin: choice & 4 });
    }
    await world.check(0, 1, 2, 3);
    await world.end('stop');
  });
  await fc.assert(property, runs(60, { isSlow: true }));
});
