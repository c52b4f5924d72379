import { expect } from 'vitest';
import { lineAndColumn } from '../../src/common/errors.js';
import { parsePlist } from '../../src/config/plist.js';
import { test } from '../support/test.js';

function plain(node) {
  if (node.kind === 'array') return node.items.map(plain);
  if (node.kind === 'dictionary')
    return Object.fromEntries(node.entries.map(({ key, value }) => [key, plain(value)]));
  return node.text;
}

function faultIn(text) {
  try {
    return parsePlist(text);
  } catch (error) {
    return `${lineAndColumn(text, error.offset)}: ${error.message}`;
  }
}

test.for([
  ['{ a = b; }', { a: 'b' }],
  ['{a=b}', { a: 'b' }],
  ['{ a = (1, (2), {}, ); };', { a: ['1', ['2'], {}] }],
  ['// one\n{ /* two */ a = b/* three */; // four\n}', { a: 'b' }],
  [
    '{ a = ~/Mail//in-box; b = imap.example.org; c = $(MAIL); d = ${HOME}/x }',
    { a: '~/Mail//in-box', b: 'imap.example.org', c: '$(MAIL)', d: '${HOME}/x' },
  ],
  ['{ a = "q\\"\\\\\\n\\t // ;"; }', { a: 'q"\\\n\t // ;' }],
  ['{ a = "\\303\\251 \\351"; }', { a: 'é é' }],
  ["{ a = Bob's; }", { a: "Bob's" }],
  ['// nothing', {}],
])('reads %j', ([text, expected]) => {
  expect(plain(parsePlist(text))).toEqual(expected);
});

test.for([
  ['{\n  a = b\n  c = d;\n}', '2:8: expected ";" after the value, found more text'],
  [
    '{ a = b c; }',
    '1:8: expected ";" after the value, found more text; put double quotes around a value with spaces',
  ],
  ['{ a b; }', '1:5: expected "=" after the key, found more text'],
  ['{ a = ; }', '1:7: expected a value, found ";"'],
  ['{ a = (1 2); }', '1:10: expected "," or ")", found more text'],
  ['{ a = b;', '1:9: expected a key or "}", found the end of the file'],
  ['{ a = "b; }', '1:7: this string has no closing quote'],
  ['{ a = "\\000"; }', '1:7: this string holds a NUL'],
  ['{ /* a', '1:3: this comment has no closing "*/"'],
  ['# note\n{}', '1:1: a comment starts with //, not with #'],
  ['{} {}', '1:4: expected the end of the file, found "{"'],
  ['{ a = “b”; }', '1:7: found a curly quote (“); strings take straight double quotes (")'],
  ["{ a = 'b'; }", `1:7: found a single quote ('); strings take straight double quotes (")`],
])('locates the fault in %j', ([text, expected]) => {
  expect(faultIn(text)).toBe(expected);
});

const AWKWARD = [
  'plain',
  'two words',
  'Zoë Борис 山田',
  'quote " and \\ slash',
  'tab\tand\nnewline',
  '~/a$(B)',
  '(;=,){}',
  '// not a comment',
  'trailing  ',
];

test("reads what Window Maker's wdwrite writes", async ({ box }) => {
  box.configure('{}');
  const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
  for (const [index, text] of AWKWARD.entries())
    await box.output('wdwrite', ['WMMail', `K${index}`, quoted(text)]);
  await box.output('wdwrite', ['WMMail', 'Nested', '({ A = (1, 2); B = {}; }, ())']);
  expect(plain(parsePlist(box.read('GNUstep/Defaults/WMMail')))).toEqual({
    ...Object.fromEntries(AWKWARD.map((text, index) => [`K${index}`, text])),
    Nested: [{ A: ['1', '2'], B: {} }, []],
  });
});

test("agrees with Window Maker's wdread about escapes", async ({ box }) => {
  const text = '{ K = "a\\tb\\101\\\\\\"\\q\\303\\251"; }';
  box.configure(text);
  // It prints the value in its own spelling, which must mean the same.
  const respelt = await box.output('wdread', ['WMMail', 'K']);
  expect(text).not.toContain(respelt.trim());
  expect([plain(parsePlist(text)).K, plain(parsePlist(respelt))]).toEqual(['a\tbA\\"qé', 'a\tbA\\"qé']);
});
