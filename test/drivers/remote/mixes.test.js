import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect } from 'vitest';
import { Problems } from '../../../src/common/problems.js';
import { Monitor } from '../../../src/scheduler/monitor.js';
import { FUZZ_TIMEOUT, runs } from '../../support/random.js';
import { scriptedImap, scriptedPop3, tagOf } from '../../support/scripted.js';
import { load, test } from '../../support/test.js';
import { until } from '../../support/until.js';
import { give, IMAP_IDLES, IMAP_LIMITS, IMAP_REPLIES, POP3_REPLIES } from '../imap/quirks.js';

const FOLDERS = ['INBOX', 'a', 'b'];
const STEPS = 8;
const STEP_MS = 300;
const IS_LOGIN = /^(\w+ LOGIN|PASS|APOP) /;

const oneOf = (quirks) => fc.subarray(Object.keys(quirks), { maxLength: 1 });
const steps = fc.array(
  fc.record({
    event: fc.constantFrom('deliver', 'deliver', 'deliver', 'drop', 'wedge', 'refuse', 'throttle'),
    folder: fc.constantFrom(...FOLDERS),
  }),
  { minLength: STEPS, maxLength: STEPS },
);
const plans = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      type: fc.constant('imap'),
      capabilities: fc.subarray(['IDLE', 'ESEARCH', 'LIST-STATUS']),
      quirks: fc
        .tuple(oneOf(IMAP_LIMITS), oneOf(IMAP_IDLES), fc.subarray(Object.keys(IMAP_REPLIES)))
        .map((names) => names.flat()),
      steps,
    }),
  },
  {
    weight: 1,
    arbitrary: fc.record({
      type: fc.constant('pop3'),
      quirks: fc.subarray(Object.keys(POP3_REPLIES)),
      steps,
    }),
  },
);

/** A server that acts out a plan, and knows the subjects that each of its mailboxes must announce. */
async function stage(box, plan, index) {
  const isImap = plan.type === 'imap';
  const server = await (isImap
    ? scriptedImap(box, { capabilities: plan.capabilities.join(' '), folders: { a: [], b: [] } })
    : scriptedPop3(box, { greeting: '+OK <1@host>' }));
  const no = (line, words) => (isImap ? `${tagOf(line)} NO ${words}` : `-ERR ${words}`);
  const due = new Set();
  const passing = (line, session, usual) => {
    if (session.isWedged && line !== 'DONE') return no(line, 'No mailbox selected');
    if (IS_LOGIN.test(line) && due.delete('refuse')) return no(line, 'System Error');
    if (/SEARCH|^STAT/.test(line) && due.delete('throttle')) return no(line, 'Throttled, retry in 1 s');
    return usual();
  };
  const all = { ...IMAP_LIMITS, ...IMAP_IDLES, ...IMAP_REPLIES, ...POP3_REPLIES };
  give(server, passing, ...plan.quirks.map((name) => all[name]));

  const folders = isImap ? FOLDERS : ['INBOX'];
  const mailboxes = folders.map((folder) => ({ name: `${index} ${folder}`, folder, delivered: [] }));
  const act = ({ event, folder }) => {
    const mailbox = mailboxes[Math.max(0, folders.indexOf(folder))];
    const subject = `${mailbox.folder} ${mailbox.delivered.length + 1}`;
    if (event === 'deliver') mailbox.delivered.push(subject);
    if (event === 'deliver') return isImap ? server.deliver(folder) : server.uids.push(subject);
    if (event === 'wedge') return server.sessions.forEach((session) => (session.isWedged = true));
    due.add(event);
    if (event !== 'throttle') for (const socket of server.sockets) socket.destroy();
  };
  const entries = mailboxes.map(({ name, folder }) =>
    server.settings(isImap ? { Folder: folder } : {}, { Name: name, UpdateInterval: 1 }),
  );
  return { plan, server, mailboxes, entries, act, calm: () => due.clear() };
}

test(
  'with any mix of quirks, each delivery is announced once or a problem shows',
  { timeout: FUZZ_TIMEOUT },
  async ({ box }) => {
    const { numRuns, seed = Date.now() } = runs(24, { isSlow: true });
    const staged = await Promise.all(
      fc.sample(plans, { numRuns, seed }).map((plan, index) => stage(box, plan, index)),
    );
    const { settings } = await load(box, { Mailboxes: staged.flatMap(({ entries }) => entries) });
    const announced = new Map(settings.mailboxes.map(({ name }) => [name, { count: 0, subjects: [] }]));
    let errors;
    const log = { debug() {}, info() {}, warn() {}, error() {} };
    const listener = {
      status: ({ mailboxes }) => (errors = new Map(mailboxes.map(({ name, error }) => [name, error]))),
      alert: ({ arrivals }) => {
        for (const { mailbox, count, messages } of arrivals) {
          announced.get(mailbox.name).count += count;
          announced.get(mailbox.name).subjects.push(...messages.map(({ subject }) => subject));
        }
        return true;
      },
    };
    const monitor = new Monitor(listener, { log, problems: new Problems(log) });
    box.onDispose(() => monitor.close());
    const startedAt = performance.now();
    await monitor.configure(settings.mailboxes, 3);
    for (let step = 0; step < STEPS; step++) {
      // The pause is input: it lets events meet checks at every stage.
      await sleep(STEP_MS);
      for (const { plan, act } of staged) act(plan.steps[step]);
    }

    const isAnnounced = ({ name, delivered }) => announced.get(name).count === delivered.length;
    const settle = (isSettled) => {
      const unsettled = () => staged.filter(({ mailboxes }) => !mailboxes.every(isSettled));
      const story = ({ plan, mailboxes }) => [
        plan,
        mailboxes.map((each) => [each, announced.get(each.name), errors.get(each.name)]),
      ];
      return until(
        () => unsettled().length === 0,
        () => `seed ${seed}: ${JSON.stringify(unsettled().map(story))}`,
      );
    };
    await settle((mailbox) => isAnnounced(mailbox) || errors.get(mailbox.name));
    for (const { calm } of staged) calm();
    monitor.send({ name: 'refresh', isByHand: true });
    await settle((mailbox) => isAnnounced(mailbox) && errors.get(mailbox.name) === null);

    const seconds = (performance.now() - startedAt) / 1000;
    for (const { plan, server, mailboxes } of staged) {
      const story = `seed ${seed}: ${JSON.stringify(plan)}`;
      for (const { name, delivered } of mailboxes) {
        const named = announced.get(name).subjects.filter(Boolean);
        expect(named, story).toEqual([...new Set(named)].filter((subject) => delivered.includes(subject)));
      }
      // POP3 logs in for each check; IMAP only for what has cost it a connection.
      const losses = plan.steps.filter(({ event }) => event !== 'deliver').length;
      const hangUps = plan.quirks.includes('hangs up on IDLE') ? 3 * (4 + Math.log2(seconds)) : 0;
      const most = plan.type === 'pop3' ? 2 * seconds + 4 : 7 + 4 * losses + hangUps;
      expect(server.count(IS_LOGIN), story).toBeLessThanOrEqual(most);
      // A check that sets off the next one would open folders without a pause.
      const mostOpenings = 3 * FOLDERS.length * (seconds + STEPS);
      expect(server.count(/ EXAMINE /), story).toBeLessThanOrEqual(mostOpenings);
    }
  },
);
