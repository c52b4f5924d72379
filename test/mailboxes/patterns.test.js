import { chmodSync, mkdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { describeProblem, Problems } from '../../src/common/problems.js';
import { findUsualMailboxes } from '../../src/config/usual-mailboxes.js';
import { MailboxList } from '../../src/mailboxes/mailbox-list.js';
import { Dovecot } from '../support/dovecot.js';
import { Maildir } from '../support/mail.js';
import { PROGRAM } from '../support/sandbox.js';
import { load, test } from '../support/test.js';
import { until } from '../support/until.js';
import { layOut } from '../config/layout.js';

const entry = (Type, Path, keys) => ({ Type, Options: { Path }, ...keys });
const all = (kind, paths) => paths.map((path) => `${kind}:${path}`).join(', ');
const noProblems = () => new Problems({ debug() {}, info() {}, warn() {} });

async function list(box, ...Mailboxes) {
  const problems = noProblems();
  const list = new MailboxList(problems);
  const { settings, messages } = await load(box, { Mailboxes });
  expect(messages).toEqual([]);
  list.configure(settings.mailboxes);
  const mailboxes = await list.list();
  await list.close();
  return {
    unlisted: list.withUnlisted([]),
    names: mailboxes.map(({ name }) => name),
    problems: problems.list.map(describeProblem),
  };
}

const TREE = [
  all('maildir', ['M/home/INBOX', 'M/home/Trash', 'M/home/Trash/old', 'M/work/INBOX', 'M/work/INBOX/todo']),
  all('maildir', ['M/work/Lists/new', 'M/work/Lists/old-a', 'M/work/[Gmail].All Mail', 'M/work/Sent Items']),
  all('maildir', ['P', 'P/.Lists.debian', 'P/.Caf&AOk-', 'P/.Junk', 'P/cur/not-searched', 'M/.git/hidden']),
  'mh:M/mh, mh:M/mh/2024, directory:M/void, mbox:M/box, empty:M/emptied, empty:M/box.lock, file:M/notes/a',
  'mbox:M/years/2024, mbox:M/.hidden, empty:P/maildirfolder, file:M/data/cur/a, file:M/data/old/a',
  'link:M/alias>work, link:M/work/up>../.., link:M/self>self, link:M/gone>nowhere, link:M/home/again>.',
].join(', ');

test.for([
  ['maildir', '~/M/*/INBOX', {}, 'home/INBOX work/INBOX'],
  ['maildir', '~/M/**', {}, 'home/INBOX work/INBOX work/INBOX/todo work/Lists/new work/Lists/old-a'],
  ['maildir', '~/M/work/**', { Name: 'W', Exclude: ['Lists/old-*', 'W/INBOX/**'] }, 'W/Lists/new'],
  ['maildir', '~/M/*/INBOX', { Exclude: '~/M/home/**' }, 'work/INBOX'],
  ['maildir', '~/M/home/*', { ExcludeUsual: 'No' }, 'INBOX Trash'],
  ['maildir', '~/M/*/Trash', {}, 'home/Trash'],
  ['maildir', '~/P/**', {}, 'P Café Lists/debian'],
  ['maildir', '~/P/*', {}, 'Café'],
  ['maildir', '~/P/.*', {}, 'Café Lists/debian'],
  ['maildir', '~/P/Lists/*', {}, 'debian'],
  ['mh', '~/M/**', {}, 'mh mh/2024 void years'],
  ['mbox', '~/**', {}, 'M/box M/emptied M/years/2024'],
])('the %s pattern %s with %j gives %s', async ([type, path, keys, expected], { box }) => {
  layOut(box, TREE);
  const { names, problems } = await list(box, entry(type, path, keys));
  expect([names.join(' '), problems]).toEqual([expected, []]);
});

test.for([
  ['~/M/**', [], 'Büro Büro/R&D Einkäufe'],
  ['~/M/Bü*', [], 'Büro'],
  ['~/M/B&APw-*', [], 'Büro'],
  ['~/M/Büro/*', [], 'R&D'],
  ['~/M/B&APw-ro/**', [], 'Büro R&D'],
  ['~/M/**', ['Einkäufe', '~/M/Büro/*'], 'Büro'],
  ['~/M/**', ['Eink&AOQ-ufe', 'B&APw-ro/R&-D'], 'Büro'],
])('decodes modified UTF-7 for %s, less %j', async ([path, Exclude, expected], { box }) => {
  layOut(box, all('maildir', ['M/B&APw-ro', 'M/B&APw-ro/R&-D', 'M/Eink&AOQ-ufe']));
  expect((await list(box, entry('maildir', path, { Exclude }))).names.join(' ')).toBe(expected);
});

test('takes a name that exists as written', async ({ box }) => {
  layOut(box, 'maildir:M/a*, maildir:M/ab');
  expect((await list(box, entry('maildir', '~/M/a*', { Name: 'Star' }))).names).toEqual(['Star']);
});

test('gives each match the other options, and its own path however that is spelt', async ({ box }) => {
  layOut(box, 'mbox:M/$HOME');
  utimesSync(box.path('M/$HOME'), 1, 2);
  box.configure({ Mailboxes: [{ Type: 'mbox', Options: { Path: '~/M/*', CheckTimeStampOnly: 'Yes' } }] });
  expect(await box.once()).toMatchObject({ name: '$HOME', state: 'new', total: null });
  expect(statSync(box.path('M/$HOME')).atimeMs).toBe(1000);
});

test('leaves out of a pattern what is matched already, or named exactly', async ({ box }) => {
  layOut(box, 'maildir:M/a, maildir:M/b, link:inbox>M/b');
  const { names } = await list(
    box,
    entry('maildir', '~/M/*'),
    entry('maildir', '~/M/**', { Name: 'Again' }),
    entry('maildir', '~/inbox', { Name: 'Exact' }),
    entry('maildir', '~/M/b/', { Name: 'Twice' }),
  );
  expect(names).toEqual(['a', 'Exact', 'Twice']);
});

test('leaves out of a pattern what an entry names through a link', async ({ box }) => {
  layOut(box, 'maildir:M/a, maildir:M/b, link:inbox>M/b');
  const exact = entry('maildir', '~/inbox', { Name: 'Exact' });
  expect((await list(box, entry('maildir', '~/M/*'), exact)).names).toEqual(['a', 'Exact']);
});

test('a pattern that a reload brings is listed as if by hand, which lifts a paused login', async ({
  box,
}) => {
  const listMatches = vi.fn(async () => []);
  const list = new MailboxList(noProblems());
  for (const path of ['~/a*', '~/b*']) {
    const { settings } = await load(box, { Mailboxes: [entry('mh', path)] });
    list.configure([{ ...settings.mailboxes[0], source: { listMatches } }]);
  }
  await list.close();
  expect(listMatches.mock.calls).toEqual([['start'], ['by hand']]);
});

test('refuses more than 2,000 matches, unless enough are excluded', async ({ box }) => {
  for (let number = 0; number <= 2000; number++) mkdirSync(box.path(`M/f${number}`), { recursive: true });
  expect(await list(box, entry('mh', '~/M/*'))).toMatchObject({
    names: [],
    unlisted: [
      { error: expect.stringContaining('~/M/* matches 2001 mailboxes, more than the limit of 2000') },
    ],
  });
  expect((await list(box, entry('mh', '~/M/*', { Exclude: 'f7' }))).names).toHaveLength(2000);
});

test('goes on past a directory that cannot be read, and names it', async ({ box }) => {
  layOut(box, 'maildir:M/a/INBOX, maildir:M/b/INBOX');
  box.configure({ Mailboxes: [entry('maildir', '~/M/*/INBOX')] });
  chmodSync(box.path('M/a'), 0);
  box.onDispose(() => chmodSync(box.path('M/a'), 0o700));
  // Root may read anything, unless it gives up that right.
  const asUser = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];
  const [program, ...args] = [...asUser, process.execPath, PROGRAM, '--once', '--json'];
  const { stdout } = await box.exec(program, args);
  expect(JSON.parse(stdout)).toMatchObject({
    mailboxes: [{ name: 'b/INBOX' }],
    problems: [expect.stringContaining(`cannot search ${box.path('M/a')}: permission denied`)],
  });
});

