import { appendFileSync, mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { AS_SAVED } from '../support/encodings.js';
import { Maildir, message, Mh } from '../support/mail.js';
import { open, test } from '../support/test.js';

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
