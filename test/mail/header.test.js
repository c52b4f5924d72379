import { expect, test, vi } from 'vitest';
import { parseHeader } from '../../src/mail/header.js';
import { LIMITS } from '../../src/limits.js';

/** Label, bytes as Python's codecs write them, and the text. The last rows are mislabelled. */
const CHARSETS = [
  ['Windows-1252', 'SXSScyCTZG9uZZQgliA1MCCA', 'It’s “done” – 50 €'],
  ['iso-8859-1', 'k0NhZumUIJYgNSCA', '“Café” – 5 €'],
  ['us-ascii', 'bmHvdmU=', 'naïve'],
  ['ISO_8859-2:1987', 'o/NkvA==', 'Łódź'],
  ['iso-8859-8-i', '+ezl7Q==', 'שלום'],
  ['iso-8859-9', 'Sf79a5L9bg==', 'Işık’ın'],
  ['iso-8859-15', 'vXVmIOAgNSCk', 'œuf à 5 €'],
  ['iso-8859-16', 'qnRpaW7+4w==', 'Știință'],
  ['KOI8-R*ru', '8NLJ18XU', 'Привет'],
  ['koi8-u', 't9bByw==', 'Їжак'],
  ['x-cp1251', 'z/Do4uXy', 'Привет'],
  ['windows-1256', '49HNyMc=', 'مرحبا'],
  ['tis-620', 'ysfRyrTVhQ==', 'สวัสดี…'],
  ['x-mac-roman', 'R3Kfp2U=', 'Grüße'],
  ['ks_c_5601-1987', 'jGO55rCix88=', '똠방각하'],
  ['euc-kr', 'jGO55rCix88=', '똠방각하'],
  ['gb2312', '1uzpRrv5', '朱镕基'],
  ['gb2312', 'w6s=', '毛'],
  ['gb18030', 'u+HS6ZQ5/DY=', '会议😀'],
  ['hz-gb-2312', 'YX5+fns7YVJpfn0=', 'a~会议'],
  ['big5', 't3zEsw==', '會議'],
  ['big5-hkscs', 'ne8=', '嘅'],
  ['x-sjis', 'h0CVXI6mtsU=', '①表示ｶﾅ'],
  ['euc-jp', 'svG1xA==', '会議'],
  ['ISO-2022-JP', 'UmU6IBskQjJxNUQbKEIgMg==', 'Re: 会議 2'],
  ['iso-2022-jp', 'GyhJNkUbJChEbD8bKEI=', 'ｶﾅ鷗'],
  ['iso-2022-jp-2', 'GyRCMnE1RBsoQiAbJChDR1ExWxsoQg==', '会議 한글'],
  ['iso-2022-jp', 'ie+LYw==', '会議'],
  ['iso-2022-kr', 'GyQpQw5IOEBHDyBhIA49QzAjDw==', '회의 a 시간'],
  ['utf-7', 'R3IrQVB3QTN3LWUgK1R4by0=', 'Grüße 会'],
  ['unicode-1-1-utf-7', 'K2tVMVA0US0=', '配信'],
  ['utf-16', '//5HAHIA/ADfAGUA', 'Grüße'],
  ['utf-16be', 'AEgAaQ==', 'Hi'],
  ['utf-8', 'R3L832U=', 'Grüße'],
  ['iso-8859-1', 'R3LDvMOfZQ==', 'Grüße'],
  ['iso-8859-2', 'TWljaGHFgg==', 'Michał'],
  ['windows-1251', '0J/RgNC40LLQtdGC', 'Привет'],
  ['gb2312', '5Lya6K6u', '会议'],
  ['unknown-8bit', 'R3LDvMOfZQ==', 'Grüße'],
  ['x-unknown', 'R3L832U=', 'Grüße'],
  ['hex', 'R3LDvMOfZQ==', 'Grüße'],
];

const parse = (bytes) => parseHeader(Buffer.from(bytes, 'latin1'));
const subjectOf = async (field, more = '') => (await parse(`Subject: ${field}\n${more}\nbody\n`)).subject;
const utf8 = (text) => Buffer.from(text).toString('latin1');

test.for(CHARSETS)('an encoded word in %s, %s, reads as %s', async ([label, base64, text]) => {
  expect(await subjectOf(`=?${label}?B?${base64}?=`)).toBe(text);
  if (/utf-7/.test(label)) return;
  const wordPerByte = Array.from(
    Buffer.from(base64, 'base64'),
    (byte) => `=?${label}?q?=${byte.toString(16).padStart(2, '0')}?=`,
  );
  expect(await subjectOf(wordPerByte.join('\r\n\t'))).toBe(text);
});

test.for(CHARSETS.filter(([label, , text]) => !/utf-(7|16)/.test(label) && text !== '毛'))(
  'raw bytes in %s, %s, read as %s',
  async ([label, base64, text]) => {
    const type = `Content-Type: text/plain;\n charset="${label}"\n`;
    expect(await subjectOf(atob(base64), type)).toBe(text);
  },
);