test('--check-config lists the matches, and what has no effect', async ({ box }) => {
  layOut(box, 'maildir:M/a/INBOX, maildir:M/a/Archive');
  const exact = entry('maildir', '~/M/a/INBOX');
  const patterns = [entry('maildir', '~/M/**', { Exclude: 'Archive' }), entry('mh', '~/M/*')];
  box.configure({ Mailboxes: [...patterns, exact, { ...exact, Name: 'Twice' }] });
  const { status, stdout, stderr } = await box.run('--check-config');
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/^~\/M\/\*\*:\n {2}a\/Archive\n.*0 errors, 3 warnings\n$/),
  ]);
  expect(stderr).toMatch(
    /Exclude "Archive" matches nothing[^]*Twice: an earlier entry[^]*matches no mh mailbox/,
  );
});

test('runs ExecuteOnUpdate while nothing matches, and follows folders as they come and go', async ({
  box,
}) => {
  const ExecuteOnUpdate = '[ ! -d ~/server ] || mv ~/server ~/M';
  box.configure({ Mailboxes: [entry('maildir', '~/M/*', { UpdateInterval: 1, ExecuteOnUpdate })] });
  const watcher = box.watch();
  await watcher.shows({ problems: [/^~\/M\/\*: it matches no maildir mailbox/] });
  new Maildir(box.path('staged/a')).deliver();
  await box.output('mv', ['staged', 'server']);
  await watcher.shows({ state: 'new', mailboxes: [{ name: 'a', unread: 1 }], problems: { length: 0 } });
  rmSync(box.path('M/a'), { recursive: true });
  await watcher.shows({ state: 'empty', mailboxes: { length: 0 } });
});

