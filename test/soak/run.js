// npm run soak. docs/reference/limits.md describes it.
import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, renameSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Desktop } from '../support/desktop.js';
import { PROGRAM, ROOT, Sandbox } from '../support/sandbox.js';
import { until } from '../support/until.js';
import { makeMailboxes } from './mailboxes.js';
import { hasPanel, listensOnPort, measureResources } from './resources.js';

const ROUNDS_PER_REPORT = Number(process.env.SOAK_ROUNDS_PER_REPORT ?? 25);
const ROUNDS = 4 * ROUNDS_PER_REPORT;
const DELIVERIES_PER_ROUND = 100;
const DROPS_PER_ROUND = 2;
const SIGNALS_PER_ROUND = 50;
/** Older mail is removed, so that any growth is a leak. */
const KEPT_PER_MAILBOX = 20;
const MOST_HEAP_GROWTH_MB = 2;
const PAUSE_MS = 10_000;
const STATE = '.local/state/wmmail';
const HANGING_HOOK = 'while [ -d ~ ]; do sleep 1; done';

let seed = 1;
const pick = (list) => list[(seed = (seed * 48_271) % 2_147_483_647) % list.length];

let messageCount = 0;

/**
 * `unread` holds each of a mailbox's messages: its Message-ID while it is unread, and then false. Mail has a Date
 * too, so that it enters the table of known messages, and the same `messageId` makes a copy.
 */
function deliver({ mail, unread }, messageId = `soak${++messageCount}`) {
  unread.set(mail.deliver({ id: messageId }), messageId);
  return messageId;
}

async function readAndRemoveSome({ mail, hasFlags, unread }) {
  if (hasFlags && pick([true, false, false])) {
    const id = pick([...unread.keys()]);
    await mail.markRead(id);
    unread.set(id, false);
  }
  if (unread.size <= KEPT_PER_MAILBOX) return;
  const [oldest] = unread.keys();
  await mail.remove(oldest);
  unread.delete(oldest);
}

/** Every fifth message also goes to a second mailbox. The types that only count cannot tell a copy. */
async function deliverSomewhere(mailboxes) {
  const [first, second] = [pick(mailboxes), pick(mailboxes)];
  const messageId = deliver(first);
  await readAndRemoveSome(first);
  if (messageCount % 5 !== 0 || first === second || first.onlyCounts || second.onlyCounts) return;
  deliver(second, messageId);
  await readAndRemoveSome(second);
}

/** In the watcher's log, or in the status of the copy that follows it. */
function wronglyCounted(app, follower, mailboxes) {
  const followed = follower.status.mailboxes;
  const ofMailboxes = mailboxes.flatMap(({ name, unread }) => {
    const expected = `${[...unread.values()].filter(Boolean).length} unread of ${unread.size}`;
    const [latest] = app.stderr.slice(app.stderr.lastIndexOf(`WMMail: ${name}: checked`)).split('\n', 1);
    const shown = followed.find((mailbox) => mailbox.name === name);
    const lines = [latest, `${name} in the follower, ${shown?.unread} unread of ${shown?.total}`];
    return lines
      .filter((line) => !line.endsWith(`, ${expected}`))
      .map((line) => `${line}, but should be ${expected}`);
  });
  const distinct = new Set(mailboxes.flatMap(({ unread }) => [...unread.values()].filter(Boolean))).size;
  const { unread } = follower.status;
  return unread === distinct
    ? ofMailboxes
    : [...ofMailboxes, `${unread} unread in all, but should be ${distinct}`];
}

/**
 * Each hook that hangs holds a child and a descriptor, until their limit is reached. A round gives an alert only if
 * no arrival comes for a moment, so the rounds before the first measurement do not always reach that limit.
 */
async function fillHangingHooks(app, mailbox) {
  const count = (text) => app.stderr.split(text).length;
  while (!app.stderr.includes('earlier runs have not ended')) {
    const before = count('the alert is over');
    deliver(mailbox);
    await until(() => count('the alert is over') > before);
    assert(before < 50, 'hanging hooks reached no limit');
  }
}

