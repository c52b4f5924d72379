// A message alerts once and counts once, wherever it lies.
import { existsSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { afterEach, expect, vi } from 'vitest';
import { messageKey } from '../../src/mail/message-key.js';
import { describeProblem } from '../../src/common/problems.js';
import { LIMITS } from '../../src/limits.js';
import { LOCAL_FIXTURES, Maildir, Mbox } from '../support/mail.js';
import { RunningMonitor } from '../support/monitor.js';
import { test } from '../support/test.js';

const FOLDER = '.local/state/wmmail';
const MINUTE = 60_000;

afterEach(() => vi.useRealTimers());
function pass(milliseconds) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + milliseconds, shouldAdvanceTime: true });
}

/** Maildirs by these names, each with its own keys, and a monitor that has checked them. */
async function watch(box, keys, top = {}) {
  const mail = Object.fromEntries(Object.keys(keys).map((name) => [name, new Maildir(box.path(name))]));
  const Mailboxes = Object.entries(keys).map(([Name, own]) => mail[Name].settings({ Name, ...own }));
  const start = (options) => RunningMonitor.start(box, { ...top, Mailboxes }, options);
  return { ...mail, start, app: await start() };
}

const lunch = { id: 'lunch', subject: 'lunch' };

const ID = 'Message-ID: <a@example.org>\n';
const DATE = 'Date: Mon, 5 Jan 2026 10:00:00 +0000\n';

test.for([
  ['another subject and sender', `Subject: [list] x\nFrom: list\n${DATE}${ID}`],
  ['other letter case in the names', 'message-id: <a@example.org>\nDATE: Mon, 5 Jan 2026 10:00:00 +0000'],
  ['CRLF', (ID + DATE).replaceAll('\n', '\r\n')],
  ['folded fields', 'Message-ID:\n <a@example.org>\nDate: Mon, 5 Jan 2026\n\t10:00:00 +0000\n'],
  ['comments', 'Message-ID: <a@example.org> (added by mx)\nDate: Mon, 5 Jan 2026 10:00:00 +0000 (UTC)\n'],
  ['the same moment in another zone', `${ID}Date: 05 Jan 2026 11:00:00 +0100\n`],
  ['fields with like names', `Resent-Message-ID: <b@x>\nDelivery-Date: 1 Jan 2020 00:00 +0000\n${ID}${DATE}`],
])('a header with %s has the same key', ([, header]) => {
  expect(messageKey(header)).toBe(messageKey(ID + DATE));
  // Saved state holds these numbers, so they must never change.
  expect(messageKey(header)).toBe(153_520_711_967_052);
});

test('another Message-ID or Date gives another key, and a missing or damaged one gives none', () => {
  const headers = [ID + DATE, ID.replace('a@', 'A@') + DATE, ID + DATE.replace(':00 ', ':01 ')];
  expect(new Set(headers.map(messageKey)).size).toBe(3);
  const damaged = [ID, DATE, '', `Message-ID: <>\n${DATE}`, `Message-ID:\n${DATE}`, `${ID}Date: unknown\n`];
  expect(damaged.map(messageKey)).toEqual(damaged.map(() => undefined));
});

test('messages that lack a Date are their own in each mailbox', async ({ box }) => {
  const { app } = await watch(box, { a: {}, b: {} });
  for (const name of ['a', 'b']) box.write(`${name}/new/1`, `${ID}Subject: backup\n\nDone.\n`);
  box.write('b/new/2', '');
  await app.check('a', 'b');
  expect([app.shows, app.takeAlerts().sort()]).toEqual([
    ['new', 3],
    ['', 'backup', 'backup'],
  ]);
});

test.for(Object.keys(LOCAL_FIXTURES))(
  '%s: a new message is not taken for an older one with the same header and other text',
  async (type, { box }) => {
    const mail = new LOCAL_FIXTURES[type](box.path('m'));
    const app = await RunningMonitor.start(box, { Mailboxes: [mail.settings()] });
    const report = (body) => mail.deliver({ subject: 'motion', body, messageId: '<1@camera>' });
    const older = report('At the door.\n');
    await app.check(type);
    await app.acknowledge();
    report('In the garden.\n');
    await app.check(type);
    mail.markRead(older);
    await app.check(type);
    expect([app.shows, app.takeAlerts()]).toEqual([
      ['new', 1],
      ['motion', 'motion'],
    ]);
  },
);