test('a slow or failing server holds up no other mailbox, and its last matches stay', async ({ box }) => {
  const { settings } = await load(box, {
    Mailboxes: [entry('mh', '~/a'), entry('mh', '~/*', { Name: 'S' })],
  });
  let answer;
  const listMatches = vi.fn(() => new Promise((resolve, reject) => (answer = { resolve, reject })));
  const matches = (...names) => names.map((name) => ({ name, path: name, location: name, open: () => ({}) }));
  const [changed, problems] = [vi.fn(), noProblems()];
  const list = new MailboxList(problems, { matchesChanged: changed, retried() {} });
  box.onDispose(() => list.close());
  list.configure(settings.mailboxes.with(1, { ...settings.mailboxes[1], source: { listMatches } }));
  const listed = async () =>
    (await list.list()).map(({ name, hasJustAppeared }) => name + (hasJustAppeared ? '!' : ''));
  const answerNext = async (how, value, reason = 'signal') => {
    for (const search of list.searches.values()) search.refresh(reason);
    await new Promise(setImmediate);
    answer[how](value);
    await new Promise(setImmediate);
  };

  expect(await listed()).toEqual(['mh']);
  expect(list.withUnlisted([])).toMatchObject([{ name: 'S', isPending: true, unread: null }]);
  answer.reject(new Error('down'));
  await until(() => list.unlisted[0].error);
  expect(list.withUnlisted([])).toMatchObject([{ name: 'S', isPending: false, error: 'down' }]);
  await answerNext('resolve', matches('x'), 'by hand');
  expect(listMatches).toHaveBeenLastCalledWith('by hand');
  expect(changed).toHaveBeenCalledTimes(1);
  // Until the matches take its place, it must not pass for having no mail.
  expect(list.withUnlisted([])).toMatchObject([{ isPending: true }]);
  expect([await listed(), list.unlisted]).toEqual([['mh', 'S/x'], []]);

  await answerNext('resolve', matches('x'));
  await answerNext('reject', new Error('down'));
  expect(problems.list.map(describeProblem)).toEqual([]);
  await answerNext('reject', new Error('down'));
  expect([await listed(), problems.list.map(describeProblem)]).toEqual([
    ['mh', 'S/x'],
    ['S (~/*): cannot look for new folders: down'],
  ]);
  expect(changed).toHaveBeenCalledTimes(1);
  await answerNext('resolve', matches('x', 'y'));
  expect([await listed(), problems.list.map(describeProblem)]).toEqual([['mh', 'S/x', 'S/y!'], []]);
});

test('finds inboxes with no configuration', async ({ box }) => {
  vi.stubEnv('MAILDIR', box.path('post'));
  const inboxes = ['.maildir', 'Maildir/a/Inbox', 'mail/a/Inbox', '.local/share/mail/b/c/INBOX', 'post'];
  const others = ['Mail/a/Sent', 'Mail/a/b/c/INBOX', '.maildir/.Lists'];
  layOut(
    box,
    `${all('maildir', [...inboxes, ...others])}, mh:Mail/x/inbox, link:.mail>mail, link:Mail/loop>.`,
  );
  expect((await findUsualMailboxes()).map(({ name, type }) => `${type} ${name}`)).toEqual(
    ['a/Inbox', '.maildir', '~/mail/a/Inbox', 'b/c/INBOX', 'post'].map((name) => `maildir ${name}`),
  );
});

