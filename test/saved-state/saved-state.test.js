import { readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { Problems } from '../../src/common/problems.js';
import { LIMITS } from '../../src/limits.js';
import { decodeMemory, encodeMemory } from '../../src/saved-state/format.js';
import { apply, emptyMemory, LISTS } from '../../src/state-machine/memory.js';
import { Store } from '../../src/saved-state/store.js';
import { Dovecot } from '../support/dovecot.js';
import { LOCAL_FIXTURES, Maildir } from '../support/mail.js';
import { test } from '../support/test.js';
import { until } from '../support/until.js';

const FOLDER = '.local/state/wmmail';
const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';

const savedFiles = (box) =>
  readdirSync(box.path(FOLDER))
    .filter((name) => name.endsWith('.json'))
    .map((name) => box.path(`${FOLDER}/${name}`));
const saved = (box) => decodeMemory(readFileSync(savedFiles(box)[0], 'utf8')).summary;

async function announced(box, mail = new Maildir(box.path('m')), settings = mail.settings()) {
  const first = mail.deliver({ subject: 'first' });
  box.configure({ ExecuteOnNew, Mailboxes: [settings] });
  const app = box.watch();
  await expect.poll(() => box.lines('alerts')).toEqual(['first']);
  await until(() => saved(box).unannounced === 0);
  return { mail, app, first };
}

test('a file stays within its limit however much mail there is', () => {
  for (const length of [LIMITS.savedIds, LIMITS.savedIds + 1]) {
    const ids = Array.from({ length }, (_, index) => index);
    const memory = emptyMemory();
    const added = Object.fromEntries(LISTS.map((name) => [name, ids]));
    apply(memory, { added, keys: ids.map((id) => [id, 1]) });
    expect(encodeMemory(memory).length).toBeLessThan(LIMITS.savedFileBytes - 256 * 1024);
  }
});

test('a mailbox that a reload reopens finds what was not yet written', ({ box }) => {
  const settings = { type: 'mbox', identity: 'a', source: { location: box.path('mbox') } };
  const problems = new Problems(console);
  const store = new Store({ role: 'alerting', configPath: 'conf', log: console, problems });
  const memory = emptyMemory({ kind: 'messages' });
  apply(memory, { added: { known: [7] } });
  store.save(settings, memory);
  expect([...store.load(settings).known]).toEqual([7]);
});

test('a mailbox that comes back within the limit has its ids saved again', ({ box }) => {
  const settings = { type: 'mbox', identity: 'a', source: { location: box.path('mbox') } };
  const problems = new Problems(console);
  const newStore = () => new Store({ role: 'alerting', configPath: 'conf', log: console, problems });
  const [store, memory] = [newStore(), emptyMemory({ kind: 'messages' })];
  const known = Array.from({ length: LIMITS.savedIds + 1 }, (_, index) => index + 1);
  for (const change of [{ added: { known } }, { went: [1] }]) {
    apply(memory, change);
    store.save(settings, memory, change);
    store.flush();
  }
  expect(newStore().load(settings).known.size).toBe(LIMITS.savedIds);
});

test.for(['mbox', 'maildir', 'mh', 'imap', 'pop3'])(
  '%s: a restart keeps what was acknowledged, and announces what came meanwhile',
  async (type, { box }) => {
    const dovecot = type in LOCAL_FIXTURES ? undefined : await Dovecot.start(box);
    const { mail, app, first } = await announced(
      box,
      dovecot?.maildir() ?? new LOCAL_FIXTURES[type](box.path('m')),
      dovecot?.settings(type),
    );
    app.signal('SIGUSR2');
    await until(() => saved(box).state === 'old');
    await app.stop('SIGKILL');
    expect(statSync(savedFiles(box)[0]).mode & 0o777).toBe(0o600);
    expect(readFileSync(savedFiles(box)[0], 'utf8')).not.toMatch(/first|example/);
    expect(await box.once()).toMatchObject({ state: 'old', unread: type === 'pop3' ? 0 : 1 });

    await mail.remove(first);
    mail.deliver({ subject: 'second' });
    await box.watch().shows({ state: 'new', unread: 1, total: 1 });
    await expect.poll(() => box.lines('alerts')).toEqual(['first', 'second']);
  },
);

test.for([0, 2000])(
  'kill -9 at any moment damages nothing, repeats no saved alert and loses none (%i more unread)',
  async (more, { box }) => {
    const mail = new Maildir(box.path('m'));
    // With so many, changes are added to the file, and a start takes the shortcut.
    for (let count = 0; count < more; count++) mail.deliver();
    const { app } = await announced(box, mail);
    await app.stop();
    let seed = 7;
    for (let round = 1; round <= 8; round++) {
      const victim = box.watch();
      await victim.shows({ total: more + round });
      mail.deliver({ subject: `n${round}` });
      // Acknowledging saves at once, so that some kills fall near a write.
      if (round % 2) await victim.shows({ total: more + round + 1 }).then(() => victim.signal('SIGUSR2'));
      seed = (seed * 48_271) % 2_147_483_647;
      await sleep(round % 2 ? seed % 4 : seed % 1100);
      await victim.stop('SIGKILL');
      const wasSaved = saved(box).total === more + round + 1 && saved(box).unannounced === 0;

      const next = box.watch();
      await next.shows({ total: more + round + 1 });
      await until(() => saved(box).total === more + round + 1 && saved(box).unannounced === 0);
      await until(() => box.lines('alerts').includes(`n${round}`));
      if (wasSaved) await next.checkAgain();
      await next.stop();
      expect(saved(box).unannounced).toBe(0);
      expect(next.stderr).not.toContain('damaged');
      expect(box.lines('alerts').filter((line) => line === `n${round}`).length).toBeLessThanOrEqual(
        wasSaved ? 1 : 2,
      );
    }
  },
);

test('a damaged file is set aside; --once leaves it', async ({ box }) => {
  const { app } = await announced(box);
  await app.stop();
  const [file] = savedFiles(box);
  box.write(file, '{"version":1,"sta');
  expect((await box.run('--once')).stderr).toContain('is damaged; ignoring it');
  const next = box.watch();
  await next.says(/is damaged; setting it aside/);
  await until(() => saved(box).total === 1);
  expect(box.read(`${file}.damaged`)).toBe('{"version":1,"sta');
});

test("a newer version's file is left untouched", async ({ box }) => {
  const { app } = await announced(box);
  await app.stop();
  const [file] = savedFiles(box);
  box.write(file, '{"version":4}');
  const next = box.watch();
  await next.shows({ state: 'new' });
  await next.stop();
  expect(next.stderr).toContain('a newer WMMail wrote it');
  expect(box.read(file)).toBe('{"version":4}');
});

test("a write that works again brings back the problem with a newer version's file", async ({ box }) => {
  const { mail, app } = await announced(box);
  await app.stop();
  box.write(savedFiles(box)[0], '{"version":4}');
  const other = new Maildir(box.path('other'));
  box.configure({ Mailboxes: [mail.settings(), other.settings()] });
  // With --trace a copy works alone, and so has no socket in the folder that is moved.
  const next = box.watch('--trace');
  await next.shows({ problems: [/a newer WMMail wrote it/] });
  renameSync(box.path(FOLDER), box.path('aside'));
  box.write(FOLDER, 'in the way');
  other.deliver();
  await next.shows({ problems: [/cannot write/] });
  rmSync(box.path(FOLDER));
  await next.shows({ problems: [/a newer WMMail wrote it/] });
});

test('a home that cannot be written to costs one warning', async ({ box }) => {
  // Unlike a permission, a file in the way stops root too.
  box.write('.local', '');
  const mail = new Maildir(box.path('m'));
  box.configure({ ExecuteOnNew, Mailboxes: [mail.settings()] });
  const app = box.start('--watch');
  for (const count of [1, 2]) {
    mail.deliver();
    await expect.poll(() => box.lines('alerts')).toHaveLength(count);
  }
  expect(await app.stop()).toBe(0);
  expect(app.stderr).toMatch(/^WMMail: saved state: cannot write to .*: not a directory; .*\n$/);
});

test('a copy without alerts does not swallow one', async ({ box }) => {
  const { mail, app } = await announced(box);
  const bar = box.watch('--no-alerts');
  await bar.shows({ unread: 1 });
  await app.stop();
  mail.deliver({ subject: 'second' });
  await until(() => savedFiles(box).some((file) => box.read(file).includes('"unread":2')));
  await bar.stop();
  expect(box.lines('alerts')).toEqual(['first']);
  box.watch();
  await expect.poll(() => box.lines('alerts')).toEqual(['first', 'second']);
});

test('tidying removes only files past the limit that no copy has used for long', async ({ box }) => {
  const mailboxes = Array.from(
    { length: LIMITS.savedFiles + 10 },
    (_, index) => new Maildir(box.path(`m${index}`)),
  );
  for (const mail of mailboxes) mail.deliver();
  box.configure({ ExecuteOnNew, Mailboxes: mailboxes.map((mail) => mail.settings()) });
  const app = box.watch();
  await expect.poll(() => box.lines('alerts').length).toBeGreaterThan(0);
  await app.shows({ unread: mailboxes.length });
  app.signal('SIGUSR2');
  await app.shows({ state: 'old' });
  await app.stop();

  const stranger = (name) => box.write(`${FOLDER}/${name.repeat(12)}.json`, encodeMemory(emptyMemory()));
  const forgotten = stranger('a');
  for (const file of savedFiles(box)) utimesSync(file, 1000, 1000);
  const ofAnotherConfiguration = stranger('b');
  expect(await box.watch().shows({ unread: mailboxes.length })).toMatchObject({ state: 'old' });
  expect(savedFiles(box)).toHaveLength(mailboxes.length + 1);
  expect(savedFiles(box)).toContain(ofAnotherConfiguration);
  expect(savedFiles(box)).not.toContain(forgotten);
});

test('lists that hold all the ids come back whole, and apart from each other', () => {
  const memory = emptyMemory();
  const ids = [7, 2 ** 47, 5];
  const keys = ids.map((id) => [id, id + 1]);
  apply(memory, { added: { known: ids, arrivals: ids, owed: [5] }, keys });
  const loaded = decodeMemory(encodeMemory(memory));
  apply(loaded, { withdrawn: [7], added: { known: [9] } });
  expect([[...loaded.known], [...loaded.arrivals], [...loaded.owed]]).toEqual([
    [...ids, 9],
    [2 ** 47, 5],
    [5],
  ]);
  expect([...loaded.keys]).toEqual(keys);
});
