import { expect } from 'vitest';
import { scriptedImap } from '../../support/scripted.js';
import { load, open, test } from '../../support/test.js';

/** As Courier lays folders out. */
function prefixed(box) {
  const names = ['Lists', 'Lists.debian', 'Lists.old.x', 'Entw&APw-rfe', 'Papierkorb', 'Odd*'];
  return scriptedImap(box, {
    capabilities: 'NAMESPACE',
    namespaces: '(("INBOX." ".")) NIL (("shared." "."))',
    delimiter: '.',
    folders: Object.fromEntries([
      ...names.map((name) => [`INBOX.${name}`, []]),
      ['shared.team', [{ uid: 1 }]],
    ]),
    marks: { 'INBOX.Lists': '\\Noselect', 'INBOX.Papierkorb': '\\HasNoChildren \\Trash' },
  });
}

async function matchesOf(box, server, Folder) {
  const { source } = (await load(box, { Mailboxes: [server.settings({ Folder })] })).settings.mailboxes[0];
  box.onDispose(() => source.close());
  return source.listMatches('start');
}

test.for([
  ['shared.team', 1],
  ['shared/team', 1],
  ['Lists.debian', 0],
  ['Lists/debian', 0],
  ['INBOX.Lists.debian', 0],
])('opens %s beside or under a personal prefix', async ([Folder, total], { box }) => {
  const server = await prefixed(box);
  expect(await (await open(box, server.settings({ Folder }))).counts()).toEqual([total, total]);
});

test.for([
  ['*', ['INBOX', 'Entwürfe', 'Papierkorb', 'Odd*']],
  ['Lists/**', ['debian', 'old/x']],
  ['Lists.*', ['debian']],
  ['inbox/Lists/*', ['debian']],
  ['Entwü*', ['Entwürfe']],
  ['shared.*', ['team']],
  ['Nothing/*', []],
  ['Odd*', undefined],
])('%s matches %j', async ([Folder, names], { box }) => {
  expect((await matchesOf(box, await prefixed(box), Folder))?.map(({ name }) => name)).toEqual(names);
});

test('a pattern leaves out what the server marks, and what another entry names in its own way', async ({
  box,
}) => {
  const server = await prefixed(box);
  const entry = (Name, Folder) => server.settings({ Folder }, { Name });
  box.configure({ Mailboxes: [entry('All', '**'), entry('Debian', 'Lists.debian')] });
  const { mailboxes } = JSON.parse((await box.run('--once', '--json')).stdout);
  const names = ['INBOX', 'Lists/old/x', 'Odd*', 'shared/team'].map((name) => `All/${name}`);
  expect(mailboxes.map(({ name }) => name).sort()).toEqual([...names, 'Debian'].sort());
  expect(mailboxes.filter(({ error }) => error !== null)).toEqual([]);
});

test('fifty folders cost one round of STATUS, and a search for the one that changed', async ({ box }) => {
  const names = Array.from({ length: 50 }, (_, number) => `f${number}`);
  const folders = Object.fromEntries(names.map((name) => [name, []]));
  const server = await scriptedImap(box, { capabilities: 'IDLE', folders });
  const mailboxes = [];
  for (const Folder of [...names, 'INBOX'])
    mailboxes.push(await open(box, server.settings({ Folder }), { watch: true }));
  const poll = () => Promise.all(mailboxes.map(({ read }) => read()));
  await poll();
  // This searches every folder, so that none is left to be verified during the count.
  await Promise.all(mailboxes.map(({ read }) => read({ reason: 'by hand' })));
  for (let round = 0; round < 2; round++) await poll();

  server.deliver('f30');
  server.received.length = 0;
  const statuses = await poll();
  expect(statuses.flatMap(({ name, unread }, index) => (unread ? [index, name] : []))).toEqual([30, 'imap']);
  expect(statuses.at(-1).manner).toBe('pushed by IDLE');
  expect(server.count(/ STATUS /)).toBe(47);
  expect(server.count(/UNSEEN UNDELETED/)).toBe(5);
  expect(server.sessions.size).toBe(4);
});

test('a match that is deleted is missing, not failing, until the next listing', async ({ box }) => {
  const server = await prefixed(box);
  const source = (await matchesOf(box, server, 'Lists/*'))[0].open();
  box.onDispose(() => source.close());
  delete server.folders['INBOX.Lists.debian'];
  expect(await source.check({ reason: 'timer', remembered: {} })).toEqual({
    isMissing: true,
    manner: 'polled: the folder is gone',
  });
});
