import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { expandPath } from '../../src/config/paths.js';
import { AS_SAVED } from '../support/encodings.js';
import { Maildir, Mh } from '../support/mail.js';
import { ROOT } from '../support/sandbox.js';
import { load, test } from '../support/test.js';

const HOME = '{ Name = Home; Type = mbox; Options = { Path = "~/mbox"; }; }';
const withKeys = (keys) => `{\n${keys}\nMailboxes = (${HOME}); }`;
const imap = (options) =>
  `{ Mailboxes = ({ Type = imap; Options = { Hostname = h; Username = u;\n${options}\n}; }); }`;

test('takes the first file found: named, the user’s, local, system, shipped', async ({ box }) => {
  vi.stubEnv('GNUSTEP_USER_ROOT', box.path('user'));
  vi.stubEnv('GNUSTEP_LOCAL_ROOT', box.path('local'));
  const files = ['user', 'local', 'system'].map((root) => box.write(`${root}/Defaults/WMMail`, '{}'));
  expect((await loadConfig({ pathname: files[2] })).path).toBe(files[2]);
  for (const file of files) {
    expect((await loadConfig({})).path).toBe(file);
    rmSync(file);
  }
  expect((await loadConfig({})).path).toBe(join(ROOT, 'defaults/WMMail'));
});

test('gives missing keys the shipped values', async ({ box }) => {
  const { settings, messages } = await load(box, withKeys('DisableBeep = YES;'));
  expect(messages).toEqual([]);
  expect(settings).toMatchObject({
    beep: false,
    doubleClickMs: 250,
    appearance: { count: 'NewOnly', color: 0xffffff },
  });
  expect(settings.mailboxes).toMatchObject([{ name: 'Home', intervalMs: 15_000, watch: true }]);
});

test('without Mailboxes, watches the usual places that exist, each once', async ({ box }) => {
  const none = await load(box, '{}');
  expect(none.settings.mailboxes).toMatchObject([{ type: 'mbox', source: { location: box.path('spool') } }]);
  expect(none.messages).toEqual([expect.stringMatching(/^no mailbox found.*Mailboxes = /)]);

  new Maildir(box.path('Maildir'));
  new Mh(box.path('Mail/inbox'));
  expect((await load(box, '{}')).settings.mailboxes).toMatchObject([{ type: 'maildir' }, { type: 'mh' }]);
  symlinkSync(box.path('Maildir'), box.path('spool'));
  expect((await load(box, '{}')).settings.mailboxes).toMatchObject([
    { name: 'Mail', type: 'maildir' },
    { type: 'mh' },
  ]);
});

test('a relative Path starts beside the file, and a written UpdateInterval is marked so', async ({ box }) => {
  const entry = { Type: 'mh', Options: { Path: 'mail' } };
  const { settings } = await load(box, { Mailboxes: [entry, { ...entry, UpdateInterval: 15 }] });
  expect(settings.mailboxes).toMatchObject([
    { isIntervalWritten: false, source: { location: box.path('GNUstep/Defaults/mail') } },
    { isIntervalWritten: true },
  ]);
});

test("the demo's mailbox gets the user's alerts, but does not fetch their mail", async ({ box }) => {
  const pathname = box.configure(withKeys('ExecuteOnNew = ring; ExecuteOnUpdate = fetch;'));
  const demoMailbox = { name: 'Demo', type: 'maildir', path: box.path('demo') };
  expect((await loadConfig({ pathname, demoMailbox })).settings.mailboxes).toMatchObject([
    { name: 'Demo', actions: { executeOnNew: 'ring', executeOnUpdate: undefined } },
  ]);
});

test('expands homes and variables', ({ box }) => {
  const { username, homedir } = userInfo();
  expect(expandPath('~/a')).toBe(`${box.home}/a`);
  expect(expandPath(`~${username}/a`)).toBe(`${homedir}/a`);
  expect(expandPath('$(HOME)|${HOME}|$HOME|a~b$')).toBe(`${box.home}|${box.home}|${box.home}|a~b$`);
  vi.stubEnv('XDG_DATA_HOME', '');
  expect(expandPath('$XDG_DATA_HOME/mail')).toBe(box.path('.local/share/mail'));
  expect(() => expandPath('~no-such-user/a')).toThrow('there is no user no-such-user');
  expect(() => expandPath('$(NO_SUCH_NAME)')).toThrow('$NO_SUCH_NAME is not set');
});