test('a server that is down at first shows as one mailbox, then as its folders', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  for (const folder of ['Lists.a', 'Lists.b', 'Trash']) dovecot.maildir(folder).deliver();
  await dovecot.kill();
  const exact = dovecot.settings('imap', { Folder: 'Lists/b' }, { Name: 'Exact' });
  const pattern = dovecot.settings('imap', { Folder: '**' }, { Name: 'Work' });
  const named = (...names) => ({ length: names.length, ...names.map((name) => ({ name, error: null })) });
  box.configure({ Mailboxes: [pattern, exact] });
  const watcher = box.watch();
  await watcher.shows({ mailboxes: [{ name: 'Work', error: /refused/ }] });
  await dovecot.run();
  await watcher.shows({ unread: 2, mailboxes: named('Work/INBOX', 'Work/Lists/a', 'Exact') });
  box.configure({ Mailboxes: [{ ...pattern, Exclude: 'Lists/a' }] });
  await watcher.shows({ unread: 1, mailboxes: named('Work/INBOX', 'Work/Lists/b') });
});

const PLUGIN = `
  const folder = (path) => ({
    path,
    location: 'feed ' + path,
    isSpecial: path === 'Noise' || undefined,
    open: () => ({ location: 'feed ' + path, read: async () => ({ unread: 1, total: 1 }) }),
  });
  export default {
    locationKind: 'address',
    open(options) {
      const pattern = options.requiredText('Folder');
      const paths = ['News', 'Lists/a', 'Lists/b', 'Lists/c', 'Papierkorb', 'Noise'];
      const folders = options.flag('Broken') ? [{ path: 'a' }] : paths.map(folder);
      return { ...folder(pattern).open(), pattern, listFolders: () => folders };
    },
  };`;

test('a driver from outside gets patterns, with Exclude and the usual folders left out', async ({ box }) => {
  const Type = box.write('feed.mjs', PLUGIN);
  const once = async (...Mailboxes) => {
    box.configure({ Mailboxes });
    const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
    return mailboxes.map(({ name, unread, error }) => `${name}: ${error ?? unread}`);
  };
  const exact = { Type, Name: 'Exact', Options: { Folder: 'Lists/c' } };
  const pattern = { Type, Name: 'F', Exclude: 'Lists/b', Options: { Folder: '**' } };
  expect(await once(pattern, exact)).toEqual(['F/Lists/a: 1', 'F/News: 1', 'Exact: 1']);
  expect(await once({ ...pattern, Options: { Folder: '**', Broken: 'Yes' } }, exact)).toEqual([
    'F: listFolders() must return a list of { path, location, open }',
    'Exact: 1',
  ]);
});

test('runs ExecuteOnUpdate for a pattern that cannot be listed, and logs the failure once', async ({
  box,
}) => {
  const Type = box.write(
    'tunnel.mjs',
    `import { readFileSync } from 'node:fs';
     const mailbox = { read: async () => ({ unread: 1, total: 1 }) };
     function listFolders() {
       if (readFileSync('runs', 'utf8').length < 2) throw new Error('no tunnel');
       return [{ path: 'a', location: 'a', open: () => mailbox }];
     }
     export default { open: () => ({ ...mailbox, pattern: '*', listFolders }) };`,
  );
  box.write('runs', '');
  box.configure({
    Mailboxes: [{ Type, Name: 'T', UpdateInterval: '1h', ExecuteOnUpdate: 'echo >> ~/runs' }],
  });
  const watcher = box.start('--watch', '--json');
  await watcher.shows({ mailboxes: [{ name: 'T', error: 'no tunnel' }] });
  await until(() => box.read('runs') === '\n');
  // A signal that comes before the first run has ended shares that run, and starts no other.
  await until(() => {
    watcher.signal('SIGUSR1');
    return box.read('runs').length > 1;
  });
  await watcher.shows({ mailboxes: [{ name: 'T/a', unread: 1 }] });
  expect(watcher.stderr.match(/no tunnel/g)).toHaveLength(1);
});

test('Announce and Counted may name the folders that they hold for, and a name that fits none is told', async ({
  box,
}) => {
  for (const name of ['INBOX', 'Clients/Acme', 'Lists/debian'])
    new Maildir(box.path(`M/${name}`)).deliver({ id: name });
  const keys = { Name: 'Work', Announce: ['INBOX', 'Inbx'], Counted: ['Work/INBOX', 'Clients/**'] };
  box.configure({ Mailboxes: [entry('maildir', '~/M/**', keys)] });
  expect(JSON.parse((await box.run('--once', '--json')).stdout)).toMatchObject({
    new: 1,
    unread: 2,
    total: 2,
    mailboxes: [{ state: 'new' }, { state: 'old', unread: 1 }, { state: 'old', unread: 1 }],
    problems: ['Work (~/M/**): Announce has "Inbx", which is none of the folders that it watches'],
  });
  const { messages } = await load(box, {
    Mailboxes: [entry('maildir', '~/M/INBOX', { Counted: ['INBOX'] })],
  });
  expect(messages).toEqual([expect.stringContaining('a list of folders needs a * in Path or Folder')]);
});
