// Whatever happens to a mailbox, and whenever WMMail looks or restarts, it must agree with a plain model.
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, vi } from 'vitest';
import { Problems } from '../../src/common/problems.js';
import { ScanCache } from '../../src/drivers/local/scan-cache.js';
import { KnownMessages } from '../../src/state-machine/known-messages.js';
import { emptyMemory } from '../../src/state-machine/memory.js';
import { afterAcknowledging, afterAnnouncing, owedBy } from '../../src/state-machine/transitions.js';
import { Store } from '../../src/saved-state/store.js';
import { Tracker } from '../../src/scheduler/tracker.js';
import { MODEL_MAILBOXES } from '../support/model-mail.js';
import { FUZZ_TIMEOUT, runs } from '../support/random.js';
import { checkAlone, load, test } from '../support/test.js';

// The waits for a rewrite to end: here each has ended before a check begins.
vi.mock('../../src/drivers/local/watch/settle.js', () => ({ settle: () => sleep(1), isLocked: () => false }));

const latestSubjects = (messages) =>
  messages
    .map(({ subject }) => subject)
    .reverse()
    .slice(0, 3);

class Model {
  #unreadAtLastCheck = new Set();
  #arrivals = [];
  #owed = [];

  /** Without flags, a message is read if it was there at the start or has been acknowledged. */
  constructor(mail, type) {
    Object.assign(this, {
      mail,
      isFlagless: type === 'mh without unseen',
      isUnreadingNews: type !== 'maildir',
    });
  }