test.for([
  [
    'DoubleClickTime = soon;',
    'F:2:19: DoubleClickTime: expected a whole number from 0 to 60000 (milliseconds), or a time such as 0.3s',
  ],
  ['DisableBeep = maybe;', 'F:2:15: DisableBeep: expected Yes or No'],
  ['Notify = loud;', 'F:2:10: Notify: expected one of No, Count, Details'],
  [
    'DisplayColor = "#12";',
    'F:2:16: DisplayColor: expected a colour: a name, #RRGGBB, rgb:R/G/B or rgbi:R/G/B',
  ],
  ['DisplayLocation = (1);', 'F:2:19: DisplayLocation: expected two whole numbers, (x, y)'],
  ['Animations = 3;', 'F:2:14: Animations: expected a dictionary, { Key = value; }'],
  [
    'Animations = { New = { Delay = -1; }; };',
    'F:2:32: Delay: expected a whole number from 1 to 36000 (tenths of a second), or a time such as 0.5s',
  ],
  ['Animations = { New = { Delay = 0; }; };', 'F:2:32: warning: Delay: must be at least 1; using 10'],
  ['ExecuteOnClik = x;', 'F:2:1: warning: unknown key ExecuteOnClik; did you mean ExecuteOnClick?'],
  ['Notify = No; notify = Count;', 'F:2:14: warning: notify is repeated (also at 2:1); this one is used'],
  ['Theme = Plaid;', 'F:2:9: warning: Theme: there is no theme Plaid; the shipped ones are Postbox, Tray'],
  ['Sound = gong;', 'F:2:9: warning: Sound: there is no sound gong'],
])('reports %s', async ([keys, expected], { box }) => {
  expect((await load(box, withKeys(keys))).messages).toEqual([expected]);
});

test.for([
  ['Port = 70000;', /^F:2:8: Port: expected a whole number from 1 to 65535$/],
  ['Fingerprint = AB;', /^F:2:15: Fingerprint: expected the 64/],
  ['Password = "a\\r\\nDELE 1";', /^F:2:12: Password: holds a control character/],
  ['Password = a; TokenCommand = b;', /^F:2:12: Password: cannot be used together with TokenCommand$/],
  ['Search = "(FROM x";', /^F:2:10: Search: its quotes or brackets do not pair up$/],
])('reports the server option %s', async ([options, expected], { box }) => {
  expect((await load(box, imap(options))).messages).toEqual([expect.stringMatching(expected)]);
});

test('reports every problem in one pass', async ({ box }) => {
  const { messages } = await load(
    box,
    '{ Notify = 2; Mailboxes = (\n{ Type = mailder; },\n{ Type = mh; UpdateInterval = -5; }); }',
  );
  expect(messages).toEqual([
    'F:1:12: Notify: expected one of No, Count, Details',
    'F:2:10: Type: expected mbox, maildir, mh, imap, pop3, notmuch, command or the path of a driver; did you mean maildir?',
    'F:3:1: Path: this key is required',
    'F:3:31: UpdateInterval: expected a whole number from 1 to 1209600 (seconds), or a time such as 5m',
  ]);
});

test('says where a misplaced key belongs', async ({ box }) => {
  const { messages } = await load(
    box,
    '{ Mailboxes = ({ Type = mh;\nPath = x; Options = {\nWatch = No; }; }); }',
  );
  expect(messages.slice(1)).toEqual([
    'F:3:1: warning: Watch belongs outside Options, beside Type',
    'F:2:1: warning: Path belongs inside Options = { ... };',
  ]);
});

test('the command that hides a password can be pasted, whatever the file is called', async ({ box }) => {
  const pathname = box.write("Ann's mail", imap('Password = hunter2;'), 0o644);
  const { problems } = await loadConfig({ pathname });
  await box.output('sh', ['-c', problems[0].message.split('run: ')[1]]);
  expect((await loadConfig({ pathname })).problems).toEqual([]);
});

