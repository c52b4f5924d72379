import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, vi } from 'vitest';
import { parseArguments } from '../../../src/cli/arguments.js';
import { findMail } from '../../../src/setup/discover/found-mail.js';
import { masked } from '../../../src/setup/discover/mail-server.js';
import { NOTHING_WATCHED } from '../../../src/setup/discover/watched.js';
import { Dovecot } from '../../support/dovecot.js';
import { Maildir } from '../../support/mail.js';
import { startSessionBus } from '../../support/session-bus.js';
import { test } from '../../support/test.js';
import { writeThunderbird } from '../journey.js';

/** Writes the files, and gives a line for each account that is found in them. */
async function accountsIn(box, files) {
  for (const name of ['XDG_CONFIG_HOME', 'MBSYNCRC', 'NOTMUCH_CONFIG']) vi.stubEnv(name, undefined);
  for (const [name, text] of Object.entries(files)) box.write(name, text);
  const found = await findMail(NOTHING_WATCHED, { mayUseBus: false });
  expect(JSON.stringify(found)).not.toContain('hunter');
  expect(existsSync(box.path('ran'))).toBe(false);
  const accounts = found.accounts.map(({ server: { type, user, host, port, security }, secret }) =>
    [`${type} ${user} ${host}:${port} ${security}`, secret && `${secret.key}=${secret.value}`]
      .filter(Boolean)
      .join(' '),
  );
  return { accounts, notes: found.notes };
}

const matching = (pattern) => expect.stringMatching(pattern);

const MUTT_CASES = [
  [
    'the user after the folder',
    { '.muttrc': 'set folder = imaps://a.test/\nset spoolfile = =INBOX imap_user=ann imap_pass = "hunter2"' },
    ['imap ann a.test:993 TLS'],
  ],
  [
    'an address and a password in the URL',
    { '.muttrc': 'set spoolfile="imap://ann@x.test:hunter2@A.test:1143/INBOX"' },
    ['imap ann@x.test a.test:1143 StartTLS'],
  ],
  [
    'no user and no STARTTLS',
    { '.muttrc': 'set folder=imap://localhost:1143 nossl_starttls' },
    [`imap ${userInfo().username} localhost:1143 None`],
  ],
  [
    "Pine's form, and POP3",
    { '.muttrc': 'set spoolfile={ann@a.test/ssl}INBOX pop_host=pops://p.test pop_user=bo pop_pass=`pass p`' },
    ['imap ann a.test:993 TLS', 'pop3 bo p.test:995 TLS PasswordCommand=pass p'],
  ],
  [
    'a command behind a variable',
    {
      '.muttrc':
        'set my_pw="`touch ~/ran; pass "a b" | head -1`"\nset imap_pass=$my_pw imap_user=ann folder=imaps://a.test',
    },
    ['imap ann a.test:993 TLS PasswordCommand=touch ~/ran; pass "a b" | head -1'],
  ],
  [
    'passwords that look like commands',
    {
      '.muttrc':
        "set folder=imaps://ann@a.test imap_pass='`hunter2`' pop_host=bo@p.test pop_pass=`echo hunter2`",
    },
    ['imap ann a.test:993 TLS', 'pop3 bo p.test:110 StartTLS'],
  ],
  [
    'a login in a file of its own',
    {
      '.config/neomutt/neomuttrc': 'source login\nset folder=imaps://a.test',
      '.config/neomutt/login': 'set imap_user=ann imap_oauth_refresh_command="token ann"',
    },
    ['imap ann a.test:993 TLS TokenCommand=token ann'],
  ],
  [
    'a file for each account, sourced by macros that lead back',
    {
      '.muttrc':
        "source ~/a\nmacro index <f2> '<sync-mailbox><enter-command>source ~/b<enter><change-folder>!<enter>'",
      a: 'set imap_user=ann imap_pass=`pass a` folder=imaps://a.test\nmacro index <f4> ":source ~/c\\n" "to c"',
      b: 'set folder=imaps://b.test imap_user=bo\nfolder-hook . "source ~/a"',
      c: 'set folder=imaps://c.test imap_user=cy\nmacro index x ":source ~/b\\r"',
    },
    ['imap ann a.test:993 TLS PasswordCommand=pass a', 'imap cy c.test:993 TLS', 'imap bo b.test:993 TLS'],
  ],
  [
    "a password command that is another user's",
    {
      '.muttrc': `set imap_user=ann imap_pass=\`pass ann\` folder=imaps://a.test
set pop_user=ann pop_oauth_refresh_command="token ann" pop_host=pops://cy@p.test
mailboxes imaps://bo@a.test/INBOX`,
    },
    ['imap ann a.test:993 TLS PasswordCommand=pass ann', 'pop3 cy p.test:995 TLS', 'imap bo a.test:993 TLS'],
  ],
  [
    'two folder-hooks for one account',
    {
      '.muttrc': `set folder=imaps://a.test imap_user=ann imap_pass="\`cat <<< hunter2\`"
folder-hook work 'set imap_user=bo'
folder-hook work 'set folder=imaps://b.test'`,
    },
    ['imap ann a.test:993 TLS', 'imap bo b.test:993 TLS'],
  ],
  [
    'a tunnel that is reset, and a variable that is not set',
    {
      '.muttrc':
        'set tunnel=ssh\nreset tunnel ssl_starttls\nset folder=imap://a.test imap_user=ann$my_suffix',
    },
    ['imap ann a.test:143 StartTLS'],
  ],
  [
    'account-hooks',
    {
      '.muttrc': `account-hook . 'unset imap_user; unset imap_pass'
account-hook imaps://a.test/ 'set imap_user=ann imap_pass="\`pass a\`"'
account-hook 'b\\.test' "set imap_user=bo imap_pass=hunter2"
mailboxes imaps://a.test/INBOX imaps://a.test/Lists
named-mailboxes B imaps://b.test/INBOX`,
    },
    ['imap ann a.test:993 TLS PasswordCommand=pass a', 'imap bo b.test:993 TLS'],
  ],
];