async function acknowledgeAll(box, app, mailboxes) {
  // A polled mailbox can have the right counts and yet hold mail that no check has seen, which would be new later.
  const logLength = app.stderr.length;
  app.signal('SIGUSR1');
  await until(() =>
    mailboxes.every(({ name }) => app.stderr.includes(`WMMail: ${name}: checked`, logLength)),
  );
  assert.equal((await box.run('--acknowledge')).status, 0);
  // Without flags, what is acknowledged is no longer unread.
  for (const { unread } of mailboxes.filter(({ hasFlags, onlyCounts }) => !hasFlags && !onlyCounts))
    for (const id of unread.keys()) unread.set(id, false);
}

/** An empty directory takes the place of the one that holds some of the mail, as after an unmounting. */
async function loseDisk(box, app, follower, mailboxes) {
  const names = mailboxes
    .filter(({ mail }) => mail.path.startsWith(box.path('disk')))
    .map(({ name }) => name);
  const shown = () => follower.status.mailboxes.filter(({ name }) => names.includes(name));
  const allShow = (isRight) => {
    app.signal('SIGUSR1');
    return until(
      () => shown().filter(isRight).length === names.length,
      () => JSON.stringify(shown()),
      120_000,
    );
  };
  const counts = () => shown().map(({ unread, total }) => [unread, total]);
  await acknowledgeAll(box, app, mailboxes);
  await allShow(({ state }) => state !== 'new');
  const before = counts();

  renameSync(box.path('disk'), box.path('unmounted'));
  mkdirSync(box.path('disk'));
  await allShow(({ error }) => error?.includes('not mounted'));
  assert.deepEqual(counts(), before);
  rmdirSync(box.path('disk'));
  renameSync(box.path('unmounted'), box.path('disk'));
  await allShow(({ error }) => error === null);
  assert.deepEqual(
    shown().filter(({ state }) => state === 'new'),
    [],
  );
}

/** Mail comes while both copies are stopped, as in a suspend. */
async function pause(copies, mailboxes) {
  for (const copy of copies) copy.signal('SIGSTOP');
  for (let count = 0; count < DELIVERIES_PER_ROUND; count++) await deliverSomewhere(mailboxes);
  await sleep(PAUSE_MS);
  for (const copy of copies) copy.signal('SIGCONT');
}

function assertNoFault({ stderr }) {
  const at = stderr.search(/Debugger|unexpected fault|X request/);
  assert(at < 0, `a fault was logged:\n${stderr.slice(Math.max(at - 3000, 0), at + 1000)}`);
}

