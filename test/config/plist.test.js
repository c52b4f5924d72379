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
  ['#!one\n{ #a = "b;\n c = #fff; #two\n d = ( #three\n e#f, #g,\n) } # end', { c: '#fff', d: ['e#f'] }],
  ['{ a = b/*one*/; c = "d; e ="; f = "two\nlines" // g\n}', { a: 'b', c: 'd; e =', f: 'two\nlines' }],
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
  ['{ a = # note\n; }', '1:7: expected a value, found a comment'],
  [
    '{ a = b #2;\n}',
    '1:8: expected ";" after the value, found more text; put double quotes around a value with spaces',
  ],
  ['{\n a = "b;\n c = "d";\n}', '2:6: this string has no closing quote'],
  ['{\n a = "b;\n c = "#fff";\n}', '2:6: this string has no closing quote'],
  ['{ a = "b; c = "/x y"; }', '1:7: this string has no closing quote'],
  ['{ a = ("b, "c"); }', '1:8: this string has no closing quote'],
  ['{ a = "b;\n // say "so"\n}', '1:7: this string has no closing quote'],
  [
    '{ a = "b\\";\n c = "d"; }',
    '1:7: this string has no closing quote; a backslash at its end is written \\\\',
  ],
  ['{ a = ~/b"; c = "d"; }', '1:7: this string has no opening quote'],
  ['{ a = "say "so""; }', '1:7: this string ends at a quote inside it; write that one as \\"'],
  [
    '// mine\nTheme = Tray;',
    '2:1: the outer braces are missing: put { before the first key and } after the last',
  ],
  ...['~/*/INBOX; b = ~/*/x;', '~/M/**;', '~/M/* }', '~/M/*/*/;', 'L/*-dev; /* c */'].map((value) => [
    `{ a = ${value} }`,
    '1:7: outside quotes, /* starts a comment; put double quotes around this value',
  ]),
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