test('a message counts as often as the one mailbox that holds it most often', async ({ box }) => {
  const { app, a, b } = await watch(box, { a: {}, b: {} });
  for (const mail of [a, b, b]) mail.deliver(lunch);
  await app.check('a', 'b');
  expect([app.shows, app.takeAlerts()]).toEqual([['new', 2], ['lunch']]);
});

test('an acknowledgement covers a message that is on its way between two mailboxes', async ({ box }) => {
  const { app, a, b } = await watch(box, { a: {}, b: {} });
  const name = a.deliver(lunch);
  await app.check('a');
  a.remove(name);
  await app.check('a');
  await app.acknowledge();
  b.deliver(lunch);
  await app.check('b');
  expect([app.shows, app.takeAlerts()]).toEqual([['old', 1], ['lunch']]);
});

test('a message alerts in the first mailbox whose rules let it', async ({ box }) => {
  const rules = { quiet: { Announce: 'No' }, picky: { Only: [{ From: 'boss' }] }, inbox: {} };
  const { app, start, quiet, picky, inbox } = await watch(box, rules);
  for (const mail of [quiet, picky]) mail.deliver(lunch);
  await app.check('quiet', 'picky');
  expect([app.shows, app.takeAlerts()]).toEqual([['old', 1], []]);
  await app.stop();
  inbox.deliver(lunch);
  const next = await start();
  expect([next.shows, next.takeAlerts()]).toEqual([['new', 1], ['lunch']]);
});

test('a new message that rests in a quiet folder is as new when it comes back', async ({ box }) => {
  const { app, start, inbox, quiet } = await watch(box, { inbox: {}, quiet: { Announce: 'No' } });
  const name = inbox.deliver(lunch);
  await app.check('inbox');
  inbox.remove(name);
  quiet.deliver(lunch);
  await app.check('inbox', 'quiet');
  pass(60 * MINUTE);
  await app.check('inbox', 'quiet', 'inbox');
  await app.stop();
  inbox.deliver(lunch);
  const next = await start();
  expect([next.shows, next.takeAlerts()]).toEqual([['new', 1], []]);
});

test.for([
  ['within five minutes', 4, ['a', 'b'], []],
  ['later, but before another mailbox has been checked', 6, ['a'], []],
  ['later', 6, ['a', 'b'], ['lunch']],
])('a message that left comes back %s', async ([, minutes, checked, alerts], { box }) => {
  for (const restarts of [false, true]) {
    rmSync(box.path('a'), { recursive: true, force: true });
    rmSync(box.path(FOLDER), { recursive: true, force: true });
    const { app, start, a } = await watch(box, { a: {}, b: {} });
    const name = a.deliver(lunch);
    await app.check('a');
    await app.acknowledge();
    app.takeAlerts();
    a.remove(name);
    pass(1000);
    await app.check(...checked);
    if (restarts) await app.stop();
    pass(minutes * MINUTE);
    a.deliver(lunch);
    const next = restarts ? await start() : app;
    await next.check('a');
    expect([next.shows, next.takeAlerts()]).toEqual([[alerts.length ? 'new' : 'old', 1], alerts]);
    await next.stop();
  }
});

test('a mailbox that fails does not keep a departed message remembered', async ({ box }) => {
  const { app, a } = await watch(box, { a: {}, b: {} });
  rmSync(box.path('b'), { recursive: true });
  box.write('b', 'no Maildir');
  const name = a.deliver(lunch);
  await app.check('b', 'a');
  a.remove(name);
  pass(1000);
  await app.check('a');
  pass(6 * MINUTE);
  a.deliver(lunch);
  await app.check('a');
  expect(app.takeAlerts()).toEqual(['lunch', 'lunch']);
});

test('a delete by flag that is undone leaves the message new', async ({ box }) => {
  const { app, a } = await watch(box, { a: {} });
  const name = a.deliver(lunch);
  await app.check('a');
  for (const flags of ['T', '']) {
    a.setFlags(name, flags);
    await app.check('a');
  }
  expect([app.shows, app.takeAlerts()]).toEqual([['new', 1], ['lunch']]);
});

test('a folder that is renamed while WMMail is not running brings no new mail', async ({ box }) => {
  new Maildir(box.path('Mail/Projects')).deliver(lunch);
  const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';
  box.configure({ ExecuteOnNew, Mailboxes: [{ Type: 'maildir', Options: { Path: '~/Mail/*' } }] });
  const app = box.watch();
  await app.says(/the alert is over/);
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });
  await app.stop();
  renameSync(box.path('Mail/Projects'), box.path('Mail/Clients'));
  expect(await box.watch().shows({ unread: 1 })).toMatchObject({ state: 'old' });
});