test.for(MUTT_CASES)("mutt's accounts are found with %s", async ([, files, accounts], { box }) => {
  expect(await accountsIn(box, files)).toEqual({ accounts, notes: [] });
});

test.for([
  ['set imap_user=`touch ~/ran`', [/its user name comes from a command/]],
  ['source "touch ~/ran |"\nset imap_user=$my_user', [/Skipped a source line/, /its user name comes from/]],
  ['set imap_user=ann tunnel="touch ~/ran"', [/through a tunnel/]],
])(
  "mutt's account with %j is skipped with a note, and no user is guessed",
  async ([text, notes], { box }) => {
    expect(await accountsIn(box, { '.muttrc': `${text}\nset folder=imaps://a.test` })).toEqual({
      accounts: [],
      notes: notes.map(matching),
    });
  },
);

test.for([
  ['oauth2.py --user=ann --client_secret=hunter2 --refresh_token "1//hunter-2" --quiet', 2],
  ['gpg --passphrase-file ~/key --token --quiet | pass show token', 0],
  ['get --password=$(touch ran)', 0],
])('of the command %j, %i values are masked', ([value, count]) => {
  const shown = masked({ key: 'TokenCommand', value }).value;
  expect([shown.split('********').length - 1, shown.includes('hunter')]).toEqual([count, false]);
});

test("a directory leaves out another program's tree within it, and says if it is partly watched", async ({
  box,
}) => {
  for (const name of ['work/INBOX', 'work/Lists', 'home/INBOX', 'home/Club'])
    new Maildir(box.path(`Mail/${name}`));
  await accountsIn(box, {
    '.muttrc': 'set folder=~/Mail',
    '.offlineimaprc': '[DEFAULT]\nbase = ~/Mail\n[Repository work]\nlocalfolders = %(base)s/work',
  });
  const watched = { ...NOTHING_WATCHED, paths: [box.path('Mail/home/INBOX')] };
  const { local } = await findMail(watched, { mayUseBus: false });
  expect(local).toMatchObject([
    { entry: { Options: { Path: '~/Mail/work/**' } }, count: 2, isPartlyWatched: false },
    {
      entry: { Exclude: ['~/Mail/work/**'], Options: { Path: '~/Mail/**' } },
      count: 2,
      isPartlyWatched: true,
    },
  ]);
});

test("aerc's accounts are found, with the commands that WMMail can use", async ({ box }) => {
  const { accounts, notes } = await accountsIn(box, {
    '.config/aerc/accounts.conf': `\uFEFF[ann@x.test]\r
source = 'imaps://ann%40x.test:hunter2@a.test'\r
[Work]
source = "imap+insecure://bo@localhost:1143" ; moved
source-cred-cmd = \`pass show "a#b"; true\` # verbatim
[Token]
source = imaps+xoauth2://cy@c.test?
source-cred-cmd = token \\
  cy
[Refresh]
source = imaps+oauthbearer://di@d.test:993?token_endpoint=https://d.test/t&client_secret=hunter2
source-cred-cmd = pass refresh
[Slash]
source = imaps://ed:12/hunter2@e.test
[Fast]
source = jmap+oauthbearer://ann:hunter2@f.test
[Odd]
source = hunter2`,
  });
  expect(accounts).toEqual([
    'imap ann@x.test a.test:993 TLS',
    'imap bo localhost:1143 None PasswordCommand=pass show "a#b"; true',
    'imap cy c.test:993 TLS TokenCommand=token cy',
    'imap di d.test:993 TLS',
  ]);
  expect(notes).toEqual([/Slash: its host/, /Fast: it uses JMAP/, /Odd: its source is not/].map(matching));
});

