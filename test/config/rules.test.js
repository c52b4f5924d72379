import { expect } from 'vitest';
import { parseHeader } from '../../src/mail/header.js';
import { fieldsNeededBy, judge, mayAlert } from '../../src/mail/rules.js';
import { load, test } from '../support/test.js';

const mailbox = (keys) => `{ Type = mh; Options = { Path = x; }; ${keys} }`;

test('a mailbox takes each key from the top level, unless it has its own', async ({ box }) => {
  const own = ['', 'Announce = Yes; Ignore = { List = d; };', 'Ignore = (); Only = ();'];
  const { settings, messages } = await load(
    box,
    `{ Announce = No; Ignore = ({ From = a; }, { subject = "[CI] "; TO = b; }); Only = ({ To = c; });
       Mailboxes = (${own.map(mailbox)}); }`,
  );
  expect(messages).toEqual([]);
  expect(settings.mailboxes.map(({ rules }) => rules)).toMatchObject(
    [
      {
        announces: false,
        ignore: [{ from: ['a'] }, { subject: ['[CI] '], to: ['b'] }],
        only: [{ to: ['c'] }],
      },
      { announces: true, ignore: [{ list: ['d'] }], only: [{ to: ['c'] }] },
      { announces: false, ignore: [], only: undefined },
    ].map((rules) => ({ ...rules, alertDelayMs: 750 })),
  );
});

test.for([
  ['Ignore = ({});', 'F:2:11: Ignore: expected a rule, such as { From = "noreply@"; }'],
  ['Only = (boss);', 'F:2:9: Only: expected a rule, such as'],
  ['Ignore = ({ From = ""; });', 'F:2:20: From: expected a string that is not empty'],
  ['Ignore = ({ From = a; Cc = b; });', "F:2:23: Ignore: a rule's keys are From, To (which covers Cc),"],
  ['Only = ({ From = "*@example.org"; });', 'F:2:18: warning: From: a * here is no wildcard'],
  ['Ignore = { Headers = {}; };', 'Headers: expected at least one header'],
  ['Ignore = { Headers = spam; };', 'Headers: expected a dictionary'],
  ['Ignore = { Headers = { "X-Spam:" = a; }; };', "X-Spam:: expected a header's name"],
  ['Ignore = { Headers = { X-Spam = ""; }; };', 'X-Spam: expected a string that is not empty'],
  ['AlertDelay = soon;', 'AlertDelay: expected a time from 0 to 1h, such as 5s'],
  ['AlertDelay = 61m;', 'AlertDelay: expected a time from 0 to 1h'],
])('reports %s', async ([keys, expected], { box }) => {
  const { messages } = await load(box, `{\n${keys} Mailboxes = (${mailbox('')}); }`);
  expect(messages).toEqual([expect.stringContaining(expected)]);
});

test('AlertDelay is inherited, and a bare number is seconds', async ({ box }) => {
  const own = ['', 'AlertDelay = 0;', 'AlertDelay = 1.5;', 'AlertDelay = 200ms;'];
  const { settings } = await load(box, `{ AlertDelay = 5s; Mailboxes = (${own.map(mailbox)}); }`);
  expect(settings.mailboxes.map(({ rules }) => rules.alertDelayMs)).toEqual([5000, 0, 1500, 200]);
});

test.for([
  ['x-spam-flag: Yes\nX.Score: 9', false],
  ['X-Spam-Flag: NO\nX-Spam-Flag:\n =?utf-8?q?yes?=\nX.Score: 9', false],
  ['X-Spam-Flag: YES', true],
  ['X-Spam-Flag: YES\nX-Score: 9', true],
  ['X-Spam-Flag: NO\nX.Score: 9\n\nX-Spam-Flag: YES', true],
  ['X-Spam-Flagged: YES\nX.Score: 9', true],
  ['X-Spam-Flag: YES\nX.Score: 9\nSubject: other', true],
])('a rule with Headers, given %j, lets it alert: %s', async ([text, alerts], { box }) => {
  const rule = 'Ignore = { Subject = prize; Headers = { X-Spam-Flag = YES; X.Score = 9; }; };';
  const { rules } = (await load(box, `{ Mailboxes = (${mailbox(rule)}); }`)).settings.mailboxes[0];
  const header = parseHeader(Buffer.from(`${text}\nSubject: prize\n`), fieldsNeededBy(rules));
  expect(mayAlert(judge(rules, header))).toBe(alerts);
});

test('a rule takes ß for SS', () => {
  const header = parseHeader(Buffer.from('Subject: Große Rabatte\n'));
  expect(judge({ ignore: [{ subject: ['GROSSE'] }] }, header).kind).toBe('Ignore');
});

test("an entry's identity tells it from its twins, and survives other edits", async ({ box }) => {
  const identities = async (top, ...entries) =>
    (await load(box, `{ ${top} Mailboxes = (${entries}); }`)).settings.mailboxes.map((each) => each.identity);
  const [plain, named, ruled] = ['', 'Name = b;', 'Only = { To = a; };'].map(mailbox);
  const elsewhere = '{ Type = mh; Options = { Path = y; }; }';
  const before = await identities('', plain, named, ruled, plain);
  expect(new Set(before).size).toBe(4);
  const after = await identities('Ignore = { To = c; };', elsewhere, ruled, named, mailbox('Sound = No;'));
  expect(after.slice(1)).toEqual([before[2], before[1], before[0]]);
});
