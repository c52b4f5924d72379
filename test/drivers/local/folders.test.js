import { appendFileSync, linkSync, mkdirSync, renameSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { afterAcknowledging, afterAnnouncing, owedBy } from '../../../src/state-machine/transitions.js';
import { AS_SAVED } from '../../support/encodings.js';
import { Maildir, message, Mh } from '../../support/mail.js';
import { open, test } from '../../support/test.js';

test('Maildir counts by the flags in file names', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const unread = ['new/1.HOST', 'cur/2:2,', 'cur/3,S=12,T=1:2,RF,S=9', 'cur/4.no-info'];
  const read = ['cur/5:2,S', 'cur/6;2,FS', 'cur/7!2,Sa', 'new/8:2,S'];
  const neither = ['cur/9:2,T', 'cur/10:2,ST', 'cur/.hidden', 'tmp/11', '.Sub/new/12', 'cur/directory/13'];
  for (const name of [...unread, ...read, ...neither]) box.write(`m/${name}`, '');
  expect(await (await open(box, mail.settings())).counts()).toEqual([4, 8]);
  box.configure({ Mailboxes: [mail.settings()] });
  expect(await box.once()).toMatchObject({ unread: 4, total: 8 });
});

test.for(['Yes', 'No'])(
  'Maildir: a move to cur/, or marking unread, is no arrival (Watch = %s)',
  async (Watch, { box }) => {
    const mail = new Maildir(box.path('m'));
    const name = mail.deliver();
    box.configure({ Mailboxes: [mail.settings({ Watch })] });
    const app = box.watch();
    await app.shows({ state: 'new' });
    app.signal('SIGUSR2');
    await app.shows({ state: 'old' });
    for (const [flags, unread] of [
      ['', 1],
      ['S', 0],
      ['F', 1],
    ]) {
      mail.setFlags(name, flags);
      await app.checkAgain();
      await app.shows({ unread });
    }
    expect(app.statuses.map(({ state }) => state)).toEqual(['new', 'old', 'old', 'old']);
  },
);

test("MH agrees with nmh's flist through deliveries, marks, removals and packing", async ({ box }) => {
  box.write('.mh_profile', 'Path: Mail\nUnseen-Sequence: fresh\n');
  mkdirSync(box.path('Mail/inbox/2025'), { recursive: true });
  box.configure({ Mailboxes: [{ Type: 'mh', UpdateInterval: 3600, Options: { Path: '~/Mail/inbox' } }] });
  const app = box.watch();
  const agrees = async () => {
    const [unread, total] = (await box.output('flist', ['+inbox', '-sequence', 'fresh']))
      .match(/\d+/g)
      .map(Number);
    // flist takes a subfolder with a numeric name for a message.
    await app.shows({ unread, total: total - 1 });
    return unread;
  };
  const libexec = (await box.output('mhparam', ['libexecdir'])).trim();
  for (let count = 0; count < 9; count++)
    await box.output(`${libexec}/rcvstore`, ['+inbox'], { input: message() });
  expect(await agrees()).toBe(9);
  app.signal('SIGUSR2');
  await box.output('mark', ['+inbox', '-sequence', 'fresh', '-delete', '2027', '2029-2031']);
  expect(await agrees()).toBe(5);
  await box.output('rmm', ['+inbox', '2026', '2030']);
  expect(await agrees()).toBe(4);
  await box.output('anno', ['+inbox', 'last', '-component', 'Replied', '-text', 'x', '-inplace']);
  await box.output('folder', ['+inbox', '-pack']);
  await app.checkAgain();
  expect(await agrees()).toBe(4);
  expect(app.status.state).toBe('old');
});

function folderOf(box, count) {
  const mail = new Mh(box.path('mh'));
  for (let number = 1; number <= count; number++) mail.deliver();
  return mail;
}

const SEQUENCES = 'cur: 9\nunseen: 1 3-4\n 7 4 12-999999999999\nunseenish: 2\ncafé: 5\n';

test.for(Object.entries({ nothing: (text) => text, ...AS_SAVED, capitals: (text) => text.toUpperCase() }))(
  'MH reads ranges and continuation lines, saved with %s',
  async ([, save], { box }) => {
    const mail = folderOf(box, 13);
    for (const name of [',14', '#15', '16.orig']) box.write(`mh/${name}`, '');
    box.write('mh/.mh_sequences', save(SEQUENCES));
    expect(await (await open(box, mail.settings())).counts()).toEqual([6, 13]);
  },
);

test('MH locates a fault in the sequences, and recovers', async ({ box }) => {
  const mail = folderOf(box, 2);
  const folder = await open(box, mail.settings());
  appendFileSync(box.path('mh/.mh_sequences'), ' 7x\n');
  await expect(folder.read()).rejects.toThrow('.mh_sequences:3:2: expected a message number or a range');
  mail.deliver();
  expect(await folder.counts()).toEqual([3, 3]);
});

