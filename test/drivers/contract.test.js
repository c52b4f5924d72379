// What every built-in mail driver must do, seen from outside the running program.
import { describe, expect } from 'vitest';
import { Dovecot } from '../support/dovecot.js';
import { LOCAL_FIXTURES } from '../support/mail.js';
import { Notmuch } from '../support/notmuch.js';
import { open, test } from '../support/test.js';

async function setUp(box, type) {
  if (type in LOCAL_FIXTURES || type === 'notmuch') {
    const mail = type === 'notmuch' ? new Notmuch(box) : new LOCAL_FIXTURES[type](box.path('mail'));
    return { mail, settings: (rest) => mail.settings(rest) };
  }
  const dovecot = await Dovecot.start(box);
  const polling = type === 'pop3' ? { UpdateInterval: 1 } : {};
  return { mail: dovecot.maildir(), settings: (rest) => dovecot.settings(type, {}, { ...polling, ...rest }) };
}

describe.for(['mbox', 'maildir', 'mh', 'notmuch', 'imap', 'pop3'])('%s', (type) => {
  const hasFlags = type !== 'pop3';

  test('goes from Empty to New to Old and back, unprompted', async ({ box }) => {
    const { mail, settings } = await setUp(box, type);
    box.configure({ Mailboxes: [settings()] });
    const app = box.watch();
    await app.shows({ state: 'empty', unread: 0, total: 0, mailboxes: [{ error: null }] });
    const first = mail.deliver();
    await app.shows({ state: 'new', unread: 1, total: 1 });
    if (hasFlags) await mail.markRead(first);
    else app.signal('SIGUSR2');
    await app.shows({ state: 'old', unread: 0, total: 1 });
    await mail.remove(first);
    await app.shows({ state: 'empty', unread: 0, total: 0 });
    expect(app.answeredStatuses.map(({ mailboxes }) => mailboxes[0].error).filter(Boolean)).toEqual([]);
  });

  test('sees an arrival though the unread count is unchanged, and none otherwise', async ({ box }) => {
    const { mail, settings } = await setUp(box, type);
    const [first, second] = [mail.deliver(), mail.deliver(), mail.deliver()];
    box.configure({ Mailboxes: [settings({ Watch: 'No', UpdateInterval: 3600 })] });
    const app = box.watch();
    await app.shows({ state: 'new', unread: 3 });
    app.signal('SIGUSR2');
    await app.shows({ state: 'old' });

    await mail.remove(first);
    app.signal('SIGUSR1');
    expect(await app.shows({ total: 2 })).toMatchObject({ state: 'old' });

    await (hasFlags ? mail.markRead(second) : mail.remove(second));
    mail.deliver();
    app.signal('SIGUSR1');
    await app.shows({ state: 'new', unread: hasFlags ? 2 : 1 });
  });

  test('gives the newest senders and subjects, decoded', async ({ box }) => {
    const { mail, settings } = await setUp(box, type);
    mail.deliver({ subject: 'too old' });
    mail.deliver({
      from: '=?koi8-r?B?4s/SydM=?= <b@example.org>',
      subject: '=?iso-2022-jp?B?GyRCMnE1RBsoQg==?=',
    });
    mail.deliver({ from: 'bare@example.org', subject: '=?utf-8?Q?fol?=\n =?utf-8?Q?d=C3=A9?=\n\tline' });
    mail.deliver({ from: '"Zoë, Q." <z@example.org>', subject: 'raw ü' });
    expect((await (await open(box, settings())).read({ previews: 3 })).newest).toEqual([
      { from: 'Zoë, Q.', subject: 'raw ü' },
      { from: 'bare@example.org', subject: 'foldé line' },
      { from: 'Борис', subject: '会議' },
    ]);
  });

  test('counts a message whose header is bad', async ({ box }) => {
    const { mail, settings } = await setUp(box, type);
    mail.deliver({ from: '<<"(', subject: `=?no-such?B?%%%?= =?utf-8?Q?=FF=?= ${'x'.repeat(100_000)}` });
    expect(await (await open(box, settings())).read({ previews: 3 })).toMatchObject({ unread: 1, total: 1 });
  });
});