test("Evolution's and GNOME's accounts are found, each once, and Exchange's are named", async ({ box }) => {
  const source = (backend, host, { method = 'none', enabled = true, user = 'ann' } = {}) =>
    `[Data Source]\nDisplayName=At ${host}\nDisplayName[de]=Bei\nEnabled=${enabled}\n[Mail Account]\nBackendName=${backend}\n` +
    `[Authentication]\nHost=${host}\nPort=0\nUser=${user}\nMethod=${method}\n[Security]\nMethod=ssl-on-alternate-port\n`;
  const sources = {
    a: source('imapx', 'a.test', { method: 'Outlook' }),
    b: source('pop', 'b.test', { user: 'CORP\\\\ann' }),
    c: source('ews', 'c.test'),
    d: source('imapx', 'd.test', { enabled: false }),
    e: '[Data Source]\n[Calendar]\nBackendName=local\n',
    f: 'what is this',
    g: source('imapx', 'imap.googlemail.com', { method: 'Google', user: 'Ann@gmail.com' }),
  };
  const { accounts, notes } = await accountsIn(box, {
    ...Object.fromEntries(
      Object.entries(sources).map(([uid, text]) => [`.config/evolution/sources/${uid}.source`, text]),
    ),
    '.config/goa-1.0/accounts.conf': `[Account one]\nProvider=google\nIdentity=ann@gmail.com\nMailEnabled=true
[Account two]\nProvider=google\nIdentity=bo@gmail.com\nMailEnabled=false
[Account three]\nProvider=exchange\nIdentity=cy@work.test\nMailEnabled=true
[Account four]\nProvider=imap_smtp\nEnabled=true\nImapHost=h.test:1143\nImapUserName=di\nImapUseSsl=false\nImapUseTls=true`,
  });
  expect(accounts).toEqual([
    'imap ann@gmail.com imap.gmail.com:993 TLS GnomeAccount=one',
    'imap di h.test:1143 StartTLS GnomeAccount=four',
    'imap ann a.test:993 TLS EvolutionAccount=a',
    'pop3 CORP\\ann b.test:995 TLS',
  ]);
  expect(notes).toEqual(
    [/cy@work.test: it uses Exchange/, /f.source: it has no/, /At c.test: it uses Exchange/].map(matching),
  );
});

test("of Thunderbird's accounts, those on servers are taken", async ({ box }) => {
  const servers = [
    { type: 'none', hostname: 'Local Folders', userName: 'nobody' },
    {
      type: 'pop3',
      hostname: 'old.test',
      realhostname: 'POP.example.test',
      userName: 'CORP\\ann',
      socketType: 3,
    },
    { type: 'imap', hostname: 'imap.example.test', userName: 'ann' },
    { type: 'imap', hostname: 'a; b', userName: 'ann' },
    { type: 'owl', hostname: 'owa.example.test', userName: 'ann' },
  ];
  const lines = servers.flatMap((server, index) =>
    Object.entries(server).map(
      ([key, value]) => `user_pref("mail.server.server${index}.${key}", ${JSON.stringify(value)});`,
    ),
  );
  const { accounts, notes } = await accountsIn(box, {
    '.thunderbird/profiles.ini': `[General]\n[Profile0]\nIsRelative=0\nPath=${box.path('profile')}\n`,
    'profile/prefs.js': lines.join('\r\n'),
  });
  expect(accounts).toEqual([
    'pop3 CORP\\ann pop.example.test:995 TLS',
    'imap ann imap.example.test:143 None',
  ]);
  expect(notes).toEqual([/server3/, /owa.example.test: it uses Exchange/].map(matching));
});

test.for([
  '.var/app/org.mozilla.Thunderbird/.thunderbird',
  '.var/app/org.mozilla.thunderbird_esr/.thunderbird',
  '.var/app/net.thunderbird.Thunderbird/config/thunderbird',
  'snap/thunderbird/common/.thunderbird',
])("Thunderbird's accounts are found in %s", async (home, { box }) => {
  writeThunderbird(box, [{ hostname: 'a.test', userName: 'ann' }], home);
  expect((await accountsIn(box, {})).accounts).toEqual(['imap ann a.test:993 TLS']);
});

test('an account service that cannot be reached is a clear error', async ({ box }) => {
  const Options = {
    Hostname: '127.0.0.1',
    Port: (await Dovecot.start(box)).ports.imap,
    Security: 'None',
    Username: 'ann',
    GnomeAccount: 'one',
  };
  box.configure({ Mailboxes: [{ Type: 'imap', Options }] });
  expect((await box.once()).error).toMatch(/: cannot ask GNOME Online Accounts: there is no session bus$/);
  await startSessionBus(box);
  expect((await box.once()).error).toMatch(/: it is not running, or not installed$/);
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.path('gone')}`;
  expect((await box.once()).error).toMatch(/: cannot reach the session bus: no such file/);
});

test.for([
  ['a@x b@x', ['a@x', 'b@x'], undefined],
  ['a@x b.example.org ./c@x', ['a@x', 'b.example.org'], './c@x'],
  ['ann', ['ann'], undefined],
  ['new.plist', [], 'new.plist'],
  ['new.conf a@x', ['a@x'], 'new.conf'],
  ['a@x new.plist', ['a@x'], 'new.plist'],
  ['package.json a@x', ['a@x'], 'package.json'],
])('--setup %s takes no address for a file name', ([words, addresses, pathname]) => {
  expect(parseArguments(['--setup', ...words.split(' ')])).toMatchObject({ addresses, pathname });
});