test.for(['644', '640', '604'])(
  'warns that others can read a password in the mode %s',
  async (mode, { box }) => {
    const pathname = box.write('open', imap('Password = hunter2;'), parseInt(mode, 8));
    const { problems } = await loadConfig({ pathname });
    expect(problems).toEqual([
      { severity: 'warning', message: expect.stringContaining(`chmod 600 ${pathname}`) },
    ]);
    expect((await load(box, imap('Password = hunter2;'))).messages).toEqual([]);
  },
);

test('a password in a Proxy is warned of too', async ({ box }) => {
  const warnings = async (proxy) => {
    const { problems } = await loadConfig({
      pathname: box.write('open', imap(`Proxy = "${proxy}";`), 0o644),
    });
    return problems.filter(({ message }) => message.includes('chmod 600'));
  };
  expect(await warnings('socks5://ann:secret@127.0.0.1:1')).toHaveLength(1);
  expect(await warnings('socks5://127.0.0.1:1')).toEqual([]);
});

test('a mailbox overrides the top level, and "" turns a command off', async ({ box }) => {
  const own = '{ Type = mh; ExecuteOnNew = ""; Sound = pop; Notify = details; Options = { Path = x; }; }';
  const { settings } = await load(
    box,
    `{ ExecuteOnNew = top; Sound = "doorbell.au"; Mailboxes = (${HOME}, ${own}); }`,
  );
  expect(settings.mailboxes.map(({ actions }) => actions)).toMatchObject([
    { executeOnNew: 'top', sound: join(ROOT, 'sounds/doorbell.au'), notify: 'No' },
    { executeOnNew: undefined, sound: join(ROOT, 'sounds/pop.au'), notify: 'Details' },
  ]);
});

test('finds frames beside the file, in the library, then among the shipped ones', async ({ box }) => {
  const beside = box.write('GNUstep/Defaults/a.xpm', '');
  box.write('GNUstep/Library/WMMail.app/Anims/a.xpm', '');
  const library = box.write('GNUstep/Library/WMMail.app/Anims/b.xpm', '');
  const { settings } = await load(
    box,
    withKeys(
      'Theme = postbox; Animations = { New = { Delay = 3; Frames = (a.xpm, b.xpm, Tray/old.xpm); }; };',
    ),
  );
  const { animations } = settings.appearance;
  expect(animations.new[0]).toEqual({
    delayMs: 300,
    frames: [beside, library, join(ROOT, 'anims/Tray/old.xpm')],
  });
  expect(animations.old[0].frames).toEqual([join(ROOT, 'anims/Postbox/old.xpm')]);
});

const CLEAN =
  '// Café\n{\n  DisableBeep = Yes;\n  Mailboxes = (\n    { Name = "Zoë"; Type = mbox; Options = { Path = "~/boîte"; }; }\n  );\n}\n';
const otherCase = (text) => Buffer.from(text.replace(/\w+(?= =)|Yes|mbox/g, (word) => word.toUpperCase()));

test.for(Object.entries({ ...AS_SAVED, 'other letter case': otherCase }))(
  'reads a file saved with %s',
  async ([how, save], { box }) => {
    const { settings, messages } = await load(box, save(CLEAN));
    expect(messages).toEqual(how === 'Latin-1' ? [expect.stringContaining('save the file as UTF-8')] : []);
    expect(settings).toMatchObject({
      beep: false,
      mailboxes: [{ name: 'Zoë', source: { location: box.path('boîte') } }],
    });
  },
);

test('names curly quotes in a Windows code page too', async ({ box }) => {
  const { messages } = await load(box, Buffer.from('{ Theme = \x93Tray\x94; }', 'latin1'));
  expect(messages).toEqual([expect.stringMatching(/^F:1:11: found a curly quote/)]);
});

test('says why a named file cannot be read', async ({ box }) => {
  mkdirSync(box.path('folder'));
  const faultOf = async (name) => (await loadConfig({ pathname: box.path(name) })).problems[0].message;
  expect(await faultOf('absent')).toBe(`cannot read ${box.path('absent')}: no such file or directory`);
  expect(await faultOf('folder')).toBe(`cannot read ${box.path('folder')}: it is a directory, not a file`);
});