async function soak(box) {
  const desktop = await Desktop.start(box);
  await desktop.startWindowManager('wmaker');
  const { mailboxes: made, proxies } = await makeMailboxes(box);
  const mailboxes = made.map((mailbox) => ({ ...mailbox, unread: new Map() }));
  const configure = (round) =>
    box.configure({
      Theme: round % 2 ? 'Postbox' : 'Tray',
      DisplayFont: round % 2 ? 'fixed' : '9x15',
      ExecuteOnNew: 'exit 1',
      // Each reload closes one mailbox and opens the one that was closed before.
      Mailboxes: mailboxes
        .map(({ settings }, index) =>
          index % 7 || !settings ? settings : { ...settings, ExecuteOnNew: HANGING_HOOK },
        )
        .filter((_, index) => round % ROUNDS_PER_REPORT === 0 || index !== round % mailboxes.length)
        .filter(Boolean),
    });
  configure(0);
  const preloads = ['soak/probe.cjs', 'support/no-inotify.cjs'].flatMap((file) => [
    '-r',
    join(ROOT, 'test', file),
  ]);
  const app = box.spawn(process.execPath, ['--expose-gc', ...preloads, PROGRAM, '--verbose']);
  const icon = await desktop.icon();
  await app.says(/this copy is the watcher/);
  const follower = box.watch();
  // To the far corner: the panel of 60 mailboxes covers the middle of the screen, and stays open under the pointer.
  const pointAway = () => desktop.xdotool('mousemove', 799, 0);
  const openSockets = () =>
    proxies.flatMap(({ sockets }) => [...sockets]).filter((socket) => !socket.destroyed);

  await fillHangingHooks(app, mailboxes[7]);
  const reports = {};
  for (let round = 1; round <= ROUNDS; round++) {
    const guest = box.start('--format', 'waybar');
    const vanishing = pick(mailboxes.slice(0, 40)).mail.path;
    renameSync(vanishing, `${vanishing}.away`);
    configure(round);
    await until(
      () => app.stderr.split('WMMail: reloaded').length > round,
      () => `reload ${round}. The icon's log ends with:\n${app.stderr.slice(-3000)}`,
    );
    renameSync(`${vanishing}.away`, vanishing);

    for (let count = 0; count < DELIVERIES_PER_ROUND; count++) {
      await deliverSomewhere(mailboxes);
      if (count < SIGNALS_PER_ROUND) app.signal('SIGUSR1');
      await sleep(5);
    }
    for (let count = 0; count < DROPS_PER_ROUND; count++)
      (await until(() => pick(openSockets()))).resetAndDestroy();
    await (round % 2 ? desktop.pointAt(icon) : pointAway());
    await until(() => guest.stdout);
    await guest.stop('SIGKILL');
    assert(!listensOnPort(app), 'a port was opened');
    assertNoFault(app);
    // Lets the burst end, so that each round gives an alert.
    await sleep(1000);

    if (round % ROUNDS_PER_REPORT !== 0) continue;
    // An open panel holds a child and a descriptor, so every measurement is taken without one.
    await pointAway();
    await until(() => !hasPanel(app));
    await pause([app, follower], mailboxes);
    await until(
      () => wronglyCounted(app, follower, mailboxes).length === 0,
      () => wronglyCounted(app, follower, mailboxes).join('\n'),
      120_000,
    );
    await loseDisk(box, app, follower, mailboxes);
    // One for each account, and up to three more for the one with five folders.
    const connections = () => proxies[0].sockets.size;
    await until(
      () => connections() >= 8 && connections() <= 11,
      () => `8 to 11 IMAP connections, not ${connections()}`,
      120_000,
    );
    const held = await measureResources(app, desktop, icon, () => sleep(400));
    reports[`${round * DELIVERIES_PER_ROUND} deliveries`] = {
      ...held,
      descriptors: held.descriptors - connections(),
      stateFiles: readdirSync(box.path(STATE)).filter((name) => !name.endsWith('.tmp')).length,
    };
    console.log(`${round * DELIVERIES_PER_ROUND} deliveries: all ${mailboxes.length} counts are exact`);
  }

  console.table(reports);
  const [first, last] = [Object.values(reports)[0], Object.values(reports).at(-1)];
  assert(last.heapMb - first.heapMb < MOST_HEAP_GROWTH_MB, 'the heap grew');
  for (const name of ['descriptors', 'watches', 'children', 'xResources', 'stateFiles'])
    assert(last[name] <= first[name], `${name} grew`);
  // Each mailbox has its interval, and may have a recheck pending.
  assert(last.timers <= 2 * mailboxes.length + 5, 'timers piled up');
  assertNoFault(app);
  assert.doesNotMatch(follower.stderr, /this copy is the watcher/);
  await acknowledgeAll(box, app, mailboxes);
  assert.equal(await follower.stop(), 0);
  assert.equal(await app.stop(), 0);

  // Without the saved state, all unread mail would be new again.
  const { stdout, stderr } = await box.run('--once', '--format', '{state} {unread}');
  assert.deepEqual([stdout, stderr], [`old ${follower.status.unread}\n`, '']);
}

const box = new Sandbox();
process.on('SIGINT', () => box.dispose().then(() => process.exit(1)));
try {
  await soak(box);
  console.log(`Passed in ${Math.round(process.uptime())} s`);
} finally {
  await box.dispose();
}
