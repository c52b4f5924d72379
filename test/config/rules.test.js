import { expect } from 'vitest';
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
  expect(settings.mailboxes.map(({ rules }) => rules)).toEqual([
    { announces: false, ignore: [{ from: 'a' }, { subject: '[CI] ', to: 'b' }], only: [{ to: 'c' }] },
    { announces: true, ignore: [{ list: 'd' }], only: [{ to: 'c' }] },
    { announces: false, ignore: [], only: undefined },
  ]);
});

test.for([
  ['Ignore = ({});', 'F:2:11: Ignore: expected a rule, such as { From = "noreply@"; }'],
  ['Only = (boss);', 'F:2:9: Only: expected a rule, such as'],
  ['Ignore = ({ From = ""; });', 'F:2:20: From: expected a string that is not empty'],
  ['Ignore = ({ From = a; Cc = b; });', "F:2:23: Ignore: a rule's keys are From, To (which covers Cc),"],
  ['Only = ({ From = "*@example.org"; });', 'F:2:18: warning: From: a * here is no wildcard'],
])('reports %s', async ([keys, expected], { box }) => {
  const { messages } = await load(box, `{\n${keys} Mailboxes = (${mailbox('')}); }`);
  expect(messages).toEqual([expect.stringContaining(expected)]);
});
