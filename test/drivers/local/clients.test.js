// Real mail programs at work on a watched mailbox. Each test ends with a delivery, so that a stray alert would show.
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { expect, vi } from 'vitest';
import { Dovecot, PASSWORD } from '../../support/dovecot.js';
import { FROM_LINE, Maildir, message } from '../../support/mail.js';
import { open, test } from '../../support/test.js';
import { until } from '../../support/until.js';

function watch(box, Type, Path) {
  const ExecuteOnNew = 'echo "$WMMAIL_SUBJECT" >> ~/alerts';
  box.configure({ ExecuteOnNew, Mailboxes: [{ Type, UpdateInterval: 3600, Options: { Path } }] });
  const app = box.watch();
  const expected = [];
  const alertsFor = (subject) => (
    expected.push(subject),
    expect.poll(() => box.lines('alerts')).toEqual(expected)
  );
  const acknowledge = () => (app.signal('SIGUSR2'), app.shows({ state: 'old' }));
  return { app, alertsFor, acknowledge };
}

function procmail(box, target, subject) {
  const recipe = box.write('procmailrc', `:0\n* ^Subject: junk\n/dev/null\n\n:0\n${target}\n`);
  return box.output('procmail', ['-m', recipe], { input: FROM_LINE + message({ subject }) });
}

/** Presses keys in mutt, in a terminal of its own, and has it save and quit. */
function mutt(box, folder, keys) {
  // A Maildir's own order is that of its inodes, which need not be that of delivery.
  const settings = 'set sort=subject move=no delete=yes quit=yes folder=~ mh_purge=yes';
  const muttrc = box.write('muttrc', `${settings}\npush "${keys}<quit>"\n`);
  // Debian 13's mutt does not start in a terminal that has no size.
  const command = `stty rows 24 cols 80; mutt -n -F ${muttrc} -f ${folder}`;
  return box.output('script', ['-qec', command, '/dev/null'], { env: { TERM: 'xterm' } });
}

const READ_LAST = '<last-entry><display-message><exit>';

test.for([
  ['mbox', ''],
  ['maildir', '/'],
  ['mh', '/.'],
])('%s: procmail delivers and mutt reads, flags and deletes', async ([type, ending], { box }) => {
  const path = box.path('inbox');
  if (type === 'mh') box.write('inbox/.mh_sequences', '');
  const deliver = (subject) => procmail(box, path + ending, subject);
  const { app, alertsFor, acknowledge } = watch(box, type, path);
  await app.shows({ state: 'empty' });

  await deliver('first');
  await alertsFor('first');
  await acknowledge();
  await deliver('junk');
  await deliver('second');
  await alertsFor('second');

  // procmail keeps no unseen sequence, so in MH nothing is unread to mutt, and mail is deleted instead.
  await mutt(box, path, type === 'mh' ? '<last-entry><delete-message>' : READ_LAST);
  await app.shows({ state: 'old', unread: type === 'mh' ? 0 : 1 });
  await mutt(box, path, '<first-entry><flag-message>');
  await deliver('third');
  await alertsFor('third');

  await acknowledge();
  await mutt(box, path, '<first-entry><delete-message>');
  await app.shows({ state: 'old', total: type === 'mh' ? 1 : 2 });
  await deliver('fourth');
  await alertsFor('fourth');
});

test('mbsync fetches, uploads and carries flags', async ({ box }) => {
  const dovecot = await Dovecot.start(box);
  const server = dovecot.maildir();
  const local = new Maildir(box.path('Mail/INBOX'));
  const account = `Host 127.0.0.1\nPort ${dovecot.ports.imap}\nUser ann\nPass ${PASSWORD}\nSSLType None\nAuthMechs LOGIN`;
  const channel = 'Channel all\nFar :far:\nNear :near:\nSyncState *\nExpunge Both';
  box.write(
    '.mbsyncrc',
    `IMAPStore far\n${account}\n\nMaildirStore near\nInbox ${local.path}\n\n${channel}\n`,
  );
  const sync = () => box.output('mbsync', ['all']);
  const { app, alertsFor, acknowledge } = watch(box, 'maildir', local.path);
  await app.shows({ state: 'empty' });

  const names = Array.from({ length: 12 }, (_, index) => server.deliver({ subject: `fetched ${index + 1}` }));
  await sync();
  await alertsFor('fetched 12');
  local.deliver({ subject: 'local' });
  await alertsFor('local');
  await acknowledge();

  await server.markRead(names[11]);
  await sync();
  await app.shows({ state: 'old', unread: 12, total: 13 });
  expect(readdirSync(`${local.path}/new`).filter((name) => !name.includes(',U='))).toEqual([]);
  await server.setFlags(names[11], '');
  await sync();
  await app.shows({ state: 'old', unread: 13 });

  server.deliver({ subject: 'last' });
  await sync();
  await alertsFor('last');
});