test('older mail gets keys as the latest is read', async ({ box }) => {
  const [mbox, other] = [new Mbox(box.path('mbox')), new Maildir(box.path('other'))];
  const ids = Array.from({ length: LIMITS.comparedMessages + 300 }, (_, id) => mbox.deliver({ id }));
  other.deliver({ id: 0 });
  const app = await RunningMonitor.start(box, { Mailboxes: [mbox.settings(), other.settings()] });
  expect(app.shows).toEqual(['new', ids.length + 1]);
  box.write(
    'mbox',
    box
      .read('mbox')
      .split(/^(?=From )/m)
      .slice(0, 1000)
      .join(''),
  );
  await app.check('mbox');
  expect(app.shows).toEqual(['new', 1000]);
});

test('--once counts a message once, and reads its header only the first time', async ({ box }) => {
  const mailboxes = ['a', 'b'].map((name) => new Maildir(box.path(name)));
  for (const mail of mailboxes) for (let id = 0; id < 30; id++) mail.deliver({ id });
  box.configure({ Mailboxes: mailboxes.map((mail) => mail.settings()) });
  const unread = async () => JSON.parse((await box.run('--once', '--json')).stdout).unread;
  expect(await unread()).toBe(30);
  for (const name of readdirSync(box.path('b/new'))) box.write(`b/new/${name}`, '');
  expect(await unread()).toBe(30);
  rmSync(box.path('.cache'), { recursive: true });
  expect(await unread()).toBe(60);
});

test('a driver from outside that gives headers has rules and copies like any other', async ({ box }) => {
  const header = (id) => `Message-ID: <${id}@example.org>\n${DATE}Subject: ${id}\n`;
  const snapshot = `{ unread: 3, total: 3, evidence: { kind: 'ids', unread: ['lunch', 'ad', 'tea'] }, headers: (ids) => ids.map((id) => HEADERS[id]) }`;
  const headers = JSON.stringify(Object.fromEntries(['lunch', 'ad', 'tea'].map((id) => [id, header(id)])));
  const Type = box.write(
    'feed.mjs',
    `const HEADERS = ${headers}; export default { open: () => ({ read: () => (${snapshot}) }) };`,
  );
  const mail = new Maildir(box.path('m'));
  mail.deliver(lunch);
  const feed = { Name: 'feed', Type, Ignore: [{ Subject: 'ad' }] };
  const app = await RunningMonitor.start(box, { Mailboxes: [feed, mail.settings()] });
  expect([app.shows, app.takeAlerts().sort(), app.status.problems]).toEqual([
    ['new', 3],
    ['lunch', 'tea'],
    [],
  ]);
});

test('a rule on a mailbox that gives no headers is a problem', async ({ box }) => {
  const entry = { Name: 'feed', Type: 'command', Ignore: [{ From: 'ad' }], Options: { Command: 'echo 1' } };
  const app = await RunningMonitor.start(box, { Mailboxes: [entry] });
  expect(app.status.problems.map(describeProblem)).toEqual([
    expect.stringMatching(/^feed: Ignore and Only do nothing here/),
  ]);
});

test('turning Announce off in one mailbox leaves its mail new in another', async ({ box }) => {
  const [a, b] = ['a', 'b'].map((name) => new Maildir(box.path(name)));
  const settings = (Announce) => ({
    Mailboxes: [a.settings({ Name: 'a', Announce }), b.settings({ Name: 'b' })],
  });
  for (const mail of [a, b]) mail.deliver(lunch);
  const app = await RunningMonitor.start(box, settings('Yes'));
  await app.configure(settings('No'));
  await app.stop();
  const next = await RunningMonitor.start(box, settings('No'));
  expect([next.status.mailboxes.map(({ state }) => state), next.takeAlerts()]).toEqual([['old', 'new'], []]);
});

test('two entries for one mailbox each keep their own state', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const Mailboxes = ['boss', 'ann'].map((From) => mail.settings({ Name: From, Only: [{ From }] }));
  const states = ({ status }) => status.mailboxes.map(({ state }) => state);
  mail.deliver(lunch);
  const app = await RunningMonitor.start(box, { Mailboxes });
  expect([states(app), app.shows, app.takeAlerts()]).toEqual([['old', 'new'], ['new', 1], ['lunch']]);
  await app.stop();
  const next = await RunningMonitor.start(box, { Mailboxes });
  expect([states(next), next.takeAlerts()]).toEqual([['old', 'new'], []]);
});

