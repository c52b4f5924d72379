import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { Opener } from '../../src/alerts/opener.js';
import { plainText } from '../../src/common/plain-text.js';
import { Problems } from '../../src/common/problems.js';
import { Dovecot } from '../support/dovecot.js';
import { Maildir, mboxEntry } from '../support/mail.js';
import { configureMutt, startTerminal } from '../support/mutt.js';
import { load, test } from '../support/test.js';

const SILENT = { warn() {}, info() {}, debug() {} };

/** An opener for the first mailbox of these settings. `open` gives the problems that there are afterwards. */
async function opening(box, configuration, messages = []) {
  vi.stubEnv('TERMINAL', 'term');
  const { settings } = await load(box, configuration);
  const { name, source } = settings.mailboxes[0];
  const mailbox = { id: 'm', entry: 0, name, folder: source.folder, unread: 2, total: 3 };
  const problems = new Problems(SILENT);
  const opener = new Opener(problems);
  opener.follow({ mailboxes: [mailbox], messages });
  const open = async (message) => {
    await opener.open(settings, message ? { message: { mailbox: 'm', ...message } } : { mailbox });
    return problems.list;
  };
  return { open, opener, problems, mailbox };
}

function standIns(box, ...names) {
  for (const name of names)
    box.write(`bin/${name}`, `#!/bin/sh\nprintf '<%s>' ${name} "$@" >> ~/ran; echo >> ~/ran`, 0o755);
}

const AWKWARD_IDS = [
  'a.b@x',
  'a-b@x',
  'A-b@x',
  'a-b@xy',
  'a`touch${IFS}ran`b$(touch${IFS}ran)$HOME@x',
  `-e'"\\;#^M%s~d!@x`,
  '.*+?[a]{1}|^$@x',
  'tab\tand\x1b[2Jescape@x',
  'größe-日本@x',
  `${'=/'.repeat(490)}@x`,
];

describe.for(['mutt', 'neomutt'])('%s', (MailClient) => {
  test('shows the message that has the very Message-ID, and runs nothing', async ({ box }) => {
    const terminal = await startTerminal(box);
    const mail = new Maildir(box.path('=-f `touch ran` "ü\'\t!'));
    for (const [index, id] of AWKWARD_IDS.entries())
      mail.deliver({ messageId: `<${id}>`, body: `Text ${index}.\n` });
    const { open } = await opening(box, { MailClient, Mailboxes: [mail.settings()] });
    for (const [index, messageId] of AWKWARD_IDS.entries()) {
      // From here on, it has no question to ask at its start.
      if (index === 4) mkdirSync(box.path('Mail'));
      expect(await open({ messageId: plainText(messageId) })).toEqual([]);
      expect(await terminal.shows(/Text \d/)).toContain(`Text ${index}.`);
      await terminal.close();
    }
    expect(existsSync(box.path('ran'))).toBe(false);
  });

  test('shows no other message if that one has gone, and the folder if it has no id', async ({ box }) => {
    const terminal = await startTerminal(box);
    const mail = new Maildir(box.path('m'));
    mail.deliver({ subject: 'Other' });
    const { open } = await opening(box, { MailClient, Mailboxes: [mail.settings()] });
    await open({ messageId: 'gone\t<quit>\x1b@x' });
    // Newer releases of neomutt leave the limit out of their status line.
    await terminal.shows(/Msgs:0\/1|No visible messages/);
    await terminal.close();
    for (const message of [{ messageId: '' }, undefined]) {
      await open(message);
      await terminal.shows(/1 N .*Other/);
      // It has taken all the keys that were pushed, and waits for the user's.
      await terminal.type('?');
      await terminal.shows(/Help for index/);
      await terminal.close();
    }
    expect([readdirSync(box.path('m/cur')), existsSync(box.path('Mail'))]).toEqual([[], false]);
  });

  test('shows a message of an MH folder, or only starts if it would not take that for one', async ({
    box,
  }) => {
    const terminal = await startTerminal(box);
    box.write('spool', mboxEntry({ subject: 'In the spool' }));
    box.write('mh/1', 'Message-ID: <a@x>\nSubject: one\n\nText one.\n');
    const { open } = await opening(box, {
      MailClient,
      Mailboxes: [{ Type: 'mh', Options: { Path: '~/mh' } }],
    });
    await open({ messageId: 'a@x' });
    await terminal.shows(/In the spool/);
    await terminal.close();
    box.write('mh/.mh_sequences', '');
    await open({ messageId: 'a@x' });
    expect(await terminal.shows(/Text one|In the spool/)).toContain('Text one.');
  });

  test('shows a message on Dovecot, or only starts if it would misread the name of the folder', async ({
    box,
  }) => {
    const [terminal, dovecot] = await Promise.all([startTerminal(box), Dovecot.start(box)]);
    configureMutt(box, dovecot);
    box.write('spool', mboxEntry({ subject: 'In the spool' }));
    const folders = [
      ['INBOX', true],
      ["=-f [R&D] 'ü' $(touch ran)", true],
      ['`touch ran` "#?"', MailClient === 'mutt'],
      ['%41', false],
    ];
    for (const [index, [Folder, isOpened]] of folders.entries()) {
      const mail = dovecot.maildir(Folder.replace('INBOX', '').replace('&', '&-').replace('ü', '&APw-'));
      for (const id of ['a', 'b', 'c']) mail.deliver({ id, body: `Text ${id}${index}.\n` });
      const { open } = await opening(box, { MailClient, Mailboxes: [dovecot.settings('imap', { Folder })] });
      await open({ messageId: 'b@example.org' });
      expect(await terminal.shows(/Text \w|In the spool/)).toContain(
        isOpened ? `Text b${index}.` : 'In the spool',
      );
      await terminal.close();
    }
    expect(existsSync(box.path('ran'))).toBe(false);
  });
});

