import { describe, expect } from 'vitest';
import { Dovecot } from '../support/dovecot.js';
import { LOCAL_FIXTURES, message } from '../support/mail.js';
import { open, test } from '../support/test.js';

async function setUp(box, type, rules) {
  const dovecot = type in LOCAL_FIXTURES ? undefined : await Dovecot.start(box);
  const mail = dovecot?.maildir() ?? new LOCAL_FIXTURES[type](box.path('mail'));
  const settings = dovecot?.settings(type, {}, rules) ?? mail.settings(rules);
  return { mail, settings };
}

describe.for(['mbox', 'maildir', 'mh', 'imap', 'pop3'])('%s', (type) => {
  test('rules decide what rings, while all mail counts as unread', async ({ box }) => {
    const Only = [{ To: 'TEAM@' }, { From: 'jürgen' }, { Subject: 'urgent' }];
    const Ignore = [{ From: 'noreply@' }, { Subject: '[CI]', List: 'debian' }];
    const { mail, settings } = await setUp(box, type, { Only, Ignore });
    const mailbox = await open(box, settings);
    const letters = [
      [false, { subject: 'for nobody' }],
      [true, { headers: 'To: a@example.org\nCc: b@example.org,\n team@example.org\n' }],
      [true, { from: '=?iso-8859-1?Q?J=DCRGEN?= <j@example.org>' }],
      [false, { from: 'Bot <noreply@example.org>', subject: 'Urgent' }],
      [true, { subject: '[CI] urgent' }],
      [false, { subject: '[ci] urgent', headers: 'List-Id: <devel.Debian.example>\n' }],
    ];
    let owed = 0;
    for (const [index, [rings, letter]] of letters.entries()) {
      await mailbox.read();
      mail.deliver(letter);
      await expect.poll(mailbox.counts).toEqual([index + 1, index + 1]);
      owed += rings;
      expect(mailbox.tracker.memory.summary).toMatchObject({
        unannounced: owed,
        state: owed ? 'new' : 'old',
      });
    }
  });

  test('a flood of ignored mail does not hide the one that should ring', async ({ box }) => {
    const { mail, settings } = await setUp(box, type, { Ignore: [{ Subject: 'noise' }] });
    for (let count = 0; count < 450; count++) mail.deliver({ subject: count === 7 ? 'signal' : 'noise' });
    box.configure({
      ExecuteOnNew: 'echo "$WMMAIL_SUBJECT $WMMAIL_UNREAD" >> ~/alerts',
      Mailboxes: [settings],
    });
    const app = box.start('--format', '{state} {subject}');
    await expect.poll(() => box.lines('alerts')).toEqual(['signal 450']);
    // If the first count takes over 2 s, as on a busy machine, a line without it comes first.
    await expect.poll(() => app.stdout).toMatch(/^(empty \n)?new signal\n$/);
  });

  test('Announce = No leaves it Old', async ({ box }) => {
    const { mail, settings } = await setUp(box, type, { Announce: 'No' });
    mail.deliver();
    const mailbox = await open(box, settings);
    expect(await mailbox.read()).toMatchObject({ state: 'old', unread: 1 });
    expect(mailbox.tracker.memory.summary.unannounced).toBe(0);
  });
});

test('mail whose header cannot be read rings', async ({ box }) => {
  const { settings } = await setUp(box, 'maildir', { Only: [{ From: 'boss' }] });
  box.write('mail/new/1', '\nNo header at all.\n');
  expect(await (await open(box, settings)).read()).toMatchObject({ state: 'new' });
});

test('a rule sees a name without its quotes, a long subject whole, and a file that was filled late', async ({
  box,
}) => {
  const { mail, settings } = await setUp(box, 'maildir', {
    Ignore: [{ From: 'Lee, Ann <a@' }, { Subject: 'noise' }],
  });
  const mailbox = await open(box, settings, { watch: true });
  mail.deliver({ from: '"Lee, Ann" <a@example.org>' });
  mail.deliver({ subject: `${'long '.repeat(100)}noise` });
  expect(await mailbox.read()).toMatchObject({ state: 'old', unread: 2 });
  box.write('mail/new/late', '');
  await expect.poll(mailbox.read).toMatchObject({ state: 'new' });
  box.write('mail/new/late', message({ subject: 'noise' }));
  await expect.poll(mailbox.read).toMatchObject({ state: 'old', unread: 3 });
  expect(mailbox.tracker.memory.summary.unannounced).toBe(0);
});