test('what one configuration has seen is still news to another', async ({ box }) => {
  const { app, start, a } = await watch(box, { a: {} });
  await app.stop();
  const other = await start({ configPath: 'other' });
  a.deliver(lunch);
  await other.check('a');
  await other.stop();
  expect((await start()).takeAlerts()).toEqual(['lunch']);
});

test('renaming the file or the entry, or editing a rule and undoing that, repeats no alert', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  const settings = (keys) => ({ Mailboxes: [mail.settings(keys)] });
  mail.deliver({ subject: 'first' });
  await (await RunningMonitor.start(box, settings())).stop();
  const start = (keys) => RunningMonitor.start(box, settings(keys), { configPath: 'renamed' });
  const app = await start({ Name: 'renamed' });
  await app.configure(settings({ Name: 'renamed', Ignore: [{ From: 'ad' }] }));
  mail.deliver({ subject: 'second' });
  await app.check('renamed');
  await app.configure(settings({ Name: 'renamed' }));
  await app.stop();
  // Without the table, only the mailbox's own file can tell.
  for (const name of readdirSync(box.path(FOLDER)))
    if (name.endsWith('.messages')) rmSync(box.path(`${FOLDER}/${name}`));
  const next = await start({ Name: 'renamed' });
  expect([app.takeAlerts(), next.takeAlerts(), next.shows]).toEqual([['second'], [], ['new', 2]]);
  expect(readdirSync(box.path(FOLDER)).filter((name) => name.endsWith('.json'))).toHaveLength(2);
});

test('an edit of a rule, and its undoing, each move the state to its new file at once', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const settings = (keys) => ({ Mailboxes: [mail.settings(keys)] });
  const files = () => readdirSync(box.path(FOLDER)).filter((name) => name.endsWith('.json'));
  mail.deliver(lunch);
  const app = await RunningMonitor.start(box, settings());
  const original = files();
  await app.configure(settings({ Ignore: [{ From: 'ad' }] }));
  expect(files()).toHaveLength(1);
  expect(files()).not.toEqual(original);
  await app.acknowledge();
  await app.configure(settings());
  await app.kill();
  expect(files()).toEqual(original);
  expect((await RunningMonitor.start(box, settings())).shows).toEqual(['old', 1]);
});

test('state that could not be written is written as soon as it can be', async ({ box }) => {
  const { app, start, a } = await watch(box, { a: {} });
  rmSync(box.path(FOLDER), { recursive: true, force: true });
  box.write(FOLDER, 'in the way');
  a.deliver(lunch);
  await app.check('a');
  await app.acknowledge();
  expect(app.status.problems.map(describeProblem)).toEqual([
    expect.stringMatching(/^saved state: cannot write/),
  ]);
  rmSync(box.path(FOLDER));
  await expect.poll(() => app.status.problems).toEqual([]);
  await app.kill();
  const next = await start();
  expect([next.shows, next.takeAlerts()]).toEqual([['old', 1], []]);
});

test('a single failed write is tried again with no further change', async ({ box }) => {
  const { app } = await watch(box, { a: {} });
  await app.acknowledge();
  rmSync(box.path(FOLDER), { recursive: true, force: true });
  box.write(FOLDER, 'in the way');
  app.monitor.send({ name: 'snooze', until: Date.now() + MINUTE });
  rmSync(box.path(FOLDER));
  await expect
    .poll(() => existsSync(box.path(FOLDER)) && readdirSync(box.path(FOLDER)))
    .toEqual([expect.stringMatching(/\.snooze$/)]);
});

test('a damaged table is set aside and rebuilt, and no file holds mail text', async ({ box }) => {
  const { app, start, a, b } = await watch(box, { a: {}, b: {} });
  a.deliver(lunch);
  await app.check('a');
  await app.stop();
  const paths = readdirSync(box.path(FOLDER)).map((name) => box.path(`${FOLDER}/${name}`));
  expect(paths.map((path) => readFileSync(path, 'latin1')).join()).not.toMatch(/lunch|example/);
  const table = box.write(
    paths.find((path) => path.endsWith('.messages')),
    '{"version":3,"chec',
  );
  b.deliver(lunch);
  const next = await start();
  expect([next.shows, next.takeAlerts(), existsSync(`${table}.damaged`)]).toEqual([['new', 1], [], true]);
});