const ID = '-a/b c`d`#@x';
const ENCODED_ID = '-a%2Fb%20c%60d%60%23%40x';
const GMAIL = '<browser><https://mail.google.com/mail/?authuser=ann%40gmail.com';

test.for([
  ['thunderbird', ID, `<thunderbird><mid:${ID}>`],
  ['thunderbird', '', '<thunderbird>'],
  ['thunderbird', ID, '<thunderbird>', 'not running'],
  ['evolution', ID, `<evolution><mid:${ENCODED_ID}>`],
  ['evolution', '', '<evolution>'],
  ['gmail', ID, `${GMAIL}#search/rfc822msgid:${ENCODED_ID}>`],
  ['gmail', '', `${GMAIL}#label/R%26D%2Fnew>`],
])('%s is given %j as %s', async ([MailClient, messageId, words, isCold], { box }) => {
  standIns(box, 'thunderbird', 'evolution', 'browser');
  box.write('bin/pgrep', `#!/bin/sh\nexit ${isCold ? 1 : 0}`, 0o755);
  vi.stubEnv('BROWSER', 'missing:browser "%s"');
  const Options = { Hostname: '127.0.0.1', Username: 'ann', Password: 'secret', Folder: 'R&D/new' };
  const { open } = await opening(box, { MailClient, Mailboxes: [{ Type: 'imaps', Options }] });
  expect([await open({ messageId }), box.lines('ran')]).toEqual([[], [words]]);
});

test.for([
  [{ ExecuteOnClick: 'top', MailClient: 'evolution' }, {}, ['<top>']],
  [{ ExecuteOnClick: 'top' }, { MailClient: 'Evolution' }, ['<evolution>']],
  [{ MailClient: 'evolution' }, { ExecuteOnClick: 'own' }, ['<own>']],
  [{ MailClient: 'evolution' }, { ExecuteOnClick: '' }, []],
  [{ ExecuteOnClick: 'top' }, { ExecuteOnClick: 'own', MailClient: 'evolution' }, ['<own>']],
])('%j at the top and %j in the entry start %j', async ([top, own, ran], { box }) => {
  standIns(box, 'top', 'own', 'evolution');
  const { open } = await opening(box, { ...top, Mailboxes: [new Maildir(box.path('m')).settings(own)] });
  expect([await open(), box.lines('ran')]).toEqual([[], ran]);
});

test("ExecuteOnClick is told of the message that was clicked, or else of the mailbox's first", async ({
  box,
}) => {
  const names = ['MAILBOX', 'FOLDER', 'SUBJECT', 'ADDRESS', 'MESSAGE_ID', 'FILE', 'UID', 'IMPORTANT'];
  const ExecuteOnClick = `echo "${names.map((name) => `$WMMAIL_${name}`).join('|')}" >> ~/ran`;
  const list = [
    { mailbox: 'other', subject: 'elsewhere' },
    { mailbox: 'm', subject: 'first', uid: 7, isImportant: true },
  ];
  const mail = new Maildir(box.path('m'));
  const { open } = await opening(box, { ExecuteOnClick, Mailboxes: [mail.settings()] }, list);
  await open();
  await open({ subject: 'third', address: 'ann@x', messageId: ID, file: '/f' });
  expect(box.lines('ran')).toEqual([
    `maildir|${mail.path}|first||||7|1`,
    `maildir|${mail.path}|third|ann@x|${ID}|/f||`,
  ]);
});

test.for([
  ['term --single  -o a=b', '<term><--single><-o><a=b><-e><mutt>'],
  ['term -e', '<term><-e><mutt>'],
  ['my term', '<my><term><-e><mutt>'],
])('TERMINAL may be %j', async ([value, start], { box }) => {
  standIns(box, 'term', 'mutt');
  box.write('bin/my term', box.read('bin/term').replace('term', 'my term'), 0o755);
  const { open } = await opening(box, {
    MailClient: 'mutt',
    Mailboxes: [new Maildir(box.path('m')).settings()],
  });
  vi.stubEnv('TERMINAL', value);
  expect([await open(), box.read('ran').slice(0, start.length)]).toEqual([[], start]);
});

test('a missing client or terminal is a problem that names it, until it is there', async ({ box }) => {
  const { open } = await opening(box, {
    MailClient: 'mutt',
    Mailboxes: [new Maildir(box.path('m')).settings()],
  });
  vi.stubEnv('PATH', box.path('bin'));
  expect(await open()).toEqual([{ subject: 'MailClient', message: 'mutt is not installed' }]);
  standIns(box, 'mutt');
  expect(await open()).toEqual([
    { subject: 'MailClient', message: expect.stringMatching(/no terminal.* mutt/) },
  ]);
  standIns(box, 'gnome-terminal');
  expect([await open(), box.read('ran')]).toEqual([
    [],
    expect.stringMatching(/^<gnome-terminal><--><mutt><-f>/),
  ]);
});

test('a sign-in that fails is a problem, until no account needs one', async ({ box }) => {
  const { opener, problems, mailbox } = await opening(box, {
    Mailboxes: [new Maildir(box.path('m')).settings()],
  });
  await opener.signIn(box.write('broken', '{'));
  opener.follow({ mailboxes: [{ ...mailbox, fault: 'sign-in' }], messages: [] });
  expect(problems.list).toEqual([
    {
      subject: 'Sign-in',
      message: expect.stringMatching(/^WMMail --sign-in exited with status 2: .*broken:1/),
    },
  ]);
  opener.follow({ mailboxes: [mailbox], messages: [] });
  expect(problems.list).toEqual([]);
});
