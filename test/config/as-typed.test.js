import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { ROOT } from '../support/sandbox.js';
import { load, test } from '../support/test.js';
import { layOut } from './layout.js';

const MH = 'Type = mh; Options = { Path = x; };';
const file = (top, mailbox = MH) => `{ ${top} Mailboxes = ({ ${mailbox} }); }`;
const server = (type, options = '') =>
  file('', `Type = ${type}; Options = { Hostname = h; Username = u; ${options} };`);
const at = (place) => ({ mailboxes: [{ source: { location: expect.stringContaining(place) } }] });

test.for([
  [file('Notify = Yes;'), { actions: { notify: 'Details' } }],
  [file('Notify = Count;', `${MH} Notify = off;`), { mailboxes: [{ actions: { notify: 'No' } }] }],
  [file('Notify = None; Sound = off;'), { actions: { notify: 'No', sound: undefined } }],
  [file('Sound = Yes;'), { actions: { sound: join(ROOT, 'sounds/doorbell.au') } }],
  [file('', `${MH} Announce = No; Sound = pop;`), { appearance: { isArtWritten: false } }],
  [file('Theme = Tray;'), { appearance: { isArtWritten: true } }],
  [file('DisplayMessageCount = No;'), { appearance: { count: 'None' } }],
  [file('PanelFont = "Serif-12";'), { appearance: { panelFont: 'Serif-12' } }],
  [file('DoubleClickTime = 0.4s;'), { doubleClickMs: 400 }],
  [file('', `${MH} UpdateInterval = 5m;`), { mailboxes: [{ intervalMs: 300_000 }] }],
  [file('', `${MH} UpdateInterval = "1 Hour 30 min";`), { mailboxes: [{ intervalMs: 5_400_000 }] }],
  [server('IMAPS'), at('h:993')],
  [server('imaps', 'Security = StartTLS;'), at('h:143')],
  [server('pop3s'), at('h:995')],
  [server('pop'), at('h:110')],
])('understands %s', async ([text, expected], { box }) => {
  const { settings, messages } = await load(box, text);
  expect(messages).toEqual([]);
  expect(settings).toMatchObject(expected);
});

test.for(['5x', '500ms', '1.5', '1m30', '3weeks', '15d', 'm'])(
  'refuses the interval %s',
  async (time, { box }) => {
    const { messages } = await load(box, file('', `${MH} UpdateInterval = ${time};`));
    expect(messages).toEqual([expect.stringContaining('UpdateInterval: expected a whole number from 1')]);
  },
);