test.for([
  ['\x1b$B2q5D\x1b(B', '会議'],
  ['=?iso-2022-jp?B?GyRCMnEbKEI=?= =?iso-2022-jp?B?GyRCNUQbKEI=?=', '会議'],
  ['=?iso-2022-jp?Q?=1B$B-!=1B(B?=', '①'],
  ['=?utf-7?Q?+AOk?= =?utf-7?Q?a?=', 'éa'],
  ['Re: =?utf-8?q?a_b?= c =?latin1?q?=E9?= =?utf-8?b?w6k?=.', 'Re: a b c éé.'],
  ['=?utf-8?Q?Is it done??=', 'Is it done?'],
  ['=?utf-8?Q?=C3=A9?==?utf-8?B?w6k=?=', 'éé'],
  ['=?utf-8?Q?=E4=BC=9A=E8=AE?=', '会\ufffd'],
  ['=?utf-8?Q?=3D=3Futf-8=3FQ=3Fa=3F=3D?=', '=?utf-8?Q?a?='],
  ['=?utf-8?Q?never closed', '=?utf-8?Q?never closed'],
  ['=?utf-8?Q?a=0D=0A=1B[2Jb?=', 'a [2Jb'],
  [utf8('\u200fa\u200eb\u061cc\u202ed\u2067e 👩\u200d💻'), 'abcde 👩\u200d💻'],
])('the subject %j reads as %j', async ([field, text]) => {
  expect(await subjectOf(field)).toBe(text);
});

test('raw bytes in a multipart message take the charset of its first part', async () => {
  const parts =
    'Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: text/plain; charset=koi8-r\n';
  expect(await subjectOf('\xf0\xd2\xc9\xd7\xc5\xd4', parts)).toBe('Привет');
});

test.for([
  ['Ann Lee <ann@example.org>', 'Ann Lee'],
  ['"Lee, Ann \\"A\\" (x)" <ann@example.org>', 'Lee, Ann "A" (x)'],
  ['Lee, Ann <ann@example.org>', 'Lee, Ann'],
  ['Ann (work) Lee <ann@example.org>', 'Ann Lee'],
  ['ann@example.org (Ann (A) Lee)', 'Ann (A) Lee'],
  ['ann at example.org (=?utf-8?q?Ann_L=C3=A9e?=)', 'Ann Lée'],
  ['<ann@example.org> (Ann Lee)', 'Ann Lee'],
  ['root (Cron Daemon)', 'Cron Daemon'],
  ['"" <ann@example.org>', 'ann@example.org'],
  ['=?utf-8?q?=E2=80=8F?= <ann@example.org>', 'ann@example.org'],
  ['ann@example.org, Bob <bob@example.org>', 'ann@example.org'],
  ['=?utf-8?q?L=C3=A9e,_Ann_(<x>)?= <ann@example.org>', 'Lée, Ann (<x>)'],
  ['"=?utf-8?q?=22L=C3=A9e=22?=" <ann@example.org>', 'Lée'],
  ['\x1b$B$"$(\x1b(B <ann@example.org>', 'あえ'],
  ['"Ann <ann@example.org>', '"Ann'],
])('the sender of %j is %j', async ([field, sender]) => {
  expect((await parse(`From: ${field}\n\n`)).sender).toBe(sender);
});

test.for([
  ['Tue, 1 Jul 2003 10:52:37 +0200 (CEST)', '2003-07-01T08:52:37Z'],
  ['1 Jul 03 10:52 EDT', '2003-07-01T14:52:00Z'],
  ['Tue Jul  1 10:52:37 2003', '2003-07-01T10:52:37Z'],
  ['2003-07-01T10:52:37+02:00', '2003-07-01T08:52:37Z'],
  ['Tue, 1 Jul 2003 10:52:37 XYZ', '2003-07-01T10:52:37Z'],
  ['soon 1', undefined],
])('the date %j is %s', async ([field, date]) => {
  expect((await parse(`Date: ${field}\n\n`)).date).toBe(date && Date.parse(date));
});

test('fields for rules are whole, and none comes from the From line or the body', async () => {
  const many = Array.from({ length: 200 }, (_, index) => `u${index}@example.org`).join(', ');
  const header = `From x@example.org Tue Jul  1 10:52:37 2003\r\nFROM : =?utf-8?q?L=C3=A9e?= <a@example.org>\r\nTo: ${many}\r\nCc: last@example.org\r\nSubject: ${'x'.repeat(999)}\r\n`;
  expect(await parse(`${header}\r\nList-Id: body\r\n`)).toEqual({
    sender: 'Lée',
    subject: 'x'.repeat(999),
    date: undefined,
    from: 'Lée <a@example.org>',
    to: `${many}, last@example.org`,
    list: '',
  });
  expect((await parse('List-Id: Users\n <users.example.org>')).list).toBe('Users <users.example.org>');
  expect((await parse('\nSubject: body')).subject).toBe('');
});

test.for([
  '=?',
  '=?a?q?',
  '=?a?q??',
  '(',
  '((a)',
  '"\\',
  '<',
  ' ',
  '\x1b$B',
  '~{',
  '\xff',
  '\nContent-Type:',
])('a header full of %j is read', async (piece) => {
  const filler = piece.repeat(LIMITS.headerBytes / piece.length);
  expect((await parse(`Subject: a\nFrom: x${filler}`)).subject).toBe('a');
});

test('ASCII, UTF-8 and Windows-1252 load no library', async () => {
  const load = vi.fn(() => vi.importActual('iconv-lite'));
  vi.resetModules();
  vi.doMock('iconv-lite', load);
  const fresh = await import('../../src/mail/header.js');
  const header = 'From: Lée <a@b>\nTo: =?latin1?q?=E9?=\nSubject: =?UTF-8?q?=C3=A9?=\n';
  await fresh.parseHeader(Buffer.from(`${header}Content-Type: text/plain; charset=koi8-r\n`));
  expect(load).not.toHaveBeenCalled();
  await fresh.parseHeader(Buffer.from('Subject: =?koi8-r?q?=F0?=\n'));
  expect(load).toHaveBeenCalled();
});