test.for([
  ['public sequences', 'Unseen-Sequence: unseen\n', true],
  ['private sequences', 'Unseen-Sequence: unseen\nmh-sequences:\n', true],
  ['a stock profile', '', false],
])('nmh with %s incorporates, shows, sorts, packs and removes', async ([, profile, hasUnseen], { box }) => {
  box.write('.mh_profile', `Path: Mail\n${profile}`);
  mkdirSync(box.path('Mail/inbox'), { recursive: true });
  const { app, alertsFor, acknowledge } = watch(box, 'mh', '~/Mail/inbox');
  const inc = (subject, day) => {
    const drop = box.write(
      'drop',
      `${FROM_LINE}${message({ subject, headers: `Date: ${day} Jan 2026 10:00 +0000\n` })}\n`,
    );
    return box.output('inc', ['-file', drop]);
  };
  await app.shows({ state: 'empty' });

  for (const [index, subject] of ['a', 'b', 'c'].entries()) {
    await inc(subject, 9 - index);
    await alertsFor(subject);
  }
  await acknowledge();
  await box.output('rmm', ['1']);
  await box.output('sortm', []);
  await box.output('folder', ['-pack']);
  await box.output('anno', ['last', '-component', 'Replied', '-text', 'x', '-noinplace']);
  await app.shows({ state: 'old', total: 2 });

  await inc('d', 10);
  await alertsFor('d');
  await box.output(hasUnseen ? 'show' : 'rmm', hasUnseen ? ['-noshowproc', 'last'] : ['last']);
  await app.shows({ state: 'old', unread: hasUnseen ? 2 : 0 });
  await inc('e', 11);
  await alertsFor('e');
});

test('mh: procmail delivering past the unseen sequence is a problem, until MH writes it again', async ({
  box,
}) => {
  box.write('.mh_profile', 'Path: Mail\nUnseen-Sequence: unseen\n');
  const rcvstore = `${(await box.output('mhparam', ['libexecdir'])).trim()}/rcvstore`;
  mkdirSync(box.path('Mail/inbox'), { recursive: true });
  await box.output(rcvstore, ['+inbox'], { input: message({ subject: 'first' }) });
  const { app, alertsFor } = watch(box, 'mh', '~/Mail/inbox');
  await alertsFor('first');
  expect(app.status.problems).toEqual([]);

  await procmail(box, `${box.path('Mail/inbox')}/.`, 'second');
  await app.shows({ unread: 1, total: 2, problems: [/not added to the unseen sequence.*rcvstore/] });
  await box.output('show', ['+inbox', '-noshowproc', 'first']);
  await app.shows({ unread: 0, problems: { length: 0 } });
});

test('mh: mail that nmh marks as read or refiles is not taken for a delivery past the sequence', async ({
  box,
}) => {
  box.write('.mh_profile', 'Path: Mail\nUnseen-Sequence: unseen\n');
  const rcvstore = `${(await box.output('mhparam', ['libexecdir'])).trim()}/rcvstore`;
  for (const name of ['inbox', 'other']) mkdirSync(box.path(`Mail/${name}`), { recursive: true });
  const { read, tracker } = await open(box, { Type: 'mh', Options: { Path: box.path('Mail/inbox') } });
  const warningLater = async () => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    await read({ reason: 'by hand' }).finally(() => vi.useRealTimers());
    return tracker.warning;
  };
  for (const folder of ['+other', '+inbox'])
    await box.output(rcvstore, [folder], { input: message({ subject: folder }) });
  await read({ reason: 'start' });
  await box.output('mark', ['+inbox', '-sequence', 'unseen', '-delete', 'all']);
  expect([existsSync(box.path('Mail/inbox/.mh_sequences')), await warningLater()]).toEqual([
    false,
    undefined,
  ]);

  await box.output(rcvstore, ['+other'], { input: message({ subject: 'filed' }) });
  const writtenAt = Date.now();
  // The driver gives a delivery three seconds to be moved into place.
  await until(() => Date.now() > writtenAt + 3100);
  await box.output('refile', ['-src', '+other', 'last', '+inbox']);
  expect([await warningLater(), tracker.status.total]).toEqual([undefined, 2]);

  await procmail(box, `${box.path('Mail/inbox')}/.`, 'past');
  expect(await warningLater()).toMatch(/not added to the unseen sequence/);
});