const subjectsOf = async (mailbox) =>
  (await mailbox.read({ previews: 3 })).newest.map(({ subject }) => subject);

test.for([
  [
    "a sync's counter",
    ['1700000000.42_9.h,U=9:2,', '1700000000.42_10.h,U=10:2,', '1700000000.42_100.h,U=100:2,'],
    [5, 5, 5],
  ],
  ['file times within a second', ['1700000000.R9.h', '1700000000.R55.h', '1700000000.R1.h'], [5.1, 5.2, 5.3]],
  ['seconds, whatever the file times', ['999999999.z.h', '1700000000.a.h', '1700000001000.a.h'], [9, 8, 7]],
  ['file times where names have none', ['zebra', 'msg.AbC', '5'], [7, 8, 9]],
])('Maildir orders mail by %s', async ([, names, times], { box }) => {
  const mail = new Maildir(box.path('m'));
  for (const index of [1, 2, 0])
    utimesSync(
      box.write(`m/new/${names[index]}`, message({ subject: index })),
      0,
      1_700_000_000 + times[index],
    );
  expect(await subjectsOf(await open(box, mail.settings()))).toEqual(['2', '1', '0']);
});

test('Maildir finds the next newest as hundreds are read from the top', async ({ box }) => {
  const mail = new Maildir(box.path('m'));
  const names = Array.from({ length: 200 }, (_, subject) => mail.deliver({ subject }));
  const mailbox = await open(box, mail.settings({ Announce: 'No' }), { watch: true });
  while (names.length > 1) {
    mail.markRead(names.pop());
    await expect
      .poll(async () => (await subjectsOf(mailbox))[0], { interval: 1 })
      .toBe(String(names.length - 1));
  }
});

test.for([true, false])(
  "Thunderbird's maildir keeps flags in its files (watched: %s)",
  async (watch, { box }) => {
    const write = (name, bits) => box.write(`m/cur/${name}`, `X-Mozilla-Status: ${bits}\r\n${message()}`);
    Object.entries({ 'a.eml': '0000', 'b.eml': '0001', 'c.eml': '0009', 1700000000123456: '0001' }).forEach(
      (file) => write(...file),
    );
    const mailbox = await open(box, { Type: 'maildir', Options: { Path: '~/m' } }, { watch });
    expect(await mailbox.counts()).toEqual([1, 3]);
    write('a.eml', '0001');
    await expect.poll(mailbox.read).toMatchObject({ state: 'old', unread: 0, total: 3 });
  },
);