test.for([
  [
    server('imap', 'Password = "CORP\\jsmith";'),
    /Password: a backslash in this string is dropped; to keep it, write \\\\$/,
    true,
  ],
  [server('imap', 'Password = "CORP\\tom";'), /Password: a backslash before t makes a tab/, true],
  [
    file('', 'Type = mh; Options = { Path = "x*"; }; Exclude = (Junk, "Lists\\old");'),
    /Exclude: a backslash in this string is dropped/,
    true,
  ],
  [server('imap', 'SSL = Yes;'), /unknown key SSL; did you mean Security\?$/, true],
  [file('AlwaysNewMailExecute = Yes;'), /for No write ExecuteOnNewOnce = Yes$/, undefined],
  [file('UpdateInterval = 5;'), /UpdateInterval belongs in a mailbox, beside its Type$/, true],
  [file('', `${MH} Theme = Tray;`), /Theme belongs at the top level/, undefined],
  [file('Mailboxes = ();'), /Mailboxes is repeated/, true],
  [file('ExecuteOnNwe = x;'), /did you mean ExecuteOnNew\?$/, true],
  [file('Thme = x;'), /did you mean Theme\?$/, undefined],
  [file('DisplayColour = red;'), /did you mean DisplayColor\?$/, undefined],
  [file('DisplayNotifications = Yes;'), /unknown key DisplayNotifications/, true],
  [file('Delay = 5;'), /unknown key Delay/, true],
  [file('New = x;'), /unknown key New/, true],
  [file('"Execute-On-New-Mail" = x;'), /unknown key Execute-On-New-Mail/, true],
  [file('Animations = { New = { Frame = (a); }; };'), /did you mean Frames\?$/, undefined],
  [file('Animations = { ExecuteOnNew = x; };'), /unknown key ExecuteOnNew/, true],
  [file('', 'Type = mh; Options = { Path = "x*"; Folder = Lists; };'), /unknown key Folder/, true],
  [server('imap', 'Folder = "*"; Path = x;'), /unknown key Path/, true],
  [file('', `${MH} Exclude = Junk;`), /Exclude: has no effect without a \*/, true],
  [file('', `${MH} ExcludeUsual = No;`), /ExcludeUsual: has no effect without a \*/, true],
  [file('ExecuteOnNew = a; ExecuteOnNew = b;'), /ExecuteOnNew is repeated/, true],
  [file('ExecuteOnNew = a; ExecuteOnNew = "a";'), /ExecuteOnNew is repeated/, undefined],
  [file('Theme = Tray; Theme = Postbox;'), /Theme is repeated/, undefined],
  [file('Announce = No;', `${MH} Sound = pop;`), /Sound: has no effect while Announce = No/, true],
  [file('Announce = No; Only = { To = a; };'), /Only: has no effect while Announce = No/, true],
  [file('', `${MH} Announce = No; Only = { To = a; };`), /Only: has no effect while Announce = No/, true],
  [file('Sound = gong;'), /no sound gong$/, true],
])('warns of %s, and says whether that costs mail', async ([text, message, costsMail], { box }) => {
  const { problems } = await load(box, text);
  expect(problems).toEqual([{ severity: 'warning', message: expect.stringMatching(message), costsMail }]);
  expect(problems[0].message).not.toContain('CORP');
});

test.for([
  file('Proxy = "socks5://127.0.0.1:1";'),
  file('', `${MH} Proxy = "socks5://127.0.0.1:1";`),
  server('imap', 'Porxy = "socks5://127.0.0.1:1";'),
  server('imap', 'SOCKS5 = "127.0.0.1:1";'),
])('a proxy that would not be used is an error: %s', async (text, { box }) => {
  expect((await load(box, text)).problems).toMatchObject([{ severity: 'error' }]);
});

test('a flood of harmless warnings does not hide one that costs mail', async ({ box }) => {
  const { problems } = await load(box, file(`${'Theme = Tray; '.repeat(200)} ExecuteOnNwe = x;`));
  expect(problems).toHaveLength(101);
  expect(problems.at(-1)).toMatchObject({ costsMail: true });
});

test('an unset $(MAIL) is the spool that is watched without a configuration', async ({ box }) => {
  vi.stubEnv('MAIL', undefined);
  vi.stubEnv('USER', 'ann');
  const { settings } = await load(box, file('', 'Type = mbox; Options = { Path = $(MAIL); };'));
  expect(settings).toMatchObject(at('/var/mail/ann'));
});

test.for([
  ['file:.config/WMMail', '~/.config/WMMail is not read; move it to ~/GNUstep/Defaults/WMMail'],
  ['file:.config/wmmail/config', '~/.config/wmmail/config is not read'],
  ['file:GNUstep/Defaults/wmmail.txt', '~/GNUstep/Defaults/wmmail.txt is not read'],
  ['file:.wmmailrc', '~/.wmmailrc is not read'],
  [
    'link:GNUstep/Defaults/WMMail>../../gone',
    '~/GNUstep/Defaults/WMMail is a link to ~/gone, which does not',
  ],
  ['link:GNUstep>gone', '~/GNUstep is a link to ~/gone'],
  ['file:wmmail/config.js, file:.config/autostart/WMMail.desktop', undefined],
])('says why %s is not the configuration', async ([layout, expected], { box }) => {
  vi.stubEnv('XDG_CONFIG_HOME', undefined);
  layOut(box, `${layout}, mbox:spool`);
  const messages = (await loadConfig({})).problems.map(({ message }) => message.replaceAll(box.home, '~'));
  expect(messages).toEqual(expected ? [expect.stringContaining(expected)] : []);
});
