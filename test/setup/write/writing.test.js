import { lstatSync, mkdirSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { parsePlist } from '../../../src/config/plist.js';
import { withAdditions } from '../../../src/setup/write/config-text.js';
import { quote } from '../../../src/setup/write/entry.js';
import { readIfExists, saveWithBackup } from '../../../src/setup/write/save.js';
import { load, test } from '../../support/test.js';

const OLD = '{ Name = "é)}"; Type = maildir; Options = { Path = "~/a"; }; }';
const ADDITIONS = {
  keys: { Notify: 'Details' },
  entries: ['Почта', 'b'].map((Name) => ({ Name, Type: 'maildir', Options: { Path: `~/${Name}` } })),
};
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const SAVED_AS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  (text) => Buffer.from(text.replaceAll('\n', '\r'), 'latin1'),
  utf16,
  (text) => utf16(text).swap16(),
];

function isSubsequence(old, bytes) {
  let kept = 0;
  for (const byte of bytes) if (byte === old[kept]) kept++;
  return kept === old.length;
}

test.for([
  '',
  '// only a comment',
  '{}',
  '/* { */ { Theme = Tray }\n',
  '{ Mailboxes = (); }',
  '{ Mailboxes = ( // none )\n); }',
  `{mailboxes=(${OLD})}`,
  `{\n  Mailboxes = (\n    ${OLD}, // home )\n  );\n}\n`,
  `{\n  Mailboxes = (\n    ${OLD} // home, é\n    /* , {} ) */\n  );\n}\n`,
])('mailboxes are added to %j, however it was saved, and every byte stays', async (text, { box }) => {
  for (const save of SAVED_AS) {
    const bytes = withAdditions(save(text), ADDITIONS);
    const { settings, messages } = await load(box, bytes);
    expect(messages.filter((message) => !message.endsWith('save the file as UTF-8'))).toEqual([]);
    expect(settings.actions.notify).toBe('Details');
    expect(settings.mailboxes.map(({ name }) => name)).toEqual([
      ...(text.includes(OLD) ? ['é)}'] : []),
      'Почта',
      'b',
    ]);
    expect(isSubsequence(save(text), bytes)).toBe(true);
  }
});

test('any text is read back as it was', () => {
  const unit = fc.oneof(fc.constantFrom(...'"\\\n/*#<>;$07 '), fc.string({ unit: 'binary', maxLength: 1 }));
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      fc.pre(!text.includes('\0'));
      expect(parsePlist(`(${quote(text)})`).items).toMatchObject([{ text }]);
    }),
  );
});

test('a link stays a link, and no backup overwrites another', async ({ box }) => {
  const path = box.path('link');
  symlinkSync(box.write('dotfiles/WMMail', 'one', 0o644), path);
  for (const text of ['two', 'three'])
    await saveWithBackup(path, await readIfExists(path), Buffer.from(text));
  expect(['link.bak', 'link.bak2', 'dotfiles/WMMail'].map((name) => box.read(name))).toEqual([
    'one',
    'two',
    'three',
  ]);
  expect([lstatSync(path).isSymbolicLink(), statSync(path).mode & 0o777]).toEqual([true, 0o600]);
});

test('a write that fails leaves nothing behind', async ({ box }) => {
  mkdirSync(box.path('WMMail'));
  await expect(saveWithBackup(box.path('WMMail'), Buffer.from('old'), Buffer.from('new'))).rejects.toThrow(
    /cannot write .*WMMail: /,
  );
  expect(readdirSync(box.home)).toEqual(['WMMail']);
});