test.for(['mbox', 'maildir'])(
  "Thunderbird's IMAP cache as %s says what to watch instead",
  async (Type, { box }) => {
    const Path = box.path('.thunderbird/x/ImapMail/imap.example.org/INBOX');
    box.write(Type === 'mbox' ? Path : `${Path}/cur/1.eml`, '');
    box.configure({ Mailboxes: [{ Type, Options: { Path } }] });
    expect((await box.run('--once')).stderr).toMatch(/^WMMail: .*Thunderbird's cache.*Type = imap\n$/);
  },
);

test('MH without an unseen sequence takes only higher numbers for arrivals', async ({ box }) => {
  const write = (number, subject) => box.write(`mh/${number}`, message({ subject }));
  write(5, 'there before');
  const mailbox = await open(box, { Type: 'mh', Options: { Path: '~/mh' } });
  expect(await mailbox.read()).toMatchObject({ state: 'old', unread: 0, total: 1 });
  write(2, 'refiled into a gap');
  write(6, 'delivered');
  expect(await subjectsOf(mailbox)).toEqual(['delivered']);

  // mutt begins to keep the sequence, and ends it when nothing is unread.
  box.write('mh/.mh_sequences', 'unseen: 2 6\n');
  expect(await subjectsOf(mailbox)).toEqual(['refiled into a gap', 'delivered']);
  expect(mailbox.tracker.memory.summary.unannounced).toBe(2);
  box.write('mh/.mh_sequences', '');
  expect(await mailbox.read()).toMatchObject({ state: 'old', unread: 0, total: 3 });
  write(7, 'delivered later');
  expect(await subjectsOf(mailbox)).toEqual(['delivered later']);
});

test("MH honours the profile's names for the sequence file and the context", async ({ box }) => {
  const settings = { Type: 'mh', Options: { Path: '~/link' } };
  for (const number of [1, 2, 3]) box.write(`Post/inbox/${number}`, message());
  symlinkSync('Post/inbox', box.path('link'));
  box.write('.mh_profile', 'Path: Post\nUnseen-Sequence: new\nMH-Sequences: .seq\ncontext: state\n');
  box.write('Post/inbox/.mh_sequences', 'new: 1-3\n');
  box.write('Post/inbox/.seq', 'new: 1\n');
  const mailbox = await open(box, settings);
  expect(await mailbox.counts()).toEqual([1, 3]);
  box.write('Post/state', `atr-new-${box.path('Post/inbox')}: 3\natr-new-${box.path('Post/other')}: 2\n`);
  expect(await mailbox.counts()).toEqual([2, 3]);
});

test('MH: what came and was read before the sequence was dropped is no arrival', async ({ box }) => {
  const mail = folderOf(box, 1);
  const mailbox = await open(box, mail.settings());
  await mailbox.read();
  mail.deliver();
  for (const number of [1, 2]) utimesSync(box.path(`mh/${number}`), 0, 1000);
  box.write('mh/.mh_sequences', '');
  box.write('mh/3', message({ subject: 'came later' }));
  expect(await subjectsOf(mailbox)).toEqual(['came later']);
});

test('MH without an unseen sequence: a sorting is no arrival, and the first after a clear-out is one', async ({
  box,
}) => {
  for (let number = 1; number <= 600; number++) box.write(`mh/${number}`, message());
  const mailbox = await open(box, { Type: 'mh', Options: { Path: '~/mh' } });
  await mailbox.read();
  for (const [from, to] of [
    [1, 601],
    [600, 1],
    [601, 600],
  ])
    renameSync(box.path(`mh/${from}`), box.path(`mh/${to}`));
  expect(await mailbox.counts()).toEqual([0, 600]);
  rmSync(box.path('mh'), { recursive: true });
  box.write('mh/1', message());
  expect(await mailbox.counts()).toEqual([1, 1]);
});

test.for([
  [true, 'old'],
  [false, 'new'],
])(
  'Maildir: a rename by link and unlink, seen halfway, rings no more (acknowledged: %s)',
  async ([isAcknowledged, state], { box }) => {
    const mail = new Maildir(box.path('m'));
    const path = box.path(`m/new/${mail.deliver()}`);
    const { read, tracker } = await open(box, mail.settings());
    await read();
    tracker.applyChange(afterAnnouncing(tracker.memory, owedBy(tracker.memory)));
    if (isAcknowledged) tracker.applyChange(afterAcknowledging(tracker.memory));
    linkSync(path, `${path},U=1`);
    await read();
    rmSync(path);
    await read();
    expect(tracker.memory.summary).toMatchObject({ state, unread: 1, unannounced: 0 });
  },
);

test('Maildir counts each file of a read message as it is linked, unlinked and marked unread', async ({
  box,
}) => {
  const mail = new Maildir(box.path('m'));
  const [first, second, unread] = ['S', 'FS', 'F'].map((flags) => box.path(`m/cur/1:2,${flags}`));
  box.write(first, message());
  const { read } = await open(box, mail.settings(), { watch: true });
  for (const [change, counts] of [
    [() => {}, { total: 1 }],
    [() => linkSync(first, second), { total: 2 }],
    [() => rmSync(first), { total: 1 }],
    [() => renameSync(second, unread), { total: 1, unread: 1, state: 'old' }],
  ]) {
    change();
    await expect.poll(read).toMatchObject(counts);
  }
});

test('an MH folder is not polled, and hears of an edit to the profile', async ({ box }) => {
  box.write('Mail/inbox/1', 'Subject: one\n\n');
  box.write('Mail/inbox/.mh_sequences', 'fresh: 1\n');
  box.write('.mh_profile', 'Unseen-Sequence: unseen\n');
  box.configure({ Mailboxes: [{ Type: 'mh', Options: { Path: '~/Mail/inbox' } }] });
  const app = box.watch();
  await app.shows({ unread: 0, total: 1 });
  expect(app.stderr).toMatch(/mh: pushed by file events\n/);
  box.write('.mh_profile', 'Unseen-Sequence: fresh\n');
  await app.shows({ unread: 1 });
  box.write('.mh_profile', 'Unseen-Sequence: unseen\n');
  await app.shows({ unread: 0 });
});

test('MH: once the highest message is removed, a delivery into the gap below it is an arrival', async ({
  box,
}) => {
  for (const number of [1, 5]) box.write(`mh/${number}`, message());
  box.write('mh/.mh_sequences', 'unseen: 1\n');
  const mailbox = await open(box, { Type: 'mh', Options: { Path: '~/mh' } });
  const changed = vi.fn();
  mailbox.tracker.settings.source.watch({ changed, warn() {} });
  await mailbox.read();
  changed.mockClear();
  rmSync(box.path('mh/5'));
  // A check that came before the event would list the folder, and not follow the removal.
  await expect.poll(() => changed).toHaveBeenCalled();
  expect(await mailbox.counts()).toEqual([1, 1]);
  box.write('mh/.mh_sequences', '');
  box.write('mh/2', message({ subject: 'delivered' }));
  await expect.poll(() => subjectsOf(mailbox)).toEqual(['delivered']);
});
