// Whatever the hours and snoozes, and however messages are copied or WMMail is restarted, each message alerts exactly
// once, as soon as its time has come and never before.
import { mkdtempSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { FUZZ_TIMEOUT, runs } from '../support/random.js';
import { test } from '../support/test.js';
import { TimedWorld } from '../support/timed-world.js';

const MINUTE = 60_000;
const MAILBOXES = {
  home: { keys: {}, isActive: () => true },
  work: { keys: { ActiveHours: '9-17' }, isActive: (hour) => hour >= 9 && hour < 17 },
  night: { keys: { ActiveHours: '22-4' }, isActive: (hour) => hour >= 22 || hour < 4 },
  lists: { keys: { Announce: 'No', Counted: 'No' }, isActive: () => false },
};
const NAMES = Object.keys(MAILBOXES);

class Model {
  /** The unread ones. Each has `places`, and is `settled` once it has alerted or been acknowledged. */
  messages = [];
  snoozedUntil = 0;

  constructor(world) {
    this.world = world;
  }

  isShown({ isImportant, places }) {
    return isImportant || places.some((name) => MAILBOXES[name].isActive(new Date().getHours()));
  }

  put(message, name) {
    if (message.places.includes(name)) return;
    message.places.push(name);
    this.world.mail[name].deliver(message.subject, { from: message.isImportant ? 'lead@x' : 'ann@x' });
  }

  deliver(subject, choice) {
    const message = { subject, places: [], isImportant: choice % 5 === 0 };
    this.messages.push(message);
    this.put(message, NAMES[choice % NAMES.length]);
    return message;
  }

  async compare() {
    const { world } = this;
    if (!world.monitor) return;
    await world.pass();
    const shown = this.messages.filter((message) => this.isShown(message));
    const due = shown.filter(
      ({ isSettled, isImportant }) => !isSettled && (isImportant || Date.now() > this.snoozedUntil),
    );
    expect(world.takeAlerts().flat().sort()).toEqual(due.map(({ subject }) => subject).sort());
    for (const message of due) message.isSettled = message.hasAlerted = true;
    const arrived = shown.filter(({ isAcknowledged }) => !isAcknowledged).length;
    expect(world.status).toMatchObject({ unread: shown.length, arrived });
    expect(world.status.state === 'new').toBe(arrived > 0);
  }

  async run() {
    if (!this.world.monitor) await this.world.start();
    await this.compare();
  }
}

const STEPS = {
  deliver: (model, { subject, choice }) => model.deliver(subject, choice),
  'deliver to two': (model, { subject, choice, name }) => model.put(model.deliver(subject, choice), name),
  copy: (model, { message, name }) => message && model.put(message, name),
  read(model, { message }) {
    for (const name of message?.places ?? []) model.world.mail[name].read(message.subject);
    model.messages = model.messages.filter((each) => each !== message);
  },
  async acknowledge(model) {
    await model.run();
    await model.world.send({ name: 'acknowledge' });
    for (const each of model.messages)
      if (each.hasAlerted || model.isShown(each)) each.isSettled = each.isAcknowledged = true;
  },
  async snooze(model, { choice, minute }) {
    await model.run();
    model.snoozedUntil = choice % 4 ? minute + (1 + (choice % 600)) * MINUTE : 0;
    await model.world.send({ name: 'snooze', until: model.snoozedUntil || null });
  },
  start: (model) => model.run(),
  stop: ({ world }) => world.stop(),
  async 'kill before the alert'(model, { subject, choice }) {
    await model.run();
    model.deliver(subject, choice);
    await model.world.settle();
    await model.world.stop({ isKill: true });
  },
};

const story = fc.array(
  fc.tuple(fc.constantFrom(...Object.keys(STEPS), 'deliver', 'copy', 'start'), fc.nat(99_999), fc.nat(600)),
  { minLength: 15, maxLength: 35, size: 'max' },
);

test(
  'alerts follow the model through hours, snoozes and restarts',
  { timeout: FUZZ_TIMEOUT },
  async ({ box }) => {
    const entries = Object.fromEntries(NAMES.map((name) => [name, MAILBOXES[name].keys]));
    // The stories last for days, and so cross a change of summer time.
    const start = fc.constantFrom('2026-03-27 08:00', '2026-10-23 08:00');
    const property = fc.asyncProperty(story, start, async (steps, time) => {
      const top = { Important: [{ From: 'lead@' }] };
      const world = await TimedWorld.start(box, {
        time,
        entries,
        top,
        configPath: mkdtempSync(box.path('run')),
      });
      const model = new Model(world);
      let minute = new Date(time).getTime();
      for (const [number, [step, choice, minutes]] of steps.entries()) {
        // Each step ends within its minute, so that no boundary falls into it.
        minute += (minutes % 2 ? minutes : 1) * MINUTE;
        await world.jumpTo(minute);
        await model.compare();
        const message = model.messages[(choice >> 2) % model.messages.length];
        const name = NAMES[(choice >> 4) % NAMES.length];
        await STEPS[step](model, { subject: `m${number}`, choice, message, name, minute });
        await model.compare();
      }
      await model.run();
      await world.dispose();
    });
    await fc.assert(property, runs(25, { isSlow: true }));
  },
);