  check() {
    const unread = this.mail.messages.filter(({ isRead }) => !isRead);
    const came = unread.filter(
      (message) => !this.#unreadAtLastCheck.has(message) && (this.isUnreadingNews || !message.wasSeenRead),
    );
    this.#unreadAtLastCheck = new Set(unread);
    const stays = (message) => this.#unreadAtLastCheck.has(message);
    this.#arrivals = [...this.#arrivals.filter(stays), ...came];
    this.#owed = [...this.#owed.filter(stays), ...came];
    for (const message of this.mail.messages) message.wasSeenRead = message.isRead;
    const total = this.mail.messages.length;
    return {
      state: total === 0 ? 'empty' : this.#arrivals.length > 0 ? 'new' : 'old',
      unread: unread.length,
      total,
      newest: latestSubjects([
        ...unread.filter((message) => !this.#arrivals.includes(message)),
        ...this.#arrivals,
      ]),
    };
  }

  acknowledge() {
    if (this.isFlagless) for (const message of this.#arrivals) message.isRead = true;
    if (this.isFlagless) this.#owed = [];
    this.#arrivals = [];
  }

  announce() {
    const owed = this.#owed.splice(0);
    return { count: owed.length, subjects: latestSubjects(owed) };
  }
}

/** The program from its driver to its saved state, less the timers. */
class Run {
  static async start(box, type, path, isWatched) {
    const { settings } = await load(box, {
      Mailboxes: [{ Type: type.split(' ')[0], Options: { Path: path } }],
    });
    const [entry] = settings.mailboxes;
    const log = { warn: expect.unreachable };
    const store = new Store({ role: 'alerting', configPath: path, log, problems: new Problems(log) });
    const known = new KnownMessages();
    const tracker = new Tracker(entry, store.load(entry) ?? emptyMemory(), known);
    tracker.onChange = (change) => store.save(entry, tracker.memory, change);
    if (isWatched) entry.source.watch({ changed() {}, warn: expect.unreachable });
    return Object.assign(new Run(), { tracker, known, store, source: entry.source });
  }

  async check() {
    // Lets in the file events of what has just been done.
    await sleep(1);
    const newest = await checkAlone(this.tracker, { previews: 3 });
    this.store.flush();
    // Here checks are an hour apart, so that marking a message unread is news.
    this.known.forgetDeparted(Date.now() + 3_600_000);
    const { state, unread, total, error } = this.tracker.status;
    expect(error).toBeNull();
    return { state, unread, total, newest: newest.map(({ subject }) => subject) };
  }

  acknowledge() {
    this.tracker.applyChange(afterAcknowledging(this.tracker.memory));
  }

  announce() {
    const owed = owedBy(this.tracker.memory);
    const subjects = this.tracker.previews
      .describe(owed)
      .map(({ subject }) => subject)
      .slice(0, 3);
    this.tracker.applyChange(afterAnnouncing(this.tracker.memory, owed));
    return { count: owed.count, subjects };
  }

  async stop() {
    this.store.flush();
    await this.source.close();
  }
}

/** What a kill in the middle of a save, or a bad disk, leaves behind. */
function spoil(box, choice) {
  const filesIn = (folder) =>
    existsSync(folder) ? readdirSync(folder).map((name) => `${folder}/${name}`) : [];
  for (const file of filesIn(box.path('.local/state/wmmail'))) appendFileSync(file, '{"went":[12');
  for (const file of choice % 2 ? filesIn(box.path('.cache/wmmail')) : []) {
    const bytes = readFileSync(file);
    bytes[choice % bytes.length] ^= 1;
    writeFileSync(file, choice % 4 === 1 ? bytes : bytes.subarray(0, choice % bytes.length));
  }
}

const CHANGES = ['deliver', 'deliver', 'deliver', 'flag', 'flag', 'remove', 'rename', 'rewrite'];
const EVENTS = ['check', 'check', 'check', 'acknowledge', 'announce', 'stop', 'stop', 'kill'];
const story = fc.array(fc.tuple(fc.constantFrom(...CHANGES, ...EVENTS), fc.nat(99_999)), {
  minLength: 15,
  maxLength: 45,
  size: 'max',
});

async function tell(box, { type, oldMail }, steps, isWatched) {
  const mail = new MODEL_MAILBOXES[type](`${mkdtempSync(box.path('run'))}/mail`);
  const model = new Model(mail, type);
  mail.deliver(...oldMail.map((message) => ({ ...message, isRead: message.isRead || model.isFlagless })));
  let run;
  let isSpoilt = false;
  const check = async () => {
    run ??= await Run.start(box, type, mail.path, isWatched);
    expect(await run.check()).toEqual(model.check());
  };
  await check();
  for (const [index, [step, choice]] of steps.entries()) {
    // Mostly among the latest, where it matters.
    const message = mail.messages.at(choice % 5 ? -1 - (choice % 7) : choice % mail.messages.length);
    // Nor can it be known as old if it is renamed too, or the cache is damaged.
    const isMarkedUnread = ({ wasSeenRead, isRead }) => wasSeenRead && !isRead && !model.isUnreadingNews;
    if ((step === 'rename' || step === 'kill') && mail.messages.some(isMarkedUnread)) await check();
    if (step === 'deliver') mail.deliver({ subject: `m${index}`, isRead: false });
    else if (step === 'flag' && message && !model.isFlagless) {
      // In a Maildir, a message must have been seen as read to be known as old, by its present name.
      if (message.isRead && !model.isUnreadingNews && message.savedAs !== message.base)
        await check().then(check);
      message.isRead = !message.isRead;
      mail.setFlag(message);
    } else if (CHANGES.includes(step) && step !== 'flag' && message) mail[step](message, choice);
    else if (step === 'stop' || step === 'kill') {
      // A folder is trusted to a shortcut only once the clock has moved on from its last change.
      if (oldMail.length > 100) await sleep(25).then(check);
      await run?.stop();
      isSpoilt ||= step === 'kill';
      for (const each of mail.messages) each.savedAs = each.wasSeenRead && !isSpoilt && run && each.base;
      run = undefined;
      if (step === 'kill') spoil(box, choice);
    } else if (EVENTS.includes(step)) {
      await check();
      if (step !== 'check') expect(run[step]()).toEqual(model[step]());
    }
  }
  await check();
  expect(run.announce()).toEqual(model.announce());
  await run.stop();
}

const oldMail = (length, padding) =>
  Array.from({ length }, (_, index) => ({ subject: `old${index}`, isRead: index % 3 > 0, padding }));

test.for(Object.keys(MODEL_MAILBOXES))(
  '%s follows the model',
  { timeout: FUZZ_TIMEOUT },
  async (type, { box }) => {
    const property = fc.asyncProperty(story, fc.boolean(), fc.nat(4), (steps, isWatched, length) =>
      tell(box, { type, oldMail: oldMail(length) }, steps, isWatched),
    );
    await fc.assert(property, runs(40, { isSlow: true }));
  },
);

test.for([
  ['mbox', oldMail(1000, 1100)],
  ['maildir', oldMail(2100)],
  ['mh without unseen', oldMail(1100)],
])(
  'a large %s follows it too, through shortcuts and added changes',
  { timeout: FUZZ_TIMEOUT },
  async ([type, oldMail], { box }) => {
    const loads = vi.spyOn(ScanCache.prototype, 'load');
    box.onDispose(() => loads.mockRestore());
    const property = fc.asyncProperty(story, fc.boolean(), (steps, isWatched) =>
      tell(box, { type, oldMail }, steps, isWatched),
    );
    await fc.assert(property, runs(6, { isSlow: true }));
    expect(loads.mock.results.some(({ value }) => value?.total ?? value?.scan)).toBe(
      type !== 'mh without unseen',
    );
  },
);
